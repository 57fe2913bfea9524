from math import nan

import pytest

from pvassay.report.phrases import Interval, percent
from pvassay.report.terms import describe


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        (Interval(389.257, 388.64, 389.87, "W"), "389.3 W (388.6 to 389.9 W)"),
        (Interval(0.77123, 0.7701, 0.7724), "0.7712 (0.7701 to 0.7724)"),
        (Interval(-0.004, -1.62, 1.61, "W", places=1), "0.0 W (−1.6 to 1.6 W)"),
        (Interval(-1.5, -3.0, -0.021, "%", places=1).size(), "1.50 % (0.02 to 3.00 %)"),
        (Interval(401.26, nan, nan, "W"), "401 W (no interval)"),
        (Interval(0, 0, 0, "%", places=1), "0.0 % (0.0 to 0.0 %)"),
    ],
)
def test_an_interval_is_rounded_to_what_it_supports(interval, text):
    assert f"{interval}".replace("\N{NO-BREAK SPACE}", " ") == text


def test_a_share_is_never_rounded_to_none_or_all():
    texts = [percent(share).replace("\N{NO-BREAK SPACE}", " ") for share in (0, 1e-6, 0.996, 0.99999, 1)]
    assert texts == ["0 %", "under 0.1 %", "99.6 %", "over 99.9 %", "100 %"]


@pytest.mark.parametrize(
    ("terms", "title", "scale"),
    [
        (["make[T.b]", "make[T.c]"], "make, b against a", 1),
        (["make[T.b]"], "make, b against the reference level", 1),
        (["side"], "side, +1 against −1", 2),
        (["tilt"], "tilt, for each unit more", 1),
        (["tilt[T.20]", "tilt[T.30]"], "tilt, 20 against 10", 1),
        (["make[T.b]:side"], "make[T.b]:side", 1),
        (["side", "make[T.b]:side"], "side, at the reference level or 0 of what it interacts with", 1),
    ],
)
def test_a_term_names_what_it_compares(terms, title, scale):
    levels = {"make": ["a", "b", "c"], "side": ["-1.0", "1.0"], "tilt": ["10.0", "20.0", "30.0"]}
    term = describe(terms[0], terms, levels)
    assert (term.title, term.scale) == (title, scale)
