"""Flasher lists as factories send them."""

import io
from datetime import date, time

import openpyxl
import pandas as pd
import pytest

from pvassay.errors import InputError, SettingsError
from pvassay.readers import read_frame
from pvassay.readers.mapping import check_column_names
from tests.readers.forms import text, xlsx

ROWS = "A1,401.5\nA2,399.25\nA3,402.0\n"
POWERS = [401.5, 399.25, 402.0]


def codes(reading):
    return {note.code for note in reading.notes}


def pairs(reading):
    return list(zip(reading.rows["serial"].fillna(""), reading.rows["pmp"], strict=True))


@pytest.mark.parametrize(
    "header",
    [
        *("Pm", "Pm(W)", "Pmax", "Pmpp", "Pmp_(W)", "功率", "功率（W）", "P_MPP / W", "Pmax in Wp", "pmax_w"),
        *("Pmax @ STC [W]", "Measured Power (W)", "最大功率Pmax(W)", '"功率\nPmax"', "Pmax..W.", "PmaxW"),
        *("Leistung / Power", "Pmax (STC)", "Max. Power", "Pmax(Watt)", "P max", "Pₘₐₓ", "Peak Power (Wp)"),
        *("Maximum Power (Pmax)", "Maximum Power Pmax (W)", "Power at MPP", "Ppeak", "Pmax_corr", "Wp"),
    ],
)
def test_names_for_power(table, header):
    assert table(f"SN,{header}\n{ROWS}").rows["pmp"].tolist() == POWERS


@pytest.mark.parametrize(
    "other",
    ["Pmp_(W/cm2)", "Peak", "Nennleistung", "Pmax (%)", "Pmax/Pnom", "Power class", "Pmax W/m2", "ΔPmax"],
)
def test_look_alikes_are_not_the_power(table, other):
    assert pairs(table(f"SN,{other},Pm\nA1,400,401.5\n")) == [("A1", 401.5)]
    with pytest.raises(InputError, match=r"file\.csv: line 1: no column is recognised as pmp.*--column"):
        table(f"SN,{other}\nA1,400\n")


def test_two_powers_are_a_question_that_an_override_answers(table):
    content = "SN,Pmax,Pmpp\nA1,401.5,398.0\n"
    with pytest.raises(InputError, match=r"could each be pmp.*--column.*\[columns\]"):
        table(content)
    assert pairs(table(content, columns={"pmp": "PMPP"})) == [("A1", 398.0)]
    assert pairs(table(content, columns={"pmp": "#2"})) == [("A1", 401.5)]


def test_two_powers_are_no_question_if_one_is_a_copy_empty_or_the_label(table):
    assert pairs(table("SN,Pmax (W),Pmax (kW),Pm\nA1,401.5,0.4015,\n")) == [("A1", 401.5)]
    labelled = "SN,Power,Pmax\n" + "".join(f"A{at},400,40{at}.5\n" for at in range(5))
    assert table(labelled).rows["pmp"].tolist() == [400.5, 401.5, 402.5, 403.5, 404.5]


def test_an_override_that_no_header_has_is_said(table):
    assert "column-not-found" in codes(table(f"SN,Pmax\n{ROWS}", columns={"pmp": "Leistung"}))


def test_an_empty_override_turns_a_column_off(table):
    reading = table("SN,Batch,Pmax\nA1,7,400.5\n", columns={"lot": ""})
    assert reading.rows["lot"].isna().tolist() == [True]


@pytest.mark.parametrize(("given", "nearest"), [("serail", "serial"), ("Pmax", "pmp"), ("volts", "voltage")])
def test_an_unknown_name_of_ours_suggests_the_nearest(given, nearest):
    with pytest.raises(SettingsError, match=f"did you mean '{nearest}'"):
        check_column_names([given])


