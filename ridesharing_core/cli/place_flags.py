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
        """Which sections of a report these flags turn on or off: equity needs `--fifths-of`."""
        from ridesharing_core.analyses.places import equity

        return {equity.ANALYSIS.key: self.fifths_of is not None}

    def apply(self, trips: "Trips") -> tuple["Trips", "PlaceOptions"]:
        """Return the trips in the service area, and the options for the results by area.

        Both layers are read here, so that a fault in one shows before any riders are matched.
        """
        from ridesharing_core.areas.filtering import redrawn, trips_within
        from ridesharing_core.areas.polygons import read_areas
        from ridesharing_core.geography.service_area import KEEPS
        from ridesharing_core.plan.places.by_area import number_named
        from ridesharing_core.render.places.results import PlaceOptions

        keeps = self.keep or "stay"
        if keeps not in KEEPS:
            raise RidesharingError(f"--keep must be one of {', '.join(KEEPS)}, not {keeps!r:.40}.")
        outline = None if self.service_area is None else read_areas(self.service_area, trips)
        areas = None if self.areas is None else read_areas(self.areas, trips)
        column = None
        if areas and self.fifths_of is not None:
            column = number_named(areas, self.fifths_of)
        if outline is not None:
            area = redrawn(None, outline.shapes, [], keeps)
            if area is None:
                raise RidesharingError(f"{outline.name} encloses nothing. Give a layer of areas.")
            trips = trips_within(trips, area)
            say_notes([*outline.notes, trips.notes[0]])
        return trips, PlaceOptions(areas=areas, fifths_of=column)


def with_place_flags(command: Command, by_area: bool = True) -> Command:
    """Give a command flags in place of its `where`. Without `by_area`, only the service area's."""
    flags = list(_SERVICE_AREA_FLAGS)
    if by_area:
        flags += _BY_AREA_FLAGS
    return with_flags(command, "where", flags, Where)


def section_options(options: "PlaceOptions") -> dict[str, dict[str, str]]:
    """Return the options that these flags set in a report's sections, for `write_report`."""
    from ridesharing_core.analyses.places.equity import EquityOptions

    if options.fifths_of is None:
        return {}
    return {EquityOptions.key: {"fifths_of": options.fifths_of}}


def say_places(places: "Places") -> None:
    """Print the findings by area and by quintile, if the planner gave a layer of areas."""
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
    if quintiles := places.quintiles:
        poorest = place_words.poorest_end(quintiles.column)
        lines += [
            " ".join(place_words.quintile_finding(quintiles, poorest, units)),
            place_words.AREAS_NOT_PEOPLE,
            f"Note: {place_words.quintile_remarks(quintiles)}",
        ]
    typer.echo("\n".join(["", *lines]))
