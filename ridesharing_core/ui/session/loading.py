"""Bringing trips, streets, stops and areas into the session. Each is read on another thread."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyproj import Geod

from ridesharing_core.areas.filtering import trips_within
from ridesharing_core.areas.polygons import OUTSIDE, ends_in_degrees
from ridesharing_core.model.parameters import Parameters
from ridesharing_core.model.speeds import FIT
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.render import formats
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui.jobs import cancel_task, start_task
from ridesharing_core.ui.session import sources
from ridesharing_core.ui.session.model import Session, are_same_data_set
from ridesharing_core.ui.session.settings import defaults
from ridesharing_core.ui.session.tab import Notice, Offers, current_tab

_ANOTHER_CITY_M = 50_000


@dataclass(frozen=True)
class _Misfit:
    """Something that was loaded for other trips, and cannot serve the new ones."""

    name: str
    value: Any
    sentence: str


def load(name: str, read: Callable[[], Any], doing: str) -> None:
    """Start reading the session's `streets`, `stops`, `areas` or `vehicles` on another thread.

    `name` says which, and `doing` labels the progress bar.
    """
    start_task(name, lambda _: read(), lambda value: current_tab().change(**{name: value}), doing)


def use(name: str, value: Any) -> None:
    """Set one of the names that `load` takes at once, and cancel any reading of it under way."""
    cancel_task(name)
    current_tab().change(**{name: value})


def use_source(name: str, riders: int | None = None, offers: Offers = ()) -> None:
    """Plan one of the samples, or a file of the data folder."""
    use_trips(lambda: sources.load(name, riders), f"Reading {name}", offers=offers)


def use_trips(
    read: Callable[[], Inputs],
    doing: str,
    then_show: str | None = None,
    offers: Offers = (),
    settings: Mapping[str, Any] | None = None,
) -> None:
    """Start reading trips, and make them the session's when they are read.

    The other settings stay, except those that cannot serve these trips. A notice names those.

    Parameters
    ----------
    read
        Returns the trips as inputs. It runs on another thread.
    doing
        The label of the progress bar.
    then_show
        The page to go to afterwards.
    offers
        The buttons to show if reading fails.
    settings
        Settings that come with the trips.
    """
    given = dict(settings or {})
    session = current_tab().session

    def work(progress: Progress) -> tuple[Inputs, list[_Misfit]]:
        loaded = read()
        if are_same_data_set(session.inputs, loaded):
            return loaded, []
        misfits = _misfits(session, loaded.trips, progress)
        return loaded, [each for each in misfits if each.name not in given]

    def adopt(found: tuple[Inputs, list[_Misfit]]) -> None:
        """Take the loaded trips, clear the settings that do not fit them, and say so."""
        tab = current_tab()
        loaded, misfits = found
        # A setting that the planner changed during the reading is left alone.
        misfits = [each for each in misfits if tab.session.value(each.name) == each.value]
        values: dict[str, Any] = {each.name: defaults().get(each.name) for each in misfits}
        if not are_same_data_set(tab.session.inputs, loaded):
            values |= {"row": None, "map_position": None}
        values |= given
        moves = tab.moves
        tab.change(trips=loaded.trips, source=loaded.source, **values)
        if misfits:
            # If the trips started another project, add to the notice that says so.
            notice = Notice("")
            if tab.moves != moves and tab.notices:
                notice = tab.notices.pop()
            sentences = [notice.text, *(each.sentence for each in misfits)]
            tab.notices.append(replace(notice, text=" ".join(sentences).strip()))
        tab.next_page = then_show or tab.next_page

    start_task("trips", work, adopt, doing, offers)


def _misfits(session: Session, trips: Trips, progress: Progress) -> list[_Misfit]:
    """Return the session's settings and loaded files that cannot serve the new trips."""
    inputs = session.inputs
    sentences = {}
    if inputs.departures is not None:
        sentences["departures"] = "The range of departures is cleared."
    if inputs.demand_scale != 1:
        sentences["demand_scale"] = "All of these riders are planned, and not only a share."
    if _has_hours_of_its_recipe(inputs):
        sentences["service_hours"] = "The service hours of the made-up trips are cleared."
    if inputs.service_area is not None and not len(trips_within(trips, inputs.service_area)):
        sentences["service_area"] = "The service area holds none of these trips, so it is left out."
    if session.areas is not None:
        found, _ = session.areas.locate(ends_in_degrees(trips).reshape(-1, 2))
        if np.all(found == OUTSIDE):
            sentences["areas"] = f"{session.areas.name} covers none of them, so it is left out."
    if inputs.stops is not None and not _has_a_stop_nearby(inputs, trips):
        sentences["stops"] = f"The stops of {inputs.stops.name} are far away, so they are left out."
    if inputs.speeds and inputs.speeds.source == FIT and _are_far_apart(inputs.trips, trips):
        sentences["speeds"] = "The speeds were fitted to trips far away, so they are left out."
    has_own_places = inputs.vehicles is not None or inputs.parameters.depot is not None
    if has_own_places and _are_far_apart(inputs.trips, trips):
        if inputs.vehicles is not None:
            sentences["vehicles"] = "The listed vehicles start far away, so they are left out."
        if inputs.parameters.depot is not None:
            sentences["depot"] = "The depot is far away, so it is left out."
    if inputs.streets is not None:
        off = len(trips) - _riders_on_the_streets(inputs, trips, progress)
        if off > len(trips) / 2:
            sentences["streets"] = (
                f"{formats.count(off)} of these {formats.count(len(trips), 'trip')} lie off "
                f"{inputs.streets.name}, so distances are now straight lines."
            )
    return [_Misfit(name, session.value(name), words) for name, words in sentences.items()]


def _has_hours_of_its_recipe(inputs: Inputs) -> bool:
    """Return whether the service hours are those that making synthetic trips set.

    They would turn away the riders of other trips.
    """
    hours = inputs.parameters.service_hours
    if hours is None or not inputs.trips.synthetic:
        return False
    # It loads SciPy, for which the first map does not wait.
    from ridesharing_core.demand.generator import demand_of

    demand = demand_of(inputs.trips)
    return demand is not None and demand.recipe.service_hours == hours


def _are_far_apart(first: Trips, second: Trips) -> bool:
    """Return whether two sets of trips lie in different cities, going by their median origins."""
    if not (len(first) and len(second)):
        return False
    first_centre = np.median(ends_in_degrees(first)[:, 0], axis=0)
    second_centre = np.median(ends_in_degrees(second)[:, 0], axis=0)
    *_, metres = Geod(ellps="WGS84").inv(*first_centre, *second_centre)
    return bool(metres > _ANOTHER_CITY_M)


def _has_a_stop_nearby(inputs: Inputs, trips: Trips) -> bool:
    try:
        problem_of(trips, Parameters(), stops=inputs.stops)
    except RidesharingError:
        return False
    return True


def _riders_on_the_streets(inputs: Inputs, trips: Trips, progress: Progress) -> int:
    """Return how many of the trips the streets of `inputs` can serve."""
    # The first map does not wait for the street engine to be imported.
    from ridesharing_core.streets.space import riders_on

    assert inputs.streets is not None
    try:
        return riders_on(trips, inputs.streets, progress, inputs.parameters.max_to_street)
    except RidesharingError:
        return 0  # The network cannot even be drawn in these trips' projection.
