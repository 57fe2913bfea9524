import html
import re
import shutil

import openpyxl
import pandas as pd
import pytest

from pvassay.example.truth import TRUTH
from pvassay.report import page, workbook
from pvassay.report.writing import write_report
from pvassay.store.tables import table
from pvassay.study import Study
from tests import studies


def sections(study):
    return re.findall(r'<section id="(\w+)"', study.report.read_text(encoding="utf-8"))


def words(study):
    body = study.report.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_demo_has_every_part_in_order_and_no_alarm(demo_study):
    assert (
        " ".join(sections(demo_study))
        == "findings ageing factors defects lots curves cells quality provenance"
    )
    assert 'role="alert"' not in demo_study.report.read_text(encoding="utf-8")
    text = words(demo_study)
    assert not re.search(r"\b(nan|NaT|None|NA)\b", text)
    assert all(sha256 in text for sha256 in table(demo_study, "files").sha256)
    assert all(f"{bad.file}, line {bad.line}" in text for bad in TRUTH.bad_rows)
    assert "calibration_uncertainty = 1.5" in text


def test_the_workbook_holds_the_result_tables(demo_study):
    sheets = pd.read_excel(demo_study.report.with_name("results.xlsx"), None, engine="openpyxl")
    assert list(sheets) == ["contents", *sheets["contents"].table, "columns"]
    assert all(len(sheets[row.table]) == row.rows for row in sheets["contents"].itertuples())
    assert sheets["degradation"].rate.tolist() == pytest.approx(
        table(demo_study, "degradation").rate.tolist()
    )
    assert len(sheets["iv_tags"]) == len(table(demo_study, "iv_tags"))


def test_a_report_rests_on_the_store_and_says_what_it_lacks(demo_study, tmp_path, monkeypatch):
    folder = shutil.copytree(
        demo_study.folder, tmp_path / "study", ignore=shutil.ignore_patterns("inbox", "reports")
    )
    (folder / "study.toml").write_text("[study]\nalpha = 0.2\n[strata]\nthresholds = [1]\n")
    monkeypatch.setattr(workbook, "MOST_ROWS", 500)
    study = Study.open(folder)
    assert write_report(study, stale=["Out of date: lot <A12>."]) == study.report

    text = words(study)
    assert text.index("Out of date: lot <A12>.") < text.index("How fast")
    assert "a 95 % confidence interval" in text
    assert "below 372 W" in text
    book = openpyxl.load_workbook(study.report.with_name("results.xlsx"), read_only=True)
    assert list(book.worksheets[0].values) == [("problem",), ("Out of date: lot <A12>.",)]
    assert "iv_tags" not in book.sheetnames
    assert "pvassay export" in next(row[2] for row in book["contents"].values if row[0] == "iv_tags")
    book.close()

    # A page that cannot be written to its end leaves the last one as it was.
    monkeypatch.setattr(page, "render", lambda *_: "half a page \ud800")
    with pytest.raises(UnicodeError):
        write_report(study)
    assert words(study) == text
    assert sorted(path.name for path in study.report.parent.iterdir()) == ["report.html", "results.xlsx"]


def test_a_study_of_one_lot_has_only_that(tmp_path, prefect_server):
    files = {"flash/list.csv": studies.powers(90, 1), "lab/lab.csv": studies.powers(9, 2, prefix="L")}
    study = studies.make(tmp_path, files, '[fusion]\nserial = "thin-search"\nsearch_grids = 50\n')
    studies.run(study)
    assert sections(study) == ["findings", "lots", "quality", "provenance"]
    assert f"The unnamed lot averages {table(study, 'fusion_lots')['mean'][0]:.1f} W" in words(study)
    assert 'alt="Thinning"' in study.report.read_text(encoding="utf-8")


def test_a_study_of_real_curves_has_only_those(tmp_path, prefect_server, reference):
    study = studies.make(tmp_path, {"iv/march.csv.gz": (reference / "iv/sunsvoc/march.csv.gz").read_bytes()})
    studies.run(study)
    assert sections(study) == ["findings", "curves", "quality", "provenance"]
    assert "2,241 I-V curves, 1 March 2019 to 31 March 2019" in words(study)
    assert "confidence interval" not in words(study)
