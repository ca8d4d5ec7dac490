"""The words that say what an export shows: its data, settings and distances."""

from collections.abc import Sequence
from dataclasses import replace

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import PLAN_SPECS, SIMULATION_SPECS, SPECS, Parameters
from ridesharing_core.model.speeds import LIMITS, Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import anyone_walks
from ridesharing_core.plan.scenarios import in_force
from ridesharing_core.plan.speeds.choosing import usable_on
from ridesharing_core.render import formats
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.streets.network import Network
from ridesharing_core.support.messages import without_flags
from ridesharing_core.trips.trips import Trips

PLAN_SETTINGS = [
    name
    for name, spec in PLAN_SPECS.items()
    if spec.stage != "fleet" and not name.startswith("cost_per_vehicle")
]
"""The parameters of rides and fares. Those of vehicles are shown with the fleet."""

ASSUMPTIONS = "Figures assume all trips known ahead, everyone willing to share, constant speeds."
"""For plans at the one driving speed. `assumptions_line` serves for any."""
ON_DEMAND_ASSUMPTIONS = (
    "Figures are simulated, and assume no cancellations, no drivers' breaks, constant speeds."
)

_ALWAYS_NAMED_ON_DEMAND = ("seats", "vehicle_seats", "notice", "max_wait")
_ALWAYS_NAMED = ("service", "alpha", "gamma", "epsilon", "price_per_km", "seats", "window")


def parameter_label(name: str, miles: bool = False) -> str:
    """Return a label such as `Flag fall, γ`, for a key of `SPECS`."""
    spec = SPECS[name]
    if miles and spec.label.endswith("-km"):
        return spec.label.removesuffix("km") + "mile"
    return f"{spec.label}, {spec.symbol}" if spec.symbol else spec.label


def is_money(name: str) -> bool:
    return name in SPECS and SPECS[name].unit.startswith("per ")


def parameter_value(parameters: Parameters, name: str, miles: bool = False) -> str:
    """Write a value with its unit: exactly as set, or to four figures in miles or feet."""
    value = in_force(parameters, name)
    spec = SPECS[name]
    if value is None:
        return "none"
    if spec.choices:
        return spec.choices[value]
    if name == "guarantee":
        return RULES[value].label
    if spec.kind is str:
        return str(value)
    if spec.kind is bool:
        return "yes" if value else "no"
    prefix = formats.currency_prefix(parameters.currency) if is_money(name) else ""
    unit, size = formats.setting_unit(spec.unit, miles)
    shown = value if size == 1 else float(f"{value / size:.4g}")
    number = f"{shown:,.10g}"
    if is_money(name) and len(number.partition(".")[2]) == 1:
        number += "0"
    return f"{prefix}{number} {unit}".strip()


def setting(parameters: Parameters, name: str, miles: bool = False) -> str:
    """Write a setting with its value, as `ε = 800 m`, `seats: 4` or `Door to door`."""
    spec = SPECS[name]
    value = parameter_value(parameters, name, miles)
    if spec.choices:
        return value
    if spec.symbol:
        return f"{spec.symbol} = {value}"
    label = spec.label if spec.label[:2].isupper() else spec.label.lower()
    return f"{label}: {value}"


def unused_by_speeds(speeds: Speeds | None, network: Network | None) -> dict[str, str]:
    """Return the parameters that these speeds and distances leave unused, each with the reason."""
    speeds = usable_on(speeds, network)
    unused = {}
    if speeds is not None:
        unused["drive_speed"] = "Other speeds take its place."
    if speeds is None or speeds.source != LIMITS:
        unused["speed_factor"] = "Speeds are not the streets' limits."
    if network is None:
        unused["max_to_street"] = "There are no streets."
    return unused


def unused_speed_settings(result: Result) -> dict[str, str]:
    return unused_by_speeds(result.speeds, result.network)


def settings_line(result: Result, miles: bool = False) -> str:
    """List the main parameters, and any other that shaped the result and is not at its default."""
    return _settings_of(result.inputs, miles)


