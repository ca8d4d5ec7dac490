"""The picture of a whole plan: its pydeck layers, legend and tooltips."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pydeck as pdk

from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import regrouped
from ridesharing_core.render import formats, palette
from ridesharing_core.render.map import aggregates, deck_layers, detail, tooltips
from ridesharing_core.render.map.crowding import lines_fill_at
from ridesharing_core.render.map.deck_layers import legend_entry, named_message
from ridesharing_core.render.map.detail import ends_of
from ridesharing_core.render.map.options import MapOptions
from ridesharing_core.render.map.stop_markers import listed_stop_layers
from ridesharing_core.support.arrays import Ints
from ridesharing_core.support.caches import cached_property
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips

MAX_RIDERS_DRAWN = 25_000
_MAX_TRIPS_PREVIEWED = 5000
_NOBODY = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Scene:
    layers: list[pdk.Layer]
    legend: list[dict[str, Any]]
    tables: dict[str, Any]
    note: str = ""
    """What the picture leaves out."""
    riders: Ints = field(default_factory=lambda: _NOBODY)
    """The riders who are drawn one by one, in the order of their tooltip table."""
    cars: Ints = field(default_factory=lambda: _NOBODY)
    playback: dict[str, Any] | None = None
    """Legs that web/playback.js moves over the layers."""

    @cached_property
    def message(self) -> tuple[str, bytes]:
        """A name for the picture, and what the browser draws it from."""
        sent = ("layers", "legend", "tables", "note", "playback")
        return named_message({name: getattr(self, name) for name in sent})


def trips_scene(trips: Trips) -> Scene:
    """Return the scene of trips before any matching, or of an even sample if they are many."""
    riders = np.linspace(0, len(trips) - 1, min(len(trips), _MAX_TRIPS_PREVIEWED)).astype(np.int64)
    ends = ends_of(trips, riders)
    points = trips.points[riders]
    lengths = np.hypot(*(points[:, 2:] - points[:, :2]).T)
    trip_lines = deck_layers.lines(
        "trips", ends[:, 0], ends[:, 1], palette.ALONE, 1, switch="rides",
        clear_at=0.3 * lines_fill_at((points[:, :2] + points[:, 2:]) / 2, lengths),
    )  # fmt: skip
    sampled = (
        f"An even sample of {formats.count(len(riders))} of {formats.count(len(trips))} trips."
    )
    return Scene(
        [trip_lines, *detail.end_layers(trips, riders, 2.2)],
        [*detail.END_LEGEND, legend_entry("Trips", "line", palette.ALONE, "rides")],
        {"rider": tooltips.rider_names(trips, riders)},
        sampled if len(riders) < len(trips) else "",
    )


def plan_scene(
    plan: Plan, options: MapOptions, rule: str, miles: bool = False, unlike: Plan | None = None
) -> Scene:
    """Return the scene of a plan. Rides that are also in the plan `unlike` are left out."""
    solution = plan.solution
    # One entry for each car, and a last one for those who walk the whole way.
    wanted = np.ones(len(solution.rides) + 1, bool)
    if options.sizes:
        wanted &= np.isin(np.append(solution.rides.sizes, 0), options.sizes)
    if options.losers_only:
        wanted &= np.isin(np.arange(len(wanted)), solution.car[plan.worse_off(rule)])
    if unlike is not None:
        wanted &= np.isin(np.arange(len(wanted)), solution.car[regrouped(plan, unlike)])
    riders = np.flatnonzero(wanted[solution.car])
    cars = np.flatnonzero(wanted[:-1])
    if len(riders) > MAX_RIDERS_DRAWN:
        return _aggregated(plan, riders, options.colouring, miles)
    drawn, legend = detail.drawn(plan, riders, cars, options.colouring, miles)
    if options.losers_only:
        losers = np.flatnonzero(plan.worse_off(rule)[riders])
        places = ends_of(plan.trips, riders[losers])[:, 0]
        about: dict[str, Any] = {"describes": "rider", "owners": losers}
        drawn.append(deck_layers.dots("losers", places, palette.LOSS, 4, palette.PAPER, **about))
        legend.append(legend_entry("Origin of a rider who loses", "stop", palette.LOSS))
    tables = tooltips.tables(plan, riders, cars, miles)
    absent = None if plan.network is None else _off_the_network(plan)
    if absent is not None and len(absent):
        places = absent[LONLAT_COLUMNS].to_numpy(float).reshape(-1, 2)
        about = {"switch": "absent", "describes": "absent", "owners": np.arange(len(places)) // 2}
        drawn.insert(
            0, deck_layers.dots("absent", places, palette.LAND, 1.8, palette.ALONE, **about)
        )
        legend.append(legend_entry("Off the network", "ring", palette.ALONE, "absent"))
        names = [f"{row:,}: {reason}" for row, reason in absent[["row", "reason"]].to_numpy()]
        tables["absent"] = {"noun": "Row", "names": names, "facts": []}
    if plan.listed_stops is not None and plan.solution.service.shares_stops:
        rings, entries, named = listed_stop_layers(plan, plan.listed_stops)
        drawn = drawn + rings
        legend = legend + entries
        tables = tables | named
    note = ""
    if not wanted.all():
        shown = f"{formats.count(len(cars))} of {formats.count(len(solution.rides), 'ride')}"
        note = f"Filtered to {shown}." if len(cars) else "No ride passes the filters. Loosen one."
    return Scene(drawn, legend, tables, note, riders, cars)


def _off_the_network(plan: Plan) -> pd.DataFrame:
    # It loads the street engine, which a plan on straight lines never needs.
    from ridesharing_core.plan.street_comparison import left_out

    return left_out(plan).dropna()[:MAX_RIDERS_DRAWN]


def _aggregated(plan: Plan, riders: Ints, by: str, miles: bool) -> Scene:
    """Return a scene of cells and flows, for more riders than can be drawn one by one."""
    cells = aggregates.cells(plan, riders, by, miles)
    arrows, entries = aggregates.flows(plan.trips, riders)
    note = (
        f"{formats.count(len(riders), 'rider')}, summed up: single rides, stops and walks are left "
        f"out above {formats.count(MAX_RIDERS_DRAWN)}. Narrow the departures to see them."
    )
    return Scene(
        [cells["layer"], *arrows], cells["legend"] + entries, {"cell": cells["table"]}, note
    )
