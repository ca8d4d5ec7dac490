"""From trips, parameters and vehicles to a simulation."""

from os import PathLike

import pandas as pd

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.bookings import bookings_of
from ridesharing_core.plan.on_demand.choice import check_choice
from ridesharing_core.plan.on_demand.runs import Runner
from ridesharing_core.plan.on_demand.scene import scene_for
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.problems import network_for
from ridesharing_core.plan.speeds.choosing import SpeedsChoice, speeds_for
from ridesharing_core.simulation.records import Method
from ridesharing_core.simulation.running import USUAL_METHOD, needs_compiling
from ridesharing_core.streets.network import Network
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.trips.listed_stops import ListedStops, read_stops
from ridesharing_core.trips.reader import read_trips
from ridesharing_core.trips.trips import Trips
from ridesharing_core.trips.vehicle_table import MAX_VEHICLES, VehicleTable, read_vehicles

COMPILING = "Preparing the simulation for this computer. That happens once, and can take a minute"
_RUNNING = "Answering the bookings"
_SHARE_FOR_STREETS = 0.25
"""The part of the progress bar that preparing a street network takes."""


def simulate(
    trips: Trips | pd.DataFrame | str | PathLike[str],
    parameters: Parameters | None = None,
    *,
    streets: Network | str | PathLike[str] | None = None,
    stops: ListedStops | pd.DataFrame | str | PathLike[str] | None = None,
    speeds: SpeedsChoice = None,
    vehicles: VehicleTable | pd.DataFrame | str | PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Run a fleet through each service day, answering requests one by one as they are booked.

    The first call on a machine compiles the dispatcher. The compiled code is cached.

    Parameters
    ----------
    trips
        The result of `read_trips`, or a path or DataFrame that it reads with no options. They need
        departure times.
    parameters
        The settings of the service. With no `fleet_size` and no `vehicles`, the fewest vehicles
        that serve `target_served` are searched for.
    streets
        A street file, the result of `read_streets`, or "download". Straight lines if omitted.
    stops
        The only stops to which riders walk, as for `solve`. They are used only with a `max_walk`.
    speeds
        In place of the one `drive_speed`, as for `solve`.
    vehicles
        A file or DataFrame with a row for each shift: `vehicle_id`, `lon`, `lat` and, if wanted,
        `seats`, `wheelchair_spaces`, `start` and `end`. It takes the place of `fleet_size`.
    progress
        Called with the fraction done, from 0 to 1, and a phrase. An exception that it raises
        cancels the work.

    Returns
    -------
    Simulation
        Each rider's outcome, times and fare, and each vehicle's day.

    Raises
    ------
    RidesharingError
        If the trips, streets, stops, speeds or vehicles cannot be used, or no fleet is found that
        meets the target.

    Examples
    --------
    One van takes two neighbours, and cannot reach a third rider in time:

    >>> import pandas as pd
    >>> from ridesharing_core import Parameters, simulate
    >>> trips = pd.DataFrame(
    ...     [
    ...         ["08:00", -73.990, 40.750, -73.960, 40.780],
    ...         ["08:01", -73.988, 40.752, -73.961, 40.779],
    ...         ["08:02", -73.900, 40.700, -73.910, 40.710],
    ...     ],
    ...     columns=["departure", "origin_lon", "origin_lat", "destination_lon", "destination_lat"],
    ... )
    >>> simulate(trips, Parameters(fleet_size=1)).riders["status"].tolist()
    ['served', 'served', 'refused']
    """
    if not isinstance(trips, Trips):
        trips = read_trips(trips)
    parameters = parameters or Parameters()
    _check(trips, parameters)
    progress(0.0, "Preparing the trips")
    if vehicles is not None and not isinstance(vehicles, VehicleTable):
        vehicles = read_vehicles(vehicles)
    if stops is not None and not isinstance(stops, ListedStops):
        stops = read_stops(stops, trips)
    network = network_for(trips, streets)
    inputs = Inputs(
        trips,
        streets=network,
        stops=stops,
        parameters=parameters,
        speeds=speeds_for(speeds, trips, network, parameters, part_of(progress, 0, 0)),
        on_demand=True,
        vehicles=vehicles,
    )
    return _run(inputs, None, progress, USUAL_METHOD)


def simulation_of(
    inputs: Inputs, progress: Progress = no_progress, method: Method = USUAL_METHOD
) -> Simulation:
    """Simulate some inputs. Only benchmarks and tests choose another `method`."""
    _check(inputs.riders, inputs.parameters)
    return _run(inputs, inputs, progress, method)


def _check(trips: Trips, parameters: Parameters) -> None:
    """Raise `RidesharingError` for trips or parameters that cannot be simulated."""
    if not len(trips):
        raise RidesharingError(
            "There are no trips to simulate. Choose other trips, or a wider range of departures."
        )
    if trips.minutes is None:
        raise RidesharingError(
            f"{trips.name} has no departure times, and a simulation answers bookings as they come. "
            "Choose the column that has the times, or spread the trips over a period when reading "
            "them."
        )
    if (parameters.fleet_size or 0) > MAX_VEHICLES:
        raise RidesharingError(
            f"A simulation takes at most {MAX_VEHICLES:,} vehicles, not "
            f"{parameters.fleet_size:,}. Give fewer."
        )
    check_choice(parameters)


def _run(
    inputs: Inputs, filtered_from: Inputs | None, progress: Progress, method: Method
) -> Simulation:
    """Simulate the given fleet or, if none is given, the smallest found that meets the target."""
    given = inputs.riders
    parameters = inputs.parameters
    preparing = 0.0 if inputs.streets is None else _SHARE_FOR_STREETS
    scene = scene_for(
        given,
        parameters,
        inputs.streets,
        inputs.stops,
        inputs.speeds,
        inputs.vehicles,
        part_of(progress, 0, preparing),
    )
    runner = Runner(scene, bookings_of(scene, parameters), parameters, method)

    is_compiling = needs_compiling()

    def report(fraction: float, doing: str) -> None:
        phrase = COMPILING if is_compiling and fraction == 0 else doing
        progress(preparing + (1 - preparing) * fraction, phrase)

    fleet = inputs.vehicles or parameters.fleet_size
    if fleet is None:
        events = runner.smallest_fleet(report)
    else:
        report(0.0, _RUNNING)
        events = runner.run(fleet, lambda done: report(done, _RUNNING))
    progress(1.0, _RUNNING)
    return Simulation(
        trips=scene.trips,
        parameters=parameters,
        events=events,
        scene=scene,
        given=given,
        network=inputs.streets,
        listed_stops=inputs.stops,
        speeds=inputs.speeds,
        vehicle_table=inputs.vehicles,
        filtered_from=filtered_from,
    )