def test_summaries_are_never_modules_and_rejects_name_the_editors_line(table):
    reading = table("""
        Flash report,,
        ,,Pmax
        Mean,,400.9

        No.,Serial,Pmax
        Average,,400.9
        ,Max. Pmax,402.0
        1,MAX-001,401.5
        2,"A
        2",399.25

        3,A3,#REF!
        4,A4,402.0
        Total,3,1202.75
        ,平均值,400.9
        ,Number of modules,300
        ,Nominal power,400
        Signature:,J. Li,
        """)
    assert pairs(reading) == [("MAX-001", 401.5), ("A 2", 399.25), ("A4", 402.0)]
    assert reading.rows["source_line"].tolist() == [8, 9, 13]
    assert reading.rejects["line"].tolist() == [6, 7, 12, 14, 15, 16, 17, 18]
    assert reading.rejects.iloc[2].tolist()[1:] == [12, "Pmax", "#REF!", "pmp is not a number in W"]


@pytest.mark.parametrize("last", [",400.92", ",1202.75", ",400.9\n,399.25\n,402"])
def test_a_statistic_without_a_label_is_no_module(table, last):
    assert table(f"SN,Pmax\n{ROWS}{last}\n").rows["pmp"].tolist() == POWERS


def test_a_mean_below_a_bare_column_is_no_module(table):
    assert table("Pmax\n401.5\n399.25\n402.0\n\n400.92\n").rows["pmp"].tolist() == POWERS


def test_a_module_without_a_serial_counts(table):
    assert pairs(table(f"SN,Pmax\n{ROWS},405.5\nNOREAD,397.5\nNOREAD,396.5\n"))[3:] == [
        ("", 405.5),
        ("", 397.5),
        ("", 396.5),
    ]


def test_serials_are_text(table):
    written = [
        '="AB123"',
        " AB124\u200b",
        "000125",
        "1234567890123456789",
        "126.0",
        "'0127",
        "12E3",
        "1.23457E+18",
    ]
    reading = table("SerialNo;Pm\n" + "".join(f"{serial};400,5\n" for serial in written))
    expected = ["AB123", "AB124", "000125", "1234567890123456789", "126", "0127", "12E3", ""]
    assert reading.rows["serial"].fillna("").tolist() == expected
    assert "cell-left-empty" in codes(reading)


@pytest.mark.parametrize("header", [",Pmax", "Pmax", "Unnamed: 0,Pmax"])
def test_a_serial_column_without_a_header(table, header):
    assert table(f"{header}\n{ROWS}").rows["serial"].tolist() == ["A1", "A2", "A3"]


@pytest.mark.parametrize("content", [ROWS, "401.5\n399.25\n402.0\n", "401,5\n399,25\n402,0\n"])
def test_a_list_without_any_header(table, content):
    assert table(content).rows["pmp"].tolist() == POWERS


@pytest.mark.parametrize("first", [["TSM-400"] * 3, ["1", "2", "3"]])
def test_a_type_or_a_running_number_is_no_serial(table, first):
    rows = "".join(f"{cell},{power}\n" for cell, power in zip(first, POWERS, strict=True))
    assert pairs(table(f"Module,Pmax\n{rows}")) == [("", power) for power in POWERS]


def test_dummies_and_reference_modules_are_rejected(table):
    others = ["DUMMY", "REF-01", "Reference module", "标板1", "TEST", "00000000", "dummy2", "CAL01"]
    reading = table(f"SN,Pmax\n{ROWS}" + "".join(f"{serial},390\n" for serial in others))
    assert reading.rows["pmp"].tolist() == POWERS


def test_a_laboratory_may_call_all_its_samples_test(table):
    assert len(table("Sample,Pmax\nTest 1,401.5\nTest 2,399.0\n", "lab").rows) == 2


def test_the_last_valid_flash_counts(table):
    reading = table(f"SN,Pmax\nA1,380.5\n{ROWS}A2,0\nA3,0.42\nA4,-1\nA5,4012\n")
    assert pairs(reading) == [("A1", 401.5), ("A2", 399.25), ("A3", 402.0)]
    assert reading.superseded["pmp"].tolist() == [380.5]
    assert reading.rejects["line"].tolist() == [6, 7, 8, 9]


