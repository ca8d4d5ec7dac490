"""What a report's figures rest on, and the arithmetic that leads from one to the next."""

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.costs import hourly_walking_cost
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import in_force
from ridesharing_core.render import formats
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.report.document import Facts, Paragraph, Section
from ridesharing_core.render.speed_words import speeds_phrase


def _price(plan: Plan, miles: bool) -> str:
    price = captions.parameter_value(plan.parameters, "price_per_km", miles)
    return price if plan.network is not None else price.replace(" per ", " per straight-line ")


def assumptions(plan: Plan, rule: str, miles: bool) -> Section:
    """The section that lists the settings on which the figures rest."""
    values, stops = plan.parameters, plan.listed_stops

    def value(name: str) -> str:
        return captions.parameter_value(values, name, miles)

    def is_used(name: str) -> bool:
        return not captions.why_unused(values, name)

    def cap(name: str) -> str:
        return "no cap" if in_force(values, name) is None else f"at most {value(name)}"

    service = value("service")
    if stops is not None and plan.solution.service.shares_stops:
        service += f", at the stops of {printable(stops.name, 40)}"
    parties = "parties take their seats" if values.parties else "one rider a trip"
    window = "No times: all leave together"
    if plan.trips.minutes is not None:
        window = "Any" if values.window is None else f"Within {value('window')} of each other"
    distances = f"Straight lines, × {values.detour_factor:g} for detours"
    if plan.network is not None:
        distances = f"Along the streets of {printable(plan.network.name, 40)}"
    hour = formats.money(hourly_walking_cost(values), values.currency)
    delay = f"Costs {value('value_of_time')}" if values.value_of_time else "Not priced"
    fares = f"{RULES[rule].label}{f' (γ = {values.gamma:g})' * RULES[rule].uses_gamma}"
    guarantee = "no guarantee"
    if values.guarantee is not None:
        guarantee = "nobody may lose" + f" under “{value('guarantee')}”" * (
            values.guarantee != rule
        )
    by_car = f"{value('drive_speed')} by car"
    if (speeds := plan.solution.space.speeds) is not None:
        by_car = f"By car {speeds_phrase(speeds, values, miles)}"
    facts = {
        "Service": service + f"; ε = {value('epsilon')}" * is_used("epsilon"),
        "Seats": f"{values.seats}; {parties}",
        "Price": _price(plan, miles),
        "Distances": distances,
        "Walking": f"About {hour} an hour (α = {value('alpha')}); {cap('max_walk')}"
        if is_used("max_walk")
        else "Nobody walks to or from a ride",
        "Delay": f"{delay}; {cap('max_delay')}",
        "Departures": window * is_used("window"),
        "Speeds": f"{by_car}, {value('walk_speed')} on foot, {value('stop_time')} a stop",
        "Fares": f"{fares}; {guarantee}",
        "CO₂": f"{value('co2_per_km')} driven, without empty driving",
    }
    known = Facts([(name, text) for name, text in facts.items() if text])
    return Section("Assumptions", [known, Paragraph(captions.assumptions_line(plan), "small")])


def arithmetic(plan: Plan, miles: bool, alone: bool = False) -> str:
    """From the distance driven to the total cost, of the plan or of everyone going alone."""
    summary, solution, values = plan.summary, plan.solution, plan.parameters
    km = summary["solo_vehicle_km" if alone else "vehicle_km"]
    detour, (unit, metres) = solution.space.detour(values), formats.long_unit(miles)

    def length(km: float) -> str:
        return f"{formats.number(1000 * km / metres, 3 if km < 10 else 1)} {unit}"

    def money(amount: float) -> str:
        return formats.money(amount, values.currency)

    fares = km / detour * values.price_per_km
    total = summary["solo_cost" if alone else "total_cost"]
    delay = 0.0 if alone else float(plan.money(solution.delay_cost.sum()))
    others = {"walking": total - fares - delay, "delay": delay}
    added = "".join(f" + {money(cost)} for {name}" for name, cost in others.items() if cost > 0.005)
    straight = f" ÷ {detour:g} for detours = {length(km / detour)} in straight lines;"
    price = captions.parameter_value(values, "price_per_km", miles)
    return f"{length(km)} driven{straight * (detour != 1)} × {price} = {money(fares)} in fares" + (
        f";{added} = {money(total)} in all." if added else ", which is the total cost."
    )
