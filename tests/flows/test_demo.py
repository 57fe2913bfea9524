"""The example study, run by the real flow, gives back what was planted in it."""

import pandas as pd

from pvassay.example.truth import TRUTH
from tests.studies import table, task_runs


def test_effects_are_found_and_null_effects_are_not(demo_study):
    verdicts = table(demo_study, "panel_verdicts").set_index("term").significant
    assert verdicts.to_dict() == {
        term: e.yearly != 0 for term, e in TRUTH.effects.items() if term != "Intercept"
    }
    effects = table(demo_study, "panel_effects")
    assert len(effects) == len(TRUTH.years) * len(TRUTH.effects)
    for row in effects.itertuples():
        assert abs(row.estimate - TRUTH.effect(row.term, row.year)) < 3.5 * row.se


def test_each_site_ages_as_planted(demo_study):
    rates = table(demo_study, "degradation").set_index("site")
    for site, planted in TRUTH.ageing.items():
        assert abs(rates.rate[site] - planted) < min(3.5 * rates.se[site], 0.1)


def test_lots_and_the_flasher_that_reads_high(demo_study):
    lots = table(demo_study, "fusion_lots").set_index("lot")
    verdicts = table(demo_study, "fusion_nameplate").set_index("lot").verdict
    for name, planted in TRUTH.lots.items():
        assert lots.ci_low[name] < planted.mean < lots.ci_high[name]
        assert lots.offset_ci_low[name] < planted.flasher_offset < lots.offset_ci_high[name]
        assert (lots.offset_p[name] < 0.05) == (planted.flasher_offset != 0)
        assert verdicts[name] == planted.verdict


def test_shade_is_told_from_damage(demo_study):
    modules = table(demo_study, "step_modules").set_index("module")
    assert modules.pattern.to_dict() == {
        name: planted.pattern for name, planted in TRUTH.traced_modules.items()
    }
    for name, planted in TRUTH.traced_modules.items():
        if planted.since:
            assert 0 <= (modules.began[name] - pd.Timestamp(planted.since)).days <= 10


def test_variance_components(demo_study):
    components = table(demo_study, "variance_components").query("method == 'reml'")
    assert set(components.component) == set(TRUTH.variance_components)
    for row in components.itertuples():
        assert row.ci_low < TRUTH.variance_components[row.component] < row.ci_high


def test_bad_rows_are_rejected_and_every_row_is_accounted_for(demo_study):
    rejects, files = table(demo_study, "rejects"), table(demo_study, "files")
    assert sorted(zip(rejects.file, rejects.line, strict=True)) == [
        (bad.file, bad.line) for bad in TRUTH.bad_rows
    ]
    assert (files.rows_read == files.rows_stored + files.rows_superseded + files.rows_rejected).all()
    assert len(table(demo_study, "iv_tags")) == files.rows_stored[files.kind == "iv"].sum()


def test_the_run_explains_itself_in_prefect(demo_study, prefect_server):
    from prefect import get_client
    from prefect.client.schemas.filters import ArtifactFilter

    [flow_run] = table(demo_study, "runs").flow_run
    tasks = task_runs(flow_run)
    named = {"read panel/2023.csv", "assign strata", "fit 2023", "fuse lot A12", "tag iv/2024-06.csv"}
    assert named <= tasks.keys()
    assert all(task.state.is_completed() for task in tasks.values())
    with get_client(sync_client=True) as client:
        artifacts = client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id={"any_": [flow_run]}))
    shown = {artifact.key.removeprefix("demo-study-"): artifact.data for artifact in artifacts}
    assert shown.keys() == {"summary", "ingestion", "rejects", "effects", "lots", "step-shares", "report"}
    assert demo_study.report.as_uri() in shown["report"]
