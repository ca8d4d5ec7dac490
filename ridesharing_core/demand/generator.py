"""Days of made-up trips, drawn from a recipe."""

from contextlib import suppress
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.demand.addresses import Addresses, addresses_for
from ridesharing_core.demand.gravity import SHORTEST_TRIP_M, Gravity
from ridesharing_core.demand.recipe import MAX_TRIPS, Recipe
from ridesharing_core.geography.crs import DEGREES, convert
from ridesharing_core.model.parameters import USUAL_ON_DEMAND_DELAY_CAP, Parameters
from ridesharing_core.streets.network import Network
from ridesharing_core.support.arrays import Flags, Floats
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import Warnings, counted, quoted
from ridesharing_core.trips.departures import clock_texts
from ridesharing_core.trips.profiles import profile_of
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

MADE_UP = "Synthetic data: these trips are made up from assumptions, and nobody took them."

_KM_A_MILE = 1.609344
_ARRIVE_WITHIN = "arrive_within_min"
_MINUTES_A_STRAIGHT_KM = 60 * Parameters.detour_factor / Parameters.drive_speed
_MINUTES_TO_SPARE = USUAL_ON_DEMAND_DELAY_CAP + 2 * Parameters.stop_time / 60
"""With this margin, a rider who must catch a train sets off in time at the default settings."""

_demands: WeakKeyDictionary[Trips, "Demand"] = WeakKeyDictionary()
"""A cache, which saves unpacking a recipe and fitting its decay again while trips are in use."""


@dataclass(frozen=True)
class _Drawn:
    """Some trips, each with its home end first."""

    ends: Floats
    """Shape (trips, 4), in metres."""
    leaves_home: Flags
    departures: Floats
    """In minutes after midnight."""
    arrive_by: Floats
    """The minute at which the rider's train leaves, or NaN if there is none to catch."""


@dataclass(frozen=True, eq=False)
class Demand:
    """A recipe with its addresses, from which any number of days can be drawn."""

    recipe: Recipe
    addresses: Addresses

    @cached_property
    def count(self) -> int:
        """The number of trips in a day."""
        if self.recipe.count is not None:
            return self.recipe.count
        assert self.recipe.per_1000 is not None
        residents = self.addresses.homes.sum()
        count = round(self.recipe.per_1000 * residents / 1000)
        if not 1 <= count <= MAX_TRIPS:
            raise RidesharingError(
                f"At that rate, {residents:,.0f} residents make {count:,} trips a day, and from 1 "
                f"to {MAX_TRIPS:,} can be drawn. Change the rate or the area."
            )
        return int(count)

    @cached_property
    def _gravity(self) -> Gravity:
        return Gravity(self.addresses, self.recipe.mean_km)

    def draw(self, *stream: int) -> Trips:
        """Draw a day's trips, in order of departure. Each `stream` of numbers gives another day."""
        random = np.random.default_rng([self.recipe.seed, len(stream), *stream])
        at_hubs = round(self.count * self.recipe.hub_share) if self.recipe.hubs else 0
        groups = []
        if at_hubs < self.count:
            ends = self._gravity.draw(self.count - at_hubs, random)
            groups.append(self._at_any_time(ends, random))
        if at_hubs:
            timed = self._by_train if self.recipe.hub_every else self._at_any_time
            groups.append(timed(self._hub_ends(at_hubs, random), random))

        ends = np.vstack([group.ends for group in groups])
        leaves_home = np.concatenate([group.leaves_home for group in groups])
        # The two ends of a trip towards home change places.
        points = np.where(leaves_home[:, None], ends, np.roll(ends, 2, axis=1))
        minutes = np.concatenate([group.departures for group in groups])
        arrive_by = np.concatenate([group.arrive_by for group in groups])
        order = np.argsort(minutes, kind="stable")
        return self._as_trips(points[order], minutes[order], arrive_by[order])

    def another_day(self, trips: Trips, number: int) -> Trips:
        """Draw a new day in place of `trips`, with their name, notes and recipe."""
        reading = {**trips.reading, "draw": number}
        day = replace(self.draw(number), name=trips.name, notes=trips.notes, reading=reading)
        _demands[day] = self
        return day

    def _at_any_time(self, ends: Floats, random: np.random.Generator) -> _Drawn:
        """Give trips a departure and a direction from the profile of the day."""
        profile = profile_of(self.recipe.profile)
        departures = profile.departures(self.recipe.span, len(ends), random)
        leaves_home = random.random(len(ends)) < profile.share_from_home(departures)
        return _Drawn(ends, leaves_home, departures, np.full(len(ends), np.nan))

    def _hub_ends(self, count: int, random: np.random.Generator) -> Floats:
        """Draw homes by their residents, and pair each with its nearest hub.

        Homes next to a hub are left out, since their residents would walk.
        """
        homes = self.addresses.xy
        hubs = self.addresses.hubs
        metres = np.linalg.norm(homes[:, None] - hubs, axis=2)
        weights = self.addresses.homes * (metres.min(axis=1) >= SHORTEST_TRIP_M)
        if not weights.any():
            raise RidesharingError(
                "Everyone lives within a short walk of a hub. Choose a larger area, or fewer hubs."
            )
        chosen = random.choice(len(homes), count, p=weights / weights.sum())
        return np.hstack([homes[chosen], hubs[metres[chosen].argmin(axis=1)]])

    def _by_train(self, ends: Floats, random: np.random.Generator) -> _Drawn:
        """Time trips to leave a hub as a train comes in, or to reach it before one leaves."""
        profile = profile_of(self.recipe.profile)
        trains = np.array(self.recipe.trains)
        weights = profile.weights(trains)
        if not weights.any():
            raise RidesharingError("No train comes in an hour that has trips. Change their times.")
        train = random.choice(len(trains), len(ends), p=weights / weights.sum())
        leaves_home = random.random(len(ends)) < profile.share_from_home(trains[train])

        km = np.hypot(*(ends[:, 2:] - ends[:, :2]).T) / 1000
        ahead = np.ceil(km * _MINUTES_A_STRAIGHT_KM + _MINUTES_TO_SPARE)
        # The first trains cannot be caught from within the hours, so they only bring riders.
        leaves_home &= trains[train] - ahead >= self.recipe.span[0]
        departures = trains[train] - np.where(leaves_home, ahead, 0)
        return _Drawn(ends, leaves_home, departures, np.where(leaves_home, trains[train], np.nan))

    def _as_trips(self, points: Floats, minutes: Floats, arrive_by: Floats) -> Trips:
        """Make `Trips` from ends in metres, and departures and deadlines in minutes."""
        crs = self.addresses.crs
        seconds = np.round(60 * minutes)
        rows = pd.Series(np.arange(1, len(points) + 1))
        lonlat = convert(points.reshape(-1, 2), crs, DEGREES).reshape(-1, 4)
        columns = {"row": rows, "rider_id": rows.astype("str")}
        columns |= dict(zip(LONLAT_COLUMNS, lonlat.T, strict=True))
        columns["departure"] = clock_texts(seconds)
        roles = {}
        if self.recipe.hubs and self.recipe.hub_every:
            deadlines = clock_texts(np.round(60 * np.nan_to_num(arrive_by)))
            columns["arrive_by"] = deadlines.where(np.isfinite(arrive_by))
            columns[_ARRIVE_WITHIN] = arrive_by - minutes
            roles["arrive_by"] = _ARRIVE_WITHIN
        columns["synthetic"] = np.ones(len(points), bool)
        return Trips(
            pd.DataFrame(columns),
            points,
            seconds / 60,
            crs,
            "Made-up trips (synthetic)",
            notes=(MADE_UP,),
            synthetic=True,
            reading={"carried": roles},
        )


