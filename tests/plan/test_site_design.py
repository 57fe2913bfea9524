from itertools import combinations

import numpy as np
import pytest

from pvassay.errors import SettingsError
from pvassay.plan.hadamard import hadamard
from pvassay.plan.site_design import design_sites


def matrix(design):
    return np.column_stack([np.ones(len(design.sites)), design.sites.drop(columns="site")])


@pytest.mark.parametrize("order", [order for order in range(4, 101, 4) if order != 92])
def test_hadamard_matrices_are_orthogonal(order):
    found = hadamard(order)
    assert set(np.unique(found)) == {-1, 1}
    assert np.array_equal(found.T @ found, order * np.eye(order))


@pytest.mark.parametrize(("sites", "factors"), [(4, 3), (8, 4), (12, 11), (20, 6), (92, 30)])
def test_multiples_of_four_are_orthogonal(sites, factors):
    design = design_sites(sites, factors)
    assert np.array_equal(matrix(design).T @ matrix(design), sites * np.eye(factors + 1))
    assert design.efficiency == pytest.approx(1)


# The largest determinants of ±1 matrices, over 2^(n−1) (Hadamard's maximal determinant problem).
@pytest.mark.parametrize(
    ("sites", "largest"), [(2, 1), (3, 1), (5, 3), (6, 5), (7, 9), (9, 56), (10, 144), (11, 320), (13, 3645)]
)
def test_saturated_designs_reach_the_largest_possible_determinant(sites, largest):
    design = design_sites(sites, sites - 1)
    assert abs(np.linalg.det(matrix(design))) == pytest.approx(largest * 2 ** (sites - 1))
    assert "saturated" in [note.code for note in design.notes]


def test_five_sites_are_as_good_as_the_papers_table_1():
    published = np.array([[1, 1, 1, 1], [1, -1, -1, -1], [-1, 1, -1, -1], [-1, -1, 1, -1], [-1, -1, -1, 1]])
    determinant = np.linalg.det(np.column_stack([np.ones(5), published]))
    assert design_sites(5, 4).efficiency == pytest.approx((determinant**2 / 5**5) ** (1 / 5))


def test_eight_sites_keep_four_factors_clear_of_interactions():
    levels = matrix(design_sites(8, 4))[:, 1:]
    assert not any(levels[:, list(three)].prod(axis=1).sum() for three in combinations(range(4), 3))


def test_names_are_kept_and_the_seed_only_shuffles():
    first, again, other = (
        design_sites(list("ABCDEF"), ["coast", "inverter"], seed=s).sites for s in (1, 1, 2)
    )
    assert first.columns.tolist() == ["site", "coast", "inverter"]
    assert first.equals(again)
    assert not first.equals(other)
    assert sorted(first.iloc[:, 1:].values.tolist()) == sorted(other.iloc[:, 1:].values.tolist())


@pytest.mark.parametrize(
    ("sites", "factors", "message"),
    [
        (4, 4, "at least 5 sites"),
        (0, 1, "from 1 to"),
        (5, 0, "from 1 to"),
        (["A", "a ", "B"], 1, "different names"),
        (5, ["Site"], "cannot be called"),
    ],
)
def test_impossible_requests_are_refused(sites, factors, message):
    with pytest.raises(SettingsError, match=message):
        design_sites(sites, factors)


def test_a_negative_seed_is_refused():
    with pytest.raises(SettingsError, match="seed"):
        design_sites(5, 4, seed=-1)
