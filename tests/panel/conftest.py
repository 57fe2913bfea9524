from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from pvassay.panel import analyse_panel

STRATA = {"good": (0.7, 0, 8), "cracked": (0.2, -3, 4), "hot": (0.1, -8, 4)}


@dataclass(frozen=True)
class Study:
    """Simulated: 3 W more on the coast than inland, 1 W more in the upper row, and 2 W lost a year."""

    panel: pd.DataFrame
    survey: pd.DataFrame | None
    sites: pd.DataFrame | None

    def but(self, **frames):
        return replace(self, **frames)

    def without(self, query):
        return self.but(panel=self.panel.query(f"not ({query})"))

    def setting(self, column, value, where):
        return self.but(
            panel=self.panel.assign(**{column: self.panel[column].mask(self.panel.eval(where), value)})
        )

    def analyse(self, formula="pmp ~ coast + upper", **options):
        return analyse_panel(self.panel, formula, self.survey, self.sites, **options)

    def fit(self, formula="pmp ~ coast + upper", **options):
        return self.analyse(formula, tables=["panel_effects"], **options)


@pytest.fixture
def study():
    rng = np.random.default_rng(7)
    sites = pd.DataFrame({"site": ["A", "B", "C"], "coast": [1, -1, -1], "inverter": ["x", "y", "x"]})
    rows, surveyed = [], []
    for site, coast in zip(sites["site"], sites["coast"], strict=True):
        strata = [name for name, (*_, clusters) in STRATA.items() for _ in range(clusters)]
        for cluster, stratum in enumerate(strata, 1):
            level = 200 + 1.5 * coast + STRATA[stratum][1] + rng.normal()
            for place, own in enumerate(rng.normal(size=4)):
                module = {
                    "site": site,
                    "cluster": cluster,
                    "module": f"{cluster}-{place}",
                    "stratum": stratum,
                }
                for age in range(3):
                    pmp = level + own + place % 2 - 2 * age + rng.normal(0, 0.3)
                    rows.append(module | {"year": 2021 + age, "upper": place % 2, "pmp": round(pmp, 2)})
        surveyed += [(site, name) for name, (share, *_) in STRATA.items() for _ in range(round(100 * share))]
    survey = pd.DataFrame(surveyed, columns=["site", "stratum"]).reset_index(names="module")
    return Study(pd.DataFrame(rows), survey, sites)


@pytest.fixture
def one_year(study):
    return study.without("year > 2021")


@pytest.fixture
def said():
    """The one note with this code."""

    def find(result, code):
        [note] = [note for note in result.notes if note.code == code]
        return note

    return find
