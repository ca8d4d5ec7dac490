"""The closing sections of a report: data, parameters, method and limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.costs import hourly_walking_cost
from ridesharing_core.model.parameters import SIMULATION_SPECS, SPECS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.formats import count
from ridesharing_core.render.report.document import Block, Bullets, Paragraph, Section, Table
from ridesharing_core.render.speed_words import speed_notice
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.version import __version__

_REASONS_LISTED = 15
_ROWS_LISTED = 5
_SERVICES = {
    "meeting_points": "With meeting points, riders with similar trips walk to one pick-up, ride to "
    "one drop-off, and walk on. They must fit the seats, leave within the departure window, and "
    "have origins and destinations that together lie within ε of one common trip. Each stop is the "
    "geometric median of the riders' ends: the point with the least walking in all.",
    "door_to_door": "Door to door, a ride calls at each rider's own origin and destination, in the "
    "cheapest order that keeps the delay cap. Its riders together must fit the seats, and it is "
    "never empty between its first stop and its last.",
    "multi_stop": "With multi-stop, a ride has several stops, in the cheapest order that keeps the "
    "caps. Riders within ε of one point may walk to share a stop, at the geometric median of their "
    "ends, if those who board there leave within the departure window. A ride's riders together "
    "must fit the seats.",
}
_ON_STREETS = (
    "On streets, each stop is a place where a vehicle may stop, and every walk and drive follows "
    "the network."
)
_TIMETABLE = (
    "A vehicle leaves each stop one stop time after it and everyone who boards there have arrived. "
    "A rider's delay is how much later they reach their destination than by their own taxi, with "
    "all walking, waiting and riding."
)
_PAPER = (
    "Cipolina-Kun, Yazdanpanah, Stein and Gerding, “A Proportional Pricing Mechanism for "
    "Ridesharing Services With Meeting Points”"
)


def notices(results: Sequence[Result], miles: bool = False) -> list[Block]:
    """Return the notices that must be read with any result on these trips."""
    notes = list(dict.fromkeys(note for result in results for note in result.trips.notes))
    is_synthetic = any(result.trips.synthetic for result in results)
    if is_synthetic and "synthetic" not in "".join(notes).lower():
        notes.insert(0, "Synthetic data: these trips are made up.")
    on_speeds = dict.fromkeys(speed_notice(result, miles) for result in results)
    return [Paragraph(text, "notice") for text in [*on_speeds, " ".join(notes)] if text]


def data(result: Result) -> Section:
    """Return the section on the trips: their span, the columns read and the rows rejected."""
    trips = result.trips
    rejected = trips.rejected
    kind = "simulation" if result.on_demand else "plan"
    sentences = [f"The {kind} covers {count(len(trips), 'rider')} of {captions.data_name(trips)}."]
    if trips.minutes is None:
        sentences.append("The trips have no times, so riders are matched as if all left together.")
    elif len(trips):
        span = trips.on_the_clock(np.array([trips.minutes.min(), trips.minutes.max()]))
        first = formats.clock(formats.whole_minute(span[0]))
        last = formats.clock(formats.whole_minute(span[1]))
        first_day = trips.reading.get("first_day")
        relation = " on" if trips.minutes.max() < MINUTES_A_DAY else ", counted from"
        day = f"{relation} {first_day}" if first_day else ""
        sentences.append(f"Departures run from {first} to {last}{day}.")
    sentences.append(f"Distances are measured in the coordinate system {printable(trips.crs, 80)}.")
    columns = trips.reading.get("columns")
    if columns:
        taken = []
        for role, name in columns.items():
            phrase = f"“{printable(name, 40)}”"
            if name != role:
                phrase += f" as {role.replace('_', ' ')}"
            taken.append(phrase)
        sentences.append(f"Columns read: {', '.join(taken)}.")
    if rejected.empty:
        return Section("The data", [Paragraph(" ".join([*sentences, "No row was rejected."]))])

    sentences.append(f"{count(len(rejected), 'row')} could not be used.")
    return Section("The data", [Paragraph(" ".join(sentences)), _rejections_table(rejected)])


def _rejections_table(rejected: pd.DataFrame) -> Table:
    """Return the commonest reasons for rejecting rows, each with its first few row numbers."""
    by_reason = sorted(rejected.groupby("reason")["row"], key=lambda group: -len(group[1]))
    rows = []
    for reason, numbers in by_reason[:_REASONS_LISTED]:
        examples = ", ".join(map(str, numbers[:_ROWS_LISTED]))
        if len(numbers) > _ROWS_LISTED:
            examples += ", …"
        label = printable(reason[:1].upper() + reason[1:], 160)
        rows.append([label, count(len(numbers)), examples])
    rest = sum(len(numbers) for _, numbers in by_reason[_REASONS_LISTED:])
    if rest:
        rows.append(["Other reasons", count(rest), ""])
    return Table(["Why rejected", "Rows", "Row numbers"], rows, text_columns=(2, 0))


def parameters(result: Result, miles: bool, without: Sequence[str] = ()) -> Section:
    """Return the section that explains each parameter in use, except those in `without`."""
    values = result.parameters
    names = ["service", *captions.PLAN_SETTINGS]
    hour = formats.money(hourly_walking_cost(values), values.currency)
    extra = {"alpha": f" Here an hour of walking costs about {hour}."}
    if result.network is None:
        extra["price_per_km"] = " It is charged on the straight line, without the detour."
    if result.on_demand:
        names = list(SIMULATION_SPECS)
        values = replace(values, max_delay=values.on_demand_delay_cap)
    inputs = result.inputs
    unused = {*without, *captions.unused_speed_settings(result)}
    rows = [
        [
            captions.parameter_label(name, miles),
            captions.parameter_value(values, name, miles),
            SPECS[name].help + extra.get(name, ""),
        ]
        for name in dict.fromkeys(names)
        if name not in unused and not inputs.why_unused(name)
    ]
    return Section("Parameters", [Table(["Parameter", "Value", "Meaning"], rows, (0, 1, 2))])


def method(results: Sequence[Result]) -> list[Section]:
    """Return the sections on the method and its limits, for these results' services."""
    plans = [result for result in results if isinstance(result, Plan)]
    simulations = [result for result in results if result.on_demand]
    paragraphs = []
    limits = []
    if simulations:
        paragraphs += _how_simulations_run(simulations)
        limits += _limits_of_simulations(simulations)
    if plans:
        paragraphs += _how_plans_are_made(plans)
        limits += _limits_of_plans(plans)
    paragraphs[-1] += f" Made with ridesharing {__version__}."
    limits += _common_limits(results)
    return [
        Section("Method", [Paragraph(text) for text in paragraphs]),
        Section("Limits", [Bullets([limit for limit in limits if limit])]),
    ]


