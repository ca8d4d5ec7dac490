"""What each rider of a plan or a simulation pays and bears. Amounts are in money.

A *scheme* is a way to charge: the key of a fare rule, or `TARIFF`.
"""

from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.model.costs import walking_cost
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.result import SERVED, Result
from ridesharing_core.support.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.simulation import Simulation

TARIFF = "tariff"
EVEN = "even"


def scheme_in_force(result: Result, rule: str) -> str:
    """Return the scheme by which riders pay, given that the planner has chosen `rule`."""
    if not result.fare_rules:
        return TARIFF
    return rule if rule in result.fare_rules else DEFAULT_RULE


def scheme_label(scheme: str) -> str:
    return "Tariff" if scheme == TARIFF else RULES[scheme].label


def fares_under(result: Result, scheme: str) -> Floats:
    """Return each rider's fare under a scheme.

    If the result has a tariff, a fare rule gives what it would have charged for the same trips.
    """
    if scheme == TARIFF:
        return result.fares(DEFAULT_RULE)
    if result.fare_rules:
        return result.fares(scheme)
    return split_by_leg(result, scheme, result.parameters.gamma)


def split_by_leg(simulation: Result, rule: str, gamma: float) -> Floats:
    """Return the fares of a simulation if each leg's price is split by `rule`."""
    return cast("Simulation", simulation).split_fares(rule, gamma)


def savings_at(result: Result, fares: Floats) -> Floats:
    """Return each rider's gain over going alone at these fares; NaN unless they are served."""
    riders = result.tables.riders
    savings: Floats = riders["solo_cost"].to_numpy() - riders["burden_cost"].to_numpy() - fares
    return savings


def is_loss(result: Result, savings: Floats) -> Flags:
    """Return which savings are negative by more than rounding."""
    return np.asarray(savings < -result.money(TOLERANCE))


def anyone_walks(result: Result) -> bool:
    """Return whether any rider walks to or from a stop."""
    riders = result.tables.riders
    return bool((riders["walk_to_m"].to_numpy() + riders["walk_from_m"].to_numpy() > 0).any())


def sharers_bear_anything(result: Result) -> bool:
    """Return whether any sharer has a burden. If none has, the paper's rule splits evenly."""
    riders = result.tables.riders
    return bool((riders["burden_cost"].to_numpy()[riders["shares"].to_numpy()] > 0).any())


def at_stake(result: Result) -> Flags:
    """Return which riders can gain or lose: a plan's sharers, or all whom a simulation carries."""
    riders = result.tables.riders
    if result.on_demand:
        return np.asarray(riders["pickup_call"].to_numpy() != EMPTY)
    return np.asarray(riders["shares"].to_numpy())


def rides_of(result: Result) -> Ints:
    """Return each rider's ride, or `EMPTY` for one who has none."""
    tables = result.tables
    # A call of `EMPTY`, which is -1, picks the entry that is appended here.
    ride_at_call = np.append(tables.calls["ride"].to_numpy(np.int64), EMPTY)
    rides: Ints = ride_at_call[tables.riders["pickup_call"].to_numpy()]
    return rides


def fellow_riders(result: Result, rider: int) -> Ints:
    """Return a rider and all who are aboard with them at some time, in the order of boarding."""
    tables = result.tables
    boards = tables.riders["pickup_call"].to_numpy()
    alights = tables.riders["dropoff_call"].to_numpy()
    if boards[rider] == EMPTY:
        return np.array([rider])
    rides = rides_of(result)
    overlaps = (boards < alights[rider]) & (alights > boards[rider])
    fellows = np.flatnonzero(overlaps & (rides == rides[rider]))
    return np.asarray(fellows[np.argsort(boards[fellows], kind="stable")])


def burden_parts(result: Result, riders: Any = slice(None)) -> tuple[Floats, Floats]:
    """Return these riders' costs of walking, and their costs of delay."""
    parameters = result.parameters

    def column(name: str) -> Any:
        return result.tables.riders[name].to_numpy()[riders]

    legs = sum(walking_cost(column(end), parameters) for end in ("walk_to_m", "walk_from_m"))
    walks_all_the_way = (column("status") == SERVED) & (column("pickup_call") == EMPTY)
    walk_cost = np.where(walks_all_the_way, column("solo_cost"), result.money(legs))
    return walk_cost, np.maximum(column("delay_min"), 0) * parameters.value_of_time / 60


