"""[iv]."""

from pvassay.settings.section import Section


class IVSettings(Section):
    """How steps are found in I-V curves."""
