"""Whether the poorest areas are served as well as the richest, by a number in a layer of areas."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ridesharing_core.analyses.analysis import Analysis, Subject, Work, option
from ridesharing_core.analyses.places.areas import MAP_AND_PANEL, has_riders
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.places.by_area import MIN_RIDERS, ByArea, Quintiles
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.places.area_figures import main_figures
from ridesharing_core.render.places.charts import quintile_bars
from ridesharing_core.render.places.maps import quintile_map
from ridesharing_core.render.places.results import area_layer
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    MapBlock,
    Paragraph,
    SideBySide,
    answer,
)

_CHARTED = (
    "served_share",
    "pickup_wait_mean_min",
    "walk_mean_m",
    "served_delay_mean_min",
    "fare_mean",
)
"""The first few that apply get a chart."""
_CHARTS = 2


def _columns(subject: Subject) -> dict[str, str]:
    """Return the layer's numeric columns, the likeliest measure of wealth first."""
    names = [] if subject.areas is None else list(subject.areas.numbers)
    if not names:
        return {}
    return {name: name for name in [place_words.likeliest_wealth(names), *names]}


@dataclass(frozen=True)
class EquityOptions:
    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    fifths_of: str | None = option(None, "Rank areas by", choices=_columns)
    poorest: str | None = None
    """Which end of the number is poor, as a key of `POOREST`. Guessed from its name if None."""
    poorest_of: str | None = None
    """The column to which `poorest` applies."""

    def column(self, subject: Subject) -> str | None:
        """Return the column that ranks the areas, or None if no layer has a numeric column."""
        columns = _columns(subject)
        return self.fifths_of if self.fifths_of in columns else next(iter(columns), None)

    def poorest_end(self, column: str) -> str:
        """Return the planner's choice of `POOREST` if it is for this column, or else a guess."""
        if self.poorest in place_words.POOREST and (self.poorest_of or self.fifths_of) == column:
            return self.poorest
        return place_words.poorest_end(column)


def _run(subject: Subject, options: EquityOptions, work: Work) -> Quintiles:
    column = options.column(subject)
    assert subject.areas is not None and column is not None
    return ByArea(subject.result, subject.rule, subject.areas).quintiles(column)


def _present(quintiles: Quintiles, subject: Subject, options: EquityOptions) -> list[Block]:
    """Present the poorest quintile against the richest, with a map, charts and a table."""
    units = subject.units
    finding = answer(
        place_words.quintile_finding(quintiles, options.poorest_end(quintiles.column), units)
    )
    drawn = MapBlock(
        subject.result,
        quintile_map(quintiles, units),
        whole=True,
        name="fifths",
        remarks=f"{finding.text} {place_words.AREAS_NOT_PEOPLE}",
        layer=partial(area_layer, quintiles.by_area),
    )
    main = main_figures(quintiles.groups)
    panel: list[Block] = [Paragraph(place_words.AREAS_NOT_PEOPLE, "small")]
    for key in [key for key in _CHARTED if key in main][:_CHARTS]:
        name = f"{METRICS[key].label} by fifth"
        panel.append(ChartBlock(quintile_bars(quintiles, key, units), name, printed_height=130))
    remarks = [
        place_words.quintile_remarks(quintiles),
        place_words.area_remarks(quintiles.by_area, main, subject.miles),
    ]
    if quintiles.table["too_few"].any():
        remarks.insert(0, f"* Under {MIN_RIDERS} riders served: too few to judge.")
    return [
        finding,
        SideBySide([[drawn], panel], MAP_AND_PANEL),
        place_words.quintile_table(quintiles, units),
        Paragraph(" ".join(remarks), "small"),
    ]


ANALYSIS = Analysis(
    key="fifths",
    title="Equity",
    page="places",
    run=_run,
    present=_present,
    options=EquityOptions,
    tables=lambda quintiles, subject: {"fifths": quintiles.table},
    applies=lambda subject: has_riders(subject) and bool(_columns(subject)),
)