def _settings_of(inputs: Inputs, miles: bool) -> str:
    """List the settings of some inputs, as `settings_line` does for a result."""
    parameters = inputs.parameters
    always: Sequence[str] = _ALWAYS_NAMED
    others = PLAN_SETTINGS
    if inputs.on_demand:
        always = _ALWAYS_NAMED_ON_DEMAND
        others = list(SIMULATION_SPECS)
        parameters = replace(parameters, max_delay=parameters.on_demand_delay_cap)
    changed = [
        name
        for name in others
        if SPECS[name].stage != "reporting"
        and in_force(parameters, name) != getattr(Parameters, name)
    ]
    unused = {name for name in SPECS if inputs.why_unused(name)}
    unused |= set(unused_by_speeds(inputs.speeds, inputs.streets))
    if inputs.trips.minutes is None:
        unused.add("window")
    names = [name for name in dict.fromkeys([*always, *changed]) if name not in unused]
    return ", ".join(setting(parameters, name, miles) for name in names)


def data_name(trips: Trips) -> str:
    """Return the trips' name on one line, marked if they are synthetic."""
    name = printable(trips.name, 100)
    if trips.synthetic and "synthetic" not in trips.name.lower():
        name += " (synthetic)"
    return name


def assumptions_line(*results: Result) -> str:
    """Return `ASSUMPTIONS`, as they hold for these results."""
    line = ASSUMPTIONS
    if all(result.on_demand for result in results):
        line = ON_DEMAND_ASSUMPTIONS
    elif any(result.on_demand for result in results):
        line = "Figures assume constant speeds, and plans that all trips are known ahead."
    if all(result.space.speeds is None for result in results):
        return line
    return line.replace("constant speeds", "the same speeds every day")


def distances_line(result: Result) -> str:
    return f"Distances follow {result.space.distances}."


def caption(result: Result, miles: bool = False) -> str:
    """Return the caption that lets a picture stand alone: its data, settings and assumptions."""
    riders = formats.count(len(result.trips), "rider")
    sentences = [
        f"Data: {data_name(result.trips)}, {riders}.",
        f"Settings: {settings_line(result, miles)}.",
    ]
    # On streets, the trips' notes say how distances were measured.
    if result.network is None:
        sentences.append(distances_line(result))
    return " ".join([*sentences, assumptions_line(result), *map(without_flags, result.trips.notes)])


def chart_caption(inputs: Inputs, rule: str, miles: bool = False) -> str:
    """Return the caption that lets a saved chart stand alone, with any filter on the trips."""
    riders = inputs.riders
    kind = "On demand" if inputs.on_demand else "Planned ahead"
    settings = [_settings_of(inputs, miles)]
    if not (inputs.on_demand and inputs.parameters.has_tariff):
        settings.append(f"fare rule: “{RULES[rule].label}”")
    if inputs.stops is not None:
        settings.append(f"stops: {printable(inputs.stops.name, 40)}")
    if inputs.speeds is not None:
        settings.append("speeds that vary")
    distances = "straight lines"
    if inputs.streets is not None:
        distances = f"the streets of {printable(inputs.streets.name, 40)}"
    filters = [note for note in riders.notes if note not in inputs.trips.notes]
    sentences = [
        f"Data: {data_name(riders)}, {formats.count(len(riders), 'trip')}.",
        *filters,
        f"{kind}, on {distances}.",
        f"Settings, but for any that the chart varies: {', '.join(settings)}.",
    ]
    return " ".join(sentences)


def burden_name(*results: Result) -> str:
    """Return what riders bear beside the fare: `walking`, `delay` or `walking and delay`."""
    if not any(result.parameters.value_of_time for result in results):
        return "walking"
    return "walking and delay" if any(map(anyone_walks, results)) else "delay"


def burden_borne(result: Result) -> str:
    """Return `burden_name`, or nothing where nobody walks and delay has no price."""
    if result.parameters.value_of_time or anyone_walks(result):
        return burden_name(result)
    return ""


def delay_price_line(result: Result) -> str:
    """Say whether costs count delay."""
    if not result.parameters.value_of_time:
        return "Delay is not priced, so no cost or saving counts it."
    return f"Delay is priced at {parameter_value(result.parameters, 'value_of_time')}."


def rule_caution(result: Result, rule: str) -> str:
    """Return why a rule makes little sense for a plan's service, or "" if it suits it."""
    if result.on_demand:
        return ""  # Each leg is split by itself, so a longer trip costs more under any rule.
    caution = RULES[rule].caution(result.parameters.service)
    if not caution:
        return ""
    return f"“{RULES[rule].label}” suits this service poorly. {caution}"


def shown_rules(rule: str) -> list[str]:
    """Return the rules that are quick to work out, and the chosen one."""
    return [key for key, each in RULES.items() if not each.on_demand or key == rule]