def test_the_last_flash_is_the_latest(table):
    reading = table("SN;Datum;Uhrzeit;Pmpp\nA1;02.03.2024;14:00;401,5\nA1;02.03.2024;9:00;380,0\n")
    assert reading.rows[["measured_at", "pmp"]].to_numpy().tolist() == [
        [pd.Timestamp("2024-03-02 14:00"), 401.5]
    ]


def test_an_open_date_order_is_asked_for_only_if_it_matters(table):
    content = "SN,Date,Pmax\nA1,01/02/2024,401.5\nA1,02/01/2024,399.0\n"
    with pytest.raises(InputError, match=r"line 2 .*2024-02-01 or 2024-01-02.*--date-order"):
        table(content)
    assert pairs(table(content, date_order="day-first")) == [("A1", 401.5)]
    assert pairs(table(content.replace("Date", "Date (mm/dd/yyyy)"))) == [("A1", 399.0)]
    harmless = table(content.replace("A1", "A2", 1))
    assert harmless.rows["measured_at"].isna().all()
    assert "date-order-open" in codes(harmless)


def test_suspect_side_values_warn_and_keep_the_power(table):
    reading = table("""
        SN,Pmax,Isc,Ipm,FF,Nennleistung
        A1,401.5,10.1,10.4,78.5,400
        A2,399.25,#DIV/0!,9.9,0.785,400
        A3,402.0,10.5,9.9,78.5 %,405
        A4,402.5,10.5,9.9,785,405
        """)
    assert reading.rows["ff"].fillna(0).tolist() == [0.785, 0.785, 0.785, 0]
    assert codes(reading) == {"imp-above-isc", "several-power-classes", "cell-left-empty"}


def test_a_slipped_row_is_rejected_and_a_remark_beside_a_row_is_not(table):
    reading = table(f"SN,Pmax\n{ROWS}A4,398,75\nA5,400.5,retested\n")
    assert reading.rows["pmp"].tolist() == [*POWERS, 400.5]
    assert reading.rejects[["line", "raw"]].to_numpy().tolist() == [[5, "A4,398,75"]]


def test_unquoted_decimal_commas_are_never_cut_off(table):
    assert table("SN,Pmax\nA1,401,5\nA2,399,25\n").rows.empty


def test_a_last_line_that_was_cut_off_is_rejected(table):
    assert len(table("SN,Pmax,Isc\nA1,401.5,10\nA2,399.5,10\nA3,402.5,10\nA4,40").rows) == 3


def test_pasted_exports_may_change_their_columns(table):
    reading = table("SN,Pmax,Voc\nA1,401.5,49.5\n\nVoc,Pmax (kW),Serial,Isc\n48.5,0.39925,A2,10.5\n")
    assert pairs(reading) == [("A1", 401.5), ("A2", 399.25)]
    assert reading.rows["voc"].tolist() == [49.5, 48.5]


def test_a_header_of_two_rows(table):
    reading = table("Serial,Electrical data,\n,Pmax,Isc\n,kW,mA\nA1,0.4015,10500\n")
    assert reading.rows[["serial", "pmp", "isc"]].to_numpy().tolist() == [["A1", 401.5, 10.5]]


def test_a_title_block_with_a_power_is_not_the_table(table):
    assert table(f"Order,Power,Pieces\n4711,400,3\n\nSN,Pmax\n{ROWS}").rows["pmp"].tolist() == POWERS


def test_a_workbook_as_a_factory_sends_it(table):
    head = ["Lot", "SerialNo", "Date", "Time", "Pm(W)"]
    content = xlsx(
        Summary=[["Pallet", "Pmax"], [1, 400.4]],
        Data=[
            ["Flash report"],
            head,
            ["L1", 123, date(2024, 3, 2), time(14, 5), 401.5],
            [None, 120000000000, date(2024, 3, 2), time(14, 6), 399.25],
            ["L2", "A3", date(2024, 3, 2), time(14, 7), "#REF!"],
        ],
        Old=[head, ["L1", "A9", None, None, 300]],
    )
    book, out = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    book["Old"].sheet_state = "hidden"
    book["Data"].merge_cells("A3:A4")
    book["Data"]["B3"].number_format = "000000"
    book.save(out)
    reading = table(out.getvalue())
    assert pairs(reading) == [("000123", 401.5), ("120000000000", 399.25)]
    assert reading.rows["lot"].tolist() == ["L1", "L1"]
    assert reading.rows["measured_at"][0] == pd.Timestamp("2024-03-02 14:05")
    assert reading.rejects.iloc[0].tolist()[:4] == ["Data", 5, "Pm(W)", "#REF!"]
    assert codes(reading) == {"sheet-skipped", "sheet-hidden"}
    assert pairs(table(out.getvalue(), sheets=["old"])) == [("A9", 300)]


