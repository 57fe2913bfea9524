"""A table of sites as the factor levels of a scenario."""

from collections.abc import Sequence

import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.formula import model_matrices
from pvassay.panel.tables import has
from pvassay.spelling import listing


def factor_levels(sites: pd.DataFrame, factors: Sequence[str] = ()) -> tuple[list[list[float]], str]:
    """Each site's row of the model, coded as the analysis will, and the name of its last term.

    By default every further column is a factor.
    """
    further = [name for name in sites if name not in ("site", "modules_installed") and has(sites, name)]
    factors = factors or [name for name in further if not str(name).startswith("source_")]
    formula = " + ".join(["response ~ 1", *(f"`{name}`" for name in factors)])
    model = model_matrices(formula, sites.assign(response=0.0))
    if not model.complete.all():
        raise AnalysisError(f"Site {listing(sites['site'][~model.complete])} lacks a level of a factor.")
    if single := [name for name, levels in model.levels.items() if len(levels) == 1]:
        raise AnalysisError(f"Every site has the same {listing(single)}; --factors chooses the factors.")
    return model.x[:, 1:].tolist(), model.terms[-1]
