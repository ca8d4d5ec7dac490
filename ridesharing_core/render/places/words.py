"""What the results by place say, in sentences and in tables of text."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.places.by_area import (
    LEFT_OUT,
    MIN_RIDERS,
    NO_VALUE,
    WHO_IS_SERVED,
    ByArea,
    Changes,
    Figures,
    Quintiles,
    is_exact,
)
from ridesharing_core.plan.places.volumes import Volumes, by_street
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.metric_words import Units, left_out_phrase
from ridesharing_core.render.places.area_figures import SET_BY_FARES, areas_name, main_figures
from ridesharing_core.render.places.maps import quintile_names, stop_labels
from ridesharing_core.render.places.playback import busiest_minute
from ridesharing_core.render.report.document import Table
from ridesharing_core.support.arrays import Ints

POOREST = {
    "lowest": "The lowest values",
    "highest": "The highest values",
    "neither": "It does not measure wealth",
}
AREAS_NOT_PEOPLE = (
    "This describes areas, not people: a rider who starts in an area need not live there, or be "
    "like those who do. Trips also differ in length from area to area."
)
STOPS_ASSUME = (
    "Suggested stops come from clustering and local improvement, and are not proven the best. They "
    "are fitted to these very trips, so they may do less well on another day's."
)

_WEALTH = re.compile(r"income|hhinc|(?<![a-z])(inc|mhi)(?![a-z])|wage|earning|salary|revenu|renta")
_POVERTY = re.compile(r"poverty|inpov|(?<![a-z])pov|low_?inc")
_MARGIN_OF_ERROR = re.compile(r"moe|margin|error")
_MIN_DIFFERENCE = 0.05
_QUESTIONS = {
    "walk_mean_m": ("walk", "walking"),
    "stop_wait_mean_min": ("wait", "waiting"),
    "pickup_wait_mean_min": ("wait", "waiting"),
    "fare_mean": ("pay", "fares"),
}
"""The figures on which two quintiles are set against each other, each with its verb and noun."""
_ENOUGH_OF_THE_SAVING = 0.8
_ABOVE_ANYWHERE = (
    "That can pass 100%: with stops anywhere a group meets near the middle of its riders, while a "
    "fixed stop may lie further along their way and shorten the drive. Neither plan is proven the "
    "best."
)


def poorest_end(column: str) -> str:
    """Return a key of `POOREST`, guessed from a column's name."""
    name = column.lower()
    if _MARGIN_OF_ERROR.search(name):
        return "neither"
    if _POVERTY.search(name):
        return "highest"
    if _WEALTH.search(name):
        return "lowest"
    return "neither"


def likeliest_wealth(columns: list[str]) -> str:
    """Return the first column that seems to be income, else poverty, else the first of all."""
    return min(columns, key=lambda column: list(POOREST).index(poorest_end(column)))


def _not_served_sentence(reading: Reading) -> str:
    """Say how many trips are not served or are left out, or return "" if all are served."""
    clauses = []
    if reading["unserved"]:
        verb = "is" if reading["unserved"] == 1 else "are"
        riders = formats.count(reading["riders"], "rider")
        clause = f"{formats.count(reading['unserved'])} of {riders} {verb} not served"
        if reading["declined"] > 0:
            refused = formats.count(reading["refused"])
            declined = formats.count(reading["declined"])
            clause += f" ({refused} refused, {declined} declined)"
        clauses.append(clause)
    left_out = left_out_phrase(reading.result)
    if left_out:
        verb = "is" if reading[LEFT_OUT] == 1 else "are"
        clauses.append(f"{left_out} {verb} left out")
    return f"{'; '.join(clauses)}." if clauses else ""


def _on_who_is_not_served(reading: Reading) -> list[str]:
    sentence = _not_served_sentence(reading)
    return [sentence] if sentence else []


def _who_is_compared(changes: Changes, key: str, against: str) -> list[str]:
    """Say which riders the changes cover, unless both results serve all of the same trips."""
    sides = changes.after, changes.before
    served = [int(side.reading["served"]) for side in sides]
    trips = [int(side.trips.sum()) for side in sides]
    if len({*served, *trips, changes.served_in_both}) == 1:
        return []
    sentences = [
        f"{served[0]:,} of {formats.count(trips[0], 'trip')} are served, against {served[1]:,} of "
        f"{trips[1]:,} in {against}."
    ]
    if key not in WHO_IS_SERVED:
        both = formats.count(changes.served_in_both, "rider")
        sentences.append(f"Changes cover the {both} whom both serve.")
    return sentences


def judged_areas(figures: Figures, key: str) -> Ints:
    """Return the indices of the areas that have trips, and enough riders for this figure."""
    is_judged = (figures.trips > 0) & ~figures.too_few(key) & np.isfinite(figures.values(key))
    return np.flatnonzero(is_judged[:-1])


