"""A plan's result in plain sentences. Every figure in them covers the riders who are served."""

import math

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import assumptions_line, burden_name, rule_caution
from ridesharing_core.render.formats import count, percent
from ridesharing_core.render.metric_words import left_out_phrase, written

_SERVICES = {key: f"the {label.lower()} service" for key, label in SPECS["service"].choices.items()}
_SERVICES |= {
    "meeting_points": "shared meeting points",
    "door_to_door": "door-to-door pooling",
    "multi_stop": "multi-stop pooling",
}


def finding(plan: Plan, rule: str, miles: bool = False) -> list[str]:
    """Say in a few sentences what sharing would do. The first says who is refused or left out."""
    reading = Reading(plan, rule)
    sentences = _who_travels(reading, miles)
    if not reading["served"]:
        return sentences
    if reading["sharers"]:
        sentences += _what_sharing_does(plan, reading, miles)
    walkers = plan.summary["walkers"]
    if walkers:
        sentences.append(f"{count(walkers, 'rider')} would walk the whole way.")
    if plan.parameters.fleet_size is not None and reading.has("operating_cost"):
        sentences.append(
            f"Running {count(reading['vehicles'], 'vehicle')} would cost "
            f"{written(reading, 'operating_cost', miles)}, against "
            f"{written(reading, 'fare_income', miles)} in fares."
        )
    if not reading["sharers"]:
        return sentences
    losers = count(reading["worse_off"], "rider") if reading["worse_off"] else "nobody"
    sentences.append(
        f"Under the fare rule “{RULES[rule].label}”, {losers} would be worse off than alone."
    )
    caution = rule_caution(plan, rule)
    if caution:
        sentences.append(caution)
    return [*sentences, assumptions_line(plan)]


def _who_travels(reading: Reading, miles: bool) -> list[str]:
    """Say how many riders travel in how many rides, and who is refused or left out."""
    riders = count(reading["riders"], "rider")
    left_out = left_out_phrase(reading.result)
    ending = f"; this leaves out {left_out}." if left_out else "."
    if not reading["riders"]:
        return [f"There are no riders, so no rides are needed{ending}"]

    service = _SERVICES[reading.parameters.service]
    rides = count(reading["cars"], "ride")
    if reading["sharers"]:
        travel = f"could travel in {rides} instead of {count(reading['cars_if_alone'])}"
    else:
        cost = written(reading, "total_cost", miles)
        travel = f"would use {rides}, at a cost to passengers of {cost}"

    if reading["refused"]:
        sentences = [
            f"With {service} and {count(reading['vehicles'], 'vehicle')}, "
            f"{count(reading['served'])} of {riders} would be served and "
            f"{count(reading['refused'])} refused{ending}"
        ]
        if reading["served"]:
            sentences.append(f"All that follows is about those who are served, who {travel}.")
        return sentences
    if not reading["sharers"]:
        return [f"Nobody shares a ride under these settings: {riders} {travel}{ending}"]
    return [f"With {service}, {riders} {travel}{ending}"]


def _what_sharing_does(plan: Plan, reading: Reading, miles: bool) -> list[str]:
    """Say how sharing changes driving, cost, walking and delay."""

    def figure(key: str) -> str:
        return written(reading, key, miles)

    walks = "none of them would walk"
    if reading["walk_max_m"]:
        walks = (
            f"typically walk {figure('walk_median_m')}, both ends together; the longest walk is "
            f"{figure('walk_max_m')}"
        )
    included = f", {burden_name(plan)} included," if plan.solution.burden.any() else ""
    unpriced = "" if plan.parameters.value_of_time else ", and no cost here counts that"
    return [
        f"Driving with riders would {_against_alone(reading, 'vehicle_km', miles)}.",
        f"The cost to passengers{included} would {_against_alone(reading, 'total_cost', miles)}.",
        f"{formats.rate(reading['sharing_share'])} of riders would share, and {walks}.",
        f"They would typically arrive {figure('delay_median_min')} later than by their own taxi, "
        f"and at most {figure('delay_max_min')} later{unpriced}.",
    ]


def _against_alone(reading: Reading, key: str, miles: bool) -> str:
    """Return a phrase such as `fall by 48%, from 120 km to 62.4 km`."""
    alone = METRICS[key].alone
    assert alone is not None
    verb = "fall" if reading[key] <= reading[alone] else "rise"
    if reading[alone]:
        verb += f" by {percent(abs(reading[key] / reading[alone] - 1))},"
    return f"{verb} from {written(reading, alone, miles)} to {written(reading, key, miles)}"


def distances_remark(result: Result) -> str:
    return result.space.remark(result.parameters)


def proof_remark(plan: Plan) -> str:
    """Say how near the plan is known to be to the cheapest one."""
    summary = plan.summary
    if summary["optimal"]:
        known = "The plan is proven optimal."
    elif summary["gap"] is not None:
        bound = formats.money(summary["lower_bound"], plan.parameters.currency)
        # Rounded up, since it is a promise.
        gap = percent(math.ceil(round(summary["gap"] * 10_000, 9)) / 10_000, 2)
        known = f"The plan is proven to cost at most {gap} more than the cheapest (bound: {bound})."
    else:
        known = "The plan comes from a search that does not prove it the cheapest."
    sentences = [known]
    is_proven = summary["optimal"] or summary["gap"] is not None
    if is_proven and plan.parameters.fleet_size is not None:
        sentences.append("That holds for the rides of all riders, before any are refused.")
    if summary["stopped"]:
        sentences.append("The search was stopped early, so another run may differ.")
    if summary["bound_note"]:
        sentences.append(summary["bound_note"])
    return " ".join(sentences)
