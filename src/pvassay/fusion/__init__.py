"""A lot's mean power from its flasher list and a laboratory sample."""

from pvassay.fusion.common_mean import graybill_deal, nair
from pvassay.fusion.lots import fuse, fuse_lot
from pvassay.fusion.matched import paired
from pvassay.fusion.posterior import bayes
from pvassay.fusion.results import LotResult
from pvassay.fusion.samples import Estimate

METHOD_VERSION = 1

__all__ = [
    "Estimate",
    "LotResult",
    "bayes",
    "fuse",
    "fuse_lot",
    "graybill_deal",
    "nair",
    "paired",
]