def area_finding(
    by_area: ByArea, figures: Figures, key: str, units: Units, against: str = ""
) -> list[str]:
    """Say who is not served, and then which areas are at the extremes of a figure or its change."""
    what = f"“{METRICS[key].label}”"
    if isinstance(figures, Changes):
        sentences = _who_is_compared(figures, key, against)
        what = f"Against {against}, the change in {what}"
    else:
        sentences = _on_who_is_not_served(figures.reading)
    lost = int(figures.serves_nobody[:-1].sum())
    if lost:
        with_trips = formats.count((figures.trips[:-1] > 0).sum(), "area")
        sentences.append(f"Nobody is served in {lost:,} of the {with_trips} where trips start.")

    rows = judged_areas(figures, key)
    if not len(rows):
        too_few = f"No area has {MIN_RIDERS} riders, too few to judge any. Try larger areas."
        return [*sentences, too_few]
    values = figures.values(key)
    lowest = rows[values[rows].argmin()]
    highest = rows[values[rows].argmax()]
    is_change = isinstance(figures, Changes)
    low = units.write(key, values[lowest], is_change)
    high = units.write(key, values[highest], is_change)

    def where(row: int) -> str:
        tied = int((values[rows] == values[row]).sum())
        return printable(by_area.names[row], 60) if tied == 1 else f"{tied:,} areas"

    among = ""
    if not is_exact(key):
        among = f", in the {formats.count(len(rows), 'area')} with {MIN_RIDERS} riders or more"
    if low == high:
        sentences.append(f"{what} is {low}{among or ' in every area'}.")
    else:
        sentences.append(
            f"{what} runs from {low} ({where(lowest)}) to {high} ({where(highest)}){among}."
        )
    return sentences


def area_remarks(by_area: ByArea, keys: Sequence[str], miles: bool) -> str:
    """Say how these figures are counted."""
    sentences = [f"Areas: {printable(areas_name(by_area.areas, miles), 100)}."]
    if not WHO_IS_SERVED.issuperset(keys):
        sentences.append("Riders count where they start, if they are served.")
    if "served_share" in keys and by_area.groups.left_out.any():
        sentences.append("Trips that are left out do not count in the share served.")
    if not SET_BY_FARES.isdisjoint(keys) and by_area.rule in by_area.result.fare_rules:
        sentences.append(f"Fares follow “{RULES[by_area.rule].label}”.")
    return " ".join([*sentences, *by_area.notes])


def too_few_remark(figures: Figures, key: str) -> str:
    """Say how many areas have too few riders to judge, or return "" if none has."""
    riders = figures.covered(key)[:-1]
    few = riders[figures.too_few(key)[:-1] & (riders > 0)]
    if not len(few):
        return ""
    return (
        f"Too few to judge: {formats.count(len(few), 'area')} with under {MIN_RIDERS} riders, "
        f"{formats.count(few.sum())} in all."
    )


def quintile_finding(quintiles: Quintiles, poorest: str, units: Units) -> list[str]:
    """Say whether riders from the poorest areas go unserved, or walk, wait or pay more.

    `poorest` is a key of `POOREST`.
    """
    groups = quintiles.groups
    column = printable(quintiles.column, 40)
    ranked = [group for group in quintiles.table.index if group < NO_VALUE]
    if poorest == "highest":
        ranked.reverse()
    pair = [ranked[0], ranked[-1]]
    if len(ranked) == 1:
        alike = f"Most areas have the same {column}, so they cannot be compared by it."
        return [*_on_who_is_not_served(groups.reading), alike]
    if poorest == "neither":
        one = f"the lowest fifth of areas by {column}"
        other = "the highest fifth"
    else:
        one = f"the poorest fifth of areas ({poorest} {column})"
        other = "the richest fifth"
    main = main_figures(groups)
    questions = [key for key in _QUESTIONS if key in main]
    clear = quintiles.clear_differences(pair[0], pair[1], questions)
    sentences = _not_served(quintiles, pair, one, other, "unserved" in clear)

    served = groups.values("served")
    for group, name in zip(pair, (one, f"{other} of areas"), strict=True):
        if served[group] < MIN_RIDERS:
            riders = formats.count(served[group], "rider")
            too_few = f"With {riders} served from {name}, there are too few to compare journeys."
            return [*sentences, too_few]

    def both(key: str) -> str:
        return " against ".join(units.write(key, value) for value in groups.values(key)[pair])

    differing = []
    unclear = []
    for key in questions:
        verb, noun = _QUESTIONS[key]
        ours, theirs = groups.values(key)[pair]
        # A difference is reported only if it is beyond chance and large enough to matter.
        if key in clear and abs(ours - theirs) > _MIN_DIFFERENCE * abs(theirs):
            differing.append(f"{verb} {'more' if ours > theirs else 'less'} ({both(key)})")
        elif not math.isclose(ours, theirs):
            unclear.append(f"{noun} ({both(key)})")

    riders = formats.count(served[pair[0]], "rider")
    if sentences:
        # The quintile has just been named in full.
        riders = f"{riders} served"
        one = one.split(" of areas")[0]
    if differing:
        sentences.append(f"Against {other}, the {riders} from {one} {formats.listing(differing)}.")
        if unclear:
            sentences.append(f"There is no clear difference in {' or '.join(unclear)}.")
    elif unclear:
        sentences.append(
            f"Between the {riders} from {one} and those from {other}, there is no clear "
            f"difference in {' or '.join(unclear)}."
        )
    delay = f"Their delay is {both('served_delay_mean_min')}"
    if "cost_saved_share" in main:
        delay += f", and they save {both('cost_saved_share')}"
    return [*sentences, f"{delay}."]


