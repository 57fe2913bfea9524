import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pvassay.errors import AnalysisError, SettingsError
from pvassay.fusion import fuse, fuse_lot
from pvassay.schemas.fusion import TABLES
from pvassay.settings.fusion import FusionSettings


def best(result):
    (row,) = result.fusion[result.fusion["recommended"]].itertuples()
    return row


@pytest.fixture
def two_lots(make_lot):
    lots = make_lot(lot="A", prefix="A", n=12), make_lot(lot="B", prefix="B", n=9, seed=2, offset=3)
    return tuple(pd.concat(parts) for parts in zip(*lots, strict=True))


def test_matched_modules_find_the_planted_power_and_offset(make_lot):
    lab, flash = make_lot(offset=3)
    row = best(fuse(lab, flash))
    test = stats.ttest_rel(flash.set_index("serial").loc[lab["serial"], "pmp"], lab["pmp"])
    assert (row.method, row.n_lab, row.n_flash, row.n_paired) == ("paired", 20, 200, 20)
    assert row.ci_low < 400 < row.ci_high
    assert row.offset_p == pytest.approx(test.pvalue)
    assert (row.offset_ci_low, row.offset_ci_high) == pytest.approx(test.confidence_interval())


@pytest.mark.parametrize(
    ("n", "offset", "method", "reason"),
    [(8, 0, "paired", "8 modules"), (7, 0, "graybill-deal", "assumes"), (7, 4, "lab", "W high")],
)
def test_the_recommendation_and_its_reason(make_lot, n, offset, method, reason):
    row = best(fuse(*make_lot(n=n, offset=offset)))
    assert row.method == method
    assert reason in row.reason


def test_without_serials_the_offset_is_welchs_and_the_lab_interval_students(make_lot):
    lab, flash = (rows["pmp"] for rows in make_lot(offset=-4))
    row = best(fuse(lab.tolist(), flash.to_numpy(), alpha=0.1))
    welch = stats.ttest_ind(flash, lab, equal_var=False)
    assert (row.offset_ci_low, row.offset_ci_high) == pytest.approx(welch.confidence_interval(0.9))
    assert (row.ci_low, row.ci_high) == pytest.approx(stats.t.interval(0.9, 19, lab.mean(), lab.sem()))


def test_serials_match_whatever_their_type_case_or_zeros(make_lot, notes):
    lab, flash = make_lot(prefix="")
    lab["serial"] = lab["serial"].astype(float)
    lab.loc[0, "serial"], lab.loc[1, "serial"] = np.nan, 777
    result = fuse(lab, flash)
    assert best(result).n_paired == 18
    assert "777" in notes(result)["serials-not-in-list"]
    assert result.fusion_unmatched["serial"].tolist() == ["777"]
    lab, flash = make_lot()
    assert best(fuse(lab.assign(serial=" " + lab["serial"].str.lower()), flash)).n_paired == 20


def test_the_last_retest_counts_and_failed_flashes_do_not(make_lot):
    lab, flash = make_lot()
    flash["measured_at"] = pd.date_range("2024-02-01", periods=200, freq="min")
    earlier = flash[:50].assign(pmp=380.0, measured_at=pd.Timestamp("2024-01-01"))
    failed = flash[50:60].assign(pmp=0.02, measured_at=pd.Timestamp("2024-03-01"))
    untidy = pd.concat([flash, earlier, failed]).sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(fuse(lab[::-1], untidy).fusion, fuse(lab, flash).fusion)


def test_all_lots_are_fused_as_each_alone_with_its_own_settings(two_lots, notes):
    lab, flash = two_lots
    settings = FusionSettings.of(nameplate=400, lots={"B": {"nameplate": 410}})
    together = fuse(lab, flash, settings)
    alone = [fuse_lot(n, lab[lab["lot"] == n], flash[flash["lot"] == n], settings).fusion for n in "AB"]
    pd.testing.assert_frame_equal(together.fusion, pd.concat(alone, ignore_index=True))
    assert together.fusion_nameplate["nameplate"].tolist() == [400, 410]
    assert notes(together)["calibration-assumed"].startswith("Lots A, B: ")
    assert notes(together)["common-mean-rejected"].startswith("Lot B: ")


def test_a_report_without_lots_is_placed_by_serial(two_lots, notes):
    lab, flash = two_lots
    result = fuse(lab.drop(columns="lot"), flash)
    pd.testing.assert_frame_equal(result.fusion, fuse(lab, flash).fusion)
    assert "21" in notes(result)["placed-by-serial"]


