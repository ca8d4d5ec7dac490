"""The flags for results by area and for a service area."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from ridesharing_core.cli.flags import Command, flag, with_flags
from ridesharing_core.cli.output import say_notes
from ridesharing_core.support.errors import RidesharingError

if TYPE_CHECKING:
    from ridesharing_core.render.places.results import PlaceOptions, Places
    from ridesharing_core.trips.trips import Trips

# fmt: off
_SERVICE_AREA_FLAGS = [
    flag("service_area", Path | None, "FILE", "Plan only the trips in the polygons of this layer."),
    flag("keep", str | None, "stay|start|end|either",
         "The trips that a service area keeps: those that stay, start or end in it, or have "
         "either end in it.  [default: stay]"),
]
_BY_AREA_FLAGS = [
    flag("areas", Path | None, "FILE",
         "Give results by the polygons of this layer.  [default: hexagons]"),
    flag("fifths_of", str | None, "COLUMN",
         "Also give results by fifths of this number of --areas, such as income."),
]
# fmt: on


@dataclass(frozen=True)
class Where:
    """Which trips to plan, and by which areas to give the results."""

    service_area: Path | None = None
    keep: str | None = None
    areas: Path | None = None
    fifths_of: str | None = None

    def __post_init__(self) -> None:
        if self.keep is not None and self.service_area is None:
            raise RidesharingError("--keep applies to a service area: add --service-area FILE.")
        if self.fifths_of is not None and self.areas is None:
            raise RidesharingError("--fifths-of names a column of a layer: add --areas FILE.")

    @property
    def files(self) -> list[Path | None]:
        return [self.service_area, self.areas]

    @property
    def ticks(self) -> dict[str, bool]:
        """A report has its section on equity only if a column is named for it."""
        from ridesharing_core.analyses.places import equity

        return {equity.ANALYSIS.key: self.fifths_of is not None}

    def apply(self, trips: "Trips") -> tuple["Trips", "PlaceOptions"]:
        """Read the layers, so that a fault in one shows before any riders are matched."""
        from ridesharing_core.areas.filtering import redrawn, trips_within
        from ridesharing_core.areas.polygons import read_areas
        from ridesharing_core.geography.service_area import KEEPS
        from ridesharing_core.plan.places.by_area import number_named
        from ridesharing_core.render.places.results import PlaceOptions

        if (keeps := self.keep or "stay") not in KEEPS:
            raise RidesharingError(f"--keep must be one of {', '.join(KEEPS)}, not {keeps!r:.40}.")
        outline, areas = (None if file is None else read_areas(file, trips) for file in self.files)
        column = (
            None if not areas or self.fifths_of is None else number_named(areas, self.fifths_of)
        )
        if outline is not None:
            if (area := redrawn(None, outline.shapes, [], keeps)) is None:
                raise RidesharingError(f"{outline.name} encloses nothing. Give a layer of areas.")
            trips = trips_within(trips, area)
            say_notes([*outline.notes, trips.notes[0]])
        return trips, PlaceOptions(areas=areas, fifths_of=column)


def with_place_flags(command: Command, by_area: bool = True) -> Command:
    """Give a command flags in place of its `where: Where`; those of results only if `by_area`."""
    return with_flags(command, "where", _SERVICE_AREA_FLAGS + _BY_AREA_FLAGS * by_area, Where)


def section_options(options: "PlaceOptions") -> dict[str, dict[str, str]]:
    """What these flags ask of a report's sections, as `write_report` takes it."""
    from ridesharing_core.analyses.places.equity import EquityOptions

    if options.fifths_of is None:
        return {}
    return {EquityOptions.key: {"fifths_of": options.fifths_of}}


def say_places(places: "Places") -> None:
    """The findings for a layer that the planner gave."""
    from ridesharing_core.render.metric_words import Units
    from ridesharing_core.render.places import words as place_words
    from ridesharing_core.render.places.area_figures import opening_figure

    if places.options.areas is None:
        return
    by_area = places.by_area
    units = Units.of(places.result, miles=False)
    key = opening_figure(by_area.groups.reading)
    lines = [" ".join(place_words.area_finding(by_area, by_area.groups, key, units))]
    lines += [f"Note: {note}" for note in by_area.notes]
    if fifths := places.fifths:
        poorest = place_words.poorest_end(fifths.column)
        lines += [
            " ".join(place_words.fifths_finding(fifths, poorest, units)),
            place_words.AREAS_NOT_PEOPLE,
            f"Note: {place_words.fifths_remarks(fifths)}",
        ]
    typer.echo("\n".join(["", *lines]))
