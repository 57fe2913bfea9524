import numpy as np
import pandas as pd
import pyarrow as arrow
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pvassay.fusion import fuse, graybill_deal
from pvassay.fusion.serial import serial_p, thin_search
from pvassay.fusion.serial_numbers import sort_keys
from pvassay.validation.fusion_data import autoregressive


@pytest.fixture
def drifting():
    generator = np.random.default_rng(1)
    flash = pd.DataFrame({"pmp": 400 + 2 * autoregressive(generator, (300,), 0.7)})
    return generator.normal(400, 2, 20), flash


def flash_facts(result):
    return result.fusion_diagnostics.set_index("source").loc["flash"]


def fused(result):
    return result.fusion.set_index("method").loc["graybill-deal"]


def test_the_test_keeps_its_size_and_finds_correlation():
    generator = np.random.default_rng(2)
    for phi, low, high in ((0, 0.02, 0.06), (0.3, 0.97, 1)):
        p = np.array([serial_p(series) for series in autoregressive(generator, (1000, 300), phi)])
        assert low <= np.mean(p < 0.05) <= high


def test_blocks_give_weights_variance_and_a_t_quantile(drifting):
    lab, flash = drifting
    result = fuse(lab, flash)
    expected = graybill_deal(lab, flash["pmp"].to_numpy().reshape(10, 30).mean(axis=1), quantile="t")
    assert flash_facts(result)["remedy"] == "blocks"
    assert fused(result)[["ci_low", "ci_high"]].tolist() == pytest.approx([expected.ci_low, expected.ci_high])


def test_drift_in_the_list_counts_in_full_in_the_paired_variance(drifting):
    flash = drifting[1].reset_index(names="serial")
    # So far apart, the matched modules are as good as independent; so exact, the line adds nothing.
    lab = flash[::30].assign(pmp=lambda rows: 200 + rows["pmp"] / 2 + 1e-6 * (rows.index % 7))
    values = flash["pmp"].to_numpy()
    steady, drifted = stats.sem(values) ** 2, stats.sem(values.reshape(10, 30).mean(axis=1)) ** 2
    assert fuse(lab, flash).fusion_lots["se"][0] ** 2 == pytest.approx(
        steady / 4 + drifted - steady, rel=1e-4
    )


def test_ignoring_correlation_is_warned_of(drifting, notes):
    result = fuse(*drifting, serial="ignore")
    assert fused(result)["se"] == pytest.approx(graybill_deal(drifting[0], drifting[1]["pmp"]).se)
    assert "too narrow" in notes(result)["serial-correlation-ignored"]


def test_equidistant_thinning_keeps_every_sixth(drifting):
    lab, flash = drifting
    result = fuse(lab, flash, serial="thin-every")
    assert fused(result)["mean"] == pytest.approx(graybill_deal(lab, flash["pmp"][5::6]).mean)
    assert set(result.fusion_quantiles["series"]) == {"all", "thinned"}


@pytest.mark.parametrize("criterion", ["max", "sum-of-squares"])
def test_the_search_ends_at_its_grids_own_objective(drifting, criterion):
    series = drifting[1]["pmp"].to_numpy()
    search = thin_search(series, 100, criterion=criterion)
    kept = series[search.kept] - series[search.kept].mean()
    rho = np.correlate(kept, kept, "full")[100:108] / (kept @ kept)
    assert search.trajectory[-1] == pytest.approx(abs(rho).max() if criterion == "max" else rho @ rho)
    assert search.trajectory.size == 1000
    assert search.trajectory[-1] < search.trajectory[0]
    assert np.all(np.diff(search.kept) > 0)


def test_the_search_is_seeded_and_its_trajectory_kept(drifting):
    first, again, other = (fuse(*drifting, serial="thin-search", seed=seed) for seed in (1, 1, 2))
    assert fused(first)["mean"] == fused(again)["mean"] != fused(other)["mean"]
    assert first.fusion_thinning["iteration"].iloc[[0, -1]].tolist() == [1, 1000]
    assert first.fusion_thinning["objective"].is_monotonic_decreasing


@pytest.mark.parametrize("order", ["serial", "time"])
def test_a_list_sorted_by_power_is_put_back_in_order(drifting, order):
    lab, flash = drifting
    labels = {
        "serial": {"serial": [f"M{number}" for number in range(300)]},
        "time": {"measured_at": pd.date_range("2024-01-01", periods=300, freq="min")},
    }
    result = fuse(lab, flash.assign(**labels[order]).sort_values("pmp"))
    assert flash_facts(result)["ordered_by"] == order
    assert fused(result)["se"] == pytest.approx(fused(fuse(lab, flash))["se"])


def test_a_list_sorted_by_power_alone_is_no_series(drifting, notes):
    lab, flash = drifting
    result = fuse(lab, flash.sort_values("pmp", ascending=False))
    assert "sorted-by-power" in notes(result)
    assert fused(result)["se"] == pytest.approx(graybill_deal(lab, flash["pmp"]).se)


def test_diagnostics_agree_with_scipy(drifting):
    lab, flash = drifting
    result = fuse(lab, flash)
    values = flash["pmp"].to_numpy()
    facts = flash_facts(result)
    assert [facts["shapiro_w"], facts["shapiro_p"]] == pytest.approx(stats.shapiro(values), rel=1e-6)
    assert facts["skewness"] == pytest.approx(stats.skew(values, bias=False))
    points = result.fusion_quantiles
    assert points["lab"].tolist() == pytest.approx(np.sort(lab))
    assert points["flash"].tolist() == pytest.approx(
        np.quantile(values, points["probability"], method="hazen")
    )
    centred = values - values.mean()
    lags = result.fusion_autocorrelation.query("source == 'flash'")["autocorrelation"]
    assert lags.tolist() == pytest.approx(
        np.correlate(centred, centred, "full")[300:320] / (centred @ centred)
    )


@given(
    st.sampled_from([2, 30, 60]).flatmap(
        lambda longest: st.lists(st.none() | st.text("019Azé组", min_size=1, max_size=longest), min_size=1)
    )
)
def test_serial_keys_compare_as_the_serials_do(serials):
    serials = ["A", *serials, *serials[:2]]
    keys = sort_keys(arrow.array(["sliced off", *serials], arrow.large_string())[1:])
    spelt = [(len((serial or "").encode()), (serial or "").encode()) for serial in serials]
    assert np.unique(keys, return_inverse=True)[1].tolist() == list(map(sorted(set(spelt)).index, spelt))
    assert (keys < 0).tolist() == [serial is None for serial in serials]
