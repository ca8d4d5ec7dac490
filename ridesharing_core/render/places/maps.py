"""What each map of the Places page shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.areas.polygons import Areas, ends_in_degrees
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.places.by_area import (
    LEFT_OUT,
    MIN_RIDERS,
    NO_VALUE,
    WHO_IS_SERVED,
    Changes,
    Figures,
    Quintiles,
)
from ridesharing_core.plan.places.volumes import Volumes
from ridesharing_core.render import formats, palette
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.map.tooltips import fact
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places.area_figures import (
    amount,
    area_facts,
    decimals_of,
    main_figures,
)
from ridesharing_core.render.places.thematic import (
    HIDDEN,
    MapClass,
    ThematicMap,
    Theme,
    boundary_theme,
    change_classes,
    classes_between,
    count_classes,
    quantile_classes,
    steps,
)
from ridesharing_core.trips.trips import Trips

VOLUME_VIEWS = {
    "change": "Change against going alone",
    "vehicles": "Vehicles",
    "solo_vehicles": "Vehicles if all go alone",
}
STOP_RANKINGS = {"boardings": "Boardings", "most_vehicles": "Most vehicles at once"}

_VOLUME_COLUMNS = {
    "change": "all_change",
    "vehicles": "all_vehicles",
    "solo_vehicles": "solo_vehicles",
}
_TOO_FEW = MapClass(f"Under {MIN_RIDERS} riders", palette.ALONE, faint=True, dotted=True)
_NOBODY_SERVED = MapClass("Nobody served", palette.LOSS, faint=True, dotted=True)
_ALL_LEFT_OUT = MapClass("Every trip left out", palette.LOSS)
_LONGEST_NAME = 70
_MAX_POINTS = 20_000


def _named(names: Any, facts: list[dict[str, Any]]) -> dict[str, Any]:
    """Return a tooltip table with these names as its headings."""
    return {"noun": "", "names": [printable(name, _LONGEST_NAME) for name in names], "facts": facts}


def area_map(
    areas: Areas, figures: Figures, key: str, units: Units, against: str = ""
) -> ThematicMap:
    """Map one figure by area. If the figures are changes, `against` names their baseline."""
    metric = METRICS[key]
    is_change = isinstance(figures, Changes)
    size = units.scale(key)[1]
    values = figures.values(key)[:-1] / size
    has_trips = figures.trips[:-1] > 0

    # An area that loses every trip has no average, and must not pass for one without trips.
    loses_all = _NOBODY_SERVED
    is_lost = figures.serves_nobody[:-1]
    if key == LEFT_OUT and not is_change:
        loses_all = _ALL_LEFT_OUT
        is_lost = has_trips & (figures.covered("riders")[:-1] == 0)
    elif key in WHO_IS_SERVED:
        is_lost = is_lost & np.isnan(values)
    is_judged = has_trips & ~is_lost & ~figures.too_few(key)[:-1] & np.isfinite(values)

    def write(value: float) -> str:
        return units.write(key, value * size, signed=is_change)

    if is_change:
        index, names = change_classes(values[is_judged], decimals_of(key), write)
        colours = steps(palette.CHANGE_RAMP, 5)
        if metric.better != "less":
            colours.reverse()
        heading = f"{metric.label}: change"
        title = f"{metric.label}, by where riders start: change against {against}"
    else:
        if metric.unit == "count":
            index, names = count_classes(values[is_judged], 5)
        else:
            index, names = quantile_classes(values[is_judged], 5, decimals_of(key), write)
        colours = steps(palette.AREA_RAMP, len(names))
        heading = metric.label
        title = f"{metric.label}, by where riders start"
    # Two classes follow those of the values: too few riders, and every trip lost.
    classes = np.where(has_trips, len(names), HIDDEN)
    classes[is_lost] = len(names) + 1
    classes[is_judged] = index
    legend = [*map(MapClass, names, colours), _TOO_FEW, loses_all]
    tooltips = _named(areas.labels, area_facts(figures, main_figures(figures, key), units))
    return ThematicMap(title, [Theme("areas", heading, areas.shapes, classes, legend, tooltips)])


def quintile_names(quintiles: Quintiles) -> list[str]:
    """Return each group's name, with its span of values if it has one."""
    names = []
    for row in quintiles.table.itertuples():
        if np.isfinite(row.value_from):
            # Two ends that read the same are written once.
            ends = dict.fromkeys([amount(row.value_from), amount(row.value_to)])
            names.append(f"{row.group}: {' to '.join(ends)}")
        else:
            names.append(row.group)
    return names


