"""The closing sections of a report: data, parameters, method and limits."""

from collections.abc import Sequence

import numpy as np

from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.costs import hourly_walking_cost
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.figures import captions
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.formats import count
from ridesharing_core.render.report.document import Block, Bullets, Paragraph, Section, Table
from ridesharing_core.render.speed_words import speed_notice
from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.version import __version__

_REASONS_LISTED, _ROWS_LISTED = 15, 5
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


def notices(plans: Sequence[Plan], miles: bool = False) -> list[Block]:
    """What must be read with any result on these trips."""
    notes = list(dict.fromkeys(note for plan in plans for note in plan.trips.notes))
    if any(plan.trips.synthetic for plan in plans) and "synthetic" not in "".join(notes).lower():
        notes.insert(0, "Synthetic data: these trips are made up.")
    on_speeds = dict.fromkeys(speed_notice(plan, miles) for plan in plans)
    return [Paragraph(text, "notice") for text in [*on_speeds, " ".join(notes)] if text]


def data(plan: Plan) -> Section:
    """The section on the trips: their span, the columns read and the rows rejected."""
    trips, rejected = plan.trips, plan.trips.rejected
    sentences = [f"The plan covers {count(len(trips), 'rider')} of {captions.data_name(trips)}."]
    if trips.minutes is None:
        sentences.append("The trips have no times, so riders are matched as if all left together.")
    elif len(trips):
        first, last = (
            formats.clock(formats.whole_minute(at))
            for at in trips.on_the_clock(np.array([trips.minutes.min(), trips.minutes.max()]))
        )
        first_day = trips.reading.get("first_day")
        relation = " on" if trips.minutes.max() < MINUTES_A_DAY else ", counted from"
        day = f"{relation} {first_day}" if first_day else ""
        sentences.append(f"Departures run from {first} to {last}{day}.")
    sentences.append(f"Distances are measured in the coordinate system {printable(trips.crs, 80)}.")
    if columns := trips.reading.get("columns"):
        taken = (
            f"“{printable(name, 40)}”" + f" as {role.replace('_', ' ')}" * (name != role)
            for role, name in columns.items()
        )
        sentences.append(f"Columns read: {', '.join(taken)}.")
    if rejected.empty:
        return Section("The data", [Paragraph(" ".join([*sentences, "No row was rejected."]))])

    sentences.append(f"{count(len(rejected), 'row')} could not be used.")
    by_reason = sorted(rejected.groupby("reason")["row"], key=lambda group: -len(group[1]))
    rows = [
        [
            printable(reason[:1].upper() + reason[1:], 160),
            count(len(numbers)),
            ", ".join(map(str, numbers[:_ROWS_LISTED])) + ", …" * (len(numbers) > _ROWS_LISTED),
        ]
        for reason, numbers in by_reason[:_REASONS_LISTED]
    ]
    if rest := sum(len(numbers) for _, numbers in by_reason[_REASONS_LISTED:]):
        rows.append(["Other reasons", count(rest), ""])
    table = Table(["Why rejected", "Rows", "Row numbers"], rows, text_columns=(2, 0))
    return Section("The data", [Paragraph(" ".join(sentences)), table])


def parameters(plan: Plan, miles: bool, without: Sequence[str] = ()) -> Section:
    """The section with the value and meaning of each parameter not named in `without`."""
    values = plan.parameters
    hour = formats.money(hourly_walking_cost(values), values.currency)
    by_speeds = captions.unused_speed_settings(plan)
    extra = {"alpha": f" Here an hour of walking costs about {hour}."}
    if plan.network is None:
        extra["price_per_km"] = " It is charged on the straight line, without the detour."
    rows = [
        [
            captions.parameter_label(name),
            captions.parameter_value(values, name, miles),
            f"Not used. {unused}" if unused else SPECS[name].help + extra.get(name, ""),
        ]
        for name in dict.fromkeys(["service", *captions.PLAN_SETTINGS])
        if name not in without
        for unused in [captions.why_unused(values, name) or by_speeds.get(name, "")]
    ]
    return Section("Parameters", [Table(["Parameter", "Value", "Meaning"], rows, (0, 1, 2))])


def method(plans: Sequence[Plan]) -> list[Section]:
    """The sections on the method and its limits, for whichever services these plans use."""
    streets = {plan.network is not None for plan in plans}
    services = {plan.parameters.service for plan in plans}
    walks = any(plan.summary["walk_m"]["max"] for plan in plans)
    how = [
        *(words for key, words in _SERVICES.items() if key in services),
        "With a list of stops, each stop of a shared ride is instead the listed one with the least "
        "walking cost for its riders. Whoever rides alone goes door to door."
        * any(bool(plan.listed_stops) and plan.solution.service.shares_stops for plan in plans),
        "On streets, each stop is a place where a vehicle may stop, and every walk and drive "
        "follows the network." * (True in streets),
        "A ride leaves each stop one stop time after it and everyone who boards there have "
        "arrived. A rider's delay is how much later they reach their destination than by their "
        "own taxi, with all walking, waiting and riding.",
        "A ride costs the price per kilometre, a walk's cost grows with its length to the power α, "
        "and delay costs the value of time. The plan seeks the grouping with the least total cost, "
        "within any caps on walking and delay. A fare rule then splits each ride's fare among its "
        "riders.",
    ]
    added = sum(not rule.in_paper for rule in RULES.values())
    source = (
        "The model follows Cipolina-Kun, Yazdanpanah, Stein and Gerding, “A Proportional Pricing "
        "Mechanism for Ridesharing Services With Meeting Points”. Several stops, the timetable, "
        f"caps, parties, the guarantee and {added} of the fare rules are additions. Made with "
        f"ridesharing {__version__}."
    )
    on_speeds = "Speeds are constant, whatever the street or the hour"
    on_routes = "Street routes are the shortest ones, whatever the traffic."
    if any(plan.solution.space.speeds is not None for plan in plans):
        on_speeds = "Speeds are the same on every day and for every vehicle"
        on_routes = "Street routes are the quickest at the speeds in use, and the same all day."
    limits = [
        _limit(
            [not (plan.parameters.parties and plan.trips.has_parties) for plan in plans],
            "each row is one rider in one seat. Real trips often carry a party, so sharing is "
            "overstated.",
        ),
        "Everyone is assumed willing to share, with their trip known in advance. The figures show "
        "what is possible; they are no forecast.",
        f"{on_speeds}, and a vehicle is at its first stop as soon as its riders are. Real delays "
        "will vary more.",
        _limit(
            [not plan.parameters.value_of_time for plan in plans],
            "delay is not priced, so no cost, saving or count of riders worse off includes it.",
        ),
        "Straight lines ignore rivers, buildings and one-way streets, and a stop may lie where no "
        "car can stop." * (False in streets),
        on_routes * (True in streets),
        "ε is no walking limit: only a walk cap bounds how far a rider walks." * walks,
        "The order of stops in a ride of over four riders may not be the cheapest."
        * any(not plan.solution.service.measures_exactly for plan in plans),
        "A ride is not a vehicle: one vehicle makes many. The distance driven, CO₂ and total cost "
        "leave out empty driving between rides.",
    ]
    return [
        Section("Method", [Paragraph(" ".join(filter(None, how))), Paragraph(source)]),
        Section("Limits", [Bullets(list(filter(None, limits)))]),
    ]


def _limit(holds: Sequence[bool], words: str) -> str:
    """A sentence on all the plans, on some of them, or on none."""
    if all(holds):
        return words[0].upper() + words[1:]
    return f"In some scenarios, {words}" * any(holds)
