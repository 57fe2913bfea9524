"""Which modules to inspect first."""

from typing import Any

import pandas as pd

from pvassay.report import caveats
from pvassay.report.findings import MOST_STATEMENTS, Finding, Statement
from pvassay.report.phrases import agreeing, day, joined, percent
from pvassay.schemas.iv import UNNAMED_MODULE
from pvassay.wording import counted

_NAMED_MODULES = 4
_NOTABLE_SHARE = 0.1
# A period stands out with this many times the usual share of steps, in at least this many curves.
_PEAK, _FEWEST_CURVES = 3, 20


def module_name(module: object) -> str:
    return "The unnamed module" if pd.isna(module) or module == UNNAMED_MODULE else f"Module {module}"


def flagged(totals: pd.DataFrame) -> int:
    """How many modules have steps that are, or were, more than strays."""
    return int(totals.modules[~totals.state.isin(["none", "unjudged"])].sum())


def inspection(
    suspects: pd.DataFrame,
    totals: pd.DataFrame,
    periods: pd.DataFrame,
    unusable: pd.DataFrame,
    notes: pd.DataFrame,
) -> Finding | None:
    """`suspects` are rows of step_modules, most urgent first; `totals` sums that table by state."""
    if totals.empty:
        return None
    curves, usable, stepped = (int(totals[name].sum()) for name in ("curves", "usable", "stepped"))
    modules = dict(zip(totals.state, totals.modules, strict=True))
    statements = [_suspect(row) for row in suspects[:MOST_STATEMENTS].itertuples()]
    answer = f"No curve could be used, of {curves:,} measured."
    if usable:
        share = f"Of {counted(usable, 'usable curve')}, {stepped:,} {agreeing(stepped, 'has', 'have')} steps"
        answer = f"{_advice(suspects, modules)} {share} ({percent(stepped / usable)})."
        answer += _peak(periods, stepped / usable)
        if not stepped:
            answer = f"None stands out: there is no step in {counted(usable, 'usable curve')}."

    doubts = list(caveats.sentences(caveats.telling(notes, ["iv", "steps"])))
    if "damage" in modules:
        doubts.append(
            "Dirt that stays on a module gives the same steps as a broken cell; only a look can tell."
        )
    spoilt = unusable[unusable.reason != "dark"]
    if spoilt.curves.sum() > _NOTABLE_SHARE * curves:
        doubts.append(
            f"{counted(spoilt.curves.sum(), 'curve')} could not be judged. "
            f"The commonest reason: {spoilt.reason.iloc[0]}."
        )
    if usable and (blind := modules.get("unjudged")):
        doubts.append(f"{counted(blind, 'module')} {agreeing(blind, 'has', 'have')} no usable curve at all.")
    question = "Which modules should be inspected first?"
    return Finding("curves", question, answer, statements, doubts, flagged(totals) - len(statements))


def _peak(periods: pd.DataFrame, usual: float) -> str:
    """The day or month that stands out, if one does."""
    shares = (periods.one + periods.more)[periods.curves >= _FEWEST_CURVES]
    if shares.empty or shares.max() < max(_PEAK * usual, _NOTABLE_SHARE):
        return ""
    period = periods.period[shares.idxmax()]
    first = day(pd.Timestamp(period))
    when = f"in {first.removeprefix('1 ')}" if period.count("-") == 1 else f"on {first}"
    return f" They were commonest {when} ({percent(shares.max())})."


def _advice(suspects: pd.DataFrame, modules: dict[str, int]) -> str:
    def names(pattern: str) -> str:
        found = suspects.module[(suspects.pattern == pattern) & suspects.ongoing.fillna(True)]
        if modules[pattern] > min(_NAMED_MODULES, len(found)):
            return counted(modules[pattern], "module")
        return joined("the unnamed module" if name == UNNAMED_MODULE else name for name in found)

    parts = [f"Inspect {names('damage')} for damage."] if "damage" in modules else []
    if "shade" in modules:
        parts.append(f"Look for what shades {names('shade')}.")
    if "unclear" in modules and not parts:
        parts.append(f"Check {names('unclear')}, where the cause of steps is unclear.")
    return " ".join(parts) or "No module has lasting steps."


def _suspect(row: Any) -> Statement:
    name = module_name(row.module)
    depth = (
        f" The deepest step is typically {percent(row.step_depth)} of the current."
        if row.step_depth > 0
        else ""
    )
    if row.pattern == "unclear":
        return Statement(name, f"has steps of unclear cause. {row.reason}{depth}", "open")
    cause = "damaged" if row.pattern == "damage" else "shaded"
    if not row.ongoing:
        return Statement(name, f"looked {cause} from {day(row.began)} to {day(row.last_seen)}. {row.reason}")
    onset = "its record began on " if (row.began - row.first_curve).days < 1 else ""
    text = f"has looked {cause} since {onset}{day(row.began)}. {row.reason}{depth}"
    return Statement(name, text, "bad" if row.pattern == "damage" else "open")
