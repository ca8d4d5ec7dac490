"""When the local clock goes forward or back, so that a ride over that moment shows real times."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ridesharing_core.support.arrays import Floats
from ridesharing_core.trips.values.times import DAY, offsets_in

Change = tuple[float, float]
"""A moment in seconds since 1970, and the seconds by which the clock then goes forward."""

_MAX_CHANGES = 100
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def clock_changes(instants: Floats, offsets: Floats, timezone: str | None) -> list[Change]:
    """Find the clock changes from the first of some departures until their rides have ended.

    Parameters
    ----------
    instants, offsets
        The departures in seconds since 1970, and how far their clocks are ahead of UTC.
    timezone
        The local zone. Without it, a change is known only if there are departures on both sides.
    """
    if timezone:
        instants = np.arange(instants.min(), instants.max() + 2 * DAY, DAY)
        offsets = offsets_in(timezone, instants)
    elif not np.ptp(offsets):
        return []
    order = np.argsort(instants, kind="stable")
    instants = instants[order]
    offsets = offsets[order]
    steps = np.flatnonzero(np.diff(offsets))
    if len(steps) > _MAX_CHANGES:
        return []
    names = [timezone] if timezone else sorted(available_timezones())
    zones = [ZoneInfo(name) for name in names]
    changes = []
    for step in steps:
        before, after = (int(instant) for instant in instants[step : step + 2])
        old, new = offsets[step : step + 2]
        # Of the zones whose clocks agree with every step so far, the majority sets the moment.
        zones = [
            zone for zone in zones if (_offset(zone, before), _offset(zone, after)) == (old, new)
        ]
        if not zones:
            return []  # no zone's clock does this, so the rows come from two zones
        moments = Counter(_moment_of_change(zone, before, after) for zone in zones)
        changes.append((float(moments.most_common(1)[0][0]), float(new - old)))
    return changes


def _offset(zone: ZoneInfo, instant: int) -> float:
    offset = (_EPOCH + timedelta(seconds=instant)).astimezone(zone).utcoffset()
    return offset.total_seconds() if offset else 0.0


def _moment_of_change(zone: ZoneInfo, before: int, after: int) -> int:
    """Return the first second that has the new offset, found by bisection."""
    old = _offset(zone, before)
    while after - before > 1:
        middle = (before + after) // 2
        if _offset(zone, middle) == old:
            before = middle
        else:
            after = middle
    return after
