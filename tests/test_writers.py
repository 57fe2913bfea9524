import csv
import io

import openpyxl
import pandas as pd
import pytest

from pvassay.errors import SettingsError
from pvassay.schemas.table import NUMBERS
from pvassay.writers import as_batches, write_csv, write_table

HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@A1", " =1", "\t=1"]


def csv_rows(frame):
    sink = io.BytesIO()
    write_csv(as_batches(frame), sink)
    return list(csv.reader(io.StringIO(sink.getvalue().decode(), newline="")))


def test_csv_text_is_never_a_formula_and_numbers_stay_numbers():
    rows = csv_rows(pd.DataFrame({"=name": HOSTILE, "value": [-1.5] * 6}))
    assert rows == [["'=name", "value"], *([f"'{text}", "-1.5"] for text in HOSTILE)]


def test_csv_keeps_text_times_lists_and_gaps():
    frame = pd.DataFrame(
        {
            "site": ['Süd, "Co"\nx', "-1", None],
            "time": pd.to_datetime(["2024-06-01 10:00:00.0", "2024-06-01 10:00:00.25", None]),
            "steps": pd.array([[9.25, 22.0], [], None], dtype=NUMBERS),
            "value": [0.1 + 0.2, float("nan"), 1e-30],
        }
    )
    assert csv_rows(frame)[1:] == [
        ['Süd, "Co"\nx', "2024-06-01 10:00:00", "9.25 22", "0.30000000000000004"],
        ["-1", "2024-06-01 10:00:00.250000", "", ""],
        ["", "", "", "1e-30"],
    ]


def test_an_empty_table_keeps_its_header():
    assert csv_rows(pd.DataFrame({"a": [], "b": []})) == [["a", "b"]]


def test_xlsx_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    path = tmp_path / "out.xlsx"
    write_table(as_batches(pd.DataFrame({"name": HOSTILE[:4], "value": [-1.5] * 4})), path)
    cells = [[(c.value, c.data_type) for c in row] for row in openpyxl.load_workbook(path).active][1:]
    assert cells == [[(text, "s"), (-1.5, "n")] for text in HOSTILE[:4]]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")

    def failing():
        yield from as_batches(pd.DataFrame({"a": [1]}))
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        write_table(failing(), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "old")]


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(SettingsError, match=r"\.parquet"):
        write_table([], tmp_path / "out.doc")
