"""Any figure by the area in which riders start, or its change from a saved scenario."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
import shapely

from ridesharing_core.analyses.analysis import Analysis, Subject, Work, option
from ridesharing_core.areas.polygons import HEXAGON_WIDTHS
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.places.by_area import COLUMN_METRICS, LEFT_OUT, ByArea, Changes, Figures
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render import formats
from ridesharing_core.render.comparing.scenarios import labels_of
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.places import area_figures
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.places.maps import area_map
from ridesharing_core.render.places.results import PlaceOptions, Places, area_layer
from ridesharing_core.render.report.document import (
    Block,
    Listing,
    MapBlock,
    Paragraph,
    SideBySide,
    Table,
    answer,
)
from ridesharing_core.support.arrays import Ints

MAP_AND_PANEL = (2, 1)
"""The widths of a map and of what stands beside it."""
HEXAGON_WIDTHS_IN_MILES = tuple(
    round(miles * formats.METRES_PER_MILE) for miles in (0.15, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10)
)
"""Widths that are round in miles, given in metres."""

_AREAS_LISTED = 8
_RELEASED_MEASURES = COLUMN_METRICS | {"worse_off": "worse_off_share", "unserved": "refused_share"}


def baselines(subject: Subject) -> dict[str, Scenario]:
    """Return the saved scenarios in the result's currency, by key, each named by its label."""
    if not subject.scenarios:
        return {}
    result = subject.result
    labels = labels_of([*subject.scenarios, Scenario(result, subject.rule)], subject.miles)
    return {
        scenario.key: replace(scenario, name=label)
        for scenario, label in zip(subject.scenarios, labels, strict=False)
        if scenario.result.parameters.currency == result.parameters.currency
    }


def _figure_choices(subject: Subject) -> dict[str, str]:
    """Return the labels of the figures that can be mapped, the default one first."""
    others = [Reading(scenario.result, scenario.rule) for scenario in subject.scenarios]
    offered = area_figures.offered_figures(subject.reading, *others)
    keys = [area_figures.opening_figure(subject.reading), *offered]
    return {key: METRICS[key].label for key in keys}


def _baseline_choices(subject: Subject) -> dict[str | None, str]:
    return {None: "Nothing", **{key: each.name for key, each in baselines(subject).items()}}


@dataclass(frozen=True)
class AreaOptions:
    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    figure: str | None = option(None, "Figure", choices=_figure_choices, changes_findings=False)
    baseline: str | None = option(
        None,
        "Compare with",
        help="Shows the present result less a scenario that you have kept.",
        choices=_baseline_choices,
    )
    hexagon_width: int | None = None
    """In metres, where the planner has no layer. Sized for the trips if None."""
    measure: str | None = None
    """The figure as earlier releases saved it, by the name of its column."""

    def __post_init__(self) -> None:
        if self.figure is None:
            object.__setattr__(self, "figure", _RELEASED_MEASURES.get(self.measure or ""))
        if self.hexagon_width not in (*HEXAGON_WIDTHS, *HEXAGON_WIDTHS_IN_MILES):
            object.__setattr__(self, "hexagon_width", None)


def place_options(subject: Subject, options: AreaOptions) -> PlaceOptions:
    baseline = baselines(subject).get(options.baseline) if options.baseline else None
    return PlaceOptions(subject.areas, options.hexagon_width, baseline)


def _run(subject: Subject, options: AreaOptions, work: Work) -> Places:
    places = Places(subject.result, subject.rule, place_options(subject, options))
    # Finding each rider's area is the slow part, so it is done here, under the progress bar.
    places.area_tables()
    return places


