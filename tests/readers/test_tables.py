"""Sites, surveys, panels and cells, with the users' own columns."""

import pandas as pd
import pytest

from pvassay.errors import InputError
from pvassay.schemas.inputs import INPUTS
from tests.readers.forms import xlsx


def test_rows_satisfy_their_schema(table):
    rows = table("site,year,cluster,module,anchor,pmp\nS1,2021,1,M1,yes,0\nS1,2021,1,M2,,\n", "panel").rows
    INPUTS["panel"].validate(rows)
    assert rows["anchor"].tolist() == [True, pd.NA]
    assert rows["pmp"].fillna(-1).tolist() == [0, -1]


def test_each_bad_row_is_rejected_for_its_own_cell(table):
    reading = table(
        """
        site,year,cluster,module,anchor,weight,pmp
        S1,2021,1,M1,1,1,200
        S1,2021.5,1,M2,0,1,200
        S1,2021,,M3,0,1,200
        ,2021,1,M4,0,1,200
        S1,2021,1,M5,maybe,1,200
        S1,2021,1,M6,0,-1,200
        S1,2021,1,M7,0,1,broken
        S1,2021,1,M8,0,1,-5
        S1,2021,1,1.2E+18,0,1,200
        """,
        "panel",
    )
    assert reading.rows["module"].tolist() == ["M1"]
    columns = ["year", "cluster", "site", "anchor", "weight", "pmp", "pmp", "module"]
    assert reading.rejects["column"].tolist() == columns
    assert reading.rejects["line"].tolist() == list(range(3, 11))


def test_the_year_comes_from_the_date_whatever_its_order(table):
    reading = table(
        "date,cluster,module,pmp\n01/02/2021,1,M1,200\n03/04/2022,1,M1,199\nsoon,1,M2,1\n", "panel"
    )
    assert reading.rows["year"].tolist() == [2021, 2022]
    assert reading.rejects["raw"].tolist() == ["soon"]


def test_the_year_comes_from_the_sheets_name(table):
    rows = [["cluster", "module", "pmp"], [1, "M1", 200]]
    assert table(xlsx(**{"2021": rows, "Campaign 2022": rows}), "panel").rows["year"].tolist() == [2021, 2022]


def test_a_panel_without_a_year_is_refused(table):
    with pytest.raises(InputError, match=r"year \(or date\)"):
        table("cluster,module,pmp\n1,M1,200\n", "panel")


def test_one_workbook_may_hold_a_sheet_for_each_kind(table):
    content = xlsx(Sites=[["site", "place"], ["S1", 1]], Survey=[["site", "module"], ["S2", "M1"]])
    assert table(content, "sites").rows["site"].tolist() == ["S1"]


def test_own_columns_are_numbers_or_levels(table):
    rows = table(
        """
        Site;Tilt (deg);Upper Row;Inverter;Coating;Zip;Weight (kg);Rs;Level
        S1;22,5;1;1;+;01234;18,5;0,35;max
        S2;30;0;2;-;54321;19;n.m.;min
        S3;12,25;;3a;+;11111;20;0,41;None
        """,
        "sites",
    ).rows.drop(columns=["site", "modules_installed", "source_sheet", "source_line"])
    assert rows.astype(object).where(rows.notna(), None).to_dict("list") == {
        "tilt": [22.5, 30, 12.25],
        "upper_row": [1, 0, None],
        "inverter": ["1", "2", "3a"],
        "coating": ["+", "-", "+"],
        "zip": ["01234", "54321", "11111"],
        "weight": [18.5, 19, 20],
        "rs": [0.35, None, 0.41],
        "level": ["max", "min", "None"],
    }


def test_a_modules_mass_is_no_sampling_weight(table):
    rows = table("year,cluster,module,Weight (kg)\n2021,1,M1,18.5\n", "panel").rows
    assert rows["weight"].isna().all()
    assert rows["weight_kg"].tolist() == [18.5]


def test_a_number_that_could_be_either_is_a_question(table):
    content = "batch;module;cell;intensity\n1;1;1;1.234\n1;1;2;2.345\n"
    with pytest.raises(InputError, match=r"line 2 \('1.234'\).*1.234 or 1234.*--decimal"):
        table(content, "cells")
    assert table(content, "cells", decimal="comma").rows["intensity"].tolist() == [1234, 2345]
    assert table(content + "1;1;3;987,5\n", "cells").rows["intensity"].tolist() == [1234, 2345, 987.5]


def test_a_site_needs_no_factors(table):
    assert table("site,modules_installed\nS1,10\nS2,\nNorth Field,\n", "sites").rows["site"].tolist() == [
        "S1",
        "S2",
        "North Field",
    ]


def test_a_header_alone_is_an_empty_table(table):
    reading = table("site,module\n", "survey")
    assert (len(reading.rows), [note.code for note in reading.notes]) == (0, ["no-rows"])


def test_lines_are_counted_across_pieces(table, small_pieces):
    lines = ["site,module,remark"]
    expected = {}
    for number in range(400):
        lines += [""] * (number % 7 == 0)
        expected[f"M{number}"] = len(lines) + 1
        lines += [f'S1,M{number},"two', 'lines"'] if number % 11 == 0 else [f'S1,M{number},5" wafer']
    for end in ("\n", "\r\n", "\r"):
        rows = table(end.join(lines).encode("utf-16"), "survey").rows
        assert dict(zip(rows["module"], rows["source_line"], strict=True)) == expected


def test_a_site_that_faces_west_is_no_row_of_units(table):
    assert table("site,orientation\nNorth,W\nSouth,E\n", "sites").rows["orientation"].tolist() == ["W", "E"]


@pytest.mark.parametrize(("name", "cell"), [("date", "2021"), ("date", "June 2021"), ("year", "2021-06-01")])
def test_a_year_in_any_guise(table, name, cell):
    assert table(f"{name},cluster,module\n{cell},1,M1\n", "panel").rows["year"].tolist() == [2021]


def test_a_module_column_that_holds_the_type_yields_to_the_serial(table):
    assert table("Module,Serial\nTSM,A1\nTSM,A2\n", "survey").rows["module"].tolist() == ["A1", "A2"]


def test_own_columns_keep_their_names_but_leave_the_line_alone(table):
    rows = table("site,Position,Retested,Source line\nS1,3,4,5\n", "sites").rows
    assert rows[["position", "retested", "source_line_", "source_line"]].to_numpy().tolist() == [[3, 4, 5, 2]]


@pytest.mark.parametrize(
    "row", ["north,2021,1,M9,200,roof", "North,2021,01,M9,200,roof", "North,2021,1,M9,200,Roof"]
)
def test_names_that_nearly_agree_are_said(table, row):
    content = "site,year,cluster,module,pmp,place\nNorth,2021,1,M1,200.5,roof\nNorth,2021,1,M2,199.5,roof\n"
    assert table(content, "panel").notes == ()
    assert [note.code for note in table(f"{content}{row}\n", "panel").notes] == ["names-alike"]


def test_a_short_year_among_long_ones_is_no_campaign(table):
    assert table("year,cluster,module\n2021,1,M1\n21,1,M2\n", "panel").rejects["raw"].tolist() == ["21"]
    assert table("year,cluster,module\n1,1,M1\n2,1,M1\n", "panel").rows["year"].tolist() == [1, 2]


def test_a_loggers_code_for_no_value_is_no_value(table):
    rows = table("site,temp,level\nA,25.5,-999\nB,-9999,-420\n", "sites").rows
    assert (rows["temp"].isna().tolist(), rows["level"].tolist()) == ([False, True], [-999, -420])
