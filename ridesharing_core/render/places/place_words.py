"""What the results by place say, in sentences and in tables of text."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.places.by_area import FEWEST_RIDERS, ByArea, Fifths
from ridesharing_core.plan.places.volumes import Volumes, by_street
from ridesharing_core.plan.plan import Plan
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import burden_name
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.places.measures import Measure, after_less_before, measures
from ridesharing_core.render.places.place_maps import busiest_minute, fifth_names, stop_labels

POOREST = {
    "lowest": "The lowest values are the poorest",
    "highest": "The highest values are the poorest",
    "neither": "It does not measure wealth",
}
AREAS_NOT_PEOPLE = (
    "This describes areas, not people: a rider who starts in an area need not live there, or be "
    "like those who do. Trips also differ in length from area to area."
)
VOLUMES_ASSUME = (
    "Every drive takes its shortest route, whatever the traffic. Counts cover the whole period and "
    "both directions, and leave out empty drives and all other traffic."
)
STOPS_ASSUME = (
    "Suggested stops come from clustering and local improvement, and are not proven the best. They "
    "are fitted to these very trips, so they may save less on another day's."
)

_WEALTH = re.compile(r"income|hhinc|(?<![a-z])(inc|mhi)(?![a-z])|wage|earning|salary|revenu|renta")
_POVERTY = re.compile(r"poverty|inpov|(?<![a-z])pov|low_?inc")
_MARGIN_OF_ERROR = re.compile(r"moe|margin|error")
_LEAST_DIFFERENCE = 0.05
_QUESTIONS = {
    "walk_m": ("walk", "walking"),
    "wait_min": ("wait", "waiting"),
    "fare": ("pay", "fares"),
}


def poorest_end(column: str) -> str:
    """A key of `POOREST`, guessed from a column's name."""
    name = column.lower()
    if _MARGIN_OF_ERROR.search(name):
        return "neither"
    return "highest" if _POVERTY.search(name) else "lowest" if _WEALTH.search(name) else "neither"


def likeliest_wealth(columns: list[str]) -> str:
    """The first that seems to be income, else poverty, else the first of all."""
    return min(columns, key=lambda column: list(POOREST).index(poorest_end(column)))


def area_finding(
    after: ByArea, column: str, miles: bool, before: ByArea | None = None, against: str = ""
) -> str:
    """The areas at the two extremes of one figure, or of its change."""
    measure, table = measures(after.plan, miles)[column], after.table
    values, too_few = after_less_before(after, before, measure)
    rows = np.flatnonzero((~too_few & np.isfinite(values))[:-1])
    if not len(rows):
        return f"No area has {FEWEST_RIDERS} riders, too few to judge any. Try larger areas."
    low, high = (
        (measure.write(values[row], before is not None), printable(table["area"][row], 60))
        for row in (rows[values[rows].argmin()], rows[values[rows].argmax()])
    )
    among = f"the {formats.count(len(rows), 'area')} with {FEWEST_RIDERS} riders or more"
    what = f"Against {against}, the change in “{measure.label}”" if before else f"“{measure.label}”"
    if low[0] == high[0]:
        return f"{what} is {low[0]} in {among}."
    return f"{what} runs from {low[0]} ({low[1]}) to {high[0]} ({high[1]}), in {among}."


def area_remarks(by_area: ByArea) -> str:
    """How the figures are counted, and what they leave out."""
    plan, table = by_area.plan, by_area.table[:-1]
    few = table["riders"][table["too_few"] & (table["riders"] > 0)]
    sentences = [
        f"Areas: {printable(by_area.areas.name, 100)}.",
        "Averages are over all riders who start in an area, those who ride alone included.",
        f"Fares follow “{RULES[by_area.rule].label}”; savings are against going alone, with "
        f"{burden_name(plan)} counted.",
        "An unserved rider counts with the ride planned for them." * bool(table["unserved"].any()),
        f"Too few to judge: {formats.count(len(few), 'area')} with under {FEWEST_RIDERS} riders, "
        f"{formats.count(few.sum())} in all." * bool(len(few)),
        *by_area.notes,
    ]
    return " ".join(filter(None, sentences))


