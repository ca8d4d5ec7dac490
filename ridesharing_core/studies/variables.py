"""The settings that a sweep can vary: parameters, and a few inputs that are not parameters."""

from dataclasses import replace
from typing import Any

from ridesharing_core.model.parameters import SPECS, Spec
from ridesharing_core.model.speeds import LIMITS
from ridesharing_core.plan.inputs import DEMAND_SCALES, Inputs
from ridesharing_core.plan.scenarios import in_force
from ridesharing_core.plan.speeds.choosing import usable_on
from ridesharing_core.services.dispatch import SERVICES
from ridesharing_core.trips.listed_stops import ListedStops

MODE = "mode"
DEMAND = "demand_scale"
STOPS = "stops"
SERVICE = "service"

PLANNED = "planned"
ON_DEMAND = "on_demand"
ANYWHERE = "anywhere"
LISTED = "listed"
AT_LISTED_STOPS = "_listed"
"""The ending of a service that keeps to the listed stops."""

_SERVICES = dict(SPECS[SERVICE].choices)
_SERVICES |= {
    key + AT_LISTED_STOPS: f"{label} at listed stops"
    for key, label in _SERVICES.items()
    if SERVICES[key].shares_stops
}

# In the order in which they are offered.
_PARAMETERS = (
    "fleet_size", "vehicle_seats", "seats", "max_walk", "max_wait", "max_delay", "notice",
    "flat_fare", "fare_per_km", "walk_discount", "alpha", "gamma", "epsilon", "window",
    "value_of_time", "break_even_walk", "wheelchair_spaces", "target_served", "drive_speed",
    "speed_factor", "walk_speed", "stop_time", "max_empty", "cost_per_vehicle_hour",
)  # fmt: skip

VARIABLES: dict[str, Spec] = {
    SERVICE: replace(SPECS[SERVICE], choices=_SERVICES),
    **{name: SPECS[name] for name in _PARAMETERS},
    DEMAND: Spec(
        "Demand",
        "As a share of the trips that are loaded. Less is a random sample of them. More adds "
        "synthetic copies, moved in place and time.",
        "matching",
        low=DEMAND_SCALES[0],
        high=DEMAND_SCALES[1],
    ),
    STOPS: Spec(
        "Stops",
        "Where riders who walk may be sent.",
        "matching",
        kind=str,
        choices={ANYWHERE: "Stops anywhere", LISTED: "Listed stops"},
    ),
    MODE: Spec(
        "Planned ahead or on demand",
        "A plan knows every trip, and gets the vehicles that it needs.",
        "matching",
        kind=str,
        choices={PLANNED: "Planned ahead", ON_DEMAND: "On demand"},
    ),
}


def choices_of(name: str, stops: ListedStops | None) -> list[str]:
    """Return every value of a setting that is not a number. Some need a list of `stops`."""
    keys = list(VARIABLES[name].choices)
    if stops is None:
        return [key for key in keys if not key.endswith(LISTED)]
    return keys


def value_in(inputs: Inputs, name: str) -> Any:
    """Return the value of a setting that is in force in these inputs."""
    parameters = inputs.parameters
    if name == MODE:
        return ON_DEMAND if inputs.on_demand else PLANNED
    if name == DEMAND:
        return inputs.demand_scale
    if name == STOPS:
        return ANYWHERE if inputs.stops is None else LISTED
    if name == SERVICE and inputs.stops is not None and SERVICES[parameters.service].shares_stops:
        return parameters.service + AT_LISTED_STOPS
    if name == "max_walk" and inputs.on_demand:
        return parameters.max_walk or 0.0
    if name == "vehicle_seats":
        return parameters.vehicle_seats or parameters.seats
    return in_force(parameters, name, inputs.on_demand)


def varied(inputs: Inputs, name: str, value: Any, stops: ListedStops | None) -> Inputs:
    """Return the inputs with one setting at another value. `stops` is the planner's list."""
    if name == MODE:
        return replace(inputs, on_demand=value == ON_DEMAND)
    if name == DEMAND:
        return replace(inputs, demand_scale=value)
    if name in (STOPS, SERVICE):
        inputs = replace(inputs, stops=stops if value.endswith(LISTED) else None)
    if name == STOPS:
        return inputs
    if name == SERVICE:
        value = value.removesuffix(AT_LISTED_STOPS)
    return inputs.with_parameters(**{name: value})


def why_not_varied(inputs: Inputs, name: str, stops: ListedStops | None) -> str:
    """Return why varying a setting would change nothing, or "" if it may change something."""
    has_times = inputs.trips.minutes is not None
    speeds = usable_on(inputs.speeds, inputs.streets)
    if name in (MODE, "window", "max_empty", "cost_per_vehicle_hour") and not has_times:
        return "The trips have no departure times."
    if name == STOPS and stops is None:
        return "There is no list of stops."
    if name == STOPS and not inputs.on_demand:
        return "For a plan, listed stops are among the services."
    if name == STOPS and not inputs.parameters.max_walk:
        return "Nobody walks to a stop."
    if name == "fleet_size" and not inputs.on_demand:
        return "A plan gets the vehicles that it needs."
    if name == "seats" and inputs.on_demand:
        return "A simulation goes by the seats in a vehicle."
    if name == "drive_speed" and speeds is not None:
        return "Other speeds take its place."
    if name == "speed_factor" and (speeds is None or speeds.source != LIMITS):
        return "Speeds are not the streets' limits."
    return inputs.why_unused(name) if name in SPECS else ""
