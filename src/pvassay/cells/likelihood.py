"""Maximum likelihood and REML for the nested model.

The covariance of a batch has a closed-form inverse and determinant, so one pass over the cells
leaves a likelihood that costs one pass over the modules. Variances are relative to the innermost.

References
----------
Patterson and Thompson (1971), Recovery of inter-block information when block sizes are unequal,
Biometrika 58, 545–554.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize

from pvassay.cells.moments import Anova
from pvassay.cells.nesting import BATCH, MODULE, Floats, Nested, triangular_factor
from pvassay.errors import AnalysisError

_LARGEST_LOG_RATIO = 60.0
_START_LOG_RATIOS = (0.0, 1.0, 3.0, 6.0)
_FLAT = 1e-3


@dataclass(frozen=True)
class Fit:
    """`ratios` are the batch and module variances over `residual_variance`; zero for a level left out."""

    ratios: Floats
    residual_variance: float
    deviance: float
    residuals: Floats

    def variances(self, anova: Anova) -> Floats:
        """The components, in the order of the analysis of variance."""
        return np.r_[self.ratios[list(anova.levels[:-1])], 1.0] * self.residual_variance


class Likelihood:
    """The likelihood of one data set, with the coefficients and the residual variance profiled out."""

    def __init__(self, data: Nested, anova: Anova) -> None:
        self._data = data
        self._anova = anova
        self._scale = float(np.linalg.norm(data.residuals))
        columns = np.column_stack([data.basis, data.residuals / self._scale])
        self._means = data.modules.means(columns)
        # Triangular factors, not cross products: those lose a cell variance far below the others.
        self._within = triangular_factor(data.modules.centred(columns))
        self._batches = data.modules.within(data.batches)
        self._mean_sizes = len(columns) / np.array([len(data.batches), len(data.modules)])

    def maximise(self, *, restricted: bool, leaving_out: int | None = None) -> Fit:
        """Fit every estimable level but `leaving_out`, by REML if `restricted`."""
        free = [level for level in self._anova.levels[:-1] if level != leaving_out]
        ratios = self._search(free, restricted) if free else np.zeros(2)
        deviance, _, variance, coefficients = self._evaluate(ratios, restricted)
        residuals = self._data.residuals - self._scale * (self._data.basis @ coefficients)
        return Fit(ratios, variance * self._scale**2, deviance, residuals)

    def precisions(self, ratios: Floats) -> tuple[Floats, Floats]:
        """The inverse variances of each module's mean in its batch, and of each batch's weighted mean."""
        of_modules = 1 / (ratios[MODULE] + 1 / self._data.modules.sizes)
        return of_modules, 1 / (ratios[BATCH] + 1 / self._batches.sums(of_modules))

    def solve(self, ratios: Floats, columns: Floats) -> Floats:
        """V⁻¹ times the columns."""
        modules = self._data.modules
        sums = self._decompose(ratios, modules.means(columns))[2]
        return modules.centred(columns) + modules.spread(sums / modules.sizes[:, None])

    def _decompose(self, ratios: Floats, means: Floats) -> tuple[Floats, Floats, Floats]:
        """The batches' weighted means, the modules' departures from them, and V⁻¹Z summed over modules."""
        of_modules, of_batches = self.precisions(ratios)
        totals = self._batches.sums(of_modules)
        batch_means = self._batches.sums(of_modules[:, None] * means) / totals[:, None]
        departures = means - self._batches.spread(batch_means)
        shrunk = self._batches.spread(batch_means * (of_batches / totals)[:, None])
        return batch_means, departures, of_modules[:, None] * (departures + shrunk)

    def _evaluate(self, ratios: Floats, restricted: bool) -> tuple[float, Floats, float, Floats]:
        """The deviance up to a constant, its gradient, the residual variance and the coefficients."""
        sizes = self._data.modules.sizes
        of_modules, of_batches = self.precisions(ratios)
        totals = self._batches.sums(of_modules)
        batch_means, departures, module_sums = self._decompose(ratios, self._means)
        whitened = [
            self._within,
            np.sqrt(of_modules)[:, None] * departures,
            np.sqrt(of_batches)[:, None] * batch_means,
        ]
        root = triangular_factor(np.vstack(whitened))
        inverse = np.linalg.inv(root)
        df = len(self._data.response) - (len(root) - 1) * restricted
        # Deviance = log|V| + df·log(residual sum of squares), and for REML + log|X'V⁻¹X|.
        powers = np.r_[np.full(len(root) - 1, float(restricted)), df]
        deviance = (
            np.log1p(ratios[MODULE] * sizes).sum()
            + np.log1p(ratios[BATCH] * totals).sum()
            + powers @ np.log(np.diag(root) ** 2)
        )
        explained = self._batches.sums(of_modules**2) * ratios[BATCH] * of_batches / totals
        traces = np.array([of_batches.sum(), of_modules.sum() - explained.sum()])
        level_sums = (of_batches[:, None] * batch_means, module_sums)
        gradient = traces - [((sums @ inverse) ** 2).sum(axis=0) @ powers for sums in level_sums]
        return float(deviance), gradient, root[-1, -1] ** 2 / df, -inverse[:-1, -1] * root[-1, -1]

    def _search(self, free: Sequence[int], restricted: bool) -> Floats:
        # On the scale log(1 + size · ratio) the deviance is nearly quadratic, and zero stays a bound.
        sizes = self._mean_sizes[free]

        def ratios_at(point: Floats) -> Floats:
            ratios = np.zeros(2)
            ratios[free] = np.expm1(point) / sizes
            return ratios

        def objective(point: Floats) -> tuple[float, Floats]:
            deviance, gradient, *_ = self._evaluate(ratios_at(point), restricted)
            return deviance, gradient[free] * np.exp(point) / sizes

        anova = self._anova
        relative = dict(zip(anova.levels, anova.variances / anova.variances[-1], strict=True))
        by_moments = np.log1p(np.array([relative[level] for level in free]) * sizes)
        # Small unbalanced samples can have a second optimum, so start from a grid's best point too.
        grid = product(*([*_START_LOG_RATIOS, by_moments.max() + 1] for _ in free))
        starts = [by_moments, min(map(np.array, grid), key=lambda point: objective(point)[0])]
        bounds = [(0, _LARGEST_LOG_RATIO)] * len(free)
        options = {"ftol": 1e-15, "gtol": 1e-8}
        best = min(
            (
                minimize(objective, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
                for x in starts
            ),
            key=lambda found: found.fun,
        )
        slope = np.where(best.x > 0, np.abs(best.jac), -best.jac)
        if not slope.max() < _FLAT * np.sqrt(len(self._data.response)):
            raise AnalysisError("the likelihood has no clear maximum; look for wild values")
        return ratios_at(best.x)
