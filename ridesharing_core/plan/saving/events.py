"""A simulation in saved work: all that happened, so that no later dispatcher changes a figure."""

from dataclasses import replace
from typing import Any

import numpy as np

from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.events import ANSWER, LOG_ROW, REFUSALS, SHIFT, Events
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.saving.archive import Reader, Writer, require
from ridesharing_core.simulation.records import END, SERVED, START, STOP
from ridesharing_core.support.errors import RidesharingError

_TABLES = {"answers": ANSWER, "log": LOG_ROW, "shifts": SHIFT}
_LARGEST = 1e10


def write_events(simulation: Simulation, writer: Writer) -> dict[str, Any]:
    """Store a simulation's events, as an array for each field.

    A row's `place` is stored as its position in the list of stops.
    """
    log = simulation.events.log.copy()
    log["place"] = simulation.space.listed_at(log["place"])
    events = replace(simulation.events, log=log)
    return {
        name: {field: writer.array(getattr(events, name)[field]) for field in kind.names or ()}
        for name, kind in _TABLES.items()
    }


def read_events(saved: dict[str, Any], reader: Reader) -> Events:
    """Read the events from `write_events`. `simulation_from` checks them against their inputs."""
    tables = {}
    for name, kind in _TABLES.items():
        fields = {
            field: reader.array(saved[name][field], kind[field].kind) for field in kind.names or ()
        }
        (shape,) = {values.shape for values in fields.values()}
        require(len(shape) == 1)
        tables[name] = np.zeros(shape, kind)
        for field, values in fields.items():
            if field == "on_foot_m":
                # On streets it is infinite for a trip that nobody would walk.
                require((values >= 0).all())
            else:
                require((np.abs(values) < _LARGEST).all())
            tables[name][field] = values
    events = Events(**tables)
    _check(events)
    return events


def _check(events: Events) -> None:
    """Raise `DamageError` unless the events agree with each other."""
    answers = events.answers
    log = events.log
    shifts = events.shifts
    require(len(answers) and (answers["passengers"] > 0).all())
    require(_is_within(answers["outcome"], max(REFUSALS) + 1))
    require(_is_within(answers["day"], len(answers)) and _is_within(shifts["day"], len(answers)))
    require((log["metres"] >= 0).all())
    for length in ("walk_to", "walk_from", "direct_m"):
        require((answers[length] >= 0).all())

    # Each shift's rows are together, from its one start to its one end.
    is_start = log["kind"] == START
    require(_is_within(log["kind"], END + 1) and is_start.sum() == len(shifts))
    require(np.array_equal(log["shift"], np.cumsum(is_start) - 1) and is_start[:1].all())
    require(np.array_equal(log["kind"] == END, np.roll(is_start, -1)))

    # Whoever rides is picked up at a stop, and dropped off at a later stop of the same shift.
    rides = answers["pickup_row"] != EMPTY
    pickups = answers["pickup_row"][rides]
    dropoffs = answers["dropoff_row"][rides]
    require((answers["dropoff_row"][~rides] == EMPTY).all())
    require((answers["outcome"][rides] == SERVED).all() and (pickups < dropoffs).all())
    for rows in (pickups, dropoffs):
        require(_is_within(rows, len(log)) and (log["kind"][rows] == STOP).all())
    require(np.array_equal(log["shift"][pickups], log["shift"][dropoffs]))


def _is_within(values: Any, count: int) -> bool:
    """Return whether every value is an index into `count` things."""
    return bool(((values >= 0) & (values < count)).all())


def simulation_from(inputs: Inputs, events: Events) -> Simulation:
    """Rebuild a simulation exactly as it was saved, without running it."""
    # Plans start sooner without the dispatcher.
    from ridesharing_core.plan.on_demand.scene import scene_for

    given = inputs.riders
    require(len(given) and given.minutes is not None)
    scene = scene_for(
        given, inputs.parameters, inputs.streets, inputs.stops, inputs.speeds, inputs.vehicles
    )
    if len(events.answers) != len(scene.trips):
        # Only streets leave riders out, so without them the file must be damaged.
        require(inputs.streets is not None)
        raise RidesharingError(
            "The saved simulation does not fit the saved trips and streets. Simulate them again."
        )
    log = events.log.copy()
    xy = np.column_stack([log["x"], log["y"]])
    require(np.isfinite(given.to_lonlat(xy)).all())
    listed = scene.space.listed_at(scene.in_space(scene.listed))
    require(np.isin(log["place"], [EMPTY, *listed]).all())
    log["place"] = scene.space.locate(xy, log["place"])
    simulation = Simulation(
        trips=scene.trips,
        parameters=inputs.parameters,
        events=replace(events, log=log),
        scene=scene,
        given=given,
        network=inputs.streets,
        listed_stops=inputs.stops,
        speeds=inputs.speeds,
        vehicle_table=inputs.vehicles,
        filtered_from=inputs,
    )
    require(_is_within(events.shifts["vehicle"], len(simulation.vehicle_ids)))
    return simulation
