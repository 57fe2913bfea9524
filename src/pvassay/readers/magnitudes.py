"""Whether a file's curves are of a size that modules and strings have, or seem to be in another unit."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as arrow

from pvassay.readers.ledger import Ledger

_SAMPLE = 2000
# Beyond a combiner box's current, and the highest system voltage.
_MOST = {"voltage": (2000, "V"), "current": (500, "A")}


@dataclass
class Magnitudes:
    """The upper quartile of each quantity in the batch where it is highest, so nights do not hide it."""

    sizes: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_MOST, 0.0))

    def add(self, curves: arrow.RecordBatch) -> None:
        for ours in _MOST:
            values = curves[ours].flatten().to_numpy(zero_copy_only=False)
            sample = np.abs(values[:: len(values) // _SAMPLE | 1])
            # Instruments write 9.9E37 for an overflow.
            if len(sample := sample[(sample > 0) & (sample < 1e9)]):
                self.sizes[ours] = max(self.sizes[ours], float(np.quantile(sample, 0.75)))

    def remark(self, ledger: Ledger) -> None:
        for ours, (most, unit) in _MOST.items():
            if self.sizes[ours] > most:
                advice = f"If the unit is another, write it in the header: {ours.title()} (m{unit})."
                ledger.note(
                    "unusual-size", f"Many {ours}s are {self.sizes[ours]:,.0f} {unit} or more. {advice}"
                )
