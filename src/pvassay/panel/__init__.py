"""Stratified cluster panels: effects, defect rates and ageing."""
