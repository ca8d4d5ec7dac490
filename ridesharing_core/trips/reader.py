"""From a file, an upload or a DataFrame to `Trips`, with a statement of what was read."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.geography.crs import DEGREES, convert, named_crs
from ridesharing_core.geography.locations import city_near, middle_of, place_in_words
from ridesharing_core.geography.projection import measuring_crs
from ridesharing_core.geography.world import town_near
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, counted, quoted
from ridesharing_core.trips import locating, rejections
from ridesharing_core.trips.clock_changes import clock_changes
from ridesharing_core.trips.columns.guessing import check_ends, guess_columns, suitability
from ridesharing_core.trips.columns.rider_details import as_party_sizes, party_note
from ridesharing_core.trips.columns.roles import (
    EXAMPLE,
    LAYOUTS,
    TIME_ROLES,
    Columns,
    chosen_columns,
    layout_of,
)
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.departures import (
    Clock,
    Span,
    as_minutes,
    clock_for,
    day_of,
    spread_over,
    time_in_words,
)
from ridesharing_core.trips.formats import gtfs
from ridesharing_core.trips.formats.matrix import Matrix, as_flows
from ridesharing_core.trips.formats.opening import open_table, plain_errors
from ridesharing_core.trips.formats.table import Table
from ridesharing_core.trips.parsing import Parser, Rows
from ridesharing_core.trips.read_options import Moment, ReadOptions, Source
from ridesharing_core.trips.riders import expand_flows, mark_synthetic, rider_frame
from ridesharing_core.trips.trips import LONLAT_COLUMNS, Trips
from ridesharing_core.trips.values.times import DAY, long_date
from ridesharing_core.trips.zones import ZoneLayer, read_zones, refuse_people

_NO_TIMES = "The trips have no departure times, so there is no window: any riders may share."
_COPIES = "The riders of one row have the very same ends and time, which overstates sharing."


def read_trips(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    crs: str | None = None,
    zones: "Source | None" = None,
    zone_column: str | None = None,
    swap_lat_lon: bool | None = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    timezone: str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    overlay_days: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    spread: str | None = None,
    sample: int | None = None,
    transpose: bool | None = None,
    profile: "Source | None" = None,
) -> Trips:
    """Read, check and project trips. Whatever is left out is worked out from the data.

    Unusable rows are listed in the result's `rejected`. Its `notes` hold warnings, and each
    reading that had to be chosen. Every keyword has a flag of the same name.

    Parameters
    ----------
    source
        A path to a CSV, TSV, Excel, Parquet, GeoJSON, KML, GeoPackage, shapefile or OMX file,
        which may be packed with gzip or zip; or a DataFrame or GeoDataFrame.
    columns
        Column names by role, such as `{"origin_lon": "X1"}`. None leaves a role empty.
    crs
        The system of the coordinates, such as "EPSG:2263". Distances are measured in it if its
        metres are true there, and otherwise in the data's UTM zone.
    zones, zone_column
        The layer, table or street file that ids or names refer to, and its column that holds them.
    swap_lat_lon
        True exchanges the two coordinates, and False keeps them as labelled.
    day_first
        Whether 01/02/2024 is 1 February.
    time_unit
        What times written as numbers are: unix, excel, seconds, minutes, hours or hhmm.
    timezone
        The local clock, such as "Europe/Lisbon", for Unix times, times with an offset, and the
        changes to and from summer time.
    start, end
        Keep departures from `start` and before `end`. Each is a date, a date and time, or a time
        on every day. An `end` that is only a date includes that day.
    overlay_days
        Combine all days into one, keeping each trip's time of day.
    sheet
        The sheet, layer or zipped file to read, where there are several.
    encoding
        The encoding of text that is not Unicode, such as "cp1250".
    spread
        A period such as "07:00-09:00". Trips without times get synthetic ones, evenly over it.
    sample
        Keep only so many riders, drawn at random, the same on every reading.
    transpose
        True reads a matrix with its origins across the top, and False with them down the side.
    profile
        With `spread`, the shape of the day in place of an even one: "commute", "flat", "evening",
        or a table of `hour` and `trips`.

    Returns
    -------
    Trips
        One entry for each rider. A row that counts several riders becomes that many.

    Raises
    ------
    RidesharingError
        If the source is missing, damaged or past a limit, if it has rows but no usable trip, or if
        it cannot be read without a keyword, which the message names.

    Examples
    --------
    >>> import pandas as pd
    >>> from ridesharing_core import read_trips
    >>> table = pd.DataFrame(
    ...     [[40.75, -73.99, 40.78, -73.96], [40.76, -73.98, None, None]],
    ...     columns=["start_lat", "start_lng", "end_lat", "end_lng"],
    ... )
    >>> trips = read_trips(table)
    >>> len(trips), trips.rejected.to_dict("records")
    (1, [{'row': 2, 'reason': 'missing coordinate'}])
    """
    options = ReadOptions(
        columns=columns or {},
        crs=crs,
        zones=zones,
        zone_column=zone_column,
        swap_lat_lon=swap_lat_lon,
        day_first=day_first,
        time_unit=time_unit,
        timezone=timezone,
        start=start,
        end=end,
        overlay_days=overlay_days,
        sheet=sheet,
        encoding=encoding,
        spread=spread,
        sample=sample,
        transpose=transpose,
        profile=profile,
    )
    return read_with(source, options)


def read_with(source: Source, options: ReadOptions) -> Trips:
    """Read trips as `read_trips` does, with its keywords as one value."""
    return read_inspected(inspect_source(source, options), options)


@dataclass(frozen=True)
class Inspection:
    """A table that is open and has its columns guessed, but whose rows are not yet read."""

    table: Table
    columns: Columns
    zones: ZoneLayer | None
    warnings: Warnings


def inspect_source(source: Source, options: ReadOptions) -> Inspection:
    """The first step of reading: open `source` and any zones, and guess the columns from a sample.

    A role that cannot be filled is no error yet, so that a page can show the guess.
    """
    table = open_table(source, suitability, options.sheet, options.encoding, gtfs.TRIPS)
    zones = None if options.zones is None else read_zones(options.zones)
    with plain_errors(table.name):
        table = as_flows(table)
        if isinstance(table, Matrix):
            table.orient(options.transpose)
        columns = guess_columns(table.sample, options.columns, zones, table.warnings)
    return Inspection(table, columns, zones, table.warnings)


def days_in(source: Source, options: ReadOptions) -> list[date]:
    """List the days on which trips within the options' range depart. Undated ones have none."""
    found = inspect_source(source, options)
    span = Span.of(options)
    days = set()
    with plain_errors(found.table.name):
        clock = clock_for(found.table, found.columns, options, found.warnings)
        if clock is None or not clock.dated:
            return []
        for chunk in found.table.chunks(list(clock.columns.values())):
            seconds, _ = clock.read(chunk)
            days |= set(np.unique(seconds[span.holds(seconds, True) & ~np.isnan(seconds)] // DAY))
    return [day_of(day * DAY) for day in sorted(days)]


def read_inspected(found: Inspection, options: ReadOptions) -> Trips:
    """The second step of reading: parse every row, place its ends, and make the riders.

    Parameters
    ----------
    found
        The result of `inspect_source`.
    options
        The same options that it was given.

    Returns
    -------
    Trips
        With the rejected rows, the notes, and in `reading` each choice that was made.

    Raises
    ------
    MissingAnswerError
        If an option is needed to go on.
    RidesharingError
        If the file is damaged or past a limit, or no row is usable.
    """
    table = found.table
    columns = found.columns
    warnings = found.warnings
    named = None if options.crs is None else named_crs(options.crs)
    span = Span.of(options)
    meant_for_trips = table.typed or any(meaning(name).concepts for name in table.sample)
    if not len(table.sample) and meant_for_trips:
        return _no_trips(table.name)
    _check_readable(found, options)

    # Parse every row.
    named_roles = chosen_columns(options.columns, list(table.sample))
    with plain_errors(table.name):
        clock = clock_for(table, columns, options, warnings)
        if clock and options.spread is not None:
            cause = f"The trips have times of their own in {quoted(columns['departure'])}."
            raise MissingAnswerError(
                "spread", cause, "To spread them, add --column departure=none."
            )
        parser = Parser(table, columns, clock, warnings, "party" in named_roles)
        rows = parser.read(span, _spent_columns(parser, columns, options))

    # Place the rows, and turn the usable ones into riders.
    swap = options.swap_lat_lon
    if parser.layout == "zones" and found.zones:
        names = parser.end_names
        zone_column = options.zone_column
        located = locating.by_zones(rows, names, found.zones, zone_column, named, swap, warnings)
    else:
        located = locating.by_coordinates(rows, parser, table, named, swap, warnings)
    row_of_rider = expand_flows(rows, options.sample, table.is_matrix, warnings)
    rejected = rejections.rejection_table(rows.numbers, rows.reasons)
    if not len(row_of_rider):
        raise _nothing_usable(table.name, rejected)
    lonlat = located.ends_of(row_of_rider)
    crs = measuring_crs(lonlat.reshape(-1, 2), located.system, named, warnings)
    points = convert(lonlat.reshape(-1, 2), DEGREES, crs).reshape(-1, 4)
    times = _rider_times(rows, row_of_rider, clock, span, options, warnings)
    if "count" in columns and parser.layout != "zones" and (np.diff(row_of_rider) == 0).any():
        warnings.note(_COPIES)
    riders, carried = rider_frame(rows, row_of_rider, lonlat, times.shown, columns, table.typed)
    if "party" in carried:
        warnings.note(party_note(columns["party"], as_party_sizes(riders[carried["party"]])))

    # Record what was read, and each choice that was made.
    is_sample = False
    if options.sample:
        is_sample = len(row_of_rider) < round(rows.counts[rows.reasons == 0].sum())
    is_dated = times.first_day is not None
    reading: dict[str, Any] = {
        "columns": columns,
        "carried": carried,
        "source_crs": located.system,
        "named_crs": named,
        "sheet": table.sheet,
        "transpose": table.is_transposed if isinstance(table, Matrix) else None,
        "first_day": times.first_day.isoformat() if times.first_day else None,
        "day_start": span.day_start / 60 if clock and span.day_start else None,
        "clock_changes": times.clock_changes,
        "day_first": clock.day_first if clock else None,
        "time_unit": clock.units["departure"] if clock else None,
        "timezone": clock.timezone if clock else None,
        "has_utc_offset": clock is not None and clock.usual_offset is not None,
        "questions": [asdict(question) for question in warnings.questions],
        "spread": options.spread,
        "statement": _what_was_read(
            len(rows.numbers), lonlat, times.seconds, is_dated, columns, table, is_sample
        ),
        **located.reading,
    }
    is_synthetic = mark_synthetic(riders, warnings)
    notes = (*(question.note for question in warnings.questions), *warnings.notes)
    return Trips(
        riders, points, times.minutes, crs, table.name, rejected, notes, is_synthetic, reading
    )


def _check_readable(found: Inspection, options: ReadOptions) -> None:
    """Refuse a table that holds no trips, lacks their ends, or does not suit the options."""
    table = found.table
    if isinstance(table, Matrix):
        table.check_holds_trips()
    elif options.transpose:
        cause = f"{table.name} is a list, not a matrix, so it cannot be transposed."
        cure = "Leave out --transpose, and exchange the ends with --column."
        raise MissingAnswerError("transpose", cause, cure)
    if options.profile is not None and options.spread is None:
        cause = "A profile shapes the period over which trips without times are spread."
        raise MissingAnswerError("spread", cause, "Give the period, as in --spread 06:00-20:00.")
    if not options.columns and not table.is_matrix:
        refuse_people(table.name, table.sample, found.columns)
    check_ends(found.columns, table.sample)
    if layout_of(found.columns) == "zones" and found.zones is None:
        raise _needs_zones(found.columns, table.is_matrix)


@dataclass(frozen=True)
class _RiderTimes:
    """The riders' departures in each form that is needed. All are None if there are no times."""

    minutes: Floats | None = None
    """On the engine's clock."""
    shown: pd.Series | None = None
    """As results show them."""
    seconds: Floats | None = None
    """On the local clock: since 1970 if there is a `first_day`, and otherwise since midnight."""
    first_day: date | None = None
    clock_changes: list[list[float]] = field(default_factory=list)


def _rider_times(
    rows: Rows,
    row_of_rider: Ints,
    clock: Clock | None,
    span: Span,
    options: ReadOptions,
    warnings: Warnings,
) -> _RiderTimes:
    """Give each rider their row's departure, or a synthetic one if the options ask for that."""
    if clock:
        seconds = rows.seconds[row_of_rider]
        if clock.has_days and not clock.dated:
            # Numbered days count from the first that has a trip.
            seconds -= seconds.min() // DAY * DAY
    elif options.spread is not None:
        seconds = spread_over(options.spread, options.profile, len(row_of_rider), warnings)
    else:
        warnings.note(_NO_TIMES)
        return _RiderTimes()

    offsets = rows.offsets[row_of_rider]
    dated = clock is not None and clock.dated
    overlay = options.overlay_days
    is_one_day = clock is not None and (overlay or not clock.has_days)
    next_day_before = span.day_start if is_one_day else None
    minutes, shown, first_day = as_minutes(
        seconds, offsets, dated, overlay, warnings, next_day_before
    )
    if clock is None or first_day is None:
        return _RiderTimes(minutes, shown, np.round(60 * minutes, 3))
    changes = _changes_in_minutes(seconds, offsets, minutes, clock.timezone)
    return _RiderTimes(minutes, shown, seconds, first_day, changes)


def _changes_in_minutes(
    seconds: Floats, offsets: Floats, minutes: Floats, timezone: str | None
) -> list[list[float]]:
    """List each change of the local clock: its moment among `minutes`, and the minutes it adds."""
    instants = seconds - offsets
    start = instants[0] - 60 * minutes[0]
    changes = clock_changes(instants, offsets, timezone)
    return [[round(float(moment - start)) / 60, forward / 60] for moment, forward in changes]


def _spent_columns(parser: Parser, columns: Columns, options: ReadOptions) -> list[str]:
    """List the columns that results give in a form of their own, and so need not carry along.

    Zones are carried along, as are the dates of days that were overlaid.
    """
    spent = [] if parser.layout == "zones" else list(parser.end_names)
    if "departure" in columns and not options.overlay_days:
        spent.append(columns["departure"])
    needed = [columns.get(role) for role in ("rider_id", "origin_zone", "destination_zone")]
    return [name for name in spent if name not in needed]


def _no_trips(name: str) -> Trips:
    table = pd.DataFrame(np.empty((0, 4)), columns=LONLAT_COLUMNS)
    table.insert(0, "row", np.empty(0, np.int64))
    table.insert(1, "rider_id", pd.Series(dtype="str"))
    note = f"There are no rows, so there is nobody to plan for. {EXAMPLE}"
    return Trips(table, np.empty((0, 4)), None, "EPSG:32631", name, notes=(note,))


def _needs_zones(columns: Columns, is_matrix: bool) -> MissingAnswerError:
    origin = quoted(columns["origin_zone"])
    destination = quoted(columns["destination_zone"])
    cause = f"The trips have no coordinates, only zones or stations ({origin} and {destination})."
    cure = "Give --zones a layer, a table or a street file that says where those are."
    if is_matrix:
        cause = "This is a matrix of trips between zones, and it does not say where they are."
        return MissingAnswerError("zones", cause, cure)
    return MissingAnswerError("zones", cause, f"{cure} {EXAMPLE}")


def _nothing_usable(name: str, rejected: pd.DataFrame) -> RidesharingError:
    reasons = rejected["reason"].value_counts().items()
    why = "; ".join(f"{reason}: {counted(count, 'row')}" for reason, count in reasons)
    return RidesharingError(f"{name} has no usable trips ({why}). {EXAMPLE}")


def _what_was_read(
    rows: int,
    lonlat: Floats,
    seconds: Floats | None,
    dated: bool,
    columns: Columns,
    table: Table,
    is_sample: bool,
) -> str:
    """Say in two sentences who travels when and where, and which columns say so.

    `lonlat` holds the riders' ends, shape (riders, 4). `seconds` holds their departures on the
    local clock, since 1970 if `dated`.
    """
    source = f"{counted(rows, 'cell')} of the matrix" if table.is_matrix else counted(rows, "row")
    when = "with no departure times"
    if seconds is not None:
        leaving = "leaving" if "departure" in columns else "leaving at synthetic times"
        when = f"{leaving} {_period(seconds.min(), seconds.max(), dated)}"
    middle = middle_of(lonlat.reshape(-1, 2))
    where = place_in_words(middle)
    town = city_near(middle) or town_near(middle)
    if town:
        where = f"{town} ({where})"
    riders = counted(len(lonlat), "rider")
    if is_sample:
        riders = f"a sample of {riders}"
    outcome = f"{source} became {riders}, {when}, near {where}."
    if not isinstance(table, Matrix):
        return f"{outcome} {_sources(columns)}"
    side = "across its top" if table.is_transposed else "down its side"
    return f"{outcome} Origins run {side}."


def _period(first: float, last: float, dated: bool) -> str:
    """Describe the time between two departures, as in "between 07:00 and 09:00 on 6 May 2024"."""
    start = time_in_words(first % DAY, False)
    end = time_in_words(last % DAY, False)
    days = int(last // DAY - first // DAY)
    on_first_day = f" on {long_date(day_of(first))}" if dated else ""
    if days and dated:
        return f"between {start}{on_first_day} and {end} on {long_date(day_of(last))}"
    if days:
        return f"between {start} and {end} {counted(days, 'day')} later"
    if start == end:
        return f"at {start}{on_first_day}"
    return f"between {start} and {end}{on_first_day}"


def _sources(columns: Columns) -> str:
    """Say which columns gave the starts, the ends, the departures and the numbers of riders."""
    ends = LAYOUTS[str(layout_of(columns))]
    half = len(ends) // 2
    parts = {"Starts": ends[:half], "ends": ends[half:]} if half else {"Starts and ends": ends}
    parts |= {"departures": TIME_ROLES, "numbers of riders": ("count",)}
    names = {
        part: " and ".join(quoted(columns[role]) for role in roles if role in columns)
        for part, roles in parts.items()
    }
    clauses = [f"{part} from {names[part]}" for part in parts if names[part]]
    return ", ".join(clauses).replace(" from ", " come from ", 1) + "."