def _not_served(
    quintiles: Quintiles, pair: list[int], one: str, other: str, is_clear: bool
) -> list[str]:
    """Compare two groups' trips that are left out, refused or declined, if there are any."""
    trips = quintiles.groups.trips
    missed = trips - quintiles.groups.values("served").astype(np.int64)
    if not missed.any():
        return []
    first, last = pair

    def share(group: int) -> str:
        return f" ({formats.rate(missed[group] / trips[group])})" if trips[group] else ""

    sentences = [
        f"Not served: {missed[first]:,} of the {formats.count(trips[first], 'trip')}{share(first)} "
        f"from {one}, {missed[last]:,} of the {trips[last]:,}{share(last)} from {other}, and "
        f"{missed.sum():,} of {trips.sum():,} in all."
    ]
    if trips[pair].all():
        sentences.append(f"Between the two, that is {'a' if is_clear else 'no'} clear difference.")
    return sentences


def quintile_table(quintiles: Quintiles, units: Units) -> Table:
    """Return a table with a column for each group, so that any number of figures fits."""
    groups = quintiles.groups
    table = quintiles.table
    shown = table.index.to_numpy()
    stars = np.where(table["too_few"], " *", "")
    spans = [name.partition(": ")[2] or formats.MISSING for name in quintile_names(quintiles)]
    rows = [
        [printable(quintiles.column, 40), *spans],
        ["Areas", *map(formats.count, table["areas"])],
    ]
    for key in main_figures(groups):
        values = groups.values(key)[shown]
        rows.append([METRICS[key].label, *(units.write(key, value) for value in values)])
    headings = [group + star for group, star in zip(table["group"], stars, strict=True)]
    return Table(["", *headings], rows)


def quintile_remarks(quintiles: Quintiles) -> str:
    """Say how the quintiles are formed, and which codes were read as missing values."""
    sentences = [
        "Each fifth holds a fifth of the layer's areas that have a value, whether or not trips "
        "start in them."
    ]
    codes = quintiles.by_area.areas.missing_codes(quintiles.column)
    if codes:
        written = formats.listing([f"{code:.10g}" for code in codes])
        sentences.append(f"In “{printable(quintiles.column, 40)}”, {written} was read as no value.")
    return " ".join(sentences)


def stops_finding(result: Result, use: pd.DataFrame) -> str:
    """Say how much the listed stops are used. `use` is the result's table of `stop_use`."""
    boardings = use["boardings"].to_numpy()
    stops = formats.count(len(use), "stop")
    if not boardings.sum():
        return f"Nobody boards at any of the {stops}."
    half = int(np.searchsorted(np.cumsum(boardings), boardings.sum() / 2)) + 1
    names = stop_labels(use).map(lambda name: printable(name, 60))
    at_doors = result.tables.calls["boarding"].sum() - boardings.sum()
    elsewhere = f"; {at_doors:,} more are at the door" if at_doors else ""
    sentences = [
        f"Listed stops have {formats.count(boardings.sum(), 'boarding')}{elsewhere}.",
        f"Vehicles call at {formats.count((use['calls'] > 0).sum())} of the {stops}, and half of "
        f"those boardings are at {formats.count(half)}.",
        f"The busiest is {names[0]}, with {formats.count(boardings[0], 'boarding')}.",
    ]
    if result.trips.minutes is not None:
        fullest = use["most_vehicles"].idxmax()
        most = formats.count(use["most_vehicles"][fullest], "vehicle")
        sentences.append(f"At most, a stop holds {most} at once ({names[fullest]}).")
    return " ".join(sentences)


