import pandas as pd

from pvassay.report import caveats
from pvassay.schemas.records import NOTES


def notes(*rows):
    return pd.DataFrame(rows, columns=list(NOTES.columns))


def test_a_caveat_names_its_years_only_if_it_does_not_hold_in_all():
    rows = notes(
        ("panel", "2021", "warning", "a", "Always."),
        ("panel", "2022", "warning", "a", "Always."),
        ("panel", "2022", "error", "b", "Once."),
        ("panel", "2022", "info", "c", "A mere remark."),
        ("fusion", "2022", "warning", "d", "Of a lot."),
    )
    assert caveats.sentences(caveats.telling(rows, caveats.PANEL), [2021, 2022]) == ("2022: Once.", "Always.")


def test_trouble_with_a_file_reaches_the_findings_of_its_kind_only():
    files = pd.DataFrame(
        [
            ("lab/a.csv", "lab", "stored", 20, 5, 0),
            ("flash/b.csv", "flash", "stored", 500, 1, 2),
            ("flash/c.xls", "flash", "refused", 0, 0, 0),
            ("iv/d.csv", "iv", "stored", 9, 0, 0),
        ],
        columns=["file", "kind", "status", "rows_read", "rows_rejected", "rows_superseded"],
    )
    rows = notes(
        ("reading", "flash/b.csv", "warning", "a", "Odd."), ("reading", "iv/d.csv", "info", "b", "Read.")
    )
    assert caveats.on_files(files, rows, ("flash", "lab")) == [
        "This lacks what could not be read from flash/c.xls.",
        "In lab/a.csv, 5 of 20 rows were rejected.",
        "File flash/b.csv: Odd.",
    ]
    assert caveats.on_files(files, rows, ("iv",)) == []
