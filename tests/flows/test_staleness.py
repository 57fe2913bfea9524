"""A run computes what changed, and nothing else."""

import shutil

import pytest

import pvassay
from pvassay import fusion
from tests.studies import computed, drop, edit, run, table

pytestmark = pytest.mark.usefixtures("no_report")

YEARS = {("panel", str(year)) for year in range(2021, 2025)}
STRATA, TREND = ("strata", "all"), ("trend", "all")


def test_a_second_run_opens_no_file_and_computes_nothing(copy_of_demo, monkeypatch):
    assert computed(copy_of_demo, run(copy_of_demo)) == set()
    monkeypatch.setattr("hashlib.file_digest", lambda *_: pytest.fail("an unchanged file was opened"))
    outcome = run(copy_of_demo)
    assert (outcome.done, outcome.news, outcome.problems) == (
        ("No new files.", "Nothing to recompute."),
        (),
        (),
    )


def test_a_copied_study_is_up_to_date(copy_of_demo, cli):
    assert "everything is up to date" in cli("status", copy_of_demo.folder).out
    edit(copy_of_demo.inbox / "lab/B07.csv", "B07-00009", "B07-00008")
    assert "changed since: lab/B07.csv." in cli("status", copy_of_demo.folder).out


def test_one_years_file_makes_only_that_year_stale_and_the_old_figure_stays(copy_of_demo):
    study = copy_of_demo
    before = table(study, "panel_effects").query("year == 2022").estimate.tolist()
    path = study.inbox / "panel/2022.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert computed(study, run(study)) == {STRATA, ("panel", "2022"), TREND}
    earlier = pvassay.query(
        study.folder,
        "SELECT estimate, inputs FROM history.panel_effects h JOIN computations USING (computation) "
        "WHERE year = 2022 AND NOT h.is_current",
    )
    assert sorted(earlier.estimate) == sorted(before)
    assert table(study, "panel_effects").query("year == 2022").estimate.tolist() != before
    assert "panel/2022.csv" in earlier.inputs[0]


def test_a_late_laboratory_file_makes_only_its_lot_stale(copy_of_demo):
    drop(copy_of_demo, "lab/late.csv", "lot,serial,pmp\nB07,B07-00001,415.5\n")
    assert computed(copy_of_demo, run(copy_of_demo)) == {("fusion", "B07")}


def test_a_changed_threshold_makes_only_the_panel_stale(copy_of_demo, cli):
    edit(copy_of_demo.folder / "study.toml", "[372, 386]", "[371, 386]")
    assert "Out of date: the panel fit of 2021" in cli("export", copy_of_demo.folder, "defect_rates").err
    assert computed(copy_of_demo, run(copy_of_demo)) == {STRATA, *YEARS, TREND}
    assert cli("export", copy_of_demo.folder, "defect_rates").err == ""


def test_a_new_method_version_makes_only_its_branch_stale(copy_of_demo, monkeypatch):
    monkeypatch.setattr(fusion, "METHOD_VERSION", fusion.METHOD_VERSION + 1)
    assert computed(copy_of_demo, run(copy_of_demo)) == {("fusion", lot) for lot in ("A12", "B07", "C03")}


def test_a_copy_is_skipped_and_a_removed_file_still_counts(copy_of_demo):
    study = copy_of_demo
    shutil.copy(study.inbox / "iv/2024-04.csv", study.inbox / "iv/2024-04 (copy).csv")
    (study.inbox / "lab/A12.csv").unlink()
    assert computed(study, run(study)) == set()
    status = table(study, "files").set_index("file").status
    assert (status["iv/2024-04 (copy).csv"], status["lab/A12.csv"]) == ("copy", "stored")


def test_backfill_recomputes_its_range_within_the_whole_family(copy_of_demo, cli):
    study = copy_of_demo
    edit(study.folder / "study.toml", "planned_campaigns = 6", "")
    stored = study.database.read_bytes()
    plan = cli("backfill", study.folder, "--from", 2022, "--to", 2023, "--dry-run")
    assert [line[-5:-1] for line in plan.out.splitlines() if "panel fit" in line] == ["2022", "2023"]
    assert study.database.read_bytes() == stored
    outcome = pvassay.backfill(study.folder, 2022, 2023)
    assert computed(study, outcome) == {("panel", "2022"), ("panel", "2023"), TREND}
    effects = table(study, "panel_effects").query("year == 2022")
    assert effects.p_sidak.tolist() == pytest.approx((1 - (1 - effects.p) ** 4).tolist(), abs=1e-12)


def test_backfill_by_dates_and_branch(copy_of_demo):
    outcome = pvassay.backfill(copy_of_demo.folder, "2024-05-01", "2024-06-30", only="iv")
    assert computed(copy_of_demo, outcome) == {("iv", "iv/2024-05.csv"), ("iv", "iv/2024-06.csv")}


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--from", "2023", "--to", "2021"], "Swap"), (["--from", "May"], "neither a year")],
)
def test_backfill_refuses_a_wrong_range(copy_of_demo, cli, options, cause):
    refused = cli("backfill", copy_of_demo.folder, *options)
    assert refused.code == 2
    assert cause in refused.err
