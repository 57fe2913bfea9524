from pathlib import Path

import pandas as pd
import pytest

from pvassay.cells import split_variance
from pvassay.settings.cells import CellsSettings

# From lme4 1.1.31, by expected_by_lme4.R.
BY_LME4 = {
    "intensity ~ 1": {
        "reml": [10.52019976, 6.34548367, 5.34512809],
        "ml": [8.36858936, 6.41782552, 5.34135994],
        "ratio": 25.5205012,
        "estimate": [99.87875451],
        "se": [1.39927825],
    },
    "intensity ~ tilted + age + temperature": {
        "reml": [10.80069687, 5.20994159, 4.46695486],
        "ml": [6.49453454, 4.94742785, 4.40318133],
        "ratio": 25.0872786,
        "estimate": [100.239451600, 2.233167261, -0.395689585, 0.978472313],
        "se": [3.741177145, 3.849248281, 0.192141470, 0.243347132],
    },
}


def variances(result, method):
    return result.variance_components.query("method == @method")["variance"].tolist()


def module_ratio(result):
    return result.cell_tests.query("component == 'module' and test == 'likelihood-ratio'")["statistic"].item()


def test_oxide_matches_lme4(reference):
    result = split_variance(pd.read_csv(reference / "cells" / "oxide.csv"))
    assert variances(result, "reml") == pytest.approx([129.91, 35.866, 12.569], rel=1e-4)
    assert variances(result, "ml") == pytest.approx([112.00, 35.865, 12.570], rel=1e-4)
    assert variances(result, "moments") == pytest.approx(variances(result, "reml"), rel=1e-6)
    assert module_ratio(result) == pytest.approx(37.11, rel=1e-4)


@pytest.mark.parametrize("formula", BY_LME4)
def test_unbalanced_data_match_lme4(formula):
    cells = pd.read_csv(Path(__file__).with_name("simulated_unbalanced.csv"))
    result = split_variance(cells, settings=CellsSettings(formula=formula, covariance="reml"))
    expected = BY_LME4[formula]
    for method in ("reml", "ml"):
        assert variances(result, method) == pytest.approx(expected[method], rel=1e-5)
    assert module_ratio(result) == pytest.approx(expected["ratio"], rel=1e-6)
    for column in ("estimate", "se"):
        assert result.cell_effects[column].tolist() == pytest.approx(expected[column], rel=1e-5)
