"""The figures of Pepelyshev, Sovetkin and Steland (2016), and the scenarios behind them."""

from typing import Any

from pvassay.plan.scenario import PAPER_MEANS, PAPER_SHARES, PAPER_VARIANCES, Scenario

SIGMAS = (0, 0.25, 0.5, 1, 1.5, 2)
EFFECTS = (0, 0.1, 0.2, 0.3)
SITE_EFFECTS = (1, 0.7, 0.4, 0)

# By stratum and σ.
TABLE_III = (
    (0, 0.015, 0.059, 0.200, 0.360, 0.500),
    (0, 0.007, 0.027, 0.100, 0.200, 0.308),
    (0, 0.012, 0.048, 0.167, 0.310, 0.444),
    (0, 0.020, 0.077, 0.250, 0.429, 0.571),
)
# The size of the test that ignores clusters, then a row for each of EFFECTS; by σ.
TABLE_IV = (
    (0.066, 0.077, 0.096, 0.187, 0.275, 0.339),
    (0.059, 0.060, 0.065, 0.073, 0.074, 0.074),
    (0.248, 0.241, 0.220, 0.185, 0.145, 0.123),
    (0.717, 0.694, 0.632, 0.463, 0.329, 0.250),
    (0.969, 0.958, 0.921, 0.776, 0.584, 0.448),
)
TABLE_V = ("100:40:30:30", "80:40:40:40", "110:25:25:40", "90:50:30:30", "90:30:50:30")
TABLE_VI = (
    (0.054, 0.062, 0.082, 0.168, 0.253, 0.309),
    (0.052, 0.057, 0.061, 0.065, 0.066, 0.066),
    (0.253, 0.261, 0.220, 0.170, 0.132, 0.110),
    (0.741, 0.718, 0.634, 0.459, 0.322, 0.232),
    (0.975, 0.959, 0.935, 0.789, 0.593, 0.443),
)
TABLE_VII_MODULES = (175, 150, 125, 100, 75, 50)
TABLE_VII = (
    (0.055, 0.054, 0.052, 0.052, 0.053, 0.054),
    (0.221, 0.211, 0.189, 0.161, 0.134, 0.118),
    (0.667, 0.598, 0.534, 0.458, 0.356, 0.277),
    (0.936, 0.905, 0.859, 0.763, 0.661, 0.489),
)
# Table X's settings: the σ of the tenth of the clusters that have an effect.
SETTINGS = {"I": 0, "II": 1, "III": 2, "IV": 3, "V": 4}
# Table XI's rarest class, in the first campaign and in the last.
RAREST_SHARES = (0.0536, 0.1091)


def paper_scenario(**changes: Any) -> Scenario:
    """Section 8.1: five sites, a survey of 400, and a panel of 80:40:40:40 in clusters of five."""
    spreads = [variance**0.5 for variance in PAPER_VARIANCES]
    return Scenario.of(
        **{"shares": PAPER_SHARES, "stratum_means": PAPER_MEANS, "module_sd": spreads} | changes
    )


def setting(name: str) -> dict[str, Any]:
    return {"cluster_sd": SETTINGS[name], "cluster_probability": 0.1}
