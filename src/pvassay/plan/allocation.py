"""How a site's clusters are shared among its strata."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from pvassay.errors import SettingsError
from pvassay.spelling import listing, spelling_key

FEWEST_CLUSTERS = 2

_FORMS = 'Write it as "2:1:1:1" (commonest stratum first), "good=2,cracked=1", "equal" or "proportional".'


def parts_of(allocation: str | Mapping[str, float] | None, strata: Sequence[str]) -> np.ndarray | None:
    """Each stratum's part, for strata listed commonest first; None means in proportion to their sizes."""
    if allocation is None:
        return np.array([2.0] + [1.0] * (len(strata) - 1))
    if not isinstance(allocation, str):
        return _named(list(allocation.items()), strata)
    if allocation.strip().casefold() == "proportional":
        return None
    if allocation.strip().casefold() == "equal":
        return np.ones(len(strata))
    if "=" in allocation:
        return _named([(name, part) for name, part in re.findall(r"([^=]+)=([^,]*),?", allocation)], strata)
    parts = np.array([_part(part) for part in re.split("[:,]", allocation)])
    if len(parts) != len(strata):
        raise SettingsError(
            f"The allocation {allocation!r} (--allocation) has {len(parts)} parts, "
            f"but the strata number {len(strata)}: {listing(strata, 20)}."
        )
    return parts


def apportion(total: int, parts: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Whole counts nearest to the parts, by Sainte-Laguë's rule, from two (or `most`) up to `most`."""
    counts = np.minimum(FEWEST_CLUSTERS, most)
    for _ in range(min(total, most.sum()) - counts.sum()):
        counts[np.argmax(np.where(counts < most, parts / (counts + 0.5), -1))] += 1
    return counts


def _named(given: Sequence[tuple[str, str | float]], strata: Sequence[str]) -> np.ndarray:
    parts = {spelling_key(name): _part(part) for name, part in given}
    if len(parts) < len(given) or parts.keys() != set(map(spelling_key, strata)):
        raise SettingsError(
            f"The allocation (--allocation) names {listing((name.strip() for name, _ in given), 20)}, but "
            f"must name each of these strata once: {listing(strata, 20)}."
        )
    return np.array([parts[spelling_key(name)] for name in strata])


def _part(text: str | float) -> float:
    try:
        part = float(text)
    except ValueError:
        raise SettingsError(f"The allocation (--allocation) holds {text!r}, not a number. {_FORMS}") from None
    if not 0 < part < math.inf:
        raise SettingsError(
            f"Every part of the allocation (--allocation) must be above zero, unlike {text!r}: "
            "a stratum without clusters would be missing from every estimate."
        )
    return part