def test_a_frame_gets_the_same_checks_and_is_left_alone():
    frame = pd.DataFrame(
        {"Pmax": [380.0, 401.5, 0.0, None], "Lot": list("bbaa")}, pd.Index([7, 7, 8, 9], name="SN")
    )
    before = frame.copy()
    reading = read_frame(frame, "flash")
    assert pairs(reading) == [("7", 401.5)]
    assert reading.rejects["line"].tolist() == [3, 4]
    assert reading.rows["lot"].tolist() == ["b"]
    pd.testing.assert_frame_equal(frame, before)


def test_what_was_read_reads_the_same_again(table):
    rows = table(f"SN,Pmax\n{ROWS}").rows
    values = rows.columns[:-2]
    pd.testing.assert_frame_equal(read_frame(rows, "flash").rows[values], rows[values])


def test_aligned_columns_with_spaces_in_their_names(table):
    reading = table(
        "Serial No.    Pmax [W]   Isc [A]\nA1            401.5      10.5\nA2                       10.4\n"
    )
    assert pairs(reading) == [("A1", 401.5)]


def test_statistics_beside_the_table_cost_no_module(table):
    content = xlsx(Data=[["Pmax"], [401.5, None, "Mean", 400.9], [399.25, None, "Max", 402], [402]])
    assert table(content).rows["pmp"].tolist() == POWERS


@pytest.mark.parametrize(
    "label", ["Valor medio", "Subtotal P1", "Lot A12 mean", "Std.Abw.", "AVG", "DUMMY000123"]
)
def test_a_label_among_long_serials(table, label):
    rows = f"LR2400001,401.5\nLR2400002,399.25\n{label},400.1\nLR2400003,402\nLR2400001,401.5\n"
    assert sorted(table(f"SN,Pmax\n{rows}").rows["pmp"]) == sorted(POWERS)


def test_serials_that_differ_only_at_their_start_are_no_retests(table):
    assert len(table("SN,Pmax\nA12345678901234567,401.5\nB12345678901234567,399.5\n").rows) == 2


def test_a_row_that_lost_a_middle_cell_is_rejected(table):
    rows = "".join(f"A{at},10.5,401.5,49.1\n" for at in range(4))
    assert table(f"SN,Isc,Pmax,Voc\n{rows}B1,402.5,49.2\nB2,10.5,402.5\n").rejects["line"].tolist() == [6]


def test_power_classes_show_in_the_type_or_in_a_gap(table):
    assert "several-power-classes" in codes(table("Type,Pmax\nTSM-400,401.5\nTSM-405,405.5\n"))
    for step, warned in ((0, False), (140, True)):
        powers = "".join(f"{400.05 + at / 10 + at % 2 * step}\n" for at in range(20))
        assert ("several-power-classes" in codes(table(f"Pmax\n{powers}"))) == warned


@pytest.mark.parametrize(
    "when", ["02.03.24;14:05:01", "20240302;140501", "45353;0,586817", "2 de marzo de 2024;2:05:01 p. m."]
)
def test_date_and_time_in_two_columns(table, when):
    assert table(f"Date;Time;Pmax\n{when};401,5 ± 6\n").rows["measured_at"][0] == pd.Timestamp(
        "2024-03-02 14:05:01"
    )


def test_the_rows_can_be_changed(table):
    rows = table("Date,Pmax\n2024-03-02,401.5\n").rows
    rows.loc[0, ["measured_at", "pmp", "source_line"]] = pd.Timestamp("2020-01-01"), 1.0, 9
    assert rows["pmp"][0] == 1


