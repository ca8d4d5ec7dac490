"""A plan's result in plain sentences and key figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import assumptions_line, burden_name, rule_caution
from ridesharing_core.render.formats import count, percent

_SERVICES = {key: f"the {label.lower()} service" for key, label in SPECS["service"].choices.items()}
_SERVICES |= {
    "meeting_points": "shared meeting points",
    "door_to_door": "door-to-door pooling",
    "multi_stop": "multi-stop pooling",
}


@dataclass(frozen=True)
class KeyFigure:
    label: str
    unit: str
    value: float
    alone: float | None
    """What it would be if everyone went alone, where that is worth saying."""
    write: Callable[..., str]
    """Takes the value, and `signed`."""


def key_figures(
    plan: Plan, rule: str, miles: bool = False, beside: Sequence[Plan] = ()
) -> dict[str, KeyFigure]:
    """The figures of a plan, by a key that is the same for every plan.

    Each value is in its own `unit`; `miles` changes only how it is written. `rule` decides who is
    worse off. The labels hold for the plans `beside` this one too.
    """
    summary, currency = plan.summary, plan.parameters.currency
    walk, delay, minutes = summary["walk_m"], summary["delay_min"], formats.duration
    distance, money = (
        partial(formats.distance, miles=miles),
        partial(formats.money, currency=currency),
    )
    sharing = summary["sharers"] / summary["riders"] if summary["riders"] else 0.0

    def driven(km: float, signed: bool = False) -> str:
        return distance(1000 * km, signed=signed)

    def points(share: float, signed: bool = False) -> str:
        return f"{formats.number(share, 1, signed)}{' points' if signed else '%'}"

    # fmt: off
    return {
        "riders": KeyFigure("Riders", "", summary["riders"], None, count),
        "cars": KeyFigure("Rides", "", summary["cars"], summary["cars_if_alone"], count),
        "driven": KeyFigure(
            "Distance driven", "km", summary["vehicle_km"], summary["solo_vehicle_km"], driven),
        "co2": KeyFigure("CO₂", "kg", summary["co2_kg"], summary["solo_co2_kg"], formats.mass),
        "cost": KeyFigure(
            f"Total cost, with {burden_name(*beside, plan)}", currency, summary["total_cost"],
            summary["solo_cost"], money),
        "sharing": KeyFigure("Riders who share", "%", 100 * sharing, None, points),
        "walk": KeyFigure("Sharers' walk, median", "m", walk["median"], None, distance),
        "walk_p95": KeyFigure("Sharers' walk, 95th percentile", "m", walk["p95"], None, distance),
        "walk_max": KeyFigure("Sharers' walk, longest", "m", walk["max"], None, distance),
        "delay": KeyFigure("Sharers' delay, median", "min", delay["median"], None, minutes),
        "delay_p95": KeyFigure(
            "Sharers' delay, 95th percentile", "min", delay["p95"], None, minutes),
        "delay_max": KeyFigure("Sharers' delay, longest", "min", delay["max"], None, minutes),
        "worse_off": KeyFigure(
            "Riders worse off than alone", "", int(plan.worse_off(rule).sum()), None, count),
    }
    # fmt: on


def finding(plan: Plan, rule: str, miles: bool = False) -> list[str]:
    """What sharing would do, in a few sentences."""
    summary, figures = plan.summary, key_figures(plan, rule, miles)
    riders = summary["riders"]
    if not riders:
        return ["There are no riders, so no rides are needed."]
    if not summary["sharers"]:
        cost = figures["cost"]
        return [
            f"Nobody shares a ride under these settings: {count(riders, 'rider')} would use "
            f"{count(summary['cars'], 'ride')}, at a total cost of {cost.write(cost.value)}.",
            *_walkers(plan),
        ]

    def falls(key: str) -> str:
        figure = figures[key]
        assert figure.alone is not None
        verb = "fall" if figure.value <= figure.alone else "rise"
        by = f" by {percent(abs(figure.value / figure.alone - 1))}," if figure.alone else ""
        return f"{verb}{by} from {figure.write(figure.alone)} to {figure.write(figure.value)}"

    walk, delay, losing = summary["walk_m"], summary["delay_min"], int(figures["worse_off"].value)
    who = count(losing, "rider") if losing else "nobody"
    walks = (
        f"typically walk {formats.distance(walk['median'], miles)}, both ends together; the "
        f"longest walk is {formats.distance(walk['max'], miles)}"
        if walk["max"]
        else "none of them would walk"
    )
    included = f", {burden_name(plan)} included," * bool(plan.solution.burden.any())
    unpriced = "" if plan.parameters.value_of_time else ", and no cost here counts that"
    return [
        f"With {_SERVICES[plan.parameters.service]}, {count(riders, 'rider')} could travel in "
        f"{count(summary['cars'], 'ride')} instead of {count(summary['cars_if_alone'])}.",
        f"The distance driven would {falls('driven')}.",
        f"The total cost{included} would {falls('cost')}.",
        f"{percent(summary['sharers'] / riders)} of riders would share, and {walks}.",
        f"They would typically arrive {formats.duration(delay['median'])} later than by their own "
        f"taxi, and at most {formats.duration(delay['max'])} later{unpriced}.",
        *_walkers(plan),
        f"Under the fare rule “{RULES[rule].label}”, {who} would be worse off than alone.",
        *filter(None, [rule_caution(plan, rule)]),
        assumptions_line(plan),
    ]


def _walkers(plan: Plan) -> list[str]:
    walkers = plan.summary["walkers"]
    return [f"{count(walkers, 'rider')} would walk the whole way."] * bool(walkers)


def distances_remark(plan: Plan) -> str:
    return plan.solution.space.remark(plan.parameters)


def proof_remark(plan: Plan) -> str:
    """How near the plan is known to be to the cheapest one."""
    summary = plan.summary
    if summary["optimal"]:
        known = "The plan is proven optimal."
    elif summary["gap"] is not None:
        bound = formats.money(summary["lower_bound"], plan.parameters.currency)
        # Rounded up, since it is a promise.
        gap = percent(-(-summary["gap"] // 1e-4) * 1e-4, 2)
        known = f"The plan is proven to cost at most {gap} more than the cheapest (bound: {bound})."
    else:
        known = "The plan comes from a search that does not prove it the cheapest."
    stopped = "The search was stopped early, so another run may differ." * summary["stopped"]
    return " ".join(filter(None, [known, stopped, summary["bound_note"]]))