def make_trips(recipe: Recipe, streets: Network | None = None) -> Trips:
    """Draw a day of trips. They carry their recipe, and notes on all that was assumed.

    With `streets`, every end is beside one where a car can stop.
    """
    warnings = Warnings()
    demand = Demand(recipe, addresses_for(recipe, streets, warnings))
    trips = demand.draw()
    source = recipe.zones or streets
    statement = _statement(demand, streets)
    made = {"recipe": recipe.to_dict(), "addresses": demand.addresses.to_dict()}
    trips = replace(
        trips,
        name=trips.name if source is None else f"Synthetic trips from {source.name}",
        notes=(f"{MADE_UP} {statement}", *warnings.notes),
        reading={**trips.reading, "statement": statement, "made": made},
    )
    _demands[trips] = demand
    return trips


def trip_file(trips: Trips) -> pd.DataFrame:
    """Return made-up trips as a table that `read_trips` can read."""
    return trips.table.drop(columns=["row", _ARRIVE_WITHIN], errors="ignore")


def demand_of(trips: Trips) -> Demand | None:
    """Return the demand that the trips were drawn from.

    The result is None for trips that were not drawn from a recipe, or are only part of a draw.
    """
    made = trips.reading.get("made")
    if made is None:
        return None
    if trips in _demands:
        return _demands[trips]
    # Saved work may hold anything.
    with suppress(RidesharingError, AttributeError, KeyError, TypeError, ValueError):
        addresses = Addresses.from_dict(made["addresses"], trips.crs)
        demand = Demand(Recipe.from_dict(made["recipe"]), addresses)
        if demand.count == len(trips) and len(addresses.hubs) == len(demand.recipe.hubs):
            return _demands.setdefault(trips, demand)
    return None


def are_of_one_town(first: Trips, second: Trips) -> bool:
    """Whether both were made from a recipe, and in much the same place."""
    if demand_of(first) is None or demand_of(second) is None or first.crs != second.crs:
        return False
    one = shapely.multipoints(first.points.reshape(-1, 2))
    other = shapely.multipoints(second.points.reshape(-1, 2))
    return bool(one.envelope.intersects(other.envelope))


def _statement(demand: Demand, streets: Network | None) -> str:
    """Describe the recipe in a few sentences."""
    recipe = demand.recipe
    start, end = str(recipe.service_hours).split("-")
    shape = profile_of(recipe.profile).phrase
    sentences = [f"The day has {counted(demand.count, 'trip')} from {start} to {end}, {shape}."]
    if recipe.zones is not None:
        columns = " and ".join(quoted(name) for name in (recipe.homes, recipe.jobs) if name)
        sentences.append(f"Their ends follow {columns} in {recipe.zones.name}.")
    elif streets is not None:
        sentences.append(f"Their ends are spread evenly along the streets of {streets.name}.")
    else:
        sentences.append("Their ends are spread evenly over the area.")
    if recipe.mean_km is not None:
        whose = "Those that avoid the hubs average" if recipe.hubs else "They average"
        miles = recipe.mean_km / _KM_A_MILE
        sentences.append(f"{whose} {recipe.mean_km:.1f} km ({miles:.1f} mi) in a straight line.")
    if recipe.hubs:
        trains = f", with a train every {recipe.hub_every:g} minutes" if recipe.hub_every else ""
        sentences.append(f"{recipe.hub_share:.0%} start or end at a hub{trains}.")
    return " ".join(sentences)
