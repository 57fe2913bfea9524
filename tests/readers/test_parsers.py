"""Whatever way a number, a date or a list is written, it comes back exactly."""

import time
from datetime import datetime, timedelta, timezone
from math import nan

import numpy as np
import pyarrow as arrow
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvassay.readers.dates import read_times
from pvassay.readers.lists import read_lists, read_pairs
from pvassay.readers.numbers import read_numbers
from pvassay.readers.units import Unit

FINITE = st.floats(allow_nan=False, allow_infinity=False)
MOMENTS = st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)).map(
    lambda t: t.replace(microsecond=0, fold=0)
)


def numbers(texts, unit=None, setting="auto"):
    return read_numbers(arrow.array(texts), unit).settle(setting=setting, file_mark=None, points=False)


def times(texts, setting="auto", zone="UTC"):
    read = read_times(arrow.array(texts), None, zone)
    return [choice.tolist() for choice in read.choices(read.orders(), setting)]


@given(st.lists(FINITE, min_size=1))
def test_any_float_comes_back(values):
    assert numbers(list(map(repr, values)), setting="point").values.tolist() == values


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\u202f", ","), ("'", ".")]),
    st.sampled_from(["", " W", "Wp"]),
)
def test_separators_and_units_do_not_change_a_number(cents, marks, unit):
    texts = [f"{cent / 100:,.2f}".translate({44: marks[0], 46: marks[1]}) + unit for cent in cents]
    assert numbers(texts, Unit("W")).values.tolist() == [cent / 100 for cent in cents]


@given(st.integers(1, 10**9))
def test_a_prefix_moves_the_point_exactly(digits):
    assert numbers([f"{digits}e-5 kW"], Unit("W")).values[0] == float(f"{digits}e-2")


@given(st.integers(1000, 999_999), st.sampled_from(".,"))
def test_a_lone_group_of_three_is_left_open(value, mark):
    assert numbers([f"{value:,}".replace(",", mark)]).open.all()


@pytest.mark.parametrize(
    "text", ["1.2.3", "12,34,5", "4 5", "400 V", "inf", "0x10", "1e999", "<5", "3-4", "1_0"]
)
def test_what_is_not_a_number(text):
    assert numbers(["1.5", text], Unit("W")).bad.tolist() == [False, True]


@given(st.lists(st.text(), min_size=1))
def test_no_text_breaks_a_parser(texts):
    cells = arrow.array(texts)
    assert len(numbers(texts).values) == len(times(texts)[0]) == len(read_lists(cells).bad) == len(texts)


@given(
    st.lists(MOMENTS, min_size=1, max_size=8),
    st.sampled_from(
        [
            *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S"),
            *("%m/%d/%Y %I:%M:%S %p", "%d-%m-%Y %H:%M:%S", "%Y年%m月%d日 %H:%M:%S", "%Y%m%d_%H%M%S"),
            *("%d %b %Y %H:%M:%S", "%A, %B %d, %Y %I:%M:%S %p", "%a %b %d %H:%M:%S %Y", "%Y-%m-%d %H.%M.%S"),
        ]
    ),
)
def test_dates_come_back_once_one_settles_the_order(moments, form):
    moments = [*moments, datetime(2024, 3, 25)]
    assert times([moment.strftime(form) for moment in moments]) == [moments]


@given(st.integers(1, 12), st.integers(1, 12))
def test_an_open_order_gives_both_readings(day, month):
    both = [[datetime(2024, month, day)], [datetime(2024, day, month)]]
    assert times([f"{day}/{month}/2024"]) == both[: 1 + (day != month)]
    assert times([f"{day}/{month}/2024"], "month-first") == both[1:]


@given(MOMENTS, st.integers(-48, 56))
def test_offsets_and_serial_days(moment, quarters):
    offset = timedelta(minutes=15 * quarters)
    local = (moment + offset).replace(tzinfo=timezone(offset))
    serial = (moment - datetime(1899, 12, 30)) / timedelta(days=1)
    assert times([local.isoformat(), local.strftime("%d.%m.%Y %H:%M:%S %z"), str(serial)]) == [[moment] * 3]


def test_only_the_studys_zone_counts(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        found = times(["2024-07-01T10:00:00Z", "2024-07-01 10:00", "1719828000"], zone="Europe/Berlin")
    time.tzset()
    assert found == [[datetime(2024, 7, 1, hour) for hour in (12, 10, 12)]]


@given(
    st.lists(st.lists(FINITE, max_size=6), min_size=1, max_size=4),
    st.sampled_from([" ", "  ", ";", "; ", ", ", "\t", "|", "\n"]),
    st.sampled_from(["{}", "[{}]", " ( {} ) ", "c({})", "array([{}])"]),
    st.sampled_from(["{!r}", "{:.3f}", "{:+.6E}", "np.float64({!r})"]),
)
def test_lists_come_back(rows, between, around, form):
    cells = [around.format(between.join(map(form.format, row))) for row in rows]
    expected = [
        [float(form.format(value).removeprefix("np.float64(").rstrip(")")) for value in row] for row in rows
    ]
    assert read_lists(arrow.array(cells)).as_arrow().to_pylist() == expected


@given(st.lists(st.from_regex(r"-?[0-9]{0,9}\.?[0-9]{0,9}[-.]?", fullmatch=True), max_size=4).map(" ".join))
def test_a_plain_list_reads_as_it_does_in_brackets(cell):
    lists = read_lists(arrow.array([cell + " 1", f"[{cell} 1]"]))
    plain, bracketed = lists.as_arrow().to_pylist()
    assert (plain, lists.bad[0]) == (bracketed, lists.bad[1])


@given(st.lists(st.tuples(FINITE, FINITE), max_size=6), st.sampled_from(".,"))
def test_pairs_come_back(points, mark):
    cell = "V*I#" + "#".join(f"{v!r}*{i!r}" for v, i in points).replace(".", mark)
    voltages, currents = read_pairs(arrow.array([cell]))
    assert list(zip(voltages.values, currents.values, strict=True)) == points


@pytest.mark.parametrize(
    ("cell", "values"),
    [
        ("0,5 1,25 2", [0.5, 1.25, 2]),
        ("0,5;1,25;", [0.5, 1.25]),
        ("0,5,10", [0, 5, 10]),
        ("[0,5]", [0, 5]),
        ("0.5,1,2", [0.5, 1, 2]),
        ("0,0", [0]),
        ("1;;3;NA;nan", [1, nan, 3, nan, nan]),
        ("−1\u00a02", [-1, 2]),
        ("500mV 1500mV", [0.5, 1.5]),
    ],
)
def test_commas_gaps_and_units_in_lists(cell, values):
    np.testing.assert_array_equal(read_lists(arrow.array([cell])).values, values)


@pytest.mark.parametrize("cell", ["1 2 x", "1.2.3 4", "1-2", "1e 2", "[1 2 ... 9]", "1 . 2", "1*2#"])
def test_what_is_not_a_list(cell):
    assert read_lists(arrow.array(["1 2", cell, "3"])).bad.tolist() == [False, True, False]
