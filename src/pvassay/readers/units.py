"""The units that headers and cells may carry."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np


class Unit(NamedTuple):
    """A value in this unit is 10**`power` of `base`, the unit that the schemas use."""

    base: str
    power: int = 0


# Spelt in lower case: no module gives megawatts, so MW in a shouted header is mW.
_SPELLINGS = {
    Unit("W"): "w wp watt watts wdc wc vatios 瓦",
    Unit("W", 3): "kw kwp 千瓦",
    Unit("W", -3): "mw mwp",
    Unit("A"): "a amp amps ampere amperes adc 安",
    Unit("A", -3): "ma 毫安",
    Unit("A", -6): "μa ua",
    Unit("V"): "v volt volts vdc 伏",
    Unit("V", -3): "mv 毫伏",
    Unit("V", 3): "kv",
    Unit("W/m²"): "w/m2 wm2 wm-2 w/sqm",
    Unit("W/m²", 3): "kw/m2 sun suns",
    Unit("W/m²", 1): "mw/cm2",
    Unit("°C"): "°c c degc oc celsius",
    Unit("%"): "% pct percent",
    Unit(""): "- a.u. au counts pcs",
}
# The largest power of ten that a float holds exactly.
_MOST = 22
_TENS = np.array([float(f"1e{power}") for power in range(-_MOST, _MOST + 1)])
_UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}


def unit_of(text: str) -> Unit | None:
    spelt = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    return _UNITS.get(re.sub(r"[\s^()\[\]]", "", spelt))


def shifted(values: np.ndarray, powers: np.ndarray | int) -> np.ndarray:
    """Move the decimal point, so that 0.40125 kW is the very number that 401.25 W is."""
    if not np.any(powers):
        return values
    moved = np.empty(len(values))
    powers = np.broadcast_to(powers, len(values))
    # In pieces that stay in the processor's cache.
    for start in range(0, len(values), 2**14):
        piece = slice(start, start + 2**14)
        moved[piece] = _shifted(values[piece], powers[piece])
    return moved


def _shifted(values: np.ndarray, powers: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        moved = values * _TENS[powers + _MOST]
        digits = np.nan_to_num(14 - np.floor(np.log10(np.abs(moved))), nan=-1, posinf=-1, neginf=-1).astype(
            int
        )
        scale = _TENS.take(digits + _MOST, mode="clip")
        exact = (powers != 0) & (digits >= 0) & (digits <= _MOST)
        return np.where(exact, np.round(moved * scale) / scale, moved)


def unit_name(unit: Unit | None) -> str:
    if unit is None:
        return ""
    prefix = {0: "", 3: "k", -3: "m", -6: "µ"}.get(unit.power, f"1e{unit.power} ")
    return prefix + unit.base