def _how_plans_are_made(plans: Sequence[Plan]) -> list[str]:
    """Return the paragraphs on the planning method and its source."""
    services = {plan.parameters.service for plan in plans}
    how = [words for key, words in _SERVICES.items() if key in services]
    if any(plan.listed_stops and plan.solution.service.shares_stops for plan in plans):
        how.append(
            "With a list of stops, each stop of a shared ride is instead the listed one with the "
            "least walking cost for its riders. Whoever rides alone goes door to door."
        )
    if any(plan.network is not None for plan in plans):
        how.append(_ON_STREETS)
    how += [
        _TIMETABLE,
        "A ride costs the price per kilometre, a walk's cost grows with its length to the power α, "
        "and delay costs the value of time. The plan seeks the grouping with the least cost to "
        "passengers, within any caps on walking and delay. A fare rule then splits each ride's "
        "fare among its riders.",
    ]
    if any(plan.parameters.fleet_size is not None for plan in plans):
        how.append(
            "With too few vehicles, the rides stay as they are planned, and the riders of any "
            "that no vehicle makes are refused."
        )
    added = sum(not rule.in_paper for rule in RULES.values())
    source = (
        f"The model follows {_PAPER}. Several stops, the timetable, caps, parties, the guarantee "
        f"and {added} of the fare rules are additions."
    )
    return [" ".join(how), source]