def fifths_finding(by_area: ByArea, fifths: Fifths, poorest: str, miles: bool) -> str:
    """Whether riders from the poorest areas walk, wait or pay more than those from the richest."""
    table, column = fifths.table, printable(fifths.column, 40)
    ranked = table.index[table.index < 5][:: -1 if poorest == "highest" else 1]
    first, last = ranked[0], ranked[-1]
    if first == last:
        return f"Most areas have the same {column}, so they cannot be compared by it."
    ends = ("lowest", "highest") if poorest == "neither" else ("poorest", "richest")
    which = f"of {column}" if poorest == "neither" else f"({poorest} {column})"
    one, other = f"the {ends[0]} fifth of areas {which}", f"the {ends[1]} fifth"
    pair = table.loc[[first, last]]
    clear = by_area.clear_differences(fifths, first, last)
    sentences = _not_served(pair, one, other, "not_served" in clear)
    for group, name in ((first, one), (last, f"{other} of areas")):
        if table["too_few"][group]:
            riders = formats.count(table["riders"][group], "rider")
            too_few = f"With {riders} from {name}, there are too few to say who bears more."
            return " ".join([*sentences, too_few])

    known = measures(by_area.plan, miles)

    def both(key: str) -> str:
        return " against ".join(known[key].write(value) for value in known[key].values(pair))

    differing = []
    alike = []
    for key, (verb, noun) in _QUESTIONS.items():
        ours, theirs = pair[key]
        if not (ours or theirs):
            continue
        if key in clear and abs(ours - theirs) > _LEAST_DIFFERENCE * abs(theirs):
            differing.append(f"{verb} {'more' if ours > theirs else 'less'} ({both(key)})")
        else:
            alike.append(f"{noun} ({both(key)})")

    riders = formats.count(pair["riders"][first], "rider")
    if differing:
        sentences.append(f"Against {other}, the {riders} from {one} {formats.listing(differing)}.")
        if alike:
            sentences.append(f"There is no clear difference in {' or '.join(alike)}.")
    else:
        sentences.append(
            f"Between the {riders} from {one} and those from {other}, there is no clear "
            f"difference in {' or '.join(alike)}."
        )
    sentences.append(f"Their delay is {both('delay_min')}, and they save {both('saving_share')}.")
    return " ".join(sentences)


def _not_served(pair: pd.DataFrame, one: str, other: str, is_clear: bool) -> list[str]:
    """The trips that are left out or have no vehicle. No sentence if there are none."""
    missed = (pair["unserved"] + pair["left_out"]).tolist()
    trips = (pair["riders"] + pair["left_out"]).tolist()
    if not any(missed):
        return []
    verdict = "a clear difference" if is_clear else "no clear difference"
    return [
        f"Not served: {missed[0]:,} of the {formats.count(trips[0], 'trip')} from {one}, and "
        f"{missed[1]:,} of the {trips[1]:,} from {other}. That is {verdict}."
    ]


def figures_in_words(table: pd.DataFrame, shown: list[Measure], names: list[str]) -> pd.DataFrame:
    """Rows of figures as text, after their `names`. A row of too few riders is starred."""
    stars = np.where(table["too_few"], " *", "")
    cells = {each.label: [*map(each.write, each.values(table))] for each in shown}
    return pd.DataFrame({"": [*map(str.__add__, names, stars)], **cells})


def fifths_in_words(by_area: ByArea, fifths: Fifths, miles: bool) -> pd.DataFrame:
    shown = [Measure("areas", "Areas"), *measures(by_area.plan, miles).values()]
    return figures_in_words(fifths.table, shown, fifth_names(fifths))


def fifths_remarks(fifths: Fifths) -> str:
    few = f" * Under {FEWEST_RIDERS} riders: too few to judge." * bool(
        fifths.table["too_few"].any()
    )
    return (
        "Each fifth holds a fifth of the layer's areas, and equal values stay together. "
        f"A difference is clear if it is over {_LEAST_DIFFERENCE:.0%}, and if chance alone would "
        f"rarely give it between so many areas.{few}"
    )