def _present(places: Places, subject: Subject, options: AreaOptions) -> list[Block]:
    """Present the chosen figure as a map, a short list and a table of every area."""
    by_area = places.by_area
    units = subject.units
    offered = _figure_choices(subject)
    key = options.figure if options.figure in offered else next(iter(offered))
    assert key is not None
    figures: Figures = by_area.groups
    against = ""
    if places.changes is not None and options.baseline is not None:
        figures = places.changes
        against = f"“{baselines(subject)[options.baseline].name}”"

    listed = _listed_areas(figures, key)
    middles = shapely.point_on_surface(by_area.areas.shapes[listed])
    picture = replace(
        area_map(by_area.areas, figures, key, units, against),
        numbered=shapely.get_coordinates(middles).tolist(),
    )
    finding = answer(place_words.area_finding(by_area, figures, key, units, against))
    sentences = [
        f"{METRICS[key].label}: {METRICS[key].meaning}",
        place_words.area_remarks(by_area, [key], subject.miles),
        place_words.too_few_remark(figures, key),
    ]
    remarks = formats.join_sentences(sentences)
    drawn = MapBlock(
        subject.result,
        picture,
        whole=True,
        name="area_changes" if against else "areas",
        remarks=f"{finding.text} {remarks}",
        layer=partial(area_layer, by_area, places.changes),
    )
    panel: list[Block] = []
    if len(listed):
        panel.append(_short_list(by_area, figures, key, listed, units))
    panel.append(Paragraph(remarks, "small"))
    return [
        finding,
        SideBySide([[drawn], panel], MAP_AND_PANEL),
        _every_area(by_area, figures, key, units),
    ]


def _listed_areas(figures: Figures, key: str) -> Ints:
    """Return the indices of the areas that change most, or that fare worst.

    Areas that are unchanged, or that are tied for the best, are never listed.
    """
    rows = place_words.judged_areas(figures, key)
    if not len(rows):
        return rows
    values = figures.values(key)
    if isinstance(figures, Changes):
        rows = rows[values[rows] != 0]
        rows = rows[np.argsort(-np.abs(values[rows]), kind="stable")]
    else:
        rows = rows[area_figures.worst_first(key, values[rows])]
        rows = rows[values[rows] != values[rows[-1]]]
    return np.asarray(rows[:_AREAS_LISTED])


def _short_list(by_area: ByArea, figures: Figures, key: str, rows: Ints, units: Units) -> Table:
    """Return the numbered table of the areas in `rows`, which stands beside the map."""
    is_change = isinstance(figures, Changes)
    values = figures.values(key)
    counted = "Trips" if key == LEFT_OUT else "Riders"
    counts = figures.trips if key == LEFT_OUT else figures.covered(key)
    names = by_area.names
    cells = [
        [
            f"{rank}. {printable(names[row], 60)}",
            formats.count(counts[row]),
            units.write(key, values[row], signed=is_change),
        ]
        for rank, row in enumerate(rows, 1)
    ]
    heading = "Greatest changes" if is_change else area_figures.worst_end(key)
    return Table([heading, counted, METRICS[key].label], cells)


def _every_area(by_area: ByArea, figures: Figures, chosen: str, units: Units) -> Listing:
    """Return the main figures of every area that has trips, the busiest first."""
    is_change = isinstance(figures, Changes)
    table = pd.DataFrame({"Area": by_area.names})
    number_formats = {}
    for key in area_figures.main_figures(figures, chosen):
        unit = area_figures.shown_unit(figures, key, units)
        name = f"{METRICS[key].label} ({unit})" if unit else METRICS[key].label
        table[name] = area_figures.shown_values(figures, key, units)
        sign = "+" if is_change else ""
        number_formats[name] = f"%{sign}.{area_figures.decimals_of(key)}f"
    notes = np.where(figures.too_few(chosen), "too few to judge", "")
    table["Note"] = np.where(figures.serves_nobody, "nobody served", notes)
    trips = figures.trips
    busiest_first = np.argsort(-trips, kind="stable")[: np.count_nonzero(trips)]
    title = "Change in every area" if is_change else "Every area"
    return Listing(title, table.iloc[busiest_first], number_formats)


def has_riders(subject: Subject) -> bool:
    return len(subject.result.trips) > 0


ANALYSIS = Analysis(
    key="areas",
    title="Results by area",
    page="places",
    run=_run,
    present=_present,
    options=AreaOptions,
    tables=lambda places, subject: places.area_tables(),
    applies=has_riders,
)
