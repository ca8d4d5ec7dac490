"""A fleet's result in plain sentences, and its figures beside those of everyone alone."""

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.fleet import Fleet, Vehicles
from ridesharing_core.render import formats
from ridesharing_core.render.formats import count, percent

_MUCH_IDLE = 0.2


def fleet_finding(fleet: Fleet, parameters: Parameters, miles: bool = False) -> list[str]:
    """Say how many vehicles the rides take, against everyone alone. The answer comes first."""
    shared = fleet.shared.figures(parameters)
    solo = fleet.solo.figures(parameters)
    rides = len(fleet.shared.rides)
    vehicles = count(shared.vehicles, "vehicle")
    if not rides:
        return ["There are no rides, so no vehicles are needed."]
    if shared.rides < rides:
        who = _who(parameters)
        return [
            f"{vehicles} could serve {count(shared.served)} of the "
            f"{count(int(fleet.shared.passengers.sum()), who)} who need a ride.",
            f"Serving everyone takes {count(fleet.shared.whole.vehicles, 'vehicle')}, or "
            f"{count(solo.vehicles)} if all go alone.",
        ]
    driven = shared.loaded_km + shared.empty_km
    alone = solo.loaded_km + solo.empty_km
    made = f"{vehicles} could make the {count(rides, 'ride')}"
    empty = f"{formats.distance(1000 * shared.empty_km, miles)} of empty driving"
    if shared == solo or not alone or not solo.loaded_km:
        return [f"{made}, with {empty}."]
    overall = _change_phrase(driven / alone)
    loaded = _change_phrase(shared.loaded_km / solo.loaded_km)
    only_rides = ""
    if loaded != overall:
        only_rides = f"; counting only rides, it would {loaded}"
    return [
        f"{made}, against {count(solo.vehicles)} if all go alone.",
        f"With their {empty}, the distance driven would {overall}{only_rides}.",
    ]


def _who(parameters: Parameters) -> str:
    """Return the noun for one person. A "rider" is a booking, which may be a whole party."""
    return "passenger" if parameters.parties else "rider"


def _change_phrase(ratio: float) -> str:
    verb = "fall" if ratio <= 1 else "rise"
    return f"{verb} by {percent(abs(ratio - 1))}"


def fleet_proof(fleet: Fleet) -> str:
    """Say what is proven about the plan's fleet, and about the fleet if all go alone."""
    if not fleet.shared.served.all():
        known = "proven" if fleet.shared.scheduled.optimal else "not proven"
        own = f"For these rides, the number served is {known} the most."
    else:
        own = f"For these rides at these times, {_proof(fleet.shared)}."
    return own if fleet.solo.whole.optimal else f"{own} If all go alone, {_proof(fleet.solo)}."


def fleet_slack(fleet: Fleet, parameters: Parameters) -> str:
    """Say how far the fleet and its hours exceed what the rides themselves need."""
    vehicles = fleet.shared
    figures = fleet.shared.figures(parameters)
    busy = f"At the peak the plan has {count(vehicles.tasks.most_at_once(), 'ride')} at once."
    if figures.idle_hours <= _MUCH_IDLE * figures.vehicle_hours:
        return busy
    return (
        f"{busy} {percent(figures.idle_hours / figures.vehicle_hours)} of the hours are idle, and "
        "are costed: drivers in shifts would cost less."
    )


def _proof(vehicles: Vehicles) -> str:
    whole = vehicles.whole
    if whole.optimal:
        return "the vehicles are proven the fewest, and their empty driving the least"
    if whole.vehicles == whole.fewest:
        return "the vehicles are proven the fewest, but less empty driving may be possible"
    return f"the fleet is not proven the smallest: it takes at least {count(whole.fewest)}"


def unit_costs_sentence(parameters: Parameters, miles: bool = False) -> str:
    """Say what a vehicle costs by time and by distance, with the source of any default."""
    unit, metres = formats.long_unit(miles)
    hour = formats.money(parameters.cost_per_vehicle_hour, parameters.currency)
    length = formats.money(parameters.cost_per_vehicle_km * metres / 1000, parameters.currency)
    sentence = f"Operating cost is {hour} a vehicle-hour and {length} per {unit}"
    sources = {
        "cost_per_vehicle_hour": "$40.30 an hour for a bus driver",
        "cost_per_vehicle_km": "$0.56 a mile for a light vehicle",
    }
    used = [
        text
        for key, text in sources.items()
        if getattr(parameters, key) == getattr(Parameters, key)
    ]
    if not used:
        return f"{sentence}."
    sentence += f" (US DOT's guidance of December 2025, as quoted: {' and '.join(used)})."
    if parameters.currency != Parameters.currency:
        sentence += " Those dollar figures are not converted, and are no local costs."
    return sentence


def fleet_method(parameters: Parameters, miles: bool = False) -> str:
    """Say what the figures count, and where the unit costs come from."""
    return (
        f"A vehicle drives empty for at most {parameters.max_empty:g} min between rides, and "
        "starts and ends anywhere. Its hours run from its first pick-up of a day to its last "
        "drop-off, with no shifts, breaks or depot. Occupancy is averaged over all driving. "
        f"{unit_costs_sentence(parameters, miles)} Subsidy is operating cost less fares."
    )
