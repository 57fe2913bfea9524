"""Stratified cluster panels: effects, defect rates and ageing."""

from pvassay.panel.analysis import PanelResult, analyse_panel

__all__ = ["PanelResult", "analyse_panel"]

METHOD_VERSION = 1
