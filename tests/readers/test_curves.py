"""The layouts in which I-V curves arrive."""

import random
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from pvassay.errors import InputError
from pvassay.iv import tag_batch
from pvassay.readers import read_curves
from pvassay.settings.iv import IVSettings
from tests.readers.forms import text, xlsx

VOLTS = [0.0, 4.5, 9.0, 13.5, 18.0, 22.5, 27.0, 31.5, 36.0, 37.25]
AMPS = [8.0, 7.99, 7.98, 7.97, 7.95, 7.9, 7.6, 6.25, 2.5, 0.0]
HALF = [value / 2 for value in AMPS]
POINTS = [list(point) for point in zip(VOLTS, AMPS, strict=True)]
ONE, TWO = [(VOLTS, AMPS)], [(VOLTS, AMPS), (VOLTS, HALF)]


def lists(found):
    return [(curve["voltage"], curve["current"]) for curve in found]


def long_rows(*keys):
    return [
        [*key, *point]
        for key, (volts, amps) in zip(keys, TWO, strict=True)
        for point in zip(volts, amps, strict=True)
    ]


@pytest.mark.parametrize(
    "names", [("V1", "I1"), ("volts_curve", "amps_curve"), ("Voltage Trace (V)", "Current Trace (A)")]
)
@pytest.mark.parametrize("spell", [str, lambda values: ";".join(map(str, values)), lambda values: values])
def test_lists_among_hundreds_of_columns(curves, names, spell):
    others = [f"sensor {number}" for number in range(300)]
    rows = [["Voltage", "Current", *others, *names], [30.5, 7.5, *[1.5] * 300, spell(VOLTS), spell(AMPS)]]
    assert lists(curves(text(rows))[0]) == ONE


def test_lists_that_follow_a_long_night(curves):
    rows = [
        ["tstamp", "V1", "I1"],
        *[["2024-06-01 01:00", 0.0, 0.0]] * 700,
        ["2024-06-01 09:00", VOLTS, AMPS],
    ]
    assert lists(curves(text(rows))[0]) == [([0.0], [0.0])] * 700 + ONE


def test_broken_and_unusable_lists_are_passed_on(curves):
    found, file = curves("id,V1,I1,poa\na,0 1 2,3 2 1,hot\nb,0 1 ... 9,3 2 1,1\nc,,,2\nd,0 1 2,3 2,3\n")
    assert [curve["curve"] for curve in found] == ["a", "b", "c", "d"]
    np.testing.assert_equal(lists(found)[1:], [([np.nan] * 3, [3, 2, 1]), ([], []), ([0, 1, 2], [3, 2])])
    assert file.rejects.empty
    assert [note.code for note in file.notes] == ["unreadable-points", "cell-left-empty"]
    assert "line 3 ('0 1 ... 9')" in file.notes[0].message


def test_every_curve_with_junk_is_tagged_unreadable_and_a_footer_is_no_curve(write):
    junk = [["0 1 x", AMPS], [VOLTS, "8 ERR 7"], ["#REF!", "#REF!"], ["0 1 oops 3", ""]]
    footers = [["V1", "I1"], ["Signed: J. Doe", "QA"], ["End of the export"]]
    file = read_curves(write(text([["V1", "I1"], *junk, [VOLTS, AMPS], *footers])))
    [batch] = file
    assert tag_batch(batch, IVSettings.of())["reason"].to_pylist()[:4] == ["unreadable points"] * 4
    assert batch["voltage"][4].as_py() == VOLTS
    assert file.rejects["line"].tolist() == [7, 8, 9]


@pytest.mark.parametrize("prefix", ["V*I#", ""])
def test_pairs_in_one_cell(curves, prefix):
    cell = prefix + "".join(f"{v}*{i}#" for v, i in POINTS)
    found, file = curves(
        text([["tmst", "ivdf"], ["2019-03-01T11:50:28Z", cell], ["2019-03-02", "V*I#1*2#3#4*5"]])
    )
    np.testing.assert_equal(lists(found), [*ONE, ([np.nan], [np.nan])])
    assert found[0]["timestamp"] == datetime(2019, 3, 1, 11, 50, 28)
    assert file.rejects.empty


def test_one_curve_below_keys_and_values(curves):
    above = [["Report Date", "03/25/2024"], ["Time", "1:05 PM"], ["Module", "007"], ["Pmax", 205.2]]
    above += [["Irradiance (W/m2)", 912.5], ["Temperature: 41.5 °C"], ["Voltage", "Current"], [30.1, 7.2], []]
    [curve], _ = curves(text([*above, ["VOLTS", "AMPS", "WATTS"], *([v, i, v * i] for v, i in POINTS)]))
    assert lists([curve]) == ONE
    described = [curve[name] for name in ("curve", "module", "timestamp", "irradiance", "temperature")]
    assert described == ["file", "007", datetime(2024, 3, 25, 13, 5), 912.5, 41.5]
    assert (curve["source_line"], curve["source_rows"]) == (11, 10)


