"""One ride, and the group that a rider would rather be in, drawn over the plan."""

from collections.abc import Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.model.rides import EMPTY, as_groups
from ridesharing_core.plan.paths import drive_paths, walk_paths
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats, palette
from ridesharing_core.render.itinerary import Stop, stops_of
from ridesharing_core.render.map import deck_layers
from ridesharing_core.render.map.detail import ends_of
from ridesharing_core.support.arrays import Floats, Ints

_BLOCKING = {"light": "#a02fb5", "dark": "#e58bf5"}
RIDE_COLOUR = {"light": "#d63c00", "dark": "#ff8a4d"}
_LONGEST_NAME = 60
_END_COLOURS = [palette.ORIGIN, palette.DESTINATION]


def companions(plan: Plan, rider: int) -> Ints:
    """Return everyone in a rider's car, in the order of their letters."""
    car = plan.solution.car[rider]
    members = np.array([rider]) if car == EMPTY else plan.solution.rides.members[car]
    seated: Ints = members[members != EMPTY]
    return seated


def example_rider(plan: Plan) -> int | None:
    """Return a rider of a typical shared ride, which no fare rule or price changes.

    It has the size of the median sharer's ride. Among those, it is nearest the middle in its
    drive, its walks, its delays, and in how unevenly the walking falls.
    """
    solution = plan.solution
    rides = solution.rides
    sharing = solution.car_size[solution.car_size > 1]
    if not len(rides):
        return 0 if len(plan.trips) else None
    size = np.sort(sharing)[len(sharing) // 2] if len(sharing) else 1
    alike = np.flatnonzero(rides.sizes == size)
    members = rides.members[alike, :size]
    walks = solution.walk[members]
    measures = {
        "drive": rides.drive[alike],
        "walk": walks.mean(axis=1),
        "delay": solution.times.delay[members].mean(axis=1),
        "evenness": walks.min(axis=1) / walks.mean(axis=1).clip(1),
    }
    ranks = pd.DataFrame(measures).rank().to_numpy()
    return int(members[((ranks - (len(alike) + 1) / 2) ** 2).sum(axis=1).argmin(), 0])


def label_at(place: Floats, text: str, colour: deck_layers.Colour = palette.INK) -> dict[str, Any]:
    return {"at": place.tolist(), "text": text, "colour": deck_layers.themed(colour)}


def cased(name: str, starts: Floats, ends: Floats, colour: Any, width: float) -> list[Any]:
    """Return the layers of lines with a pale border, which sets them off from the map."""
    return [
        deck_layers.lines(f"{name}-casing", starts, ends, palette.PAPER, width + 2.5),
        deck_layers.lines(name, starts, ends, colour, width),
    ]


def highlight(
    plan: Plan,
    rider: int,
    rule: str,
    miles: bool,
    blocking: Sequence[int] = (),
    brief: bool = False,
) -> dict[str, Any]:
    """Return the layers, labels, legend and bounds that pick out one rider's ride.

    Parameters
    ----------
    plan
        The plan on the map.
    rider
        The rider's index in its trips.
    rule
        The fare rule, by which riders who lose are coloured.
    miles
        Whether distances are in miles and feet.
    blocking
        The riders of a blocking group to draw as well.
    brief
        Whether to leave out how far each stop lies from its median, as from afar.
    """
    solution = plan.solution
    members = companions(plan, rider)
    car = int(solution.car[rider])
    ends = ends_of(plan.trips, members)
    drawn: list[Any] = []
    places = [ends.reshape(-1, 2)]
    if car == EMPTY:
        legend = [deck_layers.legend_entry("Walks the whole way", "line", palette.INK)]
    else:
        legend = [deck_layers.legend_entry(f"Ride {car + 1}", "line", RIDE_COLOUR)]
    if len(blocking):
        drawn, blocking_places = _blocking_car(plan, blocking)
        places.append(blocking_places)
        legend.append(deck_layers.legend_entry("Blocking group", "line", _BLOCKING))
    drawn += cased(
        "chosen-walks", *deck_layers.segments(walk_paths(plan, members))[:2], palette.INK, 1.6
    )
    stops = [] if car == EMPTY else stops_of(plan, car)
    if brief:
        stops = [replace(stop, moved=0.0) for stop in stops]
    if stops:
        route = drive_paths(plan, [car])
        places.append(route.lonlat)
        drawn += cased("chosen-ride", *deck_layers.segments(route)[:2], RIDE_COLOUR, 4)
    moved = [stop for stop in stops if stop.moved]
    if moved:
        medians, kerbs = np.array([[stop.median, stop.lonlat] for stop in moved]).swapaxes(0, 1)
        drawn.append(deck_layers.lines("shifts", medians, kerbs, palette.ALONE, 1.5))
        drawn.append(deck_layers.dots("medians", medians, palette.PAPER, 3, palette.INK))
        legend.append(deck_layers.legend_entry("Geometric median", "ring", palette.INK))
    sides = deck_layers.Shades(np.arange(2 * len(members)) % 2, _END_COLOURS)
    doors = ends.reshape(-1, 2)
    drawn.append(
        deck_layers.dots("chosen-ends", doors, sides, 4.2, palette.PAPER, get_line_width=1.5)
    )
    return {
        "layers": drawn,
        "labels": _labels(stops, ends, plan.worse_off(rule)[members], miles),
        "legend": legend,
        "bounds": deck_layers.bounds_of(np.vstack(places)),
    }


def _labels(stops: Sequence[Stop], ends: Floats, loses: Any, miles: bool) -> list[dict[str, Any]]:
    """Return the stops' numbers and names, and a letter at each end of each rider's trip.

    `ends` and `loses` have an entry for each of the ride's riders.
    """
    letters = []
    for letter, own_ends, is_loser in zip(ascii_uppercase, ends, loses, strict=False):
        colour = palette.LOSS if is_loser else palette.INK
        letters += [label_at(door, letter, colour) for door in own_ends]

    badges = []
    names = []
    for stop in stops:
        badge = label_at(stop.lonlat, str(stop.number), _END_COLOURS[stop.end])
        badges.append(badge | {"badge": True})
        text = _name(stop, len(stops), miles)
        if text:
            names.append(label_at(stop.lonlat, text))

    # Whatever comes first has the first claim to room. Many names would leave none for letters.
    if len(stops) == 2:
        return [*badges, *names, *letters]
    return [*badges, *letters, *names]


def _name(stop: Stop, stops: int, miles: bool) -> str:
    """Return a stop's label. In a ride of two stops, it also has its role and how far it moved."""
    name = f"{stop.name:.{_LONGEST_NAME}}"
    if stops > 2:
        return name
    label = stop.role
    if name:
        label += f": {name}"
    if stop.moved:
        label += f" ({formats.distance(stop.moved, miles)} from the median)"
    return label


def _blocking_car(plan: Plan, blocking: Sequence[int]) -> tuple[list[Any], Floats]:
    """Return the layers of the ride that a blocking group would take, and its riders' ends."""
    group = as_groups([blocking], len(blocking))
    ride = plan.solution.service.measure(group)
    stops = plan.trips.to_lonlat(ride.stops[0, : ride.stop_counts[0]])
    ends = ends_of(plan.trips, group[0]).reshape(-1, 2)
    return [
        *cased("blocking-walks", ends, stops[ride.calls[0].ravel()], _BLOCKING, 1.4),
        *cased("blocking-ride", stops[:-1], stops[1:], _BLOCKING, 3.5),
        deck_layers.dots("blocking-ends", ends, _BLOCKING, 4, palette.PAPER),
        deck_layers.dots("blocking-stops", stops, _BLOCKING, 6.5, palette.PAPER),
    ], ends
