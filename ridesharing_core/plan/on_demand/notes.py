"""The sentences that go with a simulation's figures."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.on_demand.choice import USUAL_VALUE_OF_TIME
from ridesharing_core.plan.speeds.checking import warning_of
from ridesharing_core.plan.speeds.choosing import notes_on
from ridesharing_core.support.notes import counted

if TYPE_CHECKING:
    from ridesharing_core.plan.on_demand.simulation import Simulation


def notes_of(simulation: "Simulation") -> list[str]:
    """Return the assumptions and warnings of a simulation, each once."""
    trips = simulation.trips
    notes = list(trips.notes)
    if simulation.parameters.parties:
        notes = [note for note in notes if note != trips.party_note]
    notes += _on_riders(simulation)
    notes += _on_the_fleet(simulation)
    notes += _on_stops(simulation)
    if simulation.speeds is not None:
        notes += notes_on(simulation.speeds, trips, simulation.network)
    warning = warning_of(simulation.speed_check)
    if warning:
        notes.append(warning)
    return list(dict.fromkeys(notes))


def _on_riders(simulation: "Simulation") -> Iterator[str]:
    """Yield what was assumed about parties, arrival times, short trips and riders' choices."""
    trips = simulation.trips
    parameters = simulation.parameters
    journeys = simulation.journeys
    if parameters.parties and not trips.has_parties:
        yield "Each booking is assumed to be one passenger, since no column gives party sizes."
    arrive_within = trips.own_values("arrive_by")
    due = 0 if arrive_within is None else int(np.isfinite(arrive_within).sum())
    if due:
        yield (
            f"For {counted(due, 'rider')} with a time to arrive by, the departure is the latest "
            "from which the delay cap still ensures it."
        )
    walkers = int((journeys.is_served & ~journeys.rides).sum())
    if walkers:
        yield f"Trips too short to need a vehicle are walked, and count as served: {walkers:,}."
    if not parameters.choice:
        return
    own = [trips.own_values(role) for role in ("value_of_time", "sharing_factor")]
    if any(values is None or np.isnan(values).any() for values in own):
        mean = parameters.value_of_time or USUAL_VALUE_OF_TIME
        yield (
            "Riders' values of time and dislike of sharing are drawn from studies elsewhere, "
            f"scaled to an average of {parameters.currency}{mean:,.10g} an hour. They were not "
            "measured in this area."
        )


def _on_the_fleet(simulation: "Simulation") -> Iterator[str]:
    """Yield where the vehicles and their number came from."""
    parameters = simulation.parameters
    table = simulation.vehicle_table
    if table is not None:
        yield from table.notes
        if parameters.fleet_size not in (None, len(table)):
            yield (
                f"The table gives the fleet, {counted(len(table), 'vehicle')}, so the number "
                f"{parameters.fleet_size:,} is not used."
            )
    elif parameters.depot is None:
        yield (
            "Vehicles start spread over where the day's trips start. That is a forecast of demand: "
            "give a depot or a table of vehicles to do without it."
        )
    if simulation.was_searched:
        whom = "the passengers who do not decline" if parameters.choice else "passengers"
        yield (
            f"A fleet of {simulation.fleet_size:,} is the smallest found that serves "
            f"{100 * parameters.target_served:g}% of {whom}. Another dispatcher, or another day, "
            "may need more or fewer."
        )


def _on_stops(simulation: "Simulation") -> Iterator[str]:
    """Yield how the list of stops was used, and who was served at the door in spite of it."""
    stops = simulation.listed_stops
    if stops is None:
        return
    if not simulation.parameters.max_walk:
        yield f"With no walk allowed the service is door to door, so {stops.name} is not used."
        return
    yield from stops.notes
    space = simulation.space
    note = f"Riders walk to {counted(len(space.listed), 'stop')} of {stops.name}."
    off_the_streets = len(stops) - len(space.listed)
    if off_the_streets:
        note += f" Off the street network: {off_the_streets:,} more."
    answers = simulation.events.answers[simulation.journeys.rides]
    is_unlisted = space.listed_at(simulation.events.log["place"]) == EMPTY
    at_the_door = is_unlisted[answers["pickup_row"]] & (answers["walk_to"] == 0)
    if at_the_door.any():
        note += (
            " Served at the door, as they cannot walk or no two stops are within their limits: "
            f"{counted(int(at_the_door.sum()), 'rider')}."
        )
    yield note
