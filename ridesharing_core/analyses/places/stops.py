"""How much each of the listed stops is used."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from ridesharing_core.analyses.analysis import Analysis, Subject, option
from ridesharing_core.analyses.places.areas import MAP_AND_PANEL, has_riders
from ridesharing_core.plan.places.stop_use import stop_use, uses_listed_stops
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.render.metric_words import coverage_sentence
from ridesharing_core.render.places.maps import STOP_RANKINGS, stop_labels, stops_map
from ridesharing_core.render.places.results import gtfs_stops, stop_layer
from ridesharing_core.render.places.words import stops_finding
from ridesharing_core.render.report.document import (
    Block,
    Listing,
    MapBlock,
    MapFile,
    Paragraph,
    SideBySide,
    Table,
    answer,
)

_STOPS_LISTED = 8
_COLUMNS = {
    "name": "Stop",
    "stop_id": "Id",
    "boardings": "Boardings",
    "alightings": "Alightings",
    "calls": "Calls by vehicles",
    "most_vehicles": "Most vehicles at once",
}


def _rankings(subject: Subject) -> dict[str, str]:
    """Return the rankings on offer. Counting vehicles at once needs departure times."""
    if subject.reading.meets("times"):
        return STOP_RANKINGS
    return {"boardings": STOP_RANKINGS["boardings"]}


@dataclass(frozen=True)
class StopOptions:
    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    ranking: str = option("boardings", "Rank stops by", choices=_rankings, changes_findings=False)


def stops_block(result: Result, use: pd.DataFrame, ranking: str = "boardings") -> MapBlock:
    """Return the map of stops with its downloads. `use` is the result's table of `stop_use`."""
    gtfs = MapFile("Stops (GTFS stops.txt)", "stops.txt", lambda: csv_bytes(gtfs_stops(use)))
    return MapBlock(
        result,
        stops_map(use, ranking),
        name="stop_use",
        layer=partial(stop_layer, result, use),
        files=[gtfs],
    )


def _present(use: pd.DataFrame, subject: Subject, options: StopOptions) -> list[Block]:
    """Present the stops on a map, with tables of the busiest and of them all."""
    result = subject.result
    ranking = options.ranking if options.ranking in _rankings(subject) else "boardings"
    ranked = use.assign(name=stop_labels(use)).sort_values(ranking, ascending=False, kind="stable")
    top = ranked[ranked["calls"] > 0].head(_STOPS_LISTED)
    counts = top[["boardings", "most_vehicles"]].to_numpy(float, na_value=np.nan)
    rows = [
        [printable(name, 50), *map(formats.count, row)]
        for name, row in zip(top["name"], counts, strict=True)
    ]
    remarks = "A vehicle counts as at a stop from its arrival until it leaves."
    if result.on_demand:
        remarks += " Riders who cannot reach stops within the longest walk are met at the door."
    else:
        remarks += " Those who ride alone go door to door, and use no stop."
    panel: list[Block] = [Paragraph(remarks, "small")]
    if rows:
        panel.insert(0, Table(["Busiest stops", *STOP_RANKINGS.values()], rows))
    return [
        answer([coverage_sentence(subject.reading), stops_finding(result, use)]),
        SideBySide([[stops_block(result, use, ranking)], panel], MAP_AND_PANEL),
        Listing("Every stop", ranked[list(_COLUMNS)].rename(columns=_COLUMNS)),
    ]


ANALYSIS = Analysis(
    key="stop_use",
    title="Stop use",
    page="places",
    run=lambda subject, options, work: stop_use(subject.result),
    present=_present,
    options=StopOptions,
    tables=lambda use, subject: {"stop_use": use},
    applies=lambda subject: has_riders(subject) and uses_listed_stops(subject.result),
    depends_on=lambda subject: subject.result.key,
)
