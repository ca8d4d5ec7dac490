"""Rides with several stops, at any of which riders may meet. It generalises the other two."""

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
    """The door-to-door search, with riders allowed to walk to a shared stop."""

    shares_stops = True

    @cached_property
    def special_cases(self) -> list[Service]:
        """The narrower services. Door to door is not one if riders must use listed stops."""
        kinds = [MeetingPoints] if len(self.data.listed) else [MeetingPoints, DoorToDoor]
        same_caps = replace(self.parameters, max_delay=self.parameters.delay_cap)
        return [kind(self.requests, self.space, same_caps) for kind in kinds]

    def measure(self, groups: Ints) -> Rides:
        """Return each group's ride, or a narrower service's ride for it if that is cheaper."""
        rides = super().measure(groups)
        # On straight lines the search has tried the other services' rides already.
        if self.data.stretch.exact:
            return rides
        two_stops = np.flatnonzero(may_all_meet(self.data, groups))
        many_riders = np.flatnonzero((groups != EMPTY).sum(axis=1) > MAX_RIDERS_EXACT)
        for service, rows in zip(self.special_cases, [two_stops, many_riders], strict=False):
            own = rides.take(rows)
            other = service.measure(groups[rows])
            own_cost, other_cost = (
                np.where(self.timetable(each).within_caps, self.costs(each), np.inf)
                for each in (own, other)
            )
            cheaper = other_cost < own_cost - TOLERANCE
            rides = rides.replaced(rows[cheaper], other.take(cheaper))
        return rides
