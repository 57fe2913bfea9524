"""One year's rows, with what its tables have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pvassay.errors import AnalysisError
from pvassay.notes import Note
from pvassay.panel.design import Design, Estimate
from pvassay.panel.intervals import has_no_spread
from pvassay.panel.model import response_of
from pvassay.panel.sample import Sample, Units, at
from pvassay.settings.panel import PanelSettings, StrataSettings
from pvassay.spelling import listing

# Tukey's "far out" is three interquartile ranges; defect strata reach beyond that, and slips far beyond.
SLIP_RANGES = 20
# So coarse a limit needs the quartiles of no more rows than this.
_QUARTILE_ROWS = 2000


@dataclass(frozen=True)
class Rows:
    """Rows of the panel with their strata, and the settings. `notes` collects the remarks on them."""

    panel: pd.DataFrame
    panel_strata: pd.DataFrame
    survey_shares: pd.DataFrame
    sites: pd.DataFrame
    strata: StrataSettings
    settings: PanelSettings
    alpha: float
    campaigns: int
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def units(self) -> Units:
        return Units.of(self.panel, self.panel_strata, self.survey_shares, self.sites)

    @cached_property
    def response(self) -> pd.Series:
        return response_of(self.panel, self.strata, self.settings)

    def checked(self, design: Design, estimate: Estimate, scale: np.ndarray | float, what: str) -> Estimate:
        """Withhold a standard error that the sample cannot give, and say why."""
        if design.df == 0:
            lacking, cause = np.ones(estimate.se.shape, dtype=bool), "no stratum has two measured clusters"
        else:
            lacking, cause = has_no_spread(estimate, scale), "the clusters do not differ at all"
        if not lacking.any():
            return estimate
        self.notes.append(Note("no-variance", f"There is no interval for {what}: {cause}.", "error"))
        return estimate.without_error(lacking)


class Campaign(Rows):
    """The rows of one year."""

    @cached_property
    def year(self) -> int:
        return int(self.panel["year"].iloc[0])

    @cached_property
    def measured(self) -> Sample:
        """The sample of the modules that have a response."""
        values = self.response.to_numpy()
        missing = np.isnan(values)
        if missing.all():
            raise AnalysisError(f"No module has a value of {self.response.name}.")
        if missing.any():
            peers = "in their strata"
            if self.units.given is not None or self.units.surveyed is None:
                peers = "of all strata together, as the others' weights stay as they are"
            message = (
                f"No {self.response.name} for {self.units.count(missing)}. The results assume that these are "
                f"like the measured modules {peers}."
            )
            self.notes.append(Note("missing-response", message))
        sample = self.units.sample(~missing, self.notes)
        self._note_slips(values, sample)
        if absent := sorted(set(self.units.survey_sites) - set(sample.sites)):
            message = f"Nothing was measured at {listing(absent)}; pooled figures cover the other sites only."
            self.notes.append(Note("site-absent", message))
        return sample

    def parts(self, sample: Sample) -> Iterator[tuple[dict[str, object], Design, np.ndarray]]:
        """For each site and for all: the columns that say so, the design, and the panel's rows in it."""
        for site, design, part in sample.parts():
            about = {"year": self.year, "site": site, "modules": design.rows, "clusters": design.clusters}
            yield about, design, sample.rows[part]

    def _note_slips(self, values: np.ndarray, sample: Sample) -> None:
        far = []
        for site, rows in zip(sample.sites, np.split(sample.rows, sample.design.site_rows[1:]), strict=True):
            y = values[rows]
            low, middle, high = np.quantile(y[:: len(y) // _QUARTILE_ROWS | 1], [0.25, 0.5, 0.75])
            if high > low and len(rows) >= 10:
                rows = rows[np.abs(y - middle) > SLIP_RANGES * (high - low)]
                far += [f"{self.panel['module'].iloc[row]}{at(site)} ({values[row]:g})" for row in rows]
        if far:
            message = (
                f"The {self.response.name} of module {listing(far, 4)} lies very far from the rest. It is "
                "included, as a failed module should be; if it is a slip, correct or empty the cell."
            )
            self.notes.append(Note("far-out", message))
