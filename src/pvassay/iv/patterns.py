"""Shade or damage: what the times of one module's stepped curves say about their cause."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

_DAY = 1440
_SLOT = 30  # minutes
# A pattern must show on this many days, in this many curves.
_MIN_DAYS, _MIN_CURVES = 3, 10
# Curves that cover fewer minutes of the day than this cannot tell all day from a time of day.
_MIN_COVERAGE = 240
# Shade moves with the sun, so its hours are sought in stretches of about a month, or of enough curves.
_STRETCH_DAYS, _STRETCH_CURVES = 30, 60
# Twice the log likelihood ratio that makes a time of day special, with room for having tried them all.
_MIN_EVIDENCE = 20.0
# Stray steps (a cloud's edge, a bird, noise) stay below this share of the curves.
_STRAY_SHARE = 0.02


class Finding(NamedTuple):
    """A pattern, and the stepped curves that make it up (all of them if it is unclear)."""

    pattern: str
    reason: str
    members: Flags | None = None
    ongoing: bool | None = None
    shade_hours: str | None = None


def find_pattern(minutes: Integers, stepped: Flags) -> Finding:
    """Judge one module's usable curves, given in order of time as minutes since 1970."""
    count, steps = len(stepped), int(stepped.sum())
    if count < _MIN_CURVES:
        return Finding("unclear", f"Too few curves to tell: {steps} of {count} have steps.", stepped)
    # The day is cut in the longest pause of the measurements, so the clock may be any time zone's.
    clock = np.flatnonzero(np.bincount(minutes % _DAY // _SLOT))
    dawn = clock[np.argmax(np.diff(clock, prepend=clock[-1] - _DAY // _SLOT))] * _SLOT
    dates, time = np.divmod(minutes - dawn, _DAY)
    day = np.cumsum(np.diff(dates, prepend=dates[0]) > 0)

    damage = _find_damage(dates, day, time, stepped)
    if damage and damage.ongoing:
        return damage
    shade = _find_shade(dates, day, time // _SLOT, stepped, int(dawn))
    if finding := shade or damage:
        return finding
    latest = stepped[-_MIN_CURVES:].mean() > 0.5
    if (steps <= _STRAY_SHARE * count or steps == 1) and not latest:
        return Finding("none", f"Only {steps:,} of {count:,} curves have steps, and they do not recur.")
    if _coverage(time) < _MIN_COVERAGE:
        doubt = "the curves cover too little of the day to tell shade from damage"
    elif len(np.unique(day[stepped])) < _MIN_DAYS:
        doubt = "they fall on too few days to tell shade from damage"
    else:
        doubt = "they neither last all day nor keep to a time of day"
    if latest:
        doubt += "; most of the latest curves have them"
    return Finding("unclear", f"{steps:,} of {count:,} curves have steps, but {doubt}.", stepped)


def _coverage(time: Integers) -> int:
    ordered = np.sort(time)
    return int(ordered[-1 - len(time) // 20] - ordered[len(time) // 20])


def _find_damage(dates: Integers, day: Integers, time: Integers, stepped: Flags) -> Finding | None:
    """A spell in which most curves have steps, at whatever time of day."""
    for level in (0.5, 0.8):
        # The spell that most exceeds the level; the higher one separates damage from long shade before it.
        running = np.concatenate([[0], np.cumsum(stepped - level)])
        stop = int(np.argmax(running - np.minimum.accumulate(running)))
        start = stop - int(np.argmin(running[stop::-1]))
        spell = slice(start, stop)
        if stop - start < _MIN_CURVES or day[stop - 1] - day[start] + 1 < _MIN_DAYS:
            continue
        share = stepped[spell].mean()
        if _coverage(time[spell]) < _MIN_COVERAGE or _clear_share(time[spell], stepped[spell]) > 0.15:
            continue
        start = _onset(time[:stop], stepped[:stop], start)
        share = stepped[start:stop].mean()
        if _evidence_of_change(stepped[:start], stepped[start:stop]) < _MIN_EVIDENCE and (
            2 * stepped[:start].sum() >= share * start
        ):
            start = 0
        later = stepped[stop:]
        ongoing = bool(len(later) < 5 or day[-1] - day[stop - 1] < 2 or later.mean() > share / 2)
        if ongoing:
            stop = len(stepped)
        elif dates[stop - 1] - dates[start] < 14:
            continue
        members = np.zeros_like(stepped)
        members[start:stop] = stepped[start:stop]
        reason = f"Steps are present all day, in {stepped[start:stop].mean():.0%} of {stop - start:,} curves"
        if not stepped[:start].size:
            reason += ", from the start of the record"
        if not ongoing:
            reason += ", but then end, as after a repair, a cleaning or a thaw"
        return Finding("damage", reason.replace("%", " %") + ".", members, ongoing)
    return None


def _onset(time: Integers, stepped: Flags, start: int) -> int:
    """Move a spell's `start` to where the hourly shares of steps most likely change.

    Damage that shows in barely half of the curves makes a spell only of its luckiest stretch, and shade for
    most of the day joins the spell of the damage after it.
    """
    hour = time // 60
    fit = _running_fit(hour, stepped) + _running_fit(hour[::-1], stepped[::-1])[::-1]
    onset = int(np.argmax(fit[: len(fit) - _MIN_CURVES]))
    if onset == start:
        return start
    between = slice(min(onset, start), max(onset, start))
    curves, steps = np.bincount(hour[between]), np.bincount(hour[between], stepped[between])
    keeps_hours = _evidence(steps.astype(float), curves) > _MIN_EVIDENCE + np.count_nonzero(curves)
    is_shade = keeps_hours and _clear_share(time[between], stepped[between]) > 0.15
    if onset > start:
        return onset if is_shade else start
    return start if is_shade or 2 * stepped[between].mean() < stepped[start:].mean() else onset


def _running_fit(hour: Integers, stepped: Flags) -> NDArray[np.float64]:
    """The log likelihood of the first 0, 1, 2, … curves, if each hour has its own share of steps."""
    gains = np.zeros(len(hour) + 1)
    for each in np.unique(hour):
        places = np.flatnonzero(hour == each)
        fit = _log_likelihood(np.cumsum(stepped[places], dtype=float), np.arange(1, len(places) + 1))
        gains[places + 1] = np.diff(fit, prepend=0)
    return gains.cumsum()


def _evidence_of_change(before: Flags, after: Flags) -> float:
    return _evidence(np.array([before.sum(), after.sum()]), np.array([len(before), len(after)]))


def _evidence(steps: NDArray[np.float64], curves: Integers) -> float:
    """Twice the log likelihood ratio for groups of curves having their own shares of steps."""
    return float(2 * (_log_likelihood(steps, curves).sum() - _log_likelihood(steps.sum(), curves.sum())))


def _clear_share(time: Integers, stepped: Flags) -> float:
    """The share of the curves that lie in hours in which steps are rare."""
    curves, steps = np.bincount(time // 60), np.bincount(time // 60, stepped)
    return float(curves[steps < 0.5 * stepped.mean() * curves].sum() / len(time))


def _find_shade(dates: Integers, day: Integers, slot: Integers, stepped: Flags, dawn: int) -> Finding | None:
    """Times of day at which steps recur while other times stay clear, stretch by stretch."""
    if stepped.sum() < _MIN_DAYS:
        return None
    stretches = max(min((dates[-1] - dates[0]) // _STRETCH_DAYS, len(day) // _STRETCH_CURVES), 1)
    shaded, judged = np.zeros_like(stepped), np.zeros_like(stepped)
    for parts in dict.fromkeys((stretches, 1)):
        edges = np.searchsorted(day, np.linspace(0, day[-1] + 1, parts + 1))
        for stretch in map(slice, edges[:-1], edges[1:]):
            shaded[stretch] = _shaded_slots(day[stretch], slot[stretch], stepped[stretch])[slot[stretch]]
            judged[stretch] = shaded[stretch].any()
        if (shaded & stepped).sum() >= 0.3 * stepped.sum():
            break
    else:
        if not shaded.any():
            return None

    members = shaded & stepped
    # A stray step at the shaded hour is not the shade's beginning or end: it must have company.
    days = np.unique(day[members])
    close = np.flatnonzero(days[2:] - days[:-2] <= 3 * np.median(days[2:] - days[:-2]))
    members &= (day >= days[close[0]]) & (day <= days[close[-1] + 2])
    ongoing = bool(day[-1] - days[close[-1] + 2] <= max(7, 2 * np.quantile(np.diff(days), 0.9)))
    judged &= (day >= days[close[0]]) & (day <= days[close[-1] + 2])
    hours = _name_hours(np.unique(slot[members]), np.unique(slot), dawn)
    inside, outside = stepped[judged & shaded], stepped[judged & ~shaded]
    reason = (
        f"Steps recur at {hours}, in {100 * inside.mean():.0f} % of the curves then "
        f"and {100 * outside.sum() / max(len(outside), 1):.0f} % at other times."
    )
    return Finding("shade", reason, members, ongoing, hours)


def _shaded_slots(day: Integers, slot: Integers, stepped: Flags) -> Flags:
    slots = _DAY // _SLOT
    shaded = np.zeros(slots, bool)
    if stepped.sum() < _MIN_DAYS:
        return shaded
    curves, steps = np.bincount(slot, minlength=slots), np.bincount(slot, stepped, slots)
    # Each round takes the run of slots that stands out most from the rest: morning and evening are two.
    for _ in range(3):
        rest = np.flatnonzero(~shaded & (curves > 0))
        all_curves, all_steps = (np.concatenate([[0], np.cumsum(each[rest])]) for each in (curves, steps))
        if len(rest) < 2 or all_steps[-1] < _MIN_DAYS:
            break
        first, stop = np.triu_indices(len(rest) + 1, 1)
        n, k = all_curves[stop] - all_curves[first], all_steps[stop] - all_steps[first]
        evidence = _log_likelihood(k, n) + _log_likelihood(all_steps[-1] - k, all_curves[-1] - n)
        evidence = 2 * (evidence - _log_likelihood(all_steps[-1], all_curves[-1]))
        best = np.argmax(np.where(k * all_curves[-1] > n * all_steps[-1], evidence, 0))
        run = np.zeros(slots, bool)
        run[rest[first[best] : stop[best]]] = True
        on_days = np.unique(day[stepped & run[slot]])
        if evidence[best] < _MIN_EVIDENCE / 2 or len(on_days) < _MIN_DAYS or k[best] < 0.1 * n[best]:
            break
        shaded |= run
    n, k = (
        np.array([curves[shaded].sum(), curves[~shaded].sum()]),
        np.array([steps[shaded].sum(), steps[~shaded].sum()]),
    )
    return shaded & (_evidence(k, n) >= _MIN_EVIDENCE) & (3 * k[1] * n[0] <= k[0] * n[1])


def _log_likelihood(steps: NDArray[np.float64], curves: Integers) -> NDArray[np.float64]:
    share = steps / np.maximum(curves, 1)
    return steps * np.log(share + (share == 0)) + (curves - steps) * np.log(1 - share + (share == 1))


def _name_hours(shaded: Integers, measured: Integers, dawn: int) -> str:
    """Join shaded slots into ranges, across slots in which nothing is ever measured."""
    runs = np.split(shaded, np.flatnonzero(np.diff(np.searchsorted(measured, shaded)) > 1) + 1)

    def clock(slot: int) -> str:
        return "{:02d}:{:02d}".format(*divmod((dawn + slot * _SLOT) % _DAY, 60))

    return ", ".join(f"{clock(run[0])}–{clock(run[-1] + 1)}" for run in runs)
