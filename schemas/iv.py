"""What the I-V branch gives: a tag for each curve, and each module's steps over time."""

import pandera.pandas as pa

from pvassay.schemas.inputs import IV
from pvassay.schemas.table import FLAG, INTEGER, NUMBER, NUMBERS, TEXT, TIME, column, table

UNNAMED_MODULE = "(unnamed)"
TYPES = ("I", "II", "III")
REASONS = (
    "lists of unequal length",
    "unreadable points",
    "too few points",
    "dark",
    "incomplete sweep",
    "too noisy",
    "not an I-V curve",
)


def _measure(description: str, unit: str = "") -> pa.Column:
    return column(NUMBER, description, unit=unit, nullable=True)


_MODULE = column(TEXT, f"The module or string; {UNNAMED_MODULE} for all curves that name none.")
_CURVES = column(INTEGER, "Curves measured; one that two files hold counts once.")
_USABLE = column(INTEGER, "Usable curves.")
_STEPPED = column(INTEGER, "Usable curves with at least one step.")
_STEPPED_SHARE = _measure("The share of the usable curves that have a step.")

IV_TAGS = table(
    "iv_tags",
    "The steps and features of each I-V curve. What a sweep does not support is empty.",
    {
        "curve": IV.columns["curve"],
        "module": column(TEXT, "The module or string that was measured.", nullable=True),
        "timestamp": column(TIME, "When the curve was measured.", nullable=True),
        "usable": column(FLAG, "Whether the curve could be tagged."),
        "reason": column(TEXT, f"Why it could not: {', '.join(REASONS)}.", nullable=True),
        "steps": column(INTEGER, "The number of steps.", nullable=True),
        "type": column(TEXT, "I with no step, II with one, III with two or more.", nullable=True),
        "step_voltages": column(NUMBERS, "The voltage at each step's foot, rising.", unit="V", nullable=True),
        "step_depths": column(
            NUMBERS,
            "How far each foot lies below the line that bridges it, as a share of Isc.",
            nullable=True,
        ),
        "isc": _measure("Short-circuit current.", "A"),
        "voc": _measure("Open-circuit voltage.", "V"),
        "imp": _measure("Current at maximum power.", "A"),
        "vmp": _measure("Voltage at maximum power.", "V"),
        "pmp": _measure("Maximum power.", "W"),
        "ff": _measure("Fill factor, as a fraction."),
        "rs": _measure("The slope resistance −dV/dI at open circuit.", "Ω"),
        "rsh": _measure("The slope resistance −dV/dI at short circuit; empty if lost in the noise.", "Ω"),
        "irradiance": _measure("Irradiance on the module, as the file gives it.", "W/m²"),
        "temperature": _measure("Module temperature, as the file gives it.", "°C"),
    },
)

STEP_SHARES = table(
    "step_shares",
    "The types of each module's curves, month by month.",
    {
        "module": _MODULE,
        "month": column(TEXT, "The month, as 2024-06; empty for curves with no timestamp.", nullable=True),
        "curves": _CURVES,
        "usable": _USABLE,
        "stepped": _STEPPED,
        "share_i": _measure("The share of the usable curves with no step."),
        "share_ii": _measure("The share with one step."),
        "share_iii": _measure("The share with two or more."),
    },
    key=["module", "month"],
)

STEP_HOURS = table(
    "step_hours",
    "How often each module's curves have steps, by the hour of the day.",
    {
        "module": _MODULE,
        "hour": column(INTEGER, "The hour on the timestamps' clock, from 0 to 23."),
        "usable": _USABLE,
        "stepped": _STEPPED,
        "stepped_share": _STEPPED_SHARE,
    },
    key=["module", "hour"],
)

STEP_MODULES = table(
    "step_modules",
    "What each module's steps look like over the whole record.",
    {
        "module": _MODULE,
        "pattern": column(
            TEXT, "none; shade (steps recur at certain times of day); damage (present all day); or unclear."
        ),
        "curves": _CURVES,
        "usable": _USABLE,
        "stepped": _STEPPED,
        "stepped_share": _STEPPED_SHARE,
        "step_voltages": column(
            NUMBERS, "Median step voltages, for the commonest number of steps.", unit="V", nullable=True
        ),
        "step_depth": _measure("The median depth of a stepped curve's deepest step, as a share of Isc."),
        "first_curve": column(TIME, "The first usable curve.", nullable=True),
        "last_curve": column(TIME, "The last usable curve.", nullable=True),
        "began": column(TIME, "The first stepped curve of the shade or damage.", nullable=True),
        "last_seen": column(TIME, "Its last stepped curve.", nullable=True),
        "ongoing": column(FLAG, "Whether it lasts to the end of the record.", nullable=True),
        "shade_hours": column(
            TEXT, "When shade falls, as 07:00–09:00, on the timestamps' clock.", nullable=True
        ),
        "reason": column(TEXT, "The evidence for the pattern, in a sentence."),
    },
    key=["module"],
)

TABLES = (IV_TAGS, STEP_SHARES, STEP_HOURS, STEP_MODULES)
