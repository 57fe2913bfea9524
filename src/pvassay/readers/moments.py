"""One cell as a day or a time of day, in whichever way it is spelt."""

import re
import unicodedata
from datetime import date
from math import nan

import numpy as np

DAY = 86_400
_EXCEL_1970 = 25_569
_MONTH_NAMES = re.split(
    ", ",
    "jan ene jän, feb, mar mär mrz, apr abr, may mai, jun, jul, aug ago, sep set, oct okt, nov, dec dez dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9}
PARTS = r"^(?P<day>.*?)[ T,_]*(?P<clock>(?:[上下]午 ?)?\d{1,2}[:时]\d\d.*)?$"
# Mon Mar 25 14:05:00 2024, or 14:05 25/03/2024.
CLOCK_TOO_EARLY = r"^(|\D+ \d\d? )(\d\d?:\d\d(?::\d\d)?(?: [A-Z]{2,4})?),? (\d{4}|\d+[-/.]\d+[-/.]\d+)$"
_CLOCK = re.compile(
    r"(?:([上下])午)?(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:uhr|h|([ap])\.?m\.?)?"
    rf"({'|'.join(_ZONES)})?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.ASCII,
)
_NUMERIC_DAY = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d{1,2}) ?[-/.月] ?(\d{1,4})[日.]?", re.ASCII)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?:[t_ -]?(\d\d)[-._]?(\d\d)[-._]?(\d\d)?(z)?)?", re.ASCII
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ")


def _days(year: int, month: int, day: int) -> float:
    try:
        return float((date(year, month, day) - date(1970, 1, 1)).days) if 1950 <= year <= 2200 else nan
    except ValueError:
        return nan


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 70 else 1900)


def read_day(text: str) -> tuple[float, float, float, float, float]:
    """Days since 1970 (day, month and year first), then the seconds and the offset that the text holds."""
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", text[:80]).casefold().strip(" '=\""))
    seconds, offset = 0.0, nan
    if found := _NUMERIC_DAY.fullmatch(text):
        first, mark, middle, last = found.groups()
        year_first = _days(_year(first), int(middle), int(last))
        if len(first) == 4 or mark == "年":
            return year_first, year_first, year_first, seconds, offset
        day_first = _days(_year(last), int(middle), int(first))
        month_first = _days(_year(last), int(first), int(middle))
        # Nobody who writes 01.02.2024 means January.
        if mark == "." and day_first == day_first:
            month_first = day_first
        return day_first, month_first, year_first, seconds, offset
    if found := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
        days = _days(year, month, day) if hour < 24 and minute < 60 and second < 60 else nan
        seconds, offset = hour * 3600 + minute * 60 + second, 0 if found[7] else nan
    elif re.fullmatch(r"[0-9]+([.,][0-9]+)?", text):
        days, seconds, offset = _counted_day(float(text.replace(",", ".")))
    else:
        days = _named_day(text)
    return days, days, days, seconds, offset


def _counted_day(number: float) -> tuple[float, float, float]:
    """A spreadsheet's serial day from 1982 to 2099, or Unix seconds or milliseconds."""
    if 30_000 <= number < 73_051:
        return number // 1 - _EXCEL_1970, round(number % 1 * DAY), nan
    for scale in (1, 1000):
        if 6e8 <= number / scale < 4.2e9:
            return *divmod(number / scale, DAY), 0
    return nan, 0, nan


def _named_day(text: str) -> float:
    words = [word for word in re.findall(r"[^\W\d_]{3,}", text) if word != "del"]
    numbers = re.findall("[0-9]+", text)
    if len(words) != 1 or words[0][:3] not in _MONTHS or len(numbers) != 2:
        return nan
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _days(_year(year), _MONTHS[words[0][:3]], int(day))


def read_clock(text: str) -> tuple[float, float]:
    """Seconds since midnight and the offset from UTC in seconds, each NaN if there is none."""
    text = "".join(unicodedata.normalize("NFKC", text[:80]).casefold().split())
    if re.fullmatch(r"0([.,][0-9]+)?", text):
        return round(float(text.replace(",", ".")) * DAY), nan
    text = re.sub("[分秒]$", "", text).translate({ord(mark): ":" for mark in "时分"})
    found = _CLOCK.fullmatch(re.sub(r"^(\d\d?)[.-]?(\d\d)[.-]?(\d\d)$", r"\1:\2:\3", text))
    if not found:
        return nan, nan
    chinese_half, hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = found.groups()
    hour, second = int(hours), float((seconds or "0").replace(",", "."))
    if (half or chinese_half) and hour <= 12:
        hour = hour % 12 + (12 if (half or chinese_half) in "p下" else 0)
    total = hour * 3600 + int(minutes) * 60 + second
    if total > DAY or int(minutes) > 59 or second >= 61:
        return nan, nan
    if sign:
        return total, int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return total, _ZONES[zone] * 3600 if zone else nan


def time_parts(text: str) -> tuple[bool, bool]:
    """Whether a cell holds a day, and whether a time of day."""
    found = re.match(PARTS, re.sub(CLOCK_TOO_EARLY, r"\1\3 \2", text[:80]))
    if not found:
        return False, False
    *days, seconds, _ = read_day(found["day"])
    dated = not np.isnan(days).all()
    clock = read_clock(found["clock"] or ("" if dated else found["day"]))[0]
    return dated, bool(seconds) or clock == clock
