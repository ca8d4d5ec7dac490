"""A simulation on the map: who is picked up where, who is refused, and one rider's journey."""

from typing import Any

import numpy as np
import pydeck as pdk
import shapely

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.paths import leg_paths, walk_paths
from ridesharing_core.plan.result import DECLINED, REFUSED, SERVED, STATUS_NAMES, Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.fleet import EMPTY_COLOUR
from ridesharing_core.render.charts.simulation import STATUS_COLOURS
from ridesharing_core.render.map import deck_layers, tooltips
from ridesharing_core.render.map.crowding import dots_fill_at, lines_fill_at
from ridesharing_core.render.map.deck_layers import legend_entry
from ridesharing_core.render.map.detail import WALK_ENTRY, ends_of, walk_layer
from ridesharing_core.render.map.highlight import RIDE_COLOUR, cased, label_at
from ridesharing_core.render.map.scene import MAX_RIDERS_DRAWN, Scene
from ridesharing_core.render.map.vehicle import route_layers
from ridesharing_core.render.places.thematic import MapClass, ThematicMap, Theme
from ridesharing_core.support.arrays import Floats, Ints

_STOP_RADIUS = 2.4
_UNSERVED_RADIUS = 3.2
_LONGEST_NAME = 20
_LEGS_AROUND = 4
"""How much of a vehicle's route is drawn before a rider boards, and after they alight."""


def _drawn_riders(result: Result) -> Ints:
    """Return the indices of all riders, or of an even sample if they are too many."""
    count = len(result.trips)
    return np.linspace(0, count - 1, min(count, MAX_RIDERS_DRAWN)).astype(np.int64)


def _call_points(result: Result, calls: Ints) -> Floats:
    return np.asarray(result.tables.calls[["x", "y"]].to_numpy()[calls])


def simulation_scene(result: Result, miles: bool) -> Scene:
    """Return the scene of pick-ups, drop-offs, walks, and the requests that are not served."""
    riders = _drawn_riders(result)
    table = result.tables.riders.iloc[riders]
    drawn, legend = _journeys(result, riders)
    for status in (DECLINED, REFUSED):
        chosen = np.flatnonzero(table["status"] == status)
        if len(chosen):
            name = STATUS_NAMES[status]
            origins = ends_of(result.trips, riders[chosen])[:, 0]
            colour = STATUS_COLOURS[status]
            crowded_at = dots_fill_at(result.trips.points[riders[chosen], :2], _UNSERVED_RADIUS)
            about = {"switch": name, "describes": "rider", "owners": chosen, "clear_at": crowded_at}
            drawn.append(
                deck_layers.dots(name, origins, colour, _UNSERVED_RADIUS, palette.PAPER, **about)
            )
            legend.insert(0, legend_entry(f"{name.capitalize()} requests", "stop", colour, name))

    facts = [
        tooltips.fact("Wait", table["pickup_wait_min"].to_numpy(), " min", 1),
        tooltips.fact("Delay", table["delay_min"].to_numpy(), " min", 1),
    ]
    if table["walk_m"].any():
        unit, length = formats.short_unit(miles)
        facts.append(tooltips.fact("Walks", table["walk_m"].to_numpy() / length, f" {unit}"))
    names = tooltips.rider_names(result.trips, riders)
    names["names"] = [
        name if status == SERVED else f"{name}: {STATUS_NAMES[status]}"
        for name, status in zip(names["names"], table["status"], strict=True)
    ]
    note = ""
    if len(riders) < len(result.trips):
        requests = formats.count(len(result.trips), "request")
        note = f"An even sample of {formats.count(len(riders))} of {requests}."
    return Scene(drawn, legend, {"rider": names | {"facts": facts}}, note, riders)


def _journeys(result: Result, riders: Ints) -> tuple[list[pdk.Layer], list[dict[str, Any]]]:
    """Return the layers and legend of those of the riders whom a vehicle carries."""
    table = result.tables.riders.iloc[riders]
    carried = np.flatnonzero(table["pickup_call"] != EMPTY)
    if not len(carried):
        return [], []
    starts = _call_points(result, table["pickup_call"].to_numpy()[carried])
    ends = _call_points(result, table["dropoff_call"].to_numpy()[carried])
    pickups = result.trips.to_lonlat(starts)
    dropoffs = result.trips.to_lonlat(ends)
    about: dict[str, Any] = {"describes": "rider", "owners": carried}

    crowded_at = 0.25 * lines_fill_at((starts + ends) / 2, np.hypot(*(ends - starts).T))
    drawn = [
        deck_layers.lines(
            "rides", pickups, dropoffs, palette.ACCENT, 1, switch="rides", clear_at=crowded_at
        )
    ]
    legend = [
        legend_entry("Pick-ups", "stop", palette.ORIGIN, "origins"),
        legend_entry("Drop-offs", "stop", palette.DESTINATION, "destinations"),
        legend_entry("Trips (not routes)", "line", palette.ACCENT, "rides"),
    ]
    walkers = riders[table["walk_m"].to_numpy() > 0]
    if len(walkers):
        drawn.append(walk_layer(result, walkers))
        legend.append(WALK_ENTRY)
    for name, points, lonlat, colour in (
        ("destinations", ends, dropoffs, palette.DESTINATION),
        ("origins", starts, pickups, palette.ORIGIN),
    ):
        crowded_at = 0.6 * dots_fill_at(points, _STOP_RADIUS)
        drawn.append(
            deck_layers.dots(
                name, lonlat, colour, _STOP_RADIUS, switch=name, clear_at=crowded_at, **about
            )
        )
    return drawn, legend


