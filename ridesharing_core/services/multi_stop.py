"""Rides with several stops, at any of which riders may meet: it holds both other services."""

from dataclasses import replace

import numpy as np

from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY, Rides
from ridesharing_core.model.service import Service
from ridesharing_core.services.door_to_door import DoorToDoor, may_all_meet
from ridesharing_core.services.meeting_points import MeetingPoints
from ridesharing_core.services.stop_orders import MAX_RIDERS_EXACT
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.caches import cached_property


class MultiStop(DoorToDoor):
    shares_stops = True

    @cached_property
    def special_cases(self) -> list[Service]:
        """A list of stops leaves nobody a stop at their door."""
        kinds = [MeetingPoints] if len(self.data.listed) else [MeetingPoints, DoorToDoor]
        same_caps = replace(self.parameters, max_delay=self.parameters.delay_cap)
        return [kind(self.requests, self.space, same_caps) for kind in kinds]

    def measure(self, groups: Ints) -> Rides:
        """On straight lines the search has tried the other services' rides already."""
        rides = super().measure(groups)
        if self.data.stretch.exact:
            return rides
        two_stops = np.flatnonzero(may_all_meet(self.data, groups))
        many_riders = np.flatnonzero((groups != EMPTY).sum(axis=1) > MAX_RIDERS_EXACT)
        for service, rows in zip(self.special_cases, [two_stops, many_riders], strict=False):
            own = rides.take(rows)
            other = service.measure(groups[rows])
            costs = [
                np.where(self.timetable(each).within_caps, self.costs(each), np.inf)
                for each in (own, other)
            ]
            cheaper = costs[1] < costs[0] - TOLERANCE
            rides = rides.replaced(rows[cheaper], other.take(cheaper))
        return rides