def test_a_serial_in_no_lot_or_in_two_is_named_and_not_guessed(two_lots, notes):
    lab, flash = two_lots
    twice = lab["serial"].iloc[0]
    flash = pd.concat([flash, pd.DataFrame({"lot": ["B"], "serial": twice, "pmp": 403.0})])
    lab = pd.concat([lab.assign(lot=None), pd.DataFrame({"serial": ["typo", None], "pmp": 400.0})])
    result = fuse(lab, flash)
    assert result.fusion_lots.set_index("lot")["n_lab"].to_dict() == {"A": 11, "B": 9}
    assert f"{twice}, typo, one without a serial" in notes(result)["lot-unknown"]
    assert result.fusion_unmatched["serial"].tolist() == [twice, "typo"]
    assert fuse(lab, flash, lot="A").fusion_lots["n_lab"].tolist() == [14, 9]


def test_a_report_without_lots_or_serials_is_not_spread_over_several_lots(two_lots, notes):
    lab, flash = two_lots
    result = fuse(lab["pmp"], flash)
    assert result.fusion_lots["method"].tolist() == ["flash", "flash", "lab"]
    assert "name no lot" in notes(result)["lot-names-differ"]


def test_the_only_lot_is_shared_and_its_spelling_unified(make_lot, two_lots):
    lab, flash = make_lot(lot="A12")
    for sources in ((lab["pmp"], flash), (lab, flash["pmp"]), (lab.assign(lot="a 12"), flash)):
        row = best(fuse(*sources))
        assert (row.lot, row.n_lab, row.n_flash) == ("A12", 20, 200)


def test_a_lot_with_one_source_gets_its_figure_and_the_likely_cause(make_lot, notes):
    lab, flash = make_lot()
    settings = FusionSettings.of(nameplate=380)
    only_lab, only_flash = (
        fuse_lot("default", lab, flash[:0], settings),
        fuse_lot("A", lab[:0], flash, settings),
    )
    assert (best(only_lab).method, best(only_lab).mean) == ("lab", pytest.approx(lab["pmp"].mean()))
    assert (best(only_flash).method, best(only_flash).verdict) == ("flash", "cannot tell")
    for message in (notes(only_lab)["no-flash"], notes(only_flash)["no-lab"]):
        assert "laboratory's report names no lot" in message
        assert "inbox/lab/LOT/" in message


def test_a_failing_lot_leaves_the_others(two_lots):
    lab, flash = two_lots
    result = fuse(pd.concat([lab, pd.DataFrame({"lot": ["C"], "pmp": 400.0})]), flash)
    assert result.fusion_lots["lot"].tolist() == ["A", "B"]
    (error,) = (note.message for note in result.notes if note.level == "error")
    assert error.startswith("Lot C: ")
    assert "only one value" in error


@pytest.mark.parametrize(
    ("lab", "flash", "error", "cause"),
    [
        ([], None, AnalysisError, "any rows"),
        ([400, 400], [400, 400], AnalysisError, "all 2 values"),
        ("lab.csv", [1, 2], AnalysisError, "read_table"),
        (pd.DataFrame({"Pmax": [400]}), [1, 2], AnalysisError, "Pmax"),
    ],
)
def test_what_cannot_be_fused_is_explained(lab, flash, error, cause):
    with pytest.raises(error, match=cause):
        fuse(lab, flash)


def test_an_unknown_option_suggests_the_nearest():
    with pytest.raises(SettingsError, match="did you mean 'nameplate'"):
        fuse([1, 2], [1, 2], name_plate=400)


rows = st.lists(
    st.tuples(
        st.none() | st.integers(0, 45).map(str),
        st.sampled_from([400.0, 400.0, 401.0, 405.0, 0.4, 0.0, np.nan]) | st.floats(395, 405),
    ),
    max_size=45,
).map(lambda pairs: pd.DataFrame(pairs, columns=["serial", "pmp"]))


@given(rows, rows, st.sampled_from(["auto", "ignore", "blocks", "thin-every", "thin-search"]))
def test_any_rows_give_one_recommendation_or_a_message(lab, flash, serial):
    options = {"methods": ["nair", "bayes-b1", "bayes-b2"], "nameplate": 400, "search_grids": 5}
    try:
        with np.errstate(divide="raise", invalid="raise"):
            result = fuse(lab, flash, serial=serial, **options)
    except AnalysisError as error:
        if "No interval can be given" in str(error) or "has any rows" in str(error):
            return
        raise
    assert best(result).ci_low < best(result).mean < best(result).ci_high
    assert np.isfinite(result.fusion[["mean", "se", "ci_low", "ci_high"]]).all(axis=None)


def test_every_table_keeps_its_schema(two_lots):
    lab, flash = two_lots
    lab = pd.concat([lab, lab[:1].assign(serial="typo")])
    result = fuse(lab, flash, nameplate=400, serial="thin-search", methods=["nair", "bayes-b1", "bayes-b2"])
    for schema in TABLES:
        table = schema.validate(getattr(result, schema.name))
        assert len(table)
        assert not table.duplicated(schema.metadata["key"]).any()