def quintile_map(quintiles: Quintiles, units: Units) -> ThematicMap:
    """Map the areas in which trips start, by their quintile."""
    areas = quintiles.by_area.areas
    groups = quintiles.by_area.groups
    names = dict(zip(quintiles.table.index, quintile_names(quintiles), strict=True))
    colours = steps(palette.AREA_RAMP, NO_VALUE)
    classes = [MapClass(names.get(quintile, ""), colour) for quintile, colour in enumerate(colours)]
    classes.append(MapClass(names.get(NO_VALUE, ""), palette.ALONE, faint=True))
    values = areas.numbers[quintiles.column]
    column = printable(quintiles.column, 40)
    own = fact(column, values, decimals=0 if np.nanmax(np.abs(values)) >= 1000 else 2)
    tooltips = _named(areas.labels, [own, *area_facts(groups, main_figures(groups), units)])
    index = np.where(groups.trips[:-1] > 0, quintiles.of_area, HIDDEN)
    theme = Theme("areas", column, areas.shapes, index, classes, tooltips)
    return ThematicMap(f"Areas where trips start, by fifths of {column}", [theme])


def service_area_map(trips: Trips, areas: Areas | None = None) -> ThematicMap:
    """Map the origins inside and outside the service area, over any `areas` that can be picked."""
    whole = unfiltered(trips)
    themes = []
    ends = ends_in_degrees(whole)
    if areas is not None:
        # Ends that lie in no area fall into the first bin, which is dropped.
        starts = np.bincount(areas.locate(ends[:, 0])[0] + 1, minlength=len(areas) + 1)[1:]
        arrivals = np.bincount(areas.locate(ends[:, 1])[0] + 1, minlength=len(areas) + 1)[1:]
        facts = [fact("Trips starting", starts), fact("Trips ending", arrivals)]
        tooltips = _named(areas.labels, facts) | {"rows": np.arange(len(areas), dtype=np.int32)}
        # Areas without trips are offered too, lest the service area have holes, but not far ones.
        near = shapely.intersects(areas.shapes, shapely.envelope(shapely.multipoints(ends[:, 0])))
        index = np.where(near | (arrivals > 0), 0, HIDDEN)
        blank = MapClass("", palette.PAPER, faint=True)
        themes.append(Theme("areas", "", areas.shapes, index, [blank], tooltips))
    if trips.within is not None:
        shape = np.array([trips.within.area.shape])
        tint = MapClass("", palette.ACCENT, faint=True)
        themes.append(Theme("areas", "", shape, np.zeros(1, int), [tint]))
    # Few dots need to be larger to be seen.
    radius = float(np.clip(50 / max(len(whole), 1) ** 0.5, 1.4, 2))
    some = np.linspace(0, len(whole) - 1, min(len(whole), _MAX_POINTS)).astype(np.int64)
    is_inside = whole.table["row"].iloc[some].isin(trips.table["row"]).to_numpy().astype(int)
    classes = [
        MapClass("Left out", palette.ALONE, 0.75 * radius),
        MapClass("Kept", palette.ORIGIN, radius),
    ]
    themes.append(
        Theme("dots", "Origins of trips", shapely.points(ends[some, 0]), is_inside, classes)
    )
    sampled = ""
    if len(some) < len(whole):
        sampled = f"An even sample of {len(some):,} of {len(whole):,} trips."
    return ThematicMap("The service area, and the trips that it keeps", themes, sampled)


