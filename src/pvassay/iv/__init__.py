"""Steps and features of I-V curves."""

from pvassay.iv.history import StepHistory, follow_steps
from pvassay.iv.tagging import TAG_SETTINGS, CurveTag, tag_batch, tag_curve, tag_frame

METHOD_VERSION = 1

__all__ = [
    "METHOD_VERSION",
    "TAG_SETTINGS",
    "CurveTag",
    "StepHistory",
    "follow_steps",
    "tag_batch",
    "tag_curve",
    "tag_frame",
]
