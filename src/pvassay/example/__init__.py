"""The simulated example study, and the truths that are planted in it."""

from pvassay.example.shipped import copy_to

__all__ = ["copy_to"]
