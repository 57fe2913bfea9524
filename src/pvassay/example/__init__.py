"""The simulated example study, and the truths that are planted in it."""

from pvassay.example.shipped import copy_to
from pvassay.example.truth import TRUTH

__all__ = ["TRUTH", "copy_to"]
