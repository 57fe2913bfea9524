"""The sections of study.toml, as frozen models. `of` builds one from its keys."""

from pvassay.settings.cells import CellsSettings
from pvassay.settings.fusion import FusionSettings
from pvassay.settings.iv import IVSettings
from pvassay.settings.panel import StrataSettings
from pvassay.settings.reading import ReadingSettings

__all__ = ["CellsSettings", "FusionSettings", "IVSettings", "ReadingSettings", "StrataSettings"]
