"""All roles together: the planner's choices first, and guesses for the rest."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ridesharing_core.support.notes import MissingAnswerError, Warnings, listed, quoted
from ridesharing_core.trips.columns.departure import guess_booking, guess_times
from ridesharing_core.trips.columns.ends import guess_ends, guess_zone_columns
from ridesharing_core.trips.columns.evidence import Column, settle
from ridesharing_core.trips.columns.on_demand import guess_on_demand
from ridesharing_core.trips.columns.rider_details import (
    RowKind,
    guess_rider_id,
    parts_of_totals,
    party_column,
    weigh_counts,
    weigh_walk_cap,
)
from ridesharing_core.trips.columns.roles import (
    END_ROLES,
    EXAMPLE,
    LAYOUTS,
    ROLES,
    TIME_ROLES,
    Columns,
    chosen_columns,
    layout_of,
)
from ridesharing_core.trips.columns.trip_types import trip_type_column
from ridesharing_core.trips.formats.matrix import as_flows
from ridesharing_core.trips.formats.table import Table, is_nameless
from ridesharing_core.trips.values.cells import as_text
from ridesharing_core.trips.values.times import numeric_unit, read_stamps
from ridesharing_core.trips.zones import ZoneLayer

_SHORTEST_PERIOD_SECONDS = 300
_MAX_SHARE_REPEATED = 0.05


def guess_columns(
    sample: pd.DataFrame,
    given: Mapping[str, str | None],
    zones: ZoneLayer | None,
    warnings: Warnings,
) -> Columns:
    """Give the table's columns their roles.

    Parameters
    ----------
    sample
        Some rows of the table.
    given
        The planner's own column names by role. None leaves a role empty.
    zones
        The layer that the trips may refer to, whose ids help to find the zone columns.
    warnings
        Gets a question wherever another column would fit too.

    Returns
    -------
    Columns
        Column names for the roles that could be filled. `check_ends` says whether they are enough.
    """
    chosen = chosen_columns(given, list(sample))
    if not len(sample):
        return {}
    named = {role: name for role, name in chosen.items() if name}

    def is_emptied(role: str) -> bool:
        return role in chosen and not chosen[role]

    # Emptying every role of the other layouts chooses one, even before its columns are named.
    left = [name for name, roles in LAYOUTS.items() if not all(map(is_emptied, roles))]
    layout = layout_of(named) or (left[0] if len(left) == 1 else None)
    columns = _ends(sample, layout, named, zones, warnings) | named

    nameless = is_nameless(sample)
    profiles = [Column(name, sample[name]) for name in sample]

    def unused(*but: str | None) -> list[Column]:
        return [each for each in profiles if each.name in but or each.name not in columns.values()]

    columns |= guess_on_demand(unused(), chosen)
    if not is_emptied("departure"):
        free = unused(named.get("departure"), named.get("date"))
        columns = guess_times(free, chosen, nameless, warnings) | columns
        if "departure" not in columns and "arrive_by" in columns:
            columns["departure"] = columns["arrive_by"]
    else:
        columns.pop("arrive_by", None)
    if "booked" not in chosen and "departure" in columns:
        departure = Column(columns["departure"], sample[columns["departure"]])
        columns |= guess_booking(unused(), departure, warnings)
    if "trip_type" not in chosen:
        trip_type = trip_type_column(unused())
        if trip_type:
            columns["trip_type"] = trip_type
    if "rider_id" not in chosen:
        columns |= guess_rider_id(unused())
    rows = _row_kind(sample, columns, nameless)
    totals = {} if rows.timed else parts_of_totals(unused(named.get("count")))
    if "count" not in chosen and layout_of(columns):
        columns |= settle("count", weigh_counts(unused(), totals, rows), warnings)
    # Beside a count of riders, "car_passenger" is one of the modes.
    is_by_mode = "count" in columns and (rows.by_zones or bool(totals))
    if "party" not in chosen and not is_by_mode:
        party = party_column(unused())
        if party:
            columns["party"] = party
    if "max_walk" not in chosen:
        # A walk cap is only ever offered, so there is no column to add.
        settle("max_walk", map(weigh_walk_cap, unused()), warnings)
    return {role: columns[role] for role in ROLES if role in columns and not is_emptied(role)}


def check_ends(columns: Columns, sample: pd.DataFrame) -> None:
    """Raise `MissingAnswerError` unless `columns` give both ends of a trip, each in its own."""
    layout = layout_of(columns)
    if layout is None:
        cause = f"No origins and destinations were found among {listed(list(sample))}. {EXAMPLE}"
        raise MissingAnswerError("columns", cause, "If they are there, name them with --column.")
    missing = [role for role in LAYOUTS[layout] if role not in columns]
    if missing:
        cause = f"No column is chosen for the {ROLES[missing[0]].lower()}."
        raise MissingAnswerError("columns", cause, f"Name it with --column {missing[0]}=NAME.")
    names = [columns[role] for role in LAYOUTS[layout]]
    repeated = [name for name in names if names.count(name) > 1]
    if repeated:
        cause = f"{quoted(repeated[0])} is chosen twice."
        raise MissingAnswerError("columns", cause, "Give each --column a different name.")


def _row_kind(sample: pd.DataFrame, columns: Columns, nameless: bool) -> RowKind:
    """Gather the signs of whether each row is one trip or a flow of many."""
    timed = False
    if "departure" in columns:
        cells = sample[columns["departure"]]
        clock = read_stamps(cells, numeric_unit(cells), True).clock
        timed = "minute" in columns or bool(np.nansum(clock % _SHORTEST_PERIOD_SECONDS))
    distinct = False
    if not timed:
        roles = [role for role in (*END_ROLES, *TIME_ROLES) if role in columns]
        if roles:
            keys = pd.concat([as_text(sample[columns[role]]) for role in roles], axis=1)
            distinct = keys.duplicated().mean() <= _MAX_SHARE_REPEATED
    return RowKind(
        by_zones=layout_of(columns) == "zones",
        has_ids="rider_id" in columns,
        timed=timed,
        distinct=distinct,
        nameless=nameless,
    )


def suitability(table: Table) -> int:
    """Score how much a sheet or layer looks like trips.

    It is 2 for a matrix or for coordinates, 1 for columns named as zones, and otherwise 0.
    """
    table = as_flows(table)
    sample = table.sample
    if not len(sample):
        return 0
    if table.is_matrix or guess_ends(sample, Warnings()):
        return 2
    return 1 if guess_zone_columns(sample) else 0


def _ends(
    sample: pd.DataFrame,
    layout: str | None,
    named: Columns,
    zones: ZoneLayer | None,
    warnings: Warnings,
) -> Columns:
    """Guess the columns of the trips' ends, within the `layout` and the roles already `named`."""
    if layout and named.keys() >= set(LAYOUTS[layout]):
        return {}
    # Numbers that merely could be coordinates give way to zones that the layer has.
    matched = zones.matching_columns(sample) if zones else {}
    guess = {} if layout == "zones" else guess_ends(sample, warnings, by_values=not matched)
    if guess and zones:
        taken = "The trips have coordinates of their own, so the zones were not used."
        warnings.ask("columns", taken, "--column origin_zone=NAME")
    if not guess:
        guess = matched
    if not guess and zones:
        guess = zones.unnamed_columns(sample, warnings)
    if not guess:
        guess = guess_zone_columns(sample)
    if layout not in (None, layout_of(guess)):
        return {}
    # Taking another role's column hands that role the one that is now free.
    for role in named.keys() & guess.keys():
        freed = guess[role]
        guess = {other: freed if name == named[role] else name for other, name in guess.items()}
        guess[role] = named[role]
    return guess
