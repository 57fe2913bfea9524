"""How fast the sites age, which factors matter, and how many modules are in each class."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pvassay.report import caveats
from pvassay.report.findings import MOST_STATEMENTS, Finding, Statement
from pvassay.report.phrases import Interval, Quantity, agreeing, amount, joined, overall, single_sites, span
from pvassay.report.terms import Term, describe
from pvassay.settings.panel import StrataSettings
from pvassay.wording import counted


def ageing(degradation: pd.DataFrame, means: pd.DataFrame, notes: pd.DataFrame) -> Finding | None:
    """The rates or, where there are none, the latest year's means. It carries the caveats on the sample."""
    if means.empty:
        return None
    quantity = Quantity.of(means.response.iloc[0])
    own = caveats.sentences(notes[notes.code.isin(caveats.ON_AGEING)].pipe(caveats.telling, caveats.PANEL))
    doubts = (*own, *(f"On the sample: {sentence}" for sentence in _on_sample(notes, means)))
    if degradation.empty:
        return _level(means[means.year == means.year.max()], quantity, doubts)

    sites = single_sites(degradation).sort_values("rate", kind="stable")
    statements = [
        Statement(row.site, f"{_change(row, quantity)}.") for row in sites[:MOST_STATEMENTS].itertuples()
    ]
    answer = "The sites have no common rate."
    for row in overall(degradation).itertuples():
        named = set(degradation.site) - {row.site} or {row.site}
        alone = means.site.nunique() > 2 and len(named) == 1
        place = f" at {named.pop()}" if alone else " over all sites" if len(sites) else ""
        answer = (
            f"From {span(row.first_year, row.last_year)}{place}, the average module {_change(row, quantity)}."
        )
    return Finding(
        "ageing", "How fast do the modules age?", answer, statements, doubts, len(sites) - len(statements)
    )


def rate_of(row: Any) -> Interval:
    return Interval(row.rate, row.ci_low, row.ci_high, "%", places=2)


def mean_of(row: Any) -> Interval:
    return Interval(row.mean, row.ci_low, row.ci_high, Quantity.of(row.response).unit)


def _change(row: Any, quantity: Quantity) -> str:
    rate = rate_of(row)
    if not rate.known:
        return f"has an unconfirmed change in {quantity.name} of {rate.point(True)} a year (no interval)"
    if not rate.excludes_zero:
        return f"shows no clear change in {quantity.name}: {rate.point(True)} a year ({rate.limits(True)})"
    verb, size = "loses" if row.rate < 0 else "gains", rate.size()
    return f"{verb} {size.point()} of its {quantity.name} a year ({size.limits()})"


def _level(means: pd.DataFrame, quantity: Quantity, doubts: Sequence[str]) -> Finding:
    sites = single_sites(means).sort_values("mean", kind="stable")
    statements = [
        Statement(row.site, f"averages {mean_of(row)}.") for row in sites[:MOST_STATEMENTS].itertuples()
    ]
    answer = " ".join(
        f"In {row.year} the modules' {quantity.name} averages {mean_of(row)}."
        for row in overall(means).itertuples()
    )
    return Finding(
        "ageing", "Where do the modules stand?", answer, statements, doubts, len(sites) - len(statements)
    )


def factors(
    effects: pd.DataFrame, verdicts: pd.DataFrame, levels: Mapping[str, Sequence[str]], notes: pd.DataFrame
) -> Finding | None:
    """Each term's verdict over all years, with its latest estimate that bears the verdict out."""
    terms = effects[effects.term != "Intercept"]
    if terms.empty:
        return None
    quantity, names = Quantity.of(terms.response.iloc[0]), terms.term.unique().tolist()
    proven = dict(zip(verdicts.term, verdicts.significant, strict=True))
    words = {term: describe(term, names, levels) for term in names}
    ranked = sorted(names, key=lambda term: (not proven.get(term), term not in proven))
    statements = [
        _effect(words[term], terms[terms.term == term].sort_values("year"), proven.get(term), quantity)
        for term in ranked[:MOST_STATEMENTS]
    ]

    clear = list(dict.fromkeys(words[term].factor for term in names if proven.get(term)))
    unproven = [
        f for f in dict.fromkeys(words[term].factor for term in names if term in proven) if f not in clear
    ]
    own = caveats.telling(notes[notes.code.isin(caveats.ON_EFFECTS)], caveats.PANEL)
    parts = [f"The modules' {quantity.name} differs with {joined(clear)}."] if clear else []
    if clear and (own.code == "saturated").any():
        parts.append("The sites are too few to show that a site's factors are the cause.")
    if unproven:
        parts.append(f"No effect shows for {joined(unproven)}.")
    doubts = (*caveats.sentences(own, effects.year), *_see_sample(notes, effects))
    answer = " ".join(parts) or "No factor could be tested."
    return Finding(
        "factors", "Which factors matter?", answer, statements, doubts, len(names) - len(statements)
    )


