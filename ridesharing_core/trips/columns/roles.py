"""The parts that a column can play, and the planner's own choice of them."""

from collections.abc import Mapping, Sequence

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, listed, quoted

Columns = dict[str, str]
"""Column names by role."""

ROLES = {
    "origin_lon": "Origin longitude or x",
    "origin_lat": "Origin latitude or y",
    "destination_lon": "Destination longitude or x",
    "destination_lat": "Destination latitude or y",
    "origin": "Origin point",
    "destination": "Destination point",
    "line": "Line or track",
    "origin_zone": "Origin zone",
    "destination_zone": "Destination zone",
    "departure": "Departure time",
    "date": "Date or day, if apart",
    "minute": "Minute, if apart",
    "month": "Month, if apart",
    "year": "Year, if apart",
    "rider_id": "Rider id",
    "count": "Riders in each row",
    "party": "Size of the party",
    "max_walk": "Own walk cap, in metres",
    "booked": "Time of booking",
    "trip_type": "Type of trip, as in MDS",
    "wheelchair": "Uses a wheelchair",
    "arrive_by": "Time to arrive by",
    "other_cost": "Cost of going another way",
    "other_minutes": "Minutes by that other way",
    "value_of_time": "Own value of an hour",
    "sharing_factor": "Weight of time in a shared vehicle",
}
LAYOUTS = {
    "coordinates": ("origin_lon", "origin_lat", "destination_lon", "destination_lat"),
    "points": ("origin", "destination"),
    "line": ("line",),
    "zones": ("origin_zone", "destination_zone"),
}
"""The ways to give both ends of a trip."""
END_ROLES = tuple(role for roles in LAYOUTS.values() for role in roles)
TIME_ROLES = ("departure", "minute", "date", "month", "year")
NEED_ROLES = ("party", "max_walk")
CHOICE_ROLES = ("other_cost", "other_minutes", "value_of_time", "sharing_factor")
ON_DEMAND_ROLES = ("wheelchair", "arrive_by", *CHOICE_ROLES)
"""What only a simulation reads."""

EXAMPLE = (
    "A file that works has a row for each trip, with columns such as origin_lon, origin_lat, "
    "destination_lon, destination_lat and values such as -73.99, 40.75, -73.97, 40.76."
)


def layout_of(columns: Mapping[str, object]) -> str | None:
    """Return the first layout that has any of its roles among the columns."""
    return next((name for name, roles in LAYOUTS.items() if columns.keys() & set(roles)), None)


def chosen_columns(given: Mapping[str, str | None], names: Sequence[str]) -> dict[str, str | None]:
    """Check the planner's choices, and return them under the table's own column names.

    A role that is to stay empty has None.
    """
    if not isinstance(given, Mapping):
        raise RidesharingError("columns takes names by role, as in {'origin_lon': 'X1'}.")
    chosen: dict[str, str | None] = {}
    for given_role, name in given.items():
        role = str(given_role).strip().lower().replace("-", "_")
        if role not in ROLES:
            raise RidesharingError(f"{quoted(role)} is not a role. Use one of {', '.join(ROLES)}.")
        chosen[role] = None if name is None else find_column(str(name), names)
        if chosen[role] is None and str(name).strip().lower() not in ("none", ""):
            cause = f"There is no column {quoted(name)} for {role}."
            raise MissingAnswerError("columns", cause, f"The file has {listed(list(names), 20)}.")
    ends = [role for role in END_ROLES if chosen.get(role)]
    if len({layout_of({role: None}) for role in ends}) > 1:
        raise RidesharingError(f"Give both ends in one way, not as {' and '.join(ends)}.")
    for role in (*NEED_ROLES, "booked", "wheelchair", *CHOICE_ROLES):
        name = chosen.get(role)
        if name and list(chosen.values()).count(name) > 1:
            cause = f"{quoted(name)} is chosen twice."
            raise MissingAnswerError("columns", cause, f"Give {role} a column of its own.")
    return chosen


def find_column(name: str, names: Sequence[str]) -> str | None:
    """Find a column by its name, by its name in any letter case, or by its position from 1."""
    wanted = " ".join(name.split())
    alike = [known for known in names if known.casefold() == wanted.casefold()]
    if alike:
        return wanted if wanted in alike else alike[0]
    return {str(position): known for position, known in enumerate(names, 1)}.get(wanted)
