"""What a report's figures rest on, and the arithmetic that leads from one to the next."""

from functools import partial

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.model.costs import hourly_walking_cost
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import scheme_in_force
from ridesharing_core.plan.scenarios import in_force
from ridesharing_core.plan.speeds.checking import warning_of
from ridesharing_core.render import formats
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.report.document import Facts, Paragraph, Section
from ridesharing_core.render.speed_words import notes_in_units, speeds_phrase

_HALF_A_CENT = 0.005


def assumptions(result: Result, rule: str, miles: bool) -> Section:
    """Return the section that lists the settings on which the figures rest."""
    remarks = [captions.assumptions_line(result)]
    if isinstance(result, Plan):
        facts = _facts_of_plan(result, rule, miles)
    else:
        facts = _facts_of_simulation(result, rule, miles)
        remarks += _notes_of_simulation(result, miles)
    known = Facts([(name, text) for name, text in facts.items() if text])
    return Section("Assumptions", [known, Paragraph(" ".join(remarks), "small")])


def _facts_of_plan(plan: Plan, rule: str, miles: bool) -> dict[str, str]:
    """Return a plan's assumptions by name. Those that do not apply are empty."""
    values = plan.parameters
    value = partial(captions.parameter_value, values, miles=miles)

    def is_used(name: str) -> bool:
        return not plan.inputs.why_unused(name)

    def cap(name: str) -> str:
        return "no cap" if in_force(values, name) is None else f"at most {value(name)}"

    service = value("service")
    if plan.listed_stops is not None and plan.solution.service.shares_stops:
        service += f", at the stops of {printable(plan.listed_stops.name, 40)}"
    if is_used("epsilon"):
        service += f"; ε = {value('epsilon')}"
    price = value("price_per_km")
    if plan.network is None:
        price = price.replace(" per ", " per straight-line ")
    walking = "Nobody walks to or from a ride"
    if is_used("max_walk"):
        hour = formats.money(hourly_walking_cost(values), values.currency)
        walking = f"About {hour} an hour (α = {value('alpha')}); {cap('max_walk')}"
    window = "No times: all leave together"
    if plan.trips.minutes is not None:
        window = "Any" if values.window is None else f"Within {value('window')} of each other"
    delay = f"Costs {value('value_of_time')}" if values.value_of_time else "Not priced"
    guarantee = "no guarantee"
    if values.guarantee == rule:
        guarantee = "nobody may lose"
    elif values.guarantee is not None:
        guarantee = f"nobody may lose under “{value('guarantee')}”"
    return {
        "Service": service,
        "Seats": f"{values.seats}; {_parties(plan)}",
        "Price": price,
        "Distances": _distances(plan),
        "Walking": walking,
        "Delay": f"{delay}; {cap('max_delay')}",
        "Departures": window if is_used("window") else "",
        "Speeds": _speeds(plan, miles),
        "Fares": f"{_rule(plan, rule)}; {guarantee}",
        "CO₂": f"{value('co2_per_km')} driven",
    }


def _facts_of_simulation(simulation: Result, rule: str, miles: bool) -> dict[str, str]:
    """Return a simulation's assumptions by name. The answer describes the service itself."""
    values = simulation.parameters
    value = partial(captions.parameter_value, values, miles=miles)
    demand = "Every ride that is offered is taken"
    if values.choice:
        demand = "Riders decline a ride that costs them more than their other way of going"
    split = "" if values.has_tariff else _rule(simulation, scheme_in_force(simulation, rule))
    return {
        "Demand": f"{demand}; {_parties(simulation)}",
        "Costs": f"{value('cost_per_vehicle_hour')} and {value('cost_per_vehicle_km')} for each "
        f"vehicle; {values.days_per_year} days a year",
        "Distances": _distances(simulation),
        "Speeds": _speeds(simulation, miles),
        "Fare rule": split,
    }


def _notes_of_simulation(simulation: Result, miles: bool) -> list[str]:
    """Return the notes, but for those on trips and speeds, which stand with the answer."""
    elsewhere = {*simulation.trips.notes, warning_of(simulation.speed_check, miles)}
    return [note for note in notes_in_units(simulation, miles) if note not in elsewhere]


def _rule(result: Result, rule: str) -> str:
    if RULES[rule].uses_gamma:
        return f"{RULES[rule].label} (γ = {result.parameters.gamma:g})"
    return RULES[rule].label


def _parties(result: Result) -> str:
    if result.parameters.parties and result.trips.has_parties:
        return "parties take their seats"
    return "each booking is one passenger"


def _distances(result: Result) -> str:
    if result.network is not None:
        return f"Along the streets of {printable(result.network.name, 40)}"
    return f"Straight lines, × {result.space.detour(result.parameters):g} for detours"


def _speeds(result: Result, miles: bool) -> str:
    value = partial(captions.parameter_value, result.parameters, miles=miles)
    parts = [f"{value('drive_speed')} by car"]
    speeds = result.space.speeds
    if speeds is not None:
        parts = [f"By car {speeds_phrase(speeds, result.parameters, miles)}"]
    if not result.inputs.why_unused("walk_speed"):
        parts.append(f"{value('walk_speed')} on foot")
    return ", ".join([*parts, f"{value('stop_time')} a stop"])


def arithmetic(plan: Plan, miles: bool, alone: bool = False) -> str:
    """Write the sum that leads from the driving to the cost to passengers.

    With `alone`, it is the sum if those who are served went alone.
    """
    reading = Reading(plan, DEFAULT_RULE)
    values = plan.parameters
    detour = plan.space.detour(values)
    unit, metres = formats.long_unit(miles)
    money = partial(formats.money, currency=values.currency)

    def length(km: float) -> str:
        return f"{formats.number(1000 * km / metres, 3 if km < 10 else 1)} {unit}"

    km = reading["solo_vehicle_km" if alone else "vehicle_km"]
    total = reading["solo_cost" if alone else "total_cost"]
    fares = km / detour * values.price_per_km
    delay = 0.0 if alone else float(plan.money(plan.solution.delay_cost[reading.is_served].sum()))
    others = {"walking": total - fares - delay, "delay": delay}

    line = f"{length(km)} driven"
    if detour != 1:
        line += f" ÷ {detour:g} for detours = {length(km / detour)} in straight lines;"
    price = captions.parameter_value(values, "price_per_km", miles)
    line += f" × {price} = {money(fares)} in fares"
    added = [f"+ {money(cost)} for {name}" for name, cost in others.items() if cost > _HALF_A_CENT]
    if not added:
        return f"{line}, which is the cost to passengers."
    return f"{line}; {' '.join(added)} = {money(total)} in all."
