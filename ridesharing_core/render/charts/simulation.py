"""A simulation's requests by the hour, and its figures against the size of the fleet."""

import numpy as np
import pandas as pd

from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.result import STATUS_NAMES, Result
from ridesharing_core.render import formats, palette
from ridesharing_core.render.charts.specs import LEGEND, PICKING, Chart, Spec, quantity
from ridesharing_core.render.metric_words import Units
from ridesharing_core.support.clock import HOURS_A_DAY

STATUS_COLOURS = (palette.ORIGIN, palette.LOSS, palette.ALONE)
"""In the order of `STATUS_NAMES`."""

_SERVICE_COLOURS = (palette.ACCENT, palette.DESTINATION)


def requests_by_hour(result: Result, height: int = 300) -> Chart:
    """Chart the requests in each hour of the day by outcome, over all days together."""
    riders = result.tables.riders
    hours = (result.trips.on_the_clock(riders["departure"].to_numpy()) // 60).astype(int)
    # Hours are listed from the one in which the service starts, also over midnight.
    first = int(hours.min()) % HOURS_A_DAY
    counts = pd.crosstab((hours - first) % HOURS_A_DAY, riders["status"].to_numpy())
    counts = counts.reindex(range(counts.index.max() + 1), fill_value=0)
    names = [name.capitalize() for name in STATUS_NAMES]
    labels = [formats.clock(60 * ((first + hour) % HOURS_A_DAY)) for hour in counts.index]
    rows = pd.concat(
        pd.DataFrame({"hour": labels, "outcome": names[status], "order": status, "requests": each})
        for status, each in counts.items()
    )
    busiest = labels[int(np.argmax(counts.sum(axis=1)))]
    scale = {
        "domain": [names[status] for status in counts],
        "range": [STATUS_COLOURS[status] for status in counts],
    }
    hour = {"field": "hour", "type": "ordinal", "sort": labels, "title": "Hour of departure"}
    return {
        "title": "Requests by the hour",
        "description": f"Requests served and not, by the hour. The busiest begins at {busiest}.",
        "height": height,
        "mark": {"type": "bar"},
        "encoding": {
            "x": hour | {"axis": {"labelAngle": 0, "labelOverlap": True, "title": None}},
            "y": quantity("requests", "Requests", axis={"tickMinStep": 1}),
            "color": {"field": "outcome", "scale": scale, "legend": LEGEND},
            "order": {"field": "order"},
            "tooltip": [hour, {"field": "outcome", "title": "Outcome"}, {"field": "requests"}],
        },
    }, rows.reset_index(drop=True)


def against_fleet_size(
    runs: pd.DataFrame, key: str, units: Units, present: int, target: float | None = None
) -> Chart:
    """Chart one figure against the number of vehicles, with a line for each service.

    Parameters
    ----------
    runs
        A row for each run, with `point`, `service`, `vehicles` and the figure.
    key
        The figure's key.
    units
        The units in which to show it.
    present
        The size of the present fleet, which is marked.
    target
        A value of the figure to mark.
    """
    size = units.scale(key)[1]
    rows = runs[["point", "service", "vehicles"]].assign(
        value=runs[key] / size, written=[units.write(key, value) for value in runs[key]]
    )
    services = list(runs["service"].cat.categories)
    x = quantity("vehicles", "Vehicles", axis={"tickMinStep": 1}, scale={"zero": False})
    y = quantity("value", units.axis_title(key), scale={"zero": key != "served_share"})
    scale = {"domain": services, "range": list(_SERVICE_COLOURS[: len(services)])}
    colour = {"field": "service", "type": "nominal", "scale": scale, "legend": LEGEND}
    tooltip = [
        {"field": "service", "title": "Service"},
        {"field": "vehicles", "title": "Vehicles"},
        {"field": "written", "title": METRICS[key].label},
    ]
    guide: Spec = {"type": "rule", "color": palette.ALONE, "strokeDash": [4, 3]}
    # Without this, a guide would be drawn once for each run.
    one_row = [{"aggregate": [{"op": "count", "as": "runs"}]}]
    layers: list[Spec] = [
        {"transform": one_row, "mark": guide, "encoding": {"x": {"datum": present}}},
        {"mark": {"type": "line"}, "encoding": {"x": x, "y": y, "color": colour}},
        {
            "name": "fleets",
            "params": PICKING,
            "mark": {"type": "point", "filled": True, "size": 70, "cursor": "pointer"},
            "encoding": {"x": x, "y": y, "color": colour, "tooltip": tooltip},
        },
    ]
    if target is not None:
        level = {"y": {"datum": target / size}}
        layers.insert(0, {"transform": one_row, "mark": guide, "encoding": level})
    return {
        "title": METRICS[key].label,
        "description": f"{METRICS[key].label} against the number of vehicles.",
        "height": 310,
        "layer": layers,
    }, rows.astype({"service": "str"})
