"""The report's sections on place."""

from functools import partial

import numpy as np
import pandas as pd

from ridesharing_core.plan.places.by_area import FEWEST_RIDERS
from ridesharing_core.plan.places.movements import movements_of
from ridesharing_core.plan.places.volumes import by_street
from ridesharing_core.render import formats
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.places import place_maps, place_words
from ridesharing_core.render.places.measures import measure_shown, measures
from ridesharing_core.render.places.place_charts import saving_curve, under_way_chart
from ridesharing_core.render.places.place_figures import map_figure
from ridesharing_core.render.places.place_results import Places
from ridesharing_core.render.places.thematic import ThematicMap
from ridesharing_core.render.report.document import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    chart_picture,
)
from ridesharing_core.trips.service_area import left_out_sentence

_ROWS_LISTED = 8


def place_sections(places: Places, miles: bool = False) -> list[Section]:
    """For `plan_report`'s `extra`: a section for each view that the plan has something for."""
    builders = [_service_area, _by_area, _who_bears_it, _stops, _volumes, _through_time]
    headings = [
        "The service area", "Results by area", "Equity", "Stops to build", "Street volumes",
        "Through time",
    ]  # fmt: skip
    if not len(places.plan.trips):
        builders = builders[:1]
    sections = map(Section, headings, (build(places, miles) for build in builders))
    return [section for section in sections if section.blocks]


def _map(places: Places, picture: ThematicMap, miles: bool, whole: bool = False) -> Picture:
    draw = partial(map_figure, places.plan, picture, miles=miles, whole=whole)
    return Picture(draw, f"Map. {picture.title}.", picture.title)


def _table(cells: pd.DataFrame) -> Table:
    return Table(list(cells), cells.to_numpy().tolist())


def _service_area(places: Places, miles: bool) -> list[Block]:
    if not (sentence := left_out_sentence(places.plan.trips)):
        return []
    return [
        Paragraph(sentence),
        _map(places, place_maps.service_area_map(places.plan.given), miles, True),
    ]


def _by_area(places: Places, miles: bool) -> list[Block]:
    by_area, options, known = places.by_area, places.options, measures(places.plan, miles)
    table, column = by_area.table[:-1], measure_shown(places.plan, options.measure)
    if table["too_few"].all() and options.areas is None:
        return []
    blocks: list[Block] = [
        Paragraph(place_words.area_finding(by_area, column, miles)),
        _map(places, place_maps.area_map(by_area, column, miles), miles),
    ]
    if len(judged := table[~table["too_few"]]):
        top = judged.iloc[known[column].ranked(known[column].values(judged))[:_ROWS_LISTED]]
        cells = place_words.figures_in_words(
            top, [*known.values()], [printable(a, 70) for a in top["area"]]
        )
        heading = f"{known[column].listed_first} {known[column].label.lower()}"
        blocks.append(_table(cells.rename(columns={"": heading})))
    if options.baseline is not None:
        change = by_area, column, miles, places.baseline, f"“{options.baseline.name}”"
        blocks += [
            Paragraph(place_words.area_finding(*change)),
            _map(places, place_maps.area_map(*change), miles),
        ]
    return [*blocks, Paragraph(place_words.area_remarks(by_area), "small")]


def _who_bears_it(places: Places, miles: bool) -> list[Block]:
    by_area, fifths = places.by_area, places.fifths
    if fifths is None:
        return []
    poorest = places.options.poorest or place_words.poorest_end(fifths.column)
    return [
        Paragraph(place_words.fifths_finding(by_area, fifths, poorest, miles)),
        Paragraph(place_words.AREAS_NOT_PEOPLE),
        _table(place_words.fifths_in_words(by_area, fifths, miles)),
        Paragraph(place_words.fifths_remarks(fifths), "small"),
        _map(places, place_maps.fifths_map(by_area, fifths, miles), miles),
    ]


def _stops(places: Places, miles: bool) -> list[Block]:
    plan, use, curve = places.plan, places.stop_use, places.options.curve
    blocks: list[Block] = []
    if use is not None:
        top = use.head(_ROWS_LISTED)
        figures = top[["boardings", "alightings", "most_vehicles"]].to_numpy(float, na_value=np.nan)
        rows = [
            [printable(label, 50), printable(id, 20), *map(formats.count, counts)]
            for label, id, counts in zip(
                place_maps.stop_labels(top), top["stop_id"], figures, strict=True
            )
        ]
        header = ["Busiest stops", "Id", "Boardings", "Alightings", "Most vehicles at once"]
        blocks += [
            Paragraph(place_words.stops_finding(plan, use)),
            _map(places, place_maps.stops_map(use, "boardings"), miles),
            Table(header, rows, (0, 1)),
        ]
    if curve is not None:
        sentence = place_words.curve_finding(curve)
        chart = saving_curve(curve, plan.parameters.currency)
        blocks += [
            Paragraph(sentence),
            chart_picture(chart, f"Saving by number of stops. {sentence}"),
        ]
        blocks.append(Paragraph(place_words.STOPS_ASSUME, "small"))
    return blocks


def _volumes(places: Places, miles: bool) -> list[Block]:
    if (volumes := places.volumes) is None or volumes.table.empty:
        return []
    streets = place_words.streets_in_words(by_street(volumes), miles)
    return [
        Paragraph(place_words.volumes_finding(volumes, miles)),
        _map(places, place_maps.volumes_map(volumes, "change"), miles),
        *[_table(streets)] * bool(len(streets)),
        Paragraph(place_words.VOLUMES_ASSUME, "small"),
    ]


def _through_time(places: Places, miles: bool) -> list[Block]:
    plan = places.plan
    if plan.trips.minutes is None or len(plan.trips) < FEWEST_RIDERS:
        return []
    counts = movements_of(plan).under_way()
    sentence = place_words.playback_finding(plan, counts)
    description = f"Vehicles and walkers through time. {sentence}"
    return [Paragraph(sentence), chart_picture(under_way_chart(plan, counts), description)]
