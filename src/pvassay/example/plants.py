"""Every module of every site in every year, and the survey and the panel that are drawn from them."""

import numpy as np
import pandas as pd

from pvassay.example.truth import TRUTH

THRESHOLDS = (372, 386)
LABELS = ("degraded", "weak", "good")

_ROW_LENGTH = 24
_CLUSTER_SIZE = 4
_CLUSTERS = {"degraded": 4, "weak": 6, "good": 30}
_SURVEYED = 400
_LOST_A_YEAR = 0.015
_CRACKED_SHARE = 0.09


def plant_tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The sites, the layout, the survey and each year's panel, by path in the study."""
    plants = [_plant(rng, site) for site in TRUTH.sites]
    first = TRUTH.years[0]
    survey = pd.concat(plant.iloc[np.sort(rng.permutation(len(plant))[:_SURVEYED])] for plant in plants)
    panel = pd.concat(_draw_panel(rng, plant) for plant in plants)
    tables = {
        "layout.csv": pd.concat(plants)[["site", "row", "position", "module", "stratum"]],
        "inbox/sites/sites.csv": pd.DataFrame({"site": k, **vars(v)} for k, v in TRUTH.sites.items()),
        "inbox/survey/survey.csv": survey[["site", "module"]].assign(pmp=survey[first]),
    }
    for year in TRUTH.years:
        rows = panel.assign(year=year, pmp=panel[year])
        tables[f"inbox/panel/{year}.csv"] = rows[["site", "year", "cluster", "module", "anchor", "pmp"]]
        panel = panel[(rng.random(len(panel)) > _LOST_A_YEAR) | (panel["anchor"] == 1)]
    return tables


def _plant(rng: np.random.Generator, site: str) -> pd.DataFrame:
    """A site's modules, with a column of measured power for each year."""
    size = TRUTH.sites[site].modules_installed
    groups = size // _CLUSTER_SIZE
    row, position = np.divmod(np.arange(size), _ROW_LENGTH)

    def shared(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, _CLUSTER_SIZE)

    # Damage comes in patches, as after a dropped pallet, and damaged modules age faster.
    rank = shared(rng.permutation(groups) / groups) / _CRACKED_SHARE
    cracked = (rank < 1) & (rng.random(size) < 0.85)
    level = shared(rng.normal(0, 1.2, groups)) + rng.normal(0, 2.2, size)
    level -= cracked * (14 + 24 * rank + rng.normal(0, 2.5, size))
    slope = shared(rng.normal(0, 0.35, groups)) + rng.normal(0, 0.4, size) - 1.2 * cracked

    plant = pd.DataFrame({"site": site, "row": row + 1, "position": position + 1})
    plant["module"] = [f"{site[0]}{r:02d}-{p:02d}" for r, p in zip(row + 1, position + 1, strict=True)]
    for age, year in enumerate(TRUTH.years):
        scatter = level + age * slope + rng.normal(0, 0.8, size)
        plant[year] = (TRUTH.mean_power(site, year) + scatter - scatter.mean()).round(1)
    return plant.assign(stratum=np.take(LABELS, np.digitize(plant[TRUTH.years[0]], THRESHOLDS)))


def _draw_panel(rng: np.random.Generator, plant: pd.DataFrame) -> pd.DataFrame:
    """Anchors at random within each stratum, each with the neighbours on its mounting table."""
    anchors: dict[int, int] = {}
    for stratum, count in _CLUSTERS.items():
        wanted = len(anchors) + count
        for module in rng.permutation(plant.index[plant["stratum"] == stratum]):
            if len(anchors) < wanted:
                anchors.setdefault(module // _CLUSTER_SIZE, module)
    drawn = plant[np.isin(plant.index // _CLUSTER_SIZE, list(anchors))]
    return drawn.assign(
        cluster=np.arange(len(drawn)) // _CLUSTER_SIZE + 1,
        anchor=drawn.index.isin(anchors.values()).astype(int),
    )