@pytest.mark.parametrize(
    "content",
    [
        "Volts, Amps, Watts, Ohms\n" + "".join(f"{v},{i},{v * i},inf\n" for v, i in POINTS),
        "# U[V]   I[A]\n" + "".join(f"  {v:8.3f}  {i:.4e}\n" for v, i in POINTS),
        "".join(f"{v}\t{i}\n" for v, i in POINTS),
        "".join(f"{v} {i}\n" for v, i in POINTS),
        "Sample,Time (s),V,I\n" + "".join(f"{at},{at / 10},{v},{i}\n" for at, (v, i) in enumerate(POINTS)),
        "id,time,V,I\n"
        + "".join(f"{at},2024-06-01 10:00:0{at // 3},{v},{i}\n" for at, (v, i) in enumerate(POINTS)),
        "I (mA);U (mV)\n" + "".join(f"{i * 1000:.0f};{v * 1000:,.0f}\n".replace(",", ".") for v, i in POINTS),
        "V,I,,Isc,8.0\n" + "".join(f"{v},{i}\n" for v, i in POINTS) + "Voc,37.25\nMax,8.0\n",
    ],
)
def test_one_curve_a_file(curves, content):
    found, _ = curves(content)
    assert lists(found) == ONE
    assert (found[0]["curve"], found[0]["module"]) == ("file", None)


def test_one_curve_a_sheet(curves):
    found, _ = curves(xlsx(M1=[["V", "I"], *POINTS], M2=[["V", "I"], *long_rows([], [])[10:]]))
    assert lists(found) == TWO
    assert [curve["curve"] for curve in found] == ["M1", "M2"]


@pytest.mark.parametrize(
    ("names", "keys"),
    [
        (["curve_id"], (["7"], ["07"])),
        (["timestamp"], (["2024-06-01 10:00"], ["2024-06-01 10:05"])),
        (["Time"], (["10:00:00"], ["10:05:00"])),
        (["module", "timestamp"], (["M1", "2024-06-01"], ["M2", "2024-06-01"])),
        (["module", "sweep"], (["M1", 1], ["M2", 1])),
        (["sweep", "date"], ([1, "2024-06-01"], [1, "2024-06-02"])),
    ],
)
@pytest.mark.parametrize("interleaved", [False, True])
def test_one_point_a_row(curves, names, keys, interleaved):
    rows = long_rows(*keys)
    rows = sorted(rows, key=lambda row: row[-2]) if interleaved else rows
    assert lists(curves(text([[*names, "V", "I"], *rows]))[0]) == TWO


def test_a_key_beside_the_first_point_only(curves):
    rows = [[row[0] if row[1] == 0 else "", *row[1:]] for row in long_rows(["a"], ["b"])]
    assert lists(curves(text([["curve", "V", "I"], *rows]))[0]) == TWO


def test_sweeps_without_a_key_are_parted_and_shuffled_points_are_not(curves):
    found, file = curves(text([["V", "I"], *long_rows([], [])]))
    assert lists(found) == TWO
    assert [note.code for note in file.notes] == ["sweeps-split"]
    for seed in range(10):
        assert len(curves(text([["V", "I"], *random.Random(seed).sample(POINTS * 5, 50)]))[0]) == 1


@pytest.mark.parametrize("shuffled", [False, True])
def test_points_are_gathered_across_pieces(curves, small_pieces, shuffled):
    rows = [[f"c{number}", v, i + number] for number in range(40) for v, i in POINTS]
    if shuffled:
        random.Random(1).shuffle(rows)
    found, _ = curves(text([["curve", "V", "I"], *rows]))
    assert [curve["curve"] for curve in found] == list(dict.fromkeys(row[0] for row in rows))
    for curve in found:
        own = [tuple(row[1:]) for row in rows if row[0] == curve["curve"]]
        assert list(zip(curve["voltage"], curve["current"], strict=True)) == own


@pytest.mark.parametrize("spell", [float, "{} V".format, "V_{}".format, "X{}".format])
@pytest.mark.parametrize("container", [text, lambda rows: xlsx(Data=rows)])
def test_voltages_as_headers(curves, spell, container):
    gaps = [value if at % 2 else None for at, value in enumerate(HALF)]
    rows = [
        ["timestamp", "module", *map(spell, VOLTS)],
        ["2024-06-01", "M1", *AMPS],
        ["2024-06-02", "M1", *gaps],
    ]
    found, _ = curves(container(rows))
    assert lists(found) == [*ONE, (VOLTS[1::2], HALF[1::2])]
    assert found[1]["timestamp"] == datetime(2024, 6, 2)


def test_voltages_as_headers_with_decimal_commas(curves):
    content = text([["", *VOLTS], ["a", *AMPS], ["b", *HALF]], delimiter=";").replace(b".", b",")
    found, _ = curves(content)
    assert lists(found) == TWO
    assert [curve["curve"] for curve in found] == ["a", "b"]


def test_a_column_for_each_voltage_and_current(curves):
    names = [f"{letter}{number}" for letter in "VI" for number in range(1, 11)]
    assert lists(curves(text([["id", *names], ["a", *VOLTS, *AMPS], ["b", *VOLTS, *HALF]]))[0]) == TWO


