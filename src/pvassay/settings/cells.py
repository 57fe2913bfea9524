"""[cells]."""

from pvassay.settings.section import Section


class CellsSettings(Section):
    """How the variance of cell measurements is split."""
