"""The demo's findings state its planted truths, in the numbers of the result tables."""

import re

import pytest

from pvassay.example.truth import TRUTH
from pvassay.store.tables import table


def numbers(text):
    return re.findall(r"(?<![\w.])[−+]?\d+(?:\.\d+)?", text)


def assert_begins_with(text, *values):
    """The text's first numbers are these values, each rounded as it is shown."""
    shown = numbers(text)[: len(values)]
    for written, value in zip(shown, values, strict=True):
        decimals = len(written.partition(".")[2])
        assert float(written.replace("−", "-")) == pytest.approx(value, abs=0.5001 * 10**-decimals), text


def by_subject(finding):
    return {statement.subject.rstrip(":"): statement for statement in finding.statements}


def test_ageing(found, demo_study):
    finding, rates = found["How fast do the modules age?"], table(demo_study, "degradation").set_index("site")
    assert set(by_subject(finding)) == set(TRUTH.sites)
    assert finding.statements[0].subject == min(TRUTH.ageing, key=TRUTH.ageing.get)
    for site, statement in by_subject(finding).items():
        row = rates.loc[site]
        assert statement.text.startswith("loses")
        assert_begins_with(statement.text, -row.rate, -row.ci_high, -row.ci_low)
        _, low, high = map(float, numbers(statement.text))
        assert low <= -TRUTH.ageing[site] <= high
    pooled = rates.loc["(all)"]
    assert_begins_with(finding.answer, 2021, 2024, -pooled.rate, -pooled.ci_high, -pooled.ci_low)


def test_factors(found, demo_study):
    finding, effects = found["Which factors matter?"], table(demo_study, "panel_effects")
    assert finding.answer == (
        "The modules' power differs with climate and mounting. No effect shows for inverter and grounding."
    )
    statements, latest = by_subject(finding), effects[effects.year == 2024].set_index("term")
    for title, term in {
        "climate, desert against coastal": "climate[T.desert]",
        "mounting, roof against ground": "mounting[T.roof]",
    }.items():
        row, text = latest.loc[term], statements[title].text
        assert "W lower" in text
        assert_begins_with(text, -row.estimate, -row.joint_high, -row.joint_low, 2024)
        assert float(numbers(text)[1]) <= -TRUTH.effect(term, 2024) <= float(numbers(text)[2])
    row, text = latest.loc["inverter[T.string]"], statements["inverter, string against central"].text
    assert text.startswith("no clear difference")
    assert_begins_with(text, row.estimate, row.joint_low, row.joint_high)


def test_defect_rates(found, demo_study):
    rates = table(demo_study, "defect_rates").set_index(["label", "site", "year"])
    shares = 100 * rates[["share", "ci_low", "ci_high"]].sort_index()
    statements = found["How many modules fall short?"].statements
    for label, statement in zip(("degraded", "weak"), statements, strict=True):
        own = shares.loc[label]
        worst = own.xs(2024, level="year").share.idxmax()
        assert statement.subject.lower().startswith(label)
        assert worst in statement.text
        expected = [*own.loc["(all)", 2024], 2024, *own.loc["(all)", 2021], 2021, *own.loc[worst, 2024]]
        assert_begins_with(statement.text, *expected)


def test_nameplates(found, demo_study):
    finding = found["Does each lot meet its nameplate?"]
    assert finding.answer == "Lot A12 falls short. Lot B07 meets it. Lot C03 cannot be decided."
    lots, labels = (table(demo_study, name).set_index("lot") for name in ("fusion_lots", "fusion_nameplate"))
    parts = {name: by_subject(finding)[f"Lot {name}"].text.split("It averages") for name in TRUTH.lots}
    for name, (_, power) in parts.items():
        assert_begins_with(power, *lots.loc[name, ["mean", "ci_low", "ci_high"]])
        assert float(numbers(power)[1]) <= TRUTH.lots[name].mean <= float(numbers(power)[2])
    short, close = labels.loc["A12"], labels.loc["C03"]
    assert "below" in parts["A12"][0]
    assert_begins_with(parts["A12"][0], -short.deviation_pct, 400, -short.combined_high, -short.combined_low)
    assert_begins_with(parts["C03"][0], 400, close.deviation_pct, close.combined_low, close.combined_high)


def test_flashers(found, demo_study):
    finding, row = found["Does the flasher read high?"], table(demo_study, "fusion_lots").iloc[0]
    assert finding.answer == "Lot A12 was flashed too high. Lots B07 and C03 show no clear offset."
    text = by_subject(finding)["Lot A12"].text
    assert_begins_with(text, row.offset, row.offset_ci_low, row.offset_ci_high, row.offset_pct)
    assert float(numbers(text)[1]) <= TRUTH.lots["A12"].flasher_offset <= float(numbers(text)[2])


def test_modules_to_inspect(found, demo_study):
    finding, tags = found["Which modules should be inspected first?"], table(demo_study, "iv_tags")
    assert finding.answer.startswith("Inspect M5 and M3 for damage. Look for what shades M2.")
    stepped = (tags.steps > 0).sum()
    assert_begins_with(finding.answer, tags.usable.sum(), stepped, 100 * stepped / tags.usable.sum())
    statements = by_subject(finding)
    assert list(statements) == ["Module M5", "Module M3", "Module M2"]
    for module in ("M3", "M5"):
        since = TRUTH.traced_modules[module].since
        assert f"damaged since {since.day} {since:%B %Y}" in statements[f"Module {module}"].text
    assert "08:00" in statements["Module M2"].text


def test_cells(found, demo_study):
    finding = found["Where do the cells differ in electroluminescence?"]
    assert finding.answer.endswith("lies between batches.")
    rows = table(demo_study, "variance_components").query("method == 'reml'")
    for row, statement in zip(rows.itertuples(), finding.statements, strict=True):
        assert_begins_with(statement.text, 100 * row.share, row.sd, row.ci_low**0.5, row.ci_high**0.5)
        low, high = map(float, numbers(statement.text)[2:])
        assert low <= TRUTH.variance_components[row.component] ** 0.5 <= high


def test_each_finding_has_its_own_caveat_and_no_other(found):
    expected = [
        "read alike in every year",
        "these 6 sites",
        None,
        "uncertainty of 1.5",
        "against the lab",
        "Dirt",
        None,
    ]
    for finding, words in zip(found.values(), expected, strict=True):
        assert [words in caveat for caveat in finding.caveats] == ([True] if words else [])
    statements = [statement for finding in found.values() for statement in finding.statements]
    assert [statement.subject for statement in statements if statement.caveats] == ["Lot C03"]
