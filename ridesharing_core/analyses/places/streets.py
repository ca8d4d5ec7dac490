"""What is on the streets: volumes over the whole period, and playback through it."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ridesharing_core.analyses.analysis import Analysis, Subject, Work, option
from ridesharing_core.analyses.places.areas import MAP_AND_PANEL, has_riders
from ridesharing_core.plan.places.movements import Movements, movements_of
from ridesharing_core.plan.places.volumes import Volumes, street_volumes
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render.metric_words import coverage_sentence
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.places.charts import under_way_chart
from ridesharing_core.render.places.maps import VOLUME_VIEWS, volumes_map
from ridesharing_core.render.places.results import movement_layer, volume_layer
from ridesharing_core.render.report.document import (
    Block,
    ChartBlock,
    MapBlock,
    Paragraph,
    PlaybackBlock,
    SideBySide,
    answer,
)


def _empty_drive_choices(subject: Subject) -> dict[bool, str]:
    """Offer a choice only where the vehicles are not yet known but can be scheduled."""
    if subject.reading.meets("fleet") or not subject.reading.meets("times"):
        return {}
    return {False: "Left out", True: "Included"}


@dataclass(frozen=True)
class DrivingOptions:
    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    empty_drives: bool = option(
        False,
        "Empty driving",
        help="To include it, the rides are given to the fewest vehicles, as on the Vehicles page.",
        choices=_empty_drive_choices,
    )


@dataclass(frozen=True)
class VolumeOptions(DrivingOptions):
    volumes: str = option(
        "change", "Show", choices=lambda subject: VOLUME_VIEWS, changes_findings=False
    )


def _driven(subject: Subject, options: DrivingOptions, work: Work) -> Result:
    """Return the result, with a fleet if the planner has asked to include empty driving."""
    result = subject.result
    if options.empty_drives and isinstance(result, Plan) and _empty_drive_choices(subject):
        return result.with_fleet(work)
    return result


def _count_volumes(subject: Subject, options: VolumeOptions, work: Work) -> Volumes:
    return street_volumes(_driven(subject, options, work), work)


def _present_volumes(volumes: Volumes, subject: Subject, options: VolumeOptions) -> list[Block]:
    """Present the volumes on a map, beside the streets that change most."""
    result = subject.result
    finding = answer(
        [coverage_sentence(subject.reading), place_words.volumes_finding(volumes, subject.miles)]
    )
    if volumes.table.empty:
        return [finding]
    remarks = place_words.volumes_remarks(volumes)
    view = options.volumes if options.volumes in VOLUME_VIEWS else VolumeOptions.volumes
    drawn = MapBlock(
        result,
        volumes_map(volumes, view),
        name="street_volumes",
        remarks=f"{finding.text} {remarks}",
        layer=partial(volume_layer, result, volumes),
    )
    panel: list[Block] = [Paragraph(remarks, "small")]
    streets = place_words.streets_table(volumes, subject.miles)
    if streets.rows:
        panel.insert(0, streets)
    return [finding, SideBySide([[drawn], panel], MAP_AND_PANEL)]


VOLUMES = Analysis(
    key="volumes",
    title="Street volumes",
    page="places",
    run=_count_volumes,
    present=_present_volumes,
    options=VolumeOptions,
    tables=lambda volumes, subject: {"street_volumes": volumes.table},
    applies=lambda subject: has_riders(subject) and subject.result.network is not None,
    depends_on=lambda subject: subject.result.key,
)


def _follow(subject: Subject, options: DrivingOptions, work: Work) -> Movements:
    return movements_of(_driven(subject, options, work))


def _present_playback(movements: Movements, subject: Subject, _: DrivingOptions) -> list[Block]:
    """Present the playback, beside a chart of how many are under way."""
    result = movements.result
    counts = movements.under_way()
    remarks = ["A vehicle is under way while it drives or stands at a stop."]
    if result.tables.shifts is None:
        remarks.append("Empty driving between rides is left out.")
    panel: list[Block] = [
        ChartBlock(under_way_chart(result, counts), "Under way", printed_height=150),
        Paragraph(" ".join(remarks), "small"),
    ]
    sentences = [coverage_sentence(subject.reading), place_words.playback_finding(result, counts)]
    played = PlaybackBlock(result, partial(movement_layer, movements))
    return [answer(sentences), SideBySide([[played], panel], MAP_AND_PANEL)]


PLAYBACK = Analysis(
    key="playback",
    title="Through the day",
    page="places",
    run=_follow,
    present=_present_playback,
    options=DrivingOptions,
    applies=has_riders,
    depends_on=lambda subject: subject.result.key,
)