def effect_of(row: Any, term: Term) -> Interval:
    """The comparison, with the interval that holds for all years at once."""
    unit = Quantity.of(row.response).unit
    return Interval(row.estimate, row.joint_low, row.joint_high, unit).times(term.scale)


def _effect(term: Term, years: pd.DataFrame, significant: bool | None, quantity: Quantity) -> Statement:
    tested = years[years.p.notna()]
    if significant is None or tested.empty:
        return Statement(f"{term.title}:", "the effect could not be tested.", "open")
    shown = tested[tested.significant.fillna(False)]
    *_, row = (shown if significant and len(shown) else tested).itertuples()
    effect = effect_of(row, term)
    if not significant:
        text = f"no clear difference in any year; {effect:+} in {row.year}."
        return Statement(f"{term.title}:", text, "open")
    size, side = effect.size(), "lower" if effect.value < 0 else "higher"
    text = f"{quantity.name} is {size.point()} {side} ({size.limits()}) in {row.year}."
    if len(tested) > 1:
        text += f" The difference is clear in {len(shown)} of {len(tested)} years"
        text += ", but not always in this direction." if (shown.estimate * row.estimate < 0).any() else "."
    return Statement(f"{term.title}:", text)


def defects(rates: pd.DataFrame, strata: StrataSettings, notes: pd.DataFrame) -> Finding | None:
    """The share of each class of concern in the latest year."""
    if overall(rates).empty:
        return None
    latest, first = rates[rates.year == rates.year.max()], overall(rates[rates.year == rates.year.min()])
    statements: list[Statement] = []
    answers: list[str] = []
    for label, limits in classes_of_concern(strata).items():
        for row in overall(latest[latest.label == label]).itertuples():
            share = share_of(row)
            name, meaning = (label, f" ({limits})") if strata.labels else (limits, "")
            answers.append(f"{share.point()} {'' if answers else 'of the modules '}are {name}")
            text = f"{share} in {row.year}"
            for then in first[(first.label == label) & (first.year < row.year)].itertuples():
                text += f", after {share_of(then)} in {then.year}"
            for worst in single_sites(latest[latest.label == label]).nlargest(1, "share").itertuples():
                text += f". The highest estimate is at {worst.site}: {share_of(worst)}" * (worst.share > 0)
            statements.append(Statement(f"{name[:1].upper()}{name[1:]}{meaning}:", f"{text}."))
    own = caveats.sentences(
        caveats.telling(notes[notes.code.isin(caveats.ON_DEFECTS)], caveats.PANEL), rates.year
    )
    answer = f"In {latest.year.iloc[0]}, {joined(answers)}."
    question = (
        "How many modules fall short?" if Quantity.of(strata.feature).rated else "How many are in each class?"
    )
    return (
        Finding("defects", question, answer, statements, (*own, *_see_sample(notes, rates)))
        if answers
        else None
    )


def share_of(row: Any) -> Interval:
    return Interval(100 * row.share, 100 * row.ci_low, 100 * row.ci_high, "%", places=1)


def classes_of_concern(strata: StrataSettings) -> dict[str, str]:
    """Each class with its limits in words; without the top one where that is known to be the sound one."""
    if not strata.thresholds:
        return {}
    feature = Quantity.of(strata.feature)
    ends = [amount(threshold, feature.unit) for threshold in strata.thresholds]
    between = (
        f"from {amount(low)} to under {high}" for low, high in zip(strata.thresholds, ends[1:], strict=False)
    )
    of = "" if feature.unit else f" in {feature.name}"
    limits = [f"{text}{of}" for text in (f"below {ends[0]}", *between, f"at {ends[-1]} or more")]
    classes = list(zip(strata.classes, limits, strict=True))
    return dict(classes[:-1] if feature.rated else classes)


def _on_sample(notes: pd.DataFrame, results: pd.DataFrame) -> tuple[str, ...]:
    # A missing interval shows where it is missing, and at the top of the report.
    elsewhere = caveats.ON_AGEING | caveats.ON_EFFECTS | caveats.ON_DEFECTS | {"no-variance"}
    general = notes[~notes.code.isin(elsewhere)]
    return caveats.sentences(caveats.telling(general, caveats.PANEL), results.year)


def _see_sample(notes: pd.DataFrame, results: pd.DataFrame) -> tuple[str, ...]:
    count = len(_on_sample(notes, results))
    these = "caveat" if count == 1 else counted(count, "caveat")
    return (
        (f"The {these} on the sample, above, {agreeing(count, 'holds', 'hold')} here too.",) if count else ()
    )
