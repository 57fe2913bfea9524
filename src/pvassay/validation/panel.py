"""The panel's part of the validation page. Every figure of ours in its text is computed as it is written."""

from collections.abc import Callable
from multiprocessing.pool import ThreadPool

import numpy as np

from pvassay.validation import panel_rates, panel_tables

# Each with its usual number of runs; those of the paper's tables and curves are the paper's.
_SECTIONS = (
    (panel_rates.size, 20_000),
    (panel_rates.family_wise, 20_000),
    (panel_rates.defect_rates, 4_000),
    (panel_rates.degradation, 4_000),
    (panel_tables.table_iii, 500),
    (panel_tables.tables_iv_and_vi, 6_000),
    (panel_tables.table_vii, 6_000),
    (panel_tables.power_curves, 3_000),
)


def render(runs: int | None = None, seed: int = 1, progress: Callable[[float], None] | None = None) -> str:
    """The tables as Markdown. `runs` replaces each table's own number of runs."""

    def write(place: int) -> tuple[int, list[str]]:
        section, usual_runs = _SECTIONS[place]
        return place, section(runs or usual_runs, np.random.default_rng([seed, place]))

    written: dict[int, list[str]] = {}
    with ThreadPool() as pool:
        for place, parts in pool.imap_unordered(write, range(len(_SECTIONS))):
            written[place] = parts
            if progress is not None:
                progress(len(written) / len(_SECTIONS))
    command = "pvassay validate panel" + f" --runs {runs}" * bool(runs) + f" --seed {seed}" * (seed != 1)
    preface = (
        f"`{command}` gives these tables. The paper is Pepelyshev, Sovetkin and Steland (2016), and its "
        "values are in brackets. Unless stated, the design is its section 8.1: five sites, four ±1 factors, "
        "weights from a survey of 400 a site, a panel of 80:40:40:40 in clusters of five, a cluster effect "
        "with standard deviation σ, and a 5 % test of the fourth factor β₄."
    )
    return "\n\n".join([preface, *(part for place in sorted(written) for part in written[place])])
