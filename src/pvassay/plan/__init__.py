"""Designing a study: drawing the sample, factor designs, power and sample size."""

from pvassay.plan.history import PastModules, past_modules
from pvassay.plan.laboratory import LabPlan, lab_sample_size
from pvassay.plan.power import PowerResult, sample_size, simulate_power, smallest_effect
from pvassay.plan.sample import FieldList, draw_panel, draw_survey
from pvassay.plan.scenario import Scenario
from pvassay.plan.site_design import SiteDesign, design_sites

__all__ = [
    "FieldList",
    "LabPlan",
    "PastModules",
    "PowerResult",
    "Scenario",
    "SiteDesign",
    "design_sites",
    "draw_panel",
    "draw_survey",
    "lab_sample_size",
    "past_modules",
    "sample_size",
    "simulate_power",
    "smallest_effect",
]
