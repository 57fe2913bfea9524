"""Against values that R computed by brute force."""

import pandas as pd
import pytest

from pvassay.fusion import fuse_lot
from pvassay.settings.fusion import FusionSettings

PAPERS_PRIORS = {"prior_mean": 180, "prior_sd": 20, "sigma_range": (1.5, 3)}


@pytest.mark.parametrize(
    ("quantity", "method", "column", "options"),
    [
        ("graybill_deal", "graybill-deal", "mean", {}),
        ("se_jackknife", "graybill-deal", "se", {}),
        ("se_asymptotic", "graybill-deal", "se", {"variance": "asymptotic"}),
        ("se_normal_exact", "graybill-deal", "se", {"variance": "normal-exact"}),
        ("nair", "nair", "mean", {}),
        ("nair_se_jackknife", "nair", "se", {}),
        ("nair_swapped", "nair", "mean", {"more_precise": "flash"}),
        ("nair_swapped_se_jackknife", "nair", "se", {"more_precise": "flash"}),
        ("b1_low", "bayes-b1", "ci_low", PAPERS_PRIORS),
        ("b1_high", "bayes-b1", "ci_high", PAPERS_PRIORS),
        ("b2_low", "bayes-b2", "ci_low", PAPERS_PRIORS),
        ("b2_high", "bayes-b2", "ci_high", PAPERS_PRIORS),
        ("welch_p", "lab", "offset_p", {}),
    ],
)
def test_matches_r(reference, quantity, method, column, options):
    lab, flash, expected = (
        pd.read_csv(reference / "fusion" / f"{n}.csv") for n in ("lab", "flash", "expected")
    )
    settings = FusionSettings.of(serial="ignore", methods=[method], **options)
    rows = fuse_lot("A", lab, flash, settings).fusion.set_index("method")
    value = expected.set_index("quantity").loc[quantity, "value"]
    assert rows.loc[method, column] == pytest.approx(value, abs=1e-5 if "bayes" in method else 1e-9)