def stops_map(use: pd.DataFrame, ranking: str) -> ThematicMap:
    """Map the stops of a `stop_use` table, sized by `ranking`, a key of `STOP_RANKINGS`."""
    values = use[ranking].to_numpy(float, na_value=np.nan)
    used = use["calls"].to_numpy() > 0
    found, names = count_classes(values[used], 4)
    index = np.full(len(use), len(names))
    index[used] = found
    # The more stops are in use, the smaller their dots.
    growth = np.clip((400 / max(used.sum(), 1)) ** 0.3, 0.85, 1.7)
    radii = np.linspace(2.4, 5.2, len(names)) * growth
    classes = [*map(MapClass, names, steps(palette.RAMP, len(names)), radii)]
    labels = STOP_RANKINGS | {"alightings": "Alightings", "calls": "Calls by vehicles"}
    facts = [fact(text, use[key].to_numpy(float, na_value=np.nan)) for key, text in labels.items()]
    theme = Theme(
        "dots",
        STOP_RANKINGS[ranking],
        shapely.points(use[["lon", "lat"]].to_numpy()),
        index,
        [*classes, MapClass("Not used", palette.ALONE, 1.5)],
        _named(stop_labels(use), facts),
    )
    return ThematicMap(f"Stops, by {STOP_RANKINGS[ranking].lower()}", [theme])


def stop_labels(use: pd.DataFrame) -> pd.Series:
    """Return each stop's name, or its id where it has none."""
    return use["name"].mask(use["name"] == "", "Stop " + use["stop_id"])


def volumes_map(volumes: Volumes, view: str) -> ThematicMap:
    """Map street volumes in a view of `VOLUME_VIEWS`. The result and going alone share a scale."""
    table = volumes.table
    values = table[_VOLUME_COLUMNS[view]].to_numpy()
    top = table[["all_vehicles", "solo_vehicles"]].to_numpy().max(initial=0)
    if view == "change":
        top = np.abs(values).max(initial=0)
    # Class limits are round fractions of the busiest street's volume.
    edges = sorted({float(f"{top * part:.1g}") for part in (0.03, 0.12, 0.35) if top * part >= 1})
    edges = edges or [1.0]
    index, names = classes_between(np.abs(values), edges, formats.count)
    widths = np.linspace(0.9, 4.2, len(names))
    if view == "change":
        # The least class is too slight to have a direction.
        falls = steps(palette.FALL_RAMP, len(edges))
        rises = steps(palette.RISE_RAMP, len(edges))
        fewer = []
        more = []
        for name, fall, rise, width in zip(names[1:], falls, rises, widths[1:], strict=True):
            fewer.append(MapClass(f"Fewer, by {name}", fall, width))
            more.append(MapClass(f"More, by {name}", rise, width))
        slight = MapClass(f"Change of {names[0]}", palette.AREA_EDGE, widths[0])
        classes = [*reversed(fewer), slight, *more]
        index = len(edges) + np.sign(values).astype(int) * index
    else:
        classes = [*map(MapClass, names, steps(palette.RAMP, len(names)), widths)]
        index = np.where(values > 0, index, HIDDEN)
    facts = [fact("Vehicles", table["all_vehicles"])]
    if volumes.counts_empty_driving:
        facts.append(fact("Of which empty", table["empty_vehicles"]))
    facts += [
        fact("If all go alone", table["solo_vehicles"]),
        fact("Change", table["all_change"]) | {"signed": True},
    ]
    tooltips = _named(table["street"].replace("", "Unnamed street"), facts)
    theme = Theme("lines", "Vehicles, both ways", volumes.shapes, index, classes, tooltips)
    return ThematicMap(f"Street volumes: {VOLUME_VIEWS[view].lower()}", [theme])


def with_boundary(picture: ThematicMap, trips: Trips) -> ThematicMap:
    """Return the map with the outline of the trips' service area, if they have one."""
    if trips.within is None:
        return picture
    return replace(picture, themes=[*picture.themes, boundary_theme(trips.within.area)])
