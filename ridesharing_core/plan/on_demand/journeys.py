"""What the events meant for each rider and each leg: times, loads, costs and fares."""

from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import SMALLEST_BURDEN_SHARE
from ridesharing_core.model.costs import solo_cost, walking_cost, walks_alone
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan import result
from ridesharing_core.plan.on_demand.choice import discount_per_metre, full_fares
from ridesharing_core.plan.on_demand.events import Events
from ridesharing_core.plan.result import ResultTables
from ridesharing_core.simulation.records import DECLINED, END, SERVED, START, STOP
from ridesharing_core.streets.network import runs
from ridesharing_core.support.arrays import Flags, Floats, Ints
from ridesharing_core.support.caches import cached_property


class Journeys:
    """Each rider's walk, times and costs, and each leg's load, worked out from the events.

    Arrays by rider are NaN unless the rider is served. Lengths are metres, times are minutes, and
    money is in the parameters' currency. A row is one of the vehicles' log.
    """

    def __init__(self, events: Events, parameters: Parameters, detour: float) -> None:
        self.events = events
        self.parameters = parameters
        self.km_per_metre = detour / 1000
        answers = events.answers
        self.is_served: Flags = answers["outcome"] == SERVED
        # Someone who walks the whole way is served, but does not ride.
        self.rides: Flags = answers["pickup_row"] != EMPTY
        self.pickups: Ints = answers["pickup_row"][self.rides]
        self.dropoffs: Ints = answers["dropoff_row"][self.rides]
        self.status: Ints = np.select(
            [self.is_served, answers["outcome"] == DECLINED],
            [result.SERVED, result.DECLINED],
            result.REFUSED,
        )

        # A trip that ends at the kerb where it starts has no length, on foot or by car.
        on_foot = np.where(answers["direct_m"] > 0, answers["on_foot_m"], 0.0)

        # A rider's time is their walking, waiting and riding.
        walk_pace = detour * 60 / (1000 * parameters.walk_speed)
        departures = answers["departure"][self.rides]
        boards = events.log["begins"][self.pickups]
        alights = events.log["leaves"][self.dropoffs]
        self.walk_to = self._of_riding(answers["walk_to"][self.rides])
        self.walk_from = self._of_riding(answers["walk_from"][self.rides])
        is_walked = self.is_served & ~self.rides
        self.walk = np.where(is_walked, on_foot, self.walk_to + self.walk_from)
        self.walking = self.walk * walk_pace
        self.pickup_wait = self._of_riding(boards - departures)
        self.waiting = np.maximum(self.pickup_wait - self.walk_to * walk_pace, 0.0)
        self.riding = self._of_riding(alights - boards)
        self.alone = np.where(is_walked, self.walking, answers["alone"] - answers["departure"])
        walked_on = self.walk_from[self.rides] * walk_pace
        self.delay = self._of_riding(alights + walked_on - answers["alone"][self.rides])

        # The burden, by which fares are split, is the money put on walking and on delay.
        price = parameters.price_per_metre
        first_walk = np.where(is_walked, on_foot, self.walk_to)
        legs = walking_cost(first_walk, parameters) + walking_cost(self.walk_from, parameters)
        self.walk_cost = legs * price
        self.delay_cost = np.maximum(self.delay, 0.0) * parameters.value_of_time / 60
        self.burden = self.walk_cost + self.delay_cost
        self.solo_cost = solo_cost(on_foot, answers["direct_m"], parameters) * price
        would_walk = walks_alone(on_foot, answers["direct_m"], parameters)
        self.solo_metres = np.where(would_walk, 0.0, answers["direct_m"])

    def _of_riding(self, values: Any) -> Floats:
        """Spread the values of those who ride over all riders: 0 for walkers, NaN if unserved."""
        every = np.where(self.is_served, 0.0, np.nan)
        every[self.rides] = values
        return every

    def _at_rows(self, rows: Ints, weights: Ints | None = None) -> Ints:
        """Count, or sum `weights`, for each row of the log."""
        return np.bincount(rows, weights, len(self.events.log)).astype(np.int64)

    @cached_property
    def boarding(self) -> Ints:
        return self._at_rows(self.pickups)

    @cached_property
    def alighting(self) -> Ints:
        return self._at_rows(self.dropoffs)

    @cached_property
    def riders_on_arrival(self) -> Ints:
        """The riders aboard on the leg to each row. Shifts end empty, so one total serves."""
        change = self.boarding - self.alighting
        return np.asarray(np.cumsum(change) - change)

    @cached_property
    def passengers_on_arrival(self) -> Ints:
        parties = self.events.answers["passengers"][self.rides]
        change = self._at_rows(self.pickups, parties) - self._at_rows(self.dropoffs, parties)
        return np.asarray(np.cumsum(change) - change)

    @cached_property
    def shares(self) -> Flags:
        """Whether each rider has company on any of their legs."""
        shared_legs = np.cumsum(self.riders_on_arrival > 1)
        return np.asarray(
            self._of_riding(shared_legs[self.dropoffs] - shared_legs[self.pickups]) > 0
        )

    @cached_property
    def paid_until(self) -> Floats:
        """When each shift ends, or when its work is finished if that is later."""
        log = self.events.log
        return np.asarray(log["leaves"][log["kind"] == END])

    def split(self, rule: str, gamma: float) -> Floats:
        """Return each rider's share of the price of their legs, by the paper's rule or evenly."""
        # One entry for each rider on each of their legs.
        rider = np.repeat(np.flatnonzero(self.rides), self.dropoffs - self.pickups)
        leg = runs(self.pickups + 1, self.dropoffs - self.pickups)
        share = 1 / self.riders_on_arrival[leg]
        if rule == "inverse_proportional":
            burden = self.burden[rider]
            all_burdens = np.bincount(leg, burden)[leg]
            part = np.divide(burden, all_burdens, np.zeros(len(leg)), where=all_burdens > 0)
            weight = 1 / (part + SMALLEST_BURDEN_SHARE)
            share = gamma * share + (1 - gamma) * weight / np.bincount(leg, weight)[leg]
        metres = np.bincount(rider, share * self.events.log["metres"][leg], len(self.rides))
        return np.asarray(metres * self.parameters.price_per_metre)

    @cached_property
    def tariff_fares(self) -> Floats:
        """What each row of the trips pays under the tariff, for all of its passengers."""
        answers = self.events.answers
        discount = discount_per_metre(self.parameters) * self.walk
        each = np.maximum(full_fares(answers["direct_m"], self.parameters) - discount, 0.0)
        return np.where(self.rides, each * answers["passengers"], 0.0)

    def common_tables(self) -> ResultTables:
        """Return the tables that a simulation has in common with a plan."""
        calls, legs = self._calls_and_legs()
        paid = {name: self.events.shifts[name] for name in ("vehicle", "day", "start")}
        paid["end"] = self.paid_until
        return ResultTables(self._riders(), calls, legs, pd.DataFrame(paid))

    def _riders(self) -> pd.DataFrame:
        """Return the table `ResultTables.riders`."""
        answers = self.events.answers
        riders = {
            "status": self.status,
            "passengers": answers["passengers"],
            "departure": answers["departure"],
            "day": answers["day"],
            "pickup_call": answers["pickup_row"],
            "dropoff_call": answers["dropoff_row"],
            "shares": self.shares,
            "walk_to_m": self.walk_to,
            "walk_from_m": self.walk_from,
            "walk_m": self.walk,
            "wait_min": self.waiting,
            "pickup_wait_min": self.pickup_wait,
            "delay_min": self.delay,
            "burden_cost": self.burden,
            "solo_cost": self.solo_cost,
            "solo_m": self.solo_metres,
        }
        return pd.DataFrame(riders)

    def _calls_and_legs(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the tables `calls` and `legs`. Each row of the log is one call."""
        log = self.events.log
        shifts = self.events.shifts
        # A ride lasts from a stop that an empty vehicle makes until it is empty again.
        is_stop = log["kind"] == STOP
        arrives_empty = self.riders_on_arrival == 0
        starts_a_ride = is_stop & arrives_empty
        ride = np.cumsum(starts_a_ride) - 1
        vehicle = shifts["vehicle"][log["shift"]]
        day = shifts["day"][log["shift"]]
        calls = {
            "vehicle": vehicle,
            "ride": np.where(is_stop | ~arrives_empty, ride, EMPTY),
            "day": day,
            "x": log["x"],
            "y": log["y"],
            "place": log["place"],
            # An empty vehicle is idle while it waits for a rider, or stands anywhere else.
            "arrives": np.where(starts_a_ride, log["begins"], log["arrives"]),
            "leaves": np.where(is_stop | ~arrives_empty, log["leaves"], log["arrives"]),
            "boarding": self.boarding,
            "alighting": self.alighting,
        }

        # An empty leg belongs to the ride that it leads to, if that is in the same shift.
        next_ride = ride + (arrives_empty & ~starts_a_ride)
        shift_of_ride = np.append(log["shift"][starts_a_ride], EMPTY)
        leads_to = np.where(shift_of_ride[next_ride] == log["shift"], next_ride, EMPTY)
        to = np.flatnonzero((log["kind"] != START) & ((log["metres"] > 0) | ~arrives_empty))
        legs = {
            "vehicle": vehicle[to],
            "ride": leads_to[to],
            "day": day[to],
            "from_call": to - 1,
            "to_call": to,
            "leaves": log["leaves"][to - 1],
            "arrives": log["arrives"][to],
            "metres": log["metres"][to],
            "riders": self.riders_on_arrival[to],
            "passengers": self.passengers_on_arrival[to],
        }
        return pd.DataFrame(calls), pd.DataFrame(legs)