def saving_finding(row: Mapping[str, Any], currency: str) -> str:
    """Say what a plan saves with its suggested stops. `row` is its `saving_row`."""
    sentence = (
        f"With {formats.count(row['stops'], 'stop')}, {formats.rate(row['share_sharing'])} of "
        f"riders share and save {formats.money(row['saving'], currency)} in all: "
        f"{formats.rate(row['share_of_free'])} of what stopping anywhere would save."
    )
    return f"{sentence} {_ABOVE_ANYWHERE}" if row["share_of_free"] > 1 else sentence


def curve_finding(curve: pd.DataFrame, already_said: str = "") -> str:
    """Say how few stops will do. `curve` is a table of `saving_by_count`."""
    enough = curve[curve["share_of_free"] >= _ENOUGH_OF_THE_SAVING]
    if len(enough):
        row = enough.iloc[0]
        opening = "the fewest stops to keep four fifths of the saving are"
    else:
        row = curve.iloc[curve["saving"].argmax()]
        opening = "none keeps four fifths of the saving; the best is"
    sentence = (
        f"Of the numbers tried, {opening} {formats.count(row['stops'])}, with "
        f"{formats.rate(row['share_of_free'])} of what stopping anywhere would save."
    )
    if (curve["share_of_free"] > 1).any() and _ABOVE_ANYWHERE not in already_said:
        return f"{sentence} {_ABOVE_ANYWHERE}"
    return sentence


def volumes_finding(volumes: Volumes, miles: bool) -> str:
    """Say how far vehicles drive, and how much street gets quieter or busier."""
    table = volumes.table
    if table.empty:
        return "No vehicle drives on any street."
    write = partial(formats.distance, miles=miles, beside=np.inf)

    def driven(column: str) -> str:
        return write(float(table[column] @ table["length_m"]))

    if volumes.counts_empty_driving:
        driving = f"{driven('all_vehicles')}, {driven('empty_vehicles')} of it empty"
    else:
        driving = f"{driven('vehicles')} with riders (empty driving is not counted)"
    quieter = write(table["length_m"][table["all_change"] <= -1].sum())
    busier = write(table["length_m"][table["all_change"] >= 1].sum())
    sentences = [
        f"Vehicles drive {driving}, against {driven('solo_vehicles')} if the same riders go alone.",
        f"{quieter} of street get quieter by a vehicle or more, and {busier} busier.",
    ]
    streets = by_street(volumes)
    if len(streets) and streets["change_km"][0] < 0:
        name = printable(streets["street"][0], 60)
        fall = write(-1000 * streets["change_km"][0])
        sentences.append(f"{name} loses the most driving, {fall}.")
    return " ".join(sentences)


def volumes_remarks(volumes: Volumes) -> str:
    if volumes.counts_empty_driving:
        empty = "The fleet's empty driving is counted; going alone is taken to need none."
    else:
        empty = "Empty driving is not counted, since the rides have no vehicles yet."
    return (
        "Every drive takes its quickest route, whatever the traffic. Counts cover the whole period "
        f"and both directions, and no other traffic. {empty}"
    )


def streets_table(volumes: Volumes, miles: bool) -> Table:
    """Return a table of the streets with the greatest falls and rises in driving."""
    streets = by_street(volumes)
    change = streets["change_km"]
    write = partial(formats.distance, miles=miles, beside=np.inf)
    falls = streets[change < 0][:5]
    rises = streets[change > 0][-5:]
    rows = []
    for part in (falls, rises):
        for name, _, alone_km, change_km in part.itertuples(index=False):
            rows.append(
                [printable(name, 40), write(1000 * alone_km), write(1000 * change_km, signed=True)]
            )
    return Table(["Street", METRICS["solo_vehicle_km"].label, "Change"], rows)


def on_foot_name(result: Result) -> str:
    return "walking or waiting" if result.tables.riders["walk_m"].any() else "waiting"


def playback_finding(result: Result, counts: pd.DataFrame) -> str:
    """Say when the streets are fullest. `counts` is a table of `Movements.under_way`."""
    minute = busiest_minute(counts)
    row = counts[counts["minute"] == minute].iloc[0]
    whole = formats.whole_minute(result.trips.on_the_clock(np.array([minute]))[0])
    moment = formats.clock(whole)
    untimed = ""
    if result.trips.minutes is None:
        moment = f"minute {max(whole, 0):,}"
        untimed = " These trips have no times, so everyone leaves at once."
    return (
        f"The streets are fullest at about {moment}, with "
        f"{formats.count(row['vehicles'], 'vehicle')} under way and "
        f"{formats.count(row['on_foot'], 'rider')} {on_foot_name(result)}.{untimed}"
    )
