"""Steps and features of I-V curves."""

from pvassay.iv.history import StepHistory, follow_steps
from pvassay.iv.tagging import CurveTag, tag_batch, tag_curve, tag_frame

METHOD_VERSION = 1

__all__ = [
    "CurveTag",
    "StepHistory",
    "follow_steps",
    "tag_batch",
    "tag_curve",
    "tag_frame",
]
