"""How the panel's validation writes its figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pvassay.validation.markdown import markdown_table
from pvassay.validation.panel_paper import SIGMAS

SIGMA_HEADS = [f"σ = {sigma:g}" for sigma in SIGMAS]


def beside(header: list[str], labels: Any, ours: Any, printed: Any) -> str:
    pairs = zip(labels, ours, printed, strict=True)
    rows = ([label, *(f"{a:z.3f} ({b:.3f})" for a, b in zip(*row, strict=True))] for label, *row in pairs)
    return markdown_table(header, rows)


def percents(shares: Sequence[float]) -> list[str]:
    return [f"{100 * share:.1f}" for share in shares]


def span(values: np.ndarray, form: str = "+.3f") -> str:
    return f"{values.min():{form}} to {values.max():{form}}".replace("-", "−")


def runs_each(runs: int) -> str:
    return f"{runs:,} runs each (a rate of 5 % has a standard error of {100 * (0.0475 / runs) ** 0.5:.2f} %)"