def rider_times(result: Result, riders: Ints) -> pd.DataFrame:
    """Return how some served riders spend their minutes, indexed as the result's riders.

    Columns: `walking`, of which `walking_on` is from the drop-off, `waiting`, `riding` (stops
    included), the same trip `alone`, and the `delay` between the two.
    """
    parameters = result.parameters
    own = result.tables.riders.iloc[riders]
    pace = result.space.detour(parameters) * 60 / (1000 * parameters.walk_speed)
    boards = own["departure"] + own["pickup_wait_min"]
    alights = np.append(result.tables.calls["leaves"].to_numpy(), np.nan)[own["dropoff_call"]]
    times = pd.DataFrame(
        {
            "walking": own["walk_m"] * pace,
            "walking_on": own["walk_from_m"] * pace,
            "waiting": own["wait_min"],
            "riding": (alights - boards).fillna(0.0),
            "delay": own["delay_min"],
        }
    )
    return times.assign(alone=times.eval("walking + waiting + riding - delay"))


def rider_outcomes(result: Result, rule: str, riders: Ints) -> pd.DataFrame:
    """Return what sharing costs and saves some riders in rides, indexed as the result's riders.

    Columns: `row`, `rider_id`, `car_id`, `riders` (in the ride), `trip_m`, `walk_m`, `delay_min`,
    `fare`, `fare_share` (of all the ride's fares), `walk_cost`, `delay_cost`, `solo_cost` and
    `loss`, which is negative for a saving.
    """
    table = result.tables.riders
    given = result.trips.table
    every_ride = rides_of(result)
    every_fare = result.fares(rule)
    is_carried = every_ride != EMPTY
    rides = every_ride[riders]
    fares = every_fare[riders]
    price = np.bincount(every_ride[is_carried], every_fare[is_carried])[rides]
    walk_cost, delay_cost = burden_parts(result, riders)
    columns = {
        "row": given["row"].to_numpy()[riders],
        "rider_id": given["rider_id"].array[riders],
        "car_id": rides + 1,
        "riders": np.bincount(every_ride[is_carried])[rides],
        "trip_m": result.space.by_car[riders],
        "walk_m": table["walk_m"].to_numpy()[riders],
        "delay_min": table["delay_min"].to_numpy()[riders],
        "fare": fares,
        "fare_share": np.divide(fares, price, np.full(len(riders), np.nan), where=price > 0),
        "walk_cost": walk_cost,
        "delay_cost": delay_cost,
        "solo_cost": table["solo_cost"].to_numpy()[riders],
        "loss": -result.savings(rule)[riders],
    }
    return pd.DataFrame(columns, index=riders)


def share_rewarding_walks(result: Result, fares: Floats) -> float:
    """Return the share of rides in which, of any two riders, the one who bears more pays less.

    Only rides whose riders differ in what they bear are counted. NaN if there are none.
    """
    rides = rides_of(result)
    burdens = result.tables.riders["burden_cost"].to_numpy()
    tie = result.money(TOLERANCE)
    carried = np.flatnonzero(rides != EMPTY)
    order = carried[np.lexsort((burdens[carried], rides[carried]))]
    differs = np.zeros(rides.max(initial=EMPTY) + 1, bool)
    fails = differs.copy()
    # Each rider is set against the next in their ride, then the next but one, and so on.
    places = np.arange(len(order))
    gap = 1
    while True:
        places = places[places + gap < len(order)]
        if not len(places):
            break
        places = places[rides[order[places]] == rides[order[places + gap]]]
        lighter = order[places]
        heavier = order[places + gap]
        bears_more = burdens[heavier] - burdens[lighter] > tie
        pays_no_less = fares[heavier] - fares[lighter] >= -tie
        differs[rides[lighter[bears_more]]] = True
        fails[rides[lighter[bears_more & pays_no_less]]] = True
        gap += 1
    return float((~fails[differs]).mean()) if differs.any() else np.nan
