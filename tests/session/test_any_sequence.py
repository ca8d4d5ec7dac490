"""No sequence of actions breaks the session, and the same sequences find faults put back."""

from dataclasses import replace

import pytest

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.ui.session import model
from tests.session.machine import PAGES, Planner

GUARANTEED = {"guarantee": "even"}
FILTERED = {"departures": "460_490"}
ON_DEMAND = {"mode": "on_demand", "fleet_size": "6", "max_walk": "200"}
STARTS = [
    service | guarantee | departures
    for service in ({}, ON_DEMAND)
    for guarantee in (GUARANTEED, {})
    for departures in (FILTERED, {})
]
"""The address at which each walk begins. Its place in this list is its seed."""


def walk(seed):
    with Planner(seed, **STARTS[seed]) as planner:
        planner.walk()


@pytest.mark.parametrize("seed", range(len(STARTS)))
def test_no_sequence_of_actions_changes_a_setting_unasked_or_loses_work(seed):
    walk(seed)


@pytest.mark.parametrize(
    ("page", "service"),
    [
        *((page, {}) for page in PAGES),
        *((page, ON_DEMAND) for page in PAGES[:-1] if page != "trips"),
    ],
)
def test_no_control_on_a_page_changes_more_than_it_names(page, service):
    """A sequence that is sure to reach this page, with a filter, stops and a scenario in force."""
    with Planner(0, **GUARANTEED, **FILTERED, **service) as planner:
        planner.keep_a_scenario_and_open_it()
        planner.upload_stops()
        for _ in range(15):
            if planner.page.lower() != page:
                planner.turn_page(page)
            planner.use_one_of(planner.app.main)
            planner.check_the_screen()
        planner.all_that_was_saved_reopens()
        planner.restart()


def test_no_control_of_a_service_on_demand_changes_more_than_it_names():
    with Planner(0, **ON_DEMAND) as planner:
        for _ in range(15):
            if not planner.app.inputs.on_demand:
                planner.flip_the_switch()
            planner.use_the_sidebar()
        assert len([name for name in planner.tried if name.startswith("setting_")]) > 12
        planner.save_to_a_file()
        planner.restart()


def trips_go_by_their_name(patch):
    def holds(session, inputs):
        return inputs.trips.name == session.inputs.trips.name or inputs.source is None

    patch.setattr(model.Session, "holds_trips_of", holds)


def the_guarantee_stays_behind(patch):
    patch.setattr(model, "_with_guarantee_on_the_rule", lambda before, after: after)


def a_scenario_holds_only_its_filtered_trips(patch):
    def without_tables(scenario):
        result = scenario.result
        return replace(scenario, result=replace(result, filtered_from=Inputs(result.given)))

    patch.setattr(model.Scenario, "without_tables", without_tables)


@pytest.mark.parametrize(
    ("put_back", "finding"),
    [
        (trips_go_by_their_name, "other trips took over the project"),
        (the_guarantee_stays_behind, "guarantee is on another rule|differs from what was on"),
        (a_scenario_holds_only_its_filtered_trips, "other inputs opened"),
    ],
)
def test_it_finds_a_fault_that_is_put_back(monkeypatch, put_back, finding):
    put_back(monkeypatch)
    with pytest.raises(AssertionError, match=finding):
        for seed in range(len(STARTS)):
            walk(seed)
