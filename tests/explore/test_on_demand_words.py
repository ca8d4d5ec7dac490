"""What is said of a simulation agrees with its figures, under the settings that change them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import read_trips, simulate
from ridesharing_core.analyses import fleet_size, operations, what_helps
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.render import simulation_words
from ridesharing_core.render.map.simulation import journey_highlight
from ridesharing_core.ui.session.model import Session
from tests.explore.test_on_demand import SERVICE, TOWN, on_demand
from tests.trips.files import ZURICH, town
from tests.visits import checked


def subject_with(trips=TOWN, vehicles=None, **values):
    return Subject(simulate(trips, replace(SERVICE, **values), vehicles=vehicles))


def answer_of(analysis, subject):
    return analysis.blocks(subject)[0].text


def test_with_choice_the_target_says_whom_it_counts_and_those_who_decline_can_be_won():
    subject = subject_with(choice=True, flat_fare=9, fleet_size=12, max_wait=40, max_delay=60)
    assert subject.reading["declined"] and not subject.reading["refused"]
    assert "95% of those who do not decline" in simulation_words.headline(subject.reading, 3)
    assert "95% of those who do not decline" in answer_of(fleet_size.ANALYSIS, subject)
    assert "would help most" in answer_of(what_helps.ANALYSIS, subject)


def test_hours_that_turn_requests_away_are_named_as_the_cause_and_the_cure():
    subject = subject_with(service_hours="07:00-11:00", fleet_size=4)
    minutes = TOWN.on_the_clock(TOWN.minutes)
    outside = np.count_nonzero((minutes < 7 * 60) | (minutes > 11 * 60))
    cause = f"the {outside} requests outside the service hours"
    assert cause in answer_of(fleet_size.ANALYSIS, subject)
    assert answer_of(what_helps.ANALYSIS, subject).startswith("Running at all hours would help")


def test_listed_vehicles_keep_their_names_and_hours_and_are_told_from_the_charted_fleets():
    lon, lat = TOWN.table[["origin_lon", "origin_lat"]].median()
    rows = {"vehicle_id": ["Blue"], "lon": lon, "lat": lat, "start": "08:00", "end": "11:00"}
    subject = subject_with(vehicles=pd.DataFrame(rows))
    result = subject.result
    assert simulation_words.hours_phrase(result) == "the listed shifts"
    assert "in place of the listed ones" in answer_of(fleet_size.ANALYSIS, subject)
    rider = int(result.tables.riders["pickup_call"].argmax())
    assert "Aboard vehicle Blue" in str(journey_highlight(result, rider)["legend"])


def test_the_counts_under_the_share_served_are_of_passengers_where_the_share_is():
    frame = town(4, ZURICH).assign(
        departure=pd.date_range("2026-01-05 08:00", periods=4, freq="2h"), passengers=[1, 1, 2, 6]
    )
    reading = subject_with(frame, parties=True, max_wait=60, max_delay=90).reading
    tile = simulation_words.headline_tiles(reading, miles=False).tiles[0]
    assert (tile.value, tile.remark) == ("40.0%", "4 of 10 passengers")


def test_no_hour_is_called_the_worst_in_a_tie_and_no_fleet_is_not_called_free():
    frame = town(2, ZURICH).assign(departure=["2026-01-05 08:00", "2026-01-05 10:00"])
    subject = subject_with(frame, fleet_size=0)
    assert "No hour has more than" in answer_of(operations.THROUGH_THE_DAY, subject)
    assert answer_of(operations.BUDGET, subject).startswith("No vehicle works")


def test_a_scenario_opens_with_its_own_fleet_and_only_the_switch_brings_one_back():
    simulated = Inputs(TOWN, parameters=SERVICE, on_demand=True)
    as_needed = simulated.with_parameters(fleet_size=None)
    for way_out in ({"on_demand": False}, {"inputs": simulated.planned}):
        planned = Session(simulated).changed(**way_out)
        assert planned.changed(inputs=as_needed).inputs == as_needed
        assert planned.changed(on_demand=True).inputs == simulated


def test_dollar_prices_that_come_into_use_later_are_asked_for_then():
    frame = town(30, ZURICH).assign(departure=pd.Timestamp("2026-01-05 08:00"))
    app = on_demand().change(trips=read_trips(frame))
    app.control("local_currency").set_value("€").run()
    checked(app.button(key="use_price").click().run())
    assert "local_currency" not in app.controls()
    for change, field in (
        ({"choice": True}, "local_taxi_flat_fare"),
        ({"choice": False, "flat_fare": None}, "local_price"),
    ):
        assert field in app.change(**change).controls()
        assert "local_currency" not in checked(app.button(key="use_price").click().run()).controls()


@pytest.mark.parametrize("values", [{}, {"max_walk": 400}, {"value_of_time": 20}])
def test_gamma_is_offered_exactly_where_it_changes_a_fare(values):
    low, high = (subject_with(flat_fare=None, gamma=gamma, **values) for gamma in (0, 1))
    acts = not np.allclose(low.result.fares(low.rule), high.result.fares(high.rule))
    assert acts == (not low.inputs.why_unused("gamma"))


@pytest.mark.parametrize(
    ("at_the_door", "walking", "is_clear"),
    [(1.0, 0.997, False), (0.884, 0.886, False), (0.9, 0.9, False), (0.8, 0.83, True)],
)
def test_walking_is_said_to_matter_only_beyond_a_runs_chance(at_the_door, walking, is_clear):
    runs = pd.DataFrame(
        {
            "vehicles": 4,
            "service": [0, 1],
            "served_share": [at_the_door, walking],
            "walk_mean_m": 90,
        }
    )
    sentence = fleet_size._walking_sentence(runs, subject_with(fleet_size=4))
    assert ("no clear difference" not in sentence) == is_clear