def fare_facts(result: Result, rule: str, riders: Ints) -> dict[str, Any]:
    """Return a further line for the tooltips, sent apart so that a fare leaves the map alone."""
    is_served = result.tables.riders["status"].to_numpy() == SERVED
    fares = np.where(is_served, result.fares(rule), np.nan)[riders]
    prefix = formats.currency_prefix(result.parameters.currency)
    return {"rider": [tooltips.fact("Fare", fares, "", 2, prefix)]}


def journey_highlight(result: Result, rider: int) -> dict[str, Any]:
    """Return the highlight of a rider's journey within their vehicle's route.

    For a rider whom no vehicle carries, it is a straight line from door to door.
    """
    own = result.tables.riders.iloc[rider]
    doors = ends_of(result.trips, [rider])[0]
    sides = deck_layers.Shades(np.arange(2), [palette.ORIGIN, palette.DESTINATION])
    door_dots = deck_layers.dots("chosen-ends", doors, sides, 5, palette.PAPER, get_line_width=1.5)
    pickup = int(own["pickup_call"])
    dropoff = int(own["dropoff_call"])
    if pickup == EMPTY:
        status = int(own["status"])
        colour = STATUS_COLOURS[status]
        name = "Walks the whole way" if status == SERVED else f"The {STATUS_NAMES[status]} trip"
        return {
            "layers": [*cased("chosen-trip", doors[:1], doors[1:], colour, 3), door_dots],
            "labels": [label_at(doors[0], "From"), label_at(doors[1], "To")],
            "legend": [legend_entry(name, "line", colour)],
            "bounds": deck_layers.bounds_of(doors),
        }

    calls = result.tables.calls
    legs = result.tables.legs
    vehicle = calls["vehicle"].iloc[pickup]
    route = np.flatnonzero((legs["vehicle"] == vehicle) & (legs["day"] == own["day"]))
    starts = legs["from_call"].to_numpy()[route]
    aboard = route[(starts >= pickup) & (starts < dropoff)]
    around = np.append(
        route[starts < pickup][-_LEGS_AROUND:], route[starts >= dropoff][:_LEGS_AROUND]
    )
    listed = result.inputs.vehicles
    vehicle_name = vehicle + 1 if listed is None else listed.ids[vehicle][:_LONGEST_NAME]
    ridden = leg_paths(result, aboard)
    drawn = route_layers(result, around, "chosen-route", 1.5)
    drawn += cased("chosen-ride", *deck_layers.segments(ridden)[:2], RIDE_COLOUR, 4)
    walks = deck_layers.segments(walk_paths(result, [rider]))
    drawn += cased("chosen-walks", *walks[:2], palette.INK, 1.6)

    passed = calls.iloc[pickup : dropoff + 1]
    stops = passed[(passed["boarding"] > 0) | (passed["alighting"] > 0)]
    points = result.trips.to_lonlat(stops[["x", "y"]].to_numpy())
    drawn.append(deck_layers.dots("chosen-stops", points, palette.PAPER, 4, palette.INK))
    boards, alights = result.trips.on_the_clock(stops["leaves"].to_numpy()[[0, -1]])
    return {
        "layers": [*drawn, door_dots],
        "labels": [
            label_at(points[0], f"Pick-up {formats.clock(boards)}"),
            label_at(points[-1], f"Drop-off {formats.clock(alights)}"),
        ],
        "legend": [
            legend_entry(f"Aboard vehicle {vehicle_name}", "line", RIDE_COLOUR),
            legend_entry("Its route before and after", "line", palette.INK),
            legend_entry("Driving empty", "line", EMPTY_COLOUR),
            legend_entry("Stops for others", "ring", palette.INK),
        ],
        "bounds": deck_layers.bounds_of(np.vstack([doors, ridden.lonlat])),
    }


def served_map(result: Result) -> ThematicMap:
    """Return a map for print of where each request starts, coloured by its outcome."""
    riders = _drawn_riders(result)
    origins = shapely.points(ends_of(result.trips, riders)[:, 0])
    status = result.tables.riders["status"].to_numpy()[riders]
    themes = []
    # A layer for each, so that those who are not served lie on top.
    for each in np.unique(status):
        size = _STOP_RADIUS - 0.5 if each == SERVED else _UNSERVED_RADIUS
        style = MapClass(STATUS_NAMES[each].capitalize(), STATUS_COLOURS[each], size)
        own = origins[status == each]
        themes.append(Theme("dots", "", own, np.zeros(len(own), np.int64), [style]))
    return ThematicMap("Where requests start", themes)