def _how_simulations_run(simulations: Sequence[Result]) -> list[str]:
    """Return the paragraphs on dispatching and on money."""
    settings = [each.parameters for each in simulations]
    dispatch = [
        "A simulation runs the vehicles through each service day. Requests are answered one by one "
        "as they are booked, with no knowledge of later ones. Each is fitted into a vehicle's "
        "route without breaking the longest wait or the maximum extra journey time of anyone "
        "already accepted, and is refused only if the dispatcher finds no way to do that. A "
        "rider's vehicle may change until they board, and idle vehicles may drive toward demand "
        "that has been seen."
    ]
    if any(each.max_walk for each in settings):
        dispatch.append("A rider may be sent to a stop within the walk cap.")
    if any(each.network is not None for each in simulations):
        dispatch.append(_ON_STREETS)
    dispatch.append(_TIMETABLE)

    money = [
        "Every hour of a shift is paid, busy or not, and so is any time past its end. Subsidy is "
        "operating cost less fare income, and an annual figure is an average day's times the "
        "service days in a year. Shares and costs per trip count passengers."
    ]
    if not all(each.has_tariff for each in settings):
        money.append(
            "Without a tariff, the price of each leg is split among the riders aboard, by a rule "
            f"that follows {_PAPER}."
        )
    if any(each.choice for each in settings):
        money.append(
            "A rider declines a ride that costs them more, in money and time, than their other way "
            "of going, and then uses no vehicle."
        )
    return [" ".join(dispatch), " ".join(money)]


def _limits_of_plans(plans: Sequence[Plan]) -> list[str]:
    """Return the limits that apply to these plans. Some entries may be empty."""
    limits = [
        "In a plan, everyone is assumed willing to share, with their trip known in advance. Its "
        "figures show what is possible; they are no forecast.",
        "In a plan, a vehicle is at its first stop as soon as its riders are.",
        "A ride is not a vehicle: one vehicle makes many. Driving with riders, its CO₂ and the "
        "cost to passengers leave out empty driving between rides.",
        _limit(
            [not plan.parameters.value_of_time for plan in plans],
            "delay is not priced, so no cost, saving or count of riders worse off includes it.",
        ),
    ]
    if any(plan.summary["walk_m"]["max"] for plan in plans):
        limits.append("ε is no walking limit: only a walk cap bounds how far a rider walks.")
    if any(not plan.solution.service.measures_exactly for plan in plans):
        limits.append("The order of stops in a ride of over four riders may not be the cheapest.")
    return limits


def _limits_of_simulations(simulations: Sequence[Result]) -> list[str]:
    """Return the limits that apply to these simulations."""
    settings = [each.parameters for each in simulations]
    limits = [
        "Demand is taken as given. Riders do not book more, or less, for a better or worse "
        "service, and one who is refused does not try again.",
        "Nobody cancels or is late, and drivers take no breaks. A real service may serve fewer.",
        "The dispatcher is not proven the best: another may serve more riders, or fewer.",
        "Operating cost covers vehicle-hours and driving at the stated rates, and nothing else, "
        "such as buying vehicles, the booking system or management.",
    ]
    if any(each.choice for each in settings):
        limits.append(
            "Riders' values of time come from studies elsewhere, unless the trips give their own."
        )
    return limits


def _common_limits(results: Sequence[Result]) -> list[str]:
    """Return the limits on parties, speeds and routes, which plans and simulations share."""
    speeds = "Speeds are constant, whatever the street or the hour"
    routes = "Street routes are the shortest ones, whatever the traffic."
    if any(result.space.speeds is not None for result in results):
        speeds = "Speeds are the same on every day and for every vehicle"
        routes = "Street routes are the quickest at the speeds in use, and the same all day."
    limits = [
        _limit(
            [not (each.parameters.parties and each.trips.has_parties) for each in results],
            "each booking is assumed to be one passenger. Real trips often carry a party, so "
            "sharing is overstated.",
        ),
        f"{speeds}. Real delays will vary more.",
    ]
    if any(result.network is None for result in results):
        limits.append(
            "Straight lines ignore rivers, buildings and one-way streets, and a stop may lie where "
            "no car can stop."
        )
    if any(result.network is not None for result in results):
        limits.append(routes)
    return limits


def _limit(holds: Sequence[bool], words: str) -> str:
    """Return a limit as a sentence on all the results or on some, or "" if it `holds` for none."""
    if all(holds):
        return words[0].upper() + words[1:]
    return f"In some scenarios, {words}" if any(holds) else ""
