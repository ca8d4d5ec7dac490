"""The session that a file or a project of formats 1 and 2 stands for.

A project of format 2 kept its latest settings as a link spells them, beside a file of saved work
whose plan could be older. Plans held only the riders within the range of departures.
"""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.migrations import with_departures_as_a_filter
from ridesharing_core.plan.saving.parts import same_trips
from ridesharing_core.plan.saving.work import Work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui.session import sources
from ridesharing_core.ui.session.link import OWN
from ridesharing_core.ui.session.model import Choices, Display, Session
from ridesharing_core.ui.session.settings import SETTINGS, read_spelled, whole_number


def session_of(work: Work) -> Session:
    """Return the session of work that was saved in format 1 or 2."""
    record = work.view.get("format_2_project", {})
    settings = record.get("settings")
    whole = _whole_trips(work, settings)
    current = _on_all_trips(work.current, whole) if work.current else None
    scenarios = tuple(_on_all_trips(scenario, whole) for scenario in work.scenarios)

    if settings is not None and whole is not None:
        values, _ = read_spelled(settings, SETTINGS)
        session = Session(replace(whole, **work.loaded)).changed(**values)
    elif current is not None:
        rule = current.plan.parameters.guarantee or current.rule
        session = Session(current.plan.inputs, Display(rule=rule))
    else:
        session = Session(replace(whole or sources.load(), **work.loaded))

    plan = current.plan if current else None
    if plan is not None and _plans_the_same_riders(plan.inputs, session.inputs):
        plan = replace(plan, filtered_from=session.inputs)
    return replace(
        session,
        plan=plan,
        scenarios=scenarios,
        other_trips=tuple(
            trips for trips in work.other_trips if not same_trips(trips, session.inputs.trips)
        ),
        areas=work.areas,
        cover=work.cover,
        views=_views(record, scenarios),
    )


def _whole_trips(work: Work, settings: dict[str, str] | None) -> Inputs | None:
    """Return the trips before any filter, or None if they were not saved and cannot be read."""
    name = OWN if settings is None else settings.get("data", sources.FIRST_SAMPLE)
    if name == OWN:
        return Inputs(work.other_trips[0]) if work.other_trips else None
    riders = None
    with suppress(ValueError, KeyError):
        riders = whole_number((settings or {})["riders"], 1, max(sources.SAMPLE_SIZES))
    try:
        return sources.load(name, riders)
    except RidesharingError:
        return None


def _on_all_trips(scenario: Scenario, whole: Inputs | None) -> Scenario:
    """Return a scenario whose riders are a filter on the whole trips, if they are part of them."""
    if whole is None:
        return scenario
    inputs = with_departures_as_a_filter(scenario.plan.inputs, whole.trips)
    if not same_trips(inputs.trips, whole.trips):
        return scenario
    inputs = replace(inputs, trips=whole.trips, source=whole.source)
    return replace(scenario, result=replace(scenario.plan, filtered_from=inputs))


def _plans_the_same_riders(first: Inputs, second: Inputs) -> bool:
    return first.trips is second.trips and first.riders.fingerprint == second.riders.fingerprint


def _views(record: dict[str, Any], scenarios: tuple[Scenario, ...]) -> Choices:
    """Return the saved choices of the Places and Vehicles pages, as far as they can be read."""
    views: dict[str, dict[str, Any]] = {}
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        pages = json.loads(record["pages"])
        if pages["vehicles"]:
            views["export"] = {"with_vehicles": True}
        places = {name: value for name, value in pages["places"].items() if value is not None}
        views["places"] = places
        if "baseline" in places:
            places["baseline"] = scenarios[places["baseline"]].key
    return views
