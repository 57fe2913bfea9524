"""Stratified cluster panels: effects, defect rates and ageing."""

from pvassay.panel.analysis import PanelResult, TrendResult, YearResult, analyse_panel, fit_year, follow_years
from pvassay.panel.strata import STRATA_SETTINGS, StrataResult, assign_strata

METHOD_VERSION = 1

__all__ = [
    "METHOD_VERSION",
    "STRATA_SETTINGS",
    "PanelResult",
    "StrataResult",
    "TrendResult",
    "YearResult",
    "analyse_panel",
    "assign_strata",
    "fit_year",
    "follow_years",
]
