"""What riders ask for, as the engine sees it."""

from typing import Any

import numpy as np

from ridesharing_core.model.service_days import service_days
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.caches import cached_property


class Requests:
    """One entry for each rider, in the order given.

    `points` is origin x, y and destination x, y in metres, shape (riders, 4). Without `minutes`
    everyone leaves at once. `parties` are the seats that each takes, and `walk_caps` their own
    limits in metres. `ids` only order riders whose requests are identical. `day_start` is the
    minute of the day at which a service day begins, where the planner's hours imply one.
    """

    def __init__(
        self,
        points: Floats,
        minutes: Floats | None = None,
        parties: Ints | None = None,
        walk_caps: Floats | None = None,
        ids: Any = None,
        day_start: float | None = None,
    ) -> None:
        self.points: Floats = np.array(points, dtype=np.float64, order="C")
        self.has_times = minutes is not None
        self.minutes: Floats = np.zeros(len(self)) if minutes is None else minutes
        self.parties: Ints = np.ones(len(self), np.int64) if parties is None else parties
        self.walk_caps: Floats = np.full(len(self), np.inf) if walk_caps is None else walk_caps
        self._day_start = day_start
        self.order = self._canonical_order(ids)
        """The riders sorted by what they ask for. Searches follow it, and never the row order."""

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def days(self) -> Ints:
        """Each rider's service day, from 0."""
        return service_days(self.minutes, self._day_start)

    def _canonical_order(self, ids: Any) -> Ints:
        """Sort the riders by trip, then by departure, party, walk cap and id."""
        # Origin x nearly always decides, so only its ties get the slow sort on every key.
        order = np.argsort(self.points[:, 0], kind="stable")
        same = np.diff(self.points[order, 0], prepend=np.nan, append=np.nan) == 0
        places = np.flatnonzero(same[:-1] | same[1:])
        tied = order[places]
        keys = [self.walk_caps[tied], self.parties[tied], self.minutes[tied]]
        if ids is not None:
            keys.insert(0, np.asarray(ids.take(tied).argsort()).argsort())
        order[places] = tied[np.lexsort([*keys, *self.points[tied].T[::-1]])]
        return order
