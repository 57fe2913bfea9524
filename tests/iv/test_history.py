"""Planted shade and damage, among curves of which a few are tagged wrongly."""

import numpy as np
import pandas as pd
import pytest

from pvassay.iv import follow_steps
from pvassay.schemas.iv import STEP_HOURS, STEP_MODULES, STEP_SHARES


def record(rule, module="A", days=120, every="30min", hours=(7, 18), strays=0.005, seed=1):
    """Tags from 1 March 2024 on; `rule(day, hour)` is the chance of a step."""
    stamps = pd.date_range("2024-03-01", pd.Timestamp("2024-03-01") + pd.Timedelta(days=days), freq=every)
    stamps = stamps[(stamps.hour >= hours[0]) & (stamps.hour < hours[1])]
    day, hour = (
        (stamps - stamps[0].normalize()).days.to_numpy(),
        (stamps.hour + stamps.minute / 60).to_numpy(),
    )
    rng = np.random.default_rng(seed)
    stepped = rng.random(len(stamps)) < np.clip(rule(day, hour), strays, 1 - strays)
    return pd.DataFrame(
        {
            "module": module,
            "timestamp": stamps,
            "steps": stepped.astype(int),
            "step_voltages": [[rng.normal(22, 0.3)] * int(step) for step in stepped],
            "step_depths": [[0.1] * int(step) for step in stepped],
        }
    )


def finding(tags):
    (row,) = follow_steps(tags).step_modules.itertuples()
    return row


def sunny(day):
    return np.random.default_rng(9).random(1000)[day] < 0.5


PLANTED = {
    "healthy": ("none", lambda day, hour: 0 * day),
    "morning shade": ("shade", lambda day, hour: hour < 9),
    "noon shade": ("shade", lambda day, hour: abs(hour - 12.2) < 0.5),
    "shade at both ends": ("shade", lambda day, hour: (hour < 8.5) | (hour > 16)),
    "shade on sunny days": ("shade", lambda day, hour: (hour > 15) & sunny(day)),
    "shade most of the day": ("shade", lambda day, hour: hour < 14),
    "shade that moves": ("shade", lambda day, hour: abs(hour - 9 - day / 40) < 0.7),
    "damage from the start": ("damage", lambda day, hour: 1 + 0 * day),
    "damage later": ("damage", lambda day, hour: day >= 70),
    "faint damage": ("damage", lambda day, hour: 0.7 * (day >= 40)),
    "shade, then damage": ("damage", lambda day, hour: (hour < 10) | (day >= 90)),
    "a day of snow": ("none", lambda day, hour: day == 30),
    "steps at random": ("unclear", lambda day, hour: 0.2 + 0 * day),
}


@pytest.mark.parametrize("every", ["10min", "1h"])
@pytest.mark.parametrize(("pattern", "rule"), PLANTED.values(), ids=PLANTED)
def test_planted_patterns_are_told_apart(pattern, rule, every):
    assert finding(record(rule, every=every)).pattern == pattern


def test_damage_has_its_date_and_voltage():
    row = finding(record(lambda day, hour: day >= 70))
    assert (row.began, row.ongoing) == (pd.Timestamp("2024-05-10 07:00"), True)
    assert row.step_voltages == pytest.approx([22], abs=0.05)
    assert row.step_depth == 0.1


def test_damage_older_than_the_record_is_given_no_later_date():
    row = finding(record(lambda day, hour: 0.6 + 0 * day))
    assert row.began < pd.Timestamp("2024-03-02")
    assert "from the start of the record" in row.reason


def test_a_repair_ends_the_damage():
    row = finding(record(lambda day, hour: (day >= 20) & (day < 60)))
    assert (row.pattern, row.ongoing, str(row.last_seen.date())) == ("damage", False, "2024-04-29")


def test_shade_has_its_hours_and_its_beginning():
    row = finding(record(lambda day, hour: (day >= 50) & (hour >= 8) & (hour < 10), strays=0))
    assert (row.shade_hours, row.began) == ("08:00–10:00", pd.Timestamp("2024-04-20 08:00"))


def test_a_day_may_span_midnight_on_the_clock():
    tags = record(lambda day, hour: (hour >= 8) & (hour < 10), strays=0)
    row = finding(tags.assign(timestamp=tags["timestamp"] - pd.Timedelta(hours=9)))
    assert (row.pattern, row.shade_hours) == ("shade", "23:00–01:00")


def test_too_little_evidence_is_unclear():
    always = PLANTED["damage from the start"][1]
    assert "too little of the day" in finding(record(always, hours=(12, 13))).reason
    assert "too few days" in finding(record(always, days=1)).reason
    assert "without timestamps" in finding(record(always, days=5).assign(timestamp=pd.NaT)).reason
    assert finding(record(always, days=5).assign(steps=None)).reason == "No curve is usable."


def test_shares_count_each_type_among_the_usable_curves():
    tags = pd.DataFrame(
        {
            "module": "A",
            "timestamp": pd.to_datetime(
                [f"2024-06-0{day} 12:00" for day in range(1, 6)] + ["2024-07-01 09:00"]
            ),
            "steps": [0, 0, 1, 3, None, None],
            "step_voltages": [[], [], [20], [10, 20, 30], None, None],
            "step_depths": [[], [], [0.1], [0.1] * 3, None, None],
        }
    )
    history = follow_steps(tags)
    june, july = history.step_shares.drop(columns="module").to_numpy().tolist()
    assert june == ["2024-06", 5, 4, 2, 0.5, 0.25, 0.25]
    assert july[:4] == ["2024-07", 1, 0, 0]
    assert np.isnan(july[4:]).all()
    assert history.step_hours.to_numpy().tolist() == [["A", 12, 4, 2, 0.5]]


def test_order_copies_and_other_modules_change_nothing():
    shade, damage = record(PLANTED["morning shade"][1], "A"), record(PLANTED["damage later"][1], "B")
    together = follow_steps(pd.concat([shade, damage, damage]).sample(frac=1, random_state=1))
    assert [note.code for note in together.notes] == ["repeated-curves"]
    for schema in (STEP_SHARES, STEP_HOURS, STEP_MODULES):
        apart = pd.concat([getattr(follow_steps(tags), schema.name) for tags in (shade, damage)])
        pd.testing.assert_frame_equal(getattr(together, schema.name), apart.reset_index(drop=True))
        schema.validate(getattr(together, schema.name))


def test_no_curves_give_empty_tables():
    history = follow_steps(record(PLANTED["healthy"][1])[:0])
    assert list(history.step_modules.columns) == list(STEP_MODULES.columns)
    assert history.step_modules.empty


@pytest.mark.parametrize("chance", [0.42, 0.46, 0.5])
def test_damage_that_shows_in_half_of_the_curves_has_its_true_date(chance):
    rows = [finding(record(lambda day, hour: chance * (day >= 30), seed=seed)) for seed in range(8)]
    dates = [row.began for row in rows if row.pattern == "damage"]
    assert dates
    assert all(abs(date - pd.Timestamp("2024-03-31")) < pd.Timedelta(days=2) for date in dates)


def test_damage_after_shade_for_most_of_the_day_has_its_own_date():
    row = finding(record(lambda day, hour: (hour < 14) | (day >= 30)))
    assert row.pattern == "damage"
    assert abs(row.began - pd.Timestamp("2024-03-31")) < pd.Timedelta(days=1)
