"""[fusion]."""

from pvassay.settings.section import Section


class FusionSettings(Section):
    """How a lot's flasher list and laboratory sample are combined."""
