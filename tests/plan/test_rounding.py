import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pvassay.plan.allocation import apportion
from pvassay.plan.blocks import cut_blocks
from pvassay.plan.rounding import fitted_chances, round_at_random, spare_blocks


def test_blocks_are_drawn_with_exactly_their_chances():
    chances = np.array([[0.5, 0.5], [0.9, 0], [0.2, 0.3], [0, 0.15], [0.4, 0.05]])
    rng = np.random.default_rng(0)
    drawn = np.array([round_at_random(chances, rng) for _ in range(4000)])[:, :, None] == [0, 1]
    assert (drawn.sum(axis=1) == [2, 1]).all()
    assert drawn.mean(axis=0) == pytest.approx(chances, abs=0.025)


def test_chances_follow_the_claims_where_there_is_room():
    claims = np.random.default_rng(0).integers(0, 5, (100, 3)).astype(float)
    assert fitted_chances(claims, np.array([6, 3, 3])) == pytest.approx(
        claims / claims.sum(axis=0) * [6, 3, 3]
    )


@given(st.integers(0, 10_000), st.integers(6, 60), st.integers(1, 5), st.floats(0.3, 1))
def test_every_possible_draw_succeeds_however_crowded(seed, blocks, strata, taken):
    rng = np.random.default_rng(seed)
    claims = rng.multinomial(5, rng.dirichlet(np.full(strata, 3)), blocks).astype(float)
    counts = 1 + rng.multinomial(max(round(taken * blocks) - strata, 0), claims.mean(axis=0) / 5)
    assume(all(spare >= 0 for _, spare in spare_blocks(claims > 0, counts)))
    drawn = round_at_random(fitted_chances(claims, counts), rng)
    assert np.bincount(drawn[drawn >= 0]).tolist() == counts.tolist()
    assert claims[drawn >= 0, drawn[drawn >= 0]].all()


@pytest.mark.parametrize("flexible", [False, True])
def test_row_ends_have_the_chance_of_the_average_module(flexible):
    block, weights = cut_blocks(np.full(4000, 22), 5, np.random.default_rng(0), flexible=flexible)
    chances = np.r_[weights * np.bincount(block[block >= 0]), 0][block].reshape(-1, 22).mean(axis=0)
    assert chances.mean() == pytest.approx(1)
    assert chances[[0, -1]] == pytest.approx(1, abs=0.02)
    assert np.abs(chances - 1).max() < (1e-9 if flexible else 0.25)


@pytest.mark.parametrize(
    ("total", "parts", "most", "expected"),
    [
        (40, [2, 1, 1, 1], [40] * 4, [16, 8, 8, 8]),
        (50, [2, 1, 1, 1], [50] * 4, [20, 10, 10, 10]),
        (10, [98, 1, 1], [10] * 3, [6, 2, 2]),
        (40, [2, 1, 1, 1], [40, 40, 40, 4], [18, 9, 9, 4]),
    ],
)
def test_clusters_are_shared_by_their_parts(total, parts, most, expected):
    assert apportion(total, np.array(parts), np.array(most)).tolist() == expected