PALLETS = {"P1": [400.1, 401.1, 402.4], "P2": [403.5, 399.25, 398.0], "P3": [404.0, 401.75]}


@pytest.mark.parametrize("label", ["", "{} Average", "{} Ergebnis", "Promedio {}", "{} 汇总"])
@pytest.mark.parametrize("statistic", [sum, lambda powers: round(sum(powers) / len(powers), 2)])
@pytest.mark.parametrize(("above", "serials"), [(False, True), (True, True), (False, False)])
def test_a_pallets_subtotal_is_no_module(table, label, statistic, above, serials):
    rows = [["Pallet", "Serial" if serials else "", "Pmax"]]
    for pallet, powers in PALLETS.items():
        modules = [[pallet, f"LR{pallet}{at}" * serials, power] for at, power in enumerate(powers)]
        subtotal = [[label.format(pallet), "", statistic(powers)]]
        rows += subtotal + modules if above else modules + subtotal
    reading = table(text(rows))
    assert reading.rows["pmp"].tolist() == [power for powers in PALLETS.values() for power in powers]


def test_a_module_without_a_serial_may_hit_its_neighbours_mean(table):
    assert len(table("SN,Pmax\nA1,400\nA2,402\n,401\nA3,405\nA4,399\nA5,404\n").rows) == 6


def test_a_mean_without_a_running_number_is_no_module(table):
    assert table("No,Pmax\n1,401.5\n2,399.25\n3,402\n,400.92\n").rows["pmp"].tolist() == POWERS


@pytest.mark.parametrize("label", ["Label 400 W", "P50", "Q1", "75%"])
def test_ratings_and_quantiles_are_no_modules(table, label):
    assert table(f"SN,Pmax\n{ROWS.replace('A', 'LR240300')}{label},400.5\n").rows["pmp"].tolist() == POWERS


@pytest.mark.parametrize("cell", ["399.8¹", "40²", "399.8①", "¹399.8"])
def test_a_footnote_is_no_digit(table, cell):
    assert table(f"SN,Pmax\n{ROWS}A4,{cell}\n").rejects["raw"].tolist() == [cell]


@pytest.mark.parametrize("other", ["± Pmax", "Pmax +/-", "Pmax ± (W)"])
def test_an_uncertainty_is_not_the_power(table, other):
    assert pairs(table(f"SN,{other},Pmax\nA1,6.1,401.5\n")) == [("A1", 401.5)]


def test_a_second_power_under_an_unknown_name_is_said(table):
    content = "SN,Pmax,Pmax_TC\nA1,381.5,401.5\nA2,380.25,399.25\n"
    assert codes(table(content)) == {"several-candidates"}
    assert not codes(table(content, columns={"pmp": "Pmax"}))
    with pytest.raises(InputError, match="could each be pmp"):
        table(content.replace("_TC", " corr. to STC"))


@pytest.mark.parametrize(
    ("more", "code"),
    [("A1,281.5", "retest-lower"), ("a1,401.0", "names-alike"), ("Lot B\nB1,400.5", "lot-title")],
)
def test_what_may_be_a_slip_is_said(table, more, code):
    assert code in codes(table(f"SN,Pmax\n{ROWS}{more}\n"))
    assert code not in codes(table(f"SN,Pmax\n{ROWS}A1,400.5\n"))


@pytest.mark.parametrize("row", ["LR 100{}   400.5   10.2", "LR100{}   2024-03-01 10:00   400.5"])
def test_a_space_within_a_cell_never_moves_the_columns(table, row):
    header = "Serial   Date   Pmax" if ":" in row else "Serial   Pmax   Isc"
    with pytest.raises(InputError, match="separated by spaces"):
        table("\n".join([header, *map(row.format, range(3))]))


def test_a_spanish_serial_and_a_chinese_clock(table):
    rows = table("Nº serie,Pmax,测试时间\nLR1001,400.5,2024年3月1日 下午2时05分\n").rows
    assert (rows["serial"][0], rows["measured_at"][0]) == ("LR1001", pd.Timestamp("2024-03-01 14:05"))
