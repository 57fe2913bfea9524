"""Encodings, damage, limits, and which files of an inbox are read."""

import csv
import gzip
import io

import openpyxl
import pytest

from pvassay.errors import InputError
from pvassay.readers import limits
from pvassay.readers.inbox import inbox_files
from tests.readers.forms import as_parquet, text, xls, xlsx

ROWS = [["serial", "pmp"], *([f"A{number}", 400.5 + number] for number in range(50))]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Köln", "cp1252"),
        ("Größe Süd", "cp1252"),
        ("Ávila", "cp1252"),
        ("青海", "gb18030"),
        ("Köln", "utf-8"),
        ("Сочи", "cp1251"),
    ],
)
def test_a_name_far_down_the_file_settles_the_encoding(table, small_pieces, name, encoding):
    rows = [["site", "module"], *(["S1", f"M{number}"] for number in range(300)), [name, "M1"]]
    assert table(text(rows, encoding=encoding), "survey").rows["site"].iloc[-1] == name


def test_another_code_page_can_be_named(table):
    assert table("site\nŁódź\n".encode("cp1250"), "sites", encoding="cp1250").rows["site"][0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (gzip.compress(text(ROWS))[:-20], "cut off or damaged"),
        (xlsx(Data=ROWS)[:-200], "cut off or damaged"),
        (xls(Data=ROWS)[:700], "cut off or damaged"),
        (as_parquet(ROWS)[:-20], "cut off or damaged"),
        (text(ROWS, encoding="utf-16")[:-1], "cut off"),
        (bytes(range(256)) * 9, "not text"),
        (b"%PDF-1.7 ...", "not text"),
    ],
    ids=range(9),
)
def test_a_damaged_file_is_refused_with_its_name(table, curves, content, cause):
    for read in (table, curves):
        with pytest.raises(InputError, match=rf"file\.csv: .*{cause}"):
            read(content)


@pytest.mark.parametrize(
    ("limit", "content", "what"),
    [
        ("LINE_BYTES", b"pmp\n" + b"1" * 3000, "bytes in one line"),
        ("COLUMNS", b"pmp" + b",x" * 30, "columns"),
        ("TABLE_ROWS", text(ROWS), "rows in a table"),
        ("WORKBOOK_BYTES", xlsx(Data=ROWS), "bytes in a workbook"),
    ],
    ids=range(4),
)
def test_limits_are_named(table, monkeypatch, small_pieces, limit, content, what):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match=f"over the limit of 20 {what}"):
        table(content)


@pytest.mark.parametrize("content", ["V1,I1\n1 2 3 4,1 2 3 4\n", "V,I\n1,1\n2,1\n3,1\n4,1\n"])
def test_a_curve_has_a_limit(curves, monkeypatch, content):
    monkeypatch.setattr(limits, "CURVE_POINTS", 3)
    with pytest.raises(InputError, match="limit of 3 points in a curve"):
        curves(content)


def test_a_gzip_that_inflates_without_measure_is_refused(table, monkeypatch):
    monkeypatch.setattr(limits, "GZIP_FREE_BYTES", 1000)
    with pytest.raises(InputError, match="limit for a gzip"):
        table(gzip.compress(b"pmp\n" + b"\n" * 3_000_000))


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_is_loaded(table):
    book, out = openpyxl.load_workbook(io.BytesIO(xlsx(Data=ROWS))), io.BytesIO()
    book["Data"]["XFD1048576"] = 1
    book.save(out)
    with pytest.raises(InputError, match="Delete stray cells"):
        table(out.getvalue())


def test_the_inbox_lists_what_it_does_not_read(tmp_path):
    read = ["flash/A12/list.XLSX", "flash/b.xlsm", "iv/a.tsv.gz", "iv/b.txt", "lab/c.parquet", "sites/d.xls"]
    unread = ["flash/scan.pdf", "other/a.csv", "stray.csv"]
    for name in [*read, *unread, "flash/~$list.xlsx", "flash/.~lock.a.csv#", "iv/.git/a.csv", "iv/Thumbs.db"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    files, others = inbox_files(tmp_path)
    assert files == [(name.split("/")[0], tmp_path / name) for name in read]
    assert [path for path, _ in others] == [tmp_path / name for name in unread]


@pytest.mark.parametrize("count", [1, 2, 20])
@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("other", ",;\t|")
def test_other_separators_within_cells_part_nothing(table, delimiter, other, count):
    for words in (f"seen{other} by{other} whom", f'"a"{other} b{other}\nc{other} d'):
        for name, remark in ((words, "ok"), ("remark", words), (words, words)):
            rows = [["serial", "pmp", name], *([*row, remark] for row in ROWS[1 : count + 1])]
            found = table(text(rows, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)).rows
            assert found[["serial", "pmp"]].to_numpy().tolist() == ROWS[1 : count + 1]


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(("name", "remark"), [("seen; by", "ok"), ("remark", "ok; seen; twice")])
def test_semicolons_need_no_quotes_in_a_comma_file(table, name, remark, count):
    rows = [["serial", "pmp", name], *([*row, remark] for row in ROWS[1 : count + 1])]
    assert table(text(rows)).rows[["serial", "pmp"]].to_numpy().tolist() == ROWS[1 : count + 1]