@pytest.mark.parametrize("names", [["V1", "I1", "V2", "I2"], ["U (V)", "I (A)"] * 2])
def test_curves_side_by_side(curves, names):
    found, _ = curves(text([["M1", "", "M2", ""], names, *zip(VOLTS, AMPS, VOLTS, HALF, strict=True)]))
    assert lists(found) == TWO
    assert [curve["curve"] for curve in found] == ["M1", "M2"]


def test_the_last_date_of_a_long_file_settles_the_first(curves, small_pieces):
    rows = [["date", "V1", "I1"], *[["01/02/2024 10:00", VOLTS, AMPS]] * 50]
    with pytest.raises(InputError, match=r"file\.csv: line 2 .*--date-order"):
        curves(text(rows))
    assert curves(text(rows), date_order="day-first")[0][0]["timestamp"] == datetime(2024, 2, 1, 10)
    found, _ = curves(text([*rows, ["01/13/2024 10:00", VOLTS, AMPS]]))
    assert found[0]["timestamp"] == datetime(2024, 1, 2, 10)
    assert [curve["curve"] for curve in found] == [str(number) for number in range(1, 52)]


def test_a_header_that_swaps_the_columns_is_refused(curves):
    with pytest.raises(InputError, match="line 12: another header"):
        curves(text([["V", "I"], *POINTS, ["I", "V"], *POINTS]))


def test_unknown_names_are_refused_until_they_are_given(curves):
    content = text([["x", "y"], *POINTS])
    with pytest.raises(InputError, match=r"'x', 'y'.*--column"):
        curves(content)
    assert lists(curves(content, columns={"voltage": "x", "current": "y"})[0]) == ONE


def test_a_file_without_curves_still_gives_a_batch(write):
    [batch] = read_curves(write("V1,I1\n"))
    assert (batch.num_rows, batch.schema.names[0]) == (0, "curve")


def test_a_frame_of_curves():
    [batch] = read_curves(pd.DataFrame({"V1": [VOLTS, VOLTS], "I1": [AMPS, HALF]}))
    assert lists(batch.to_pylist()) == TWO


def test_every_reference_file_is_read_with_no_option(curves, reference):
    counts = {"march.csv.gz": 2241, "curves.csv.gz": 3585, "simulated.csv.gz": 3000, "IV_timeseries.csv": 60}
    paths = [path for path in (reference / "iv").rglob("*.csv*") if path.name != "labels.csv"]
    assert len(paths) >= 14
    for path in paths:
        found, file = curves(path)
        assert (len(found), len(file.rejects), file.notes) == (counts.get(path.name, 1), 0, ())
        theirs = pd.read_csv(path)
        if "V1" in theirs:
            assert [curve["current"] for curve in found] == [
                list(map(float, c.split())) for c in theirs["I1"]
            ]
        elif "ivdf" in theirs:
            pairs = [[pair.split("*") for pair in cell.split("#")[1:] if pair] for cell in theirs["ivdf"]]
            assert [curve["current"] for curve in found] == [[float(i) for _, i in each] for each in pairs]
        else:
            assert lists(found) == [(theirs.iloc[:, 0].tolist(), theirs.iloc[:, 1].tolist())]


def test_numbered_points_are_not_modules(curves):
    rows = [[row[0], at % 10, *row[1:]] for at, row in enumerate(long_rows(["a"], ["b"]))]
    assert lists(curves(text([["curve", "sample", "V", "I"], *rows, ["Total", "", 400, 100]]))[0]) == TWO


def test_several_currents_at_shared_voltages(curves):
    assert lists(curves(text([["V", "I1", "I2"], *zip(VOLTS, AMPS, HALF, strict=True)]))[0]) == TWO


def test_units_alone_may_name_the_columns(curves):
    assert lists(curves(text([["Ch1 (V)", "Ch2 (A)", "Voc (V)"], *POINTS]))[0]) == ONE


def test_a_second_block_does_not_take_the_first_ones_module(curves):
    found, _ = curves(text([["Module", "M1"], ["V", "I"], *POINTS, ["Module", "M2"], ["V", "I"], *POINTS]))
    assert [curve["module"] for curve in found] == ["M1", None]


def test_features_below_a_curve_are_no_points(curves):
    below = [[], ["Isc", "Voc"], [8.0, 37.25], ["Pmp (W)", "FF"], [205.2, 0.69]]
    assert lists(curves(text([["V", "I"], *POINTS, *below]))[0]) == ONE


def test_milliamperes_that_the_header_does_not_name_are_said(curves):
    _, file = curves(text([["V", "I"], *([v, i * 1000] for v, i in POINTS)]))
    assert [note.code for note in file.notes] == ["unusual-size"]


@pytest.mark.parametrize("cell", ["", "#REF!"])
def test_curves_that_all_lack_their_currents_still_have_rows(curves, cell):
    found, _ = curves(text([["id", "V1", "I1"], ["a", VOLTS, cell], ["b", VOLTS, cell]]))
    assert [curve["voltage"] for curve in found] == [VOLTS, VOLTS]