def stops_finding(plan: Plan, use: pd.DataFrame) -> str:
    """`use` is the plan's table of `stop_use`."""
    used, boardings = use[use["calls"] > 0], use["boardings"].to_numpy()
    if not boardings.sum():
        return f"No shared ride uses any of the {formats.count(len(use), 'stop')}."
    half = int(np.searchsorted(np.cumsum(boardings), boardings.sum() / 2)) + 1
    names = stop_labels(use).map(lambda name: printable(name, 60))
    sentences = [
        f"Shared rides use {formats.count(len(used))} of {formats.count(len(use), 'stop')}, and "
        f"half of all boardings are at {formats.count(half)}.",
        f"The busiest is {names[0]}, with {formats.count(boardings[0], 'boarding')}.",
    ]
    if plan.trips.minutes is not None:
        fullest = use["most_vehicles"].idxmax()
        most = formats.count(use["most_vehicles"][fullest], "vehicle")
        sentences.append(f"At most, a stop holds {most} at once ({names[fullest]}).")
    return " ".join(sentences)


def saving_finding(plan: Plan, row: Mapping[str, Any]) -> str:
    """`row` is the plan's `saving_row`."""
    return (
        f"With {formats.count(row['stops'], 'stop')}, {formats.percent(row['share_sharing'])} of "
        f"riders share and save {formats.money(row['saving'], plan.parameters.currency)} in all: "
        f"{formats.percent(row['share_of_free'])} of what stopping anywhere would save."
    )


def curve_finding(curve: pd.DataFrame) -> str:
    """How few stops will do. `curve` is a table of `saving_by_count`."""
    enough = curve[curve["share_of_free"] >= 0.8]
    row = enough.iloc[0] if len(enough) else curve.iloc[curve["saving"].argmax()]
    opening = "Of the numbers tried, " + (
        "the fewest stops to keep four fifths of the saving are "
        if len(enough)
        else "none keeps four fifths of the saving; the best is "
    )
    return (
        f"{opening}{formats.count(row['stops'])}, with {formats.percent(row['share_of_free'])} of "
        "what stopping anywhere would save."
    )


def volumes_finding(volumes: Volumes, miles: bool) -> str:
    table = volumes.table
    if table.empty:
        return "No vehicle drives on any street."
    shared, alone = (float(table[key] @ table["length_m"]) for key in ("vehicles", "solo_vehicles"))
    quieter, busier = (
        formats.distance(table["length_m"][sign * table["change"] >= 1].sum(), miles)
        for sign in (-1, 1)
    )
    sentences = [
        f"Vehicles drive {formats.distance(shared, miles)}, against "
        f"{formats.distance(alone, miles)} if all ride alone.",
        f"{quieter} of street get quieter by a vehicle or more, and {busier} busier.",
    ]
    if len(streets := by_street(volumes)) and streets["change_km"][0] < 0:
        name, fall = printable(streets["street"][0], 60), -1000 * streets["change_km"][0]
        sentences.append(f"{name} loses the most driving, {formats.distance(fall, miles)}.")
    return " ".join(sentences)


def streets_in_words(streets: pd.DataFrame, miles: bool) -> pd.DataFrame:
    """The streets of `by_street` with the greatest falls and rises in driving."""
    change, distance = streets["change_km"], partial(formats.distance, miles=miles)
    rows = [
        [printable(name, 40), distance(1000 * alone), distance(1000 * by, signed=True)]
        for part in (streets[change < 0][:6], streets[change > 0][-3:])
        for name, _, alone, by in part.itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=["Street", "Driven if all ride alone", "Change"])


def moment_name(plan: Plan, minute: float) -> str:
    whole = formats.whole_minute(plan.trips.on_the_clock(np.array([minute]))[0])
    return f"minute {max(whole, 0):,}" if plan.trips.minutes is None else formats.clock(whole)


def playback_finding(plan: Plan, counts: pd.DataFrame) -> str:
    """`counts` is a table of `Movements.under_way`."""
    minute = busiest_minute(counts)
    row = counts[counts["minute"] == minute].iloc[0]
    untimed = " These trips have no times, so everyone leaves at once." * (
        plan.trips.minutes is None
    )
    return (
        f"The streets are fullest at about {moment_name(plan, minute)}, with "
        f"{formats.count(row['vehicles'], 'vehicle')} under way and "
        f"{formats.count(row['on_foot'], 'rider')} walking or waiting.{untimed}"
    )
