"""Other days and comparisons where there are few days, few riders, or none."""

import numpy as np
import pandas as pd
import pytest
import shapely

from ridesharing_core import Parameters, RidesharingError, read_trips
from ridesharing_core.analyses import how_sure, reliable_fleet, scenarios, who_would_ride
from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.geography.service_area import ServiceArea
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.plan.solving import result_of
from ridesharing_core.render.range_words import range_of
from ridesharing_core.render.report.document import Table
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.compare.sweeping import sweep_and_words
from tests.demand.test_certainty import TRIPS, subject_of, text_of
from tests.visits import opened_with

TOWN = ServiceArea(shapely.MultiPolygon([shapely.box(4.34, 51.99, 4.39, 52.04)]))


def three_days():
    """The few trips of the last day lie outside `TOWN`."""
    random = np.random.default_rng(1)
    day = np.repeat([0, 1, 2], [20, 20, 2])
    ends = np.tile([4.35, 52.0], 2) + 0.03 * random.random((len(day), 4))
    ends[day == 2] += 0.1
    minutes = 1440 * day + random.integers(60, size=len(day))
    departures = pd.Timestamp("2024-03-04 08:00") + pd.to_timedelta(minutes, "min")
    return read_trips(pd.DataFrame(ends, columns=LONLAT_COLUMNS).assign(departure=departures))


WEEK = three_days()
IN_TOWN = {"service_area": TOWN, "on_demand": True, "parameters": Parameters(fleet_size=2)}


def test_a_day_without_riders_is_left_out_of_the_ranges_and_named():
    subject = subject_of(Inputs(WEEK, **IN_TOWN))
    text = text_of(how_sure.ANALYSIS.blocks(subject))
    assert "On these 2 days" in text and "leave out 1 day without riders" in text
    assert "Totals are of all 2 days" in text
    fleet = text_of(reliable_fleet.ANALYSIS.blocks(subject))
    assert "of the 2 at hand" in fleet and "nine days in ten" not in fleet


def test_a_day_that_cannot_be_run_costs_a_comparison_nothing():
    _, words = sweep_and_words(WEEK, {"fleet_size": [1, 5]}, {"other_days": True}, **IN_TOWN)
    assert words.compared.borne_out == {0: True}


def test_a_sweep_names_the_value_that_cannot_be_run():
    parameters = Parameters(service_hours="07:00-09:00", target_served=0.3)
    with pytest.raises(RidesharingError, match="“Target served 99%” cannot be run"):
        sweep_and_words(
            TRIPS, {"target_served": [0.3, 0.99]}, parameters=parameters, on_demand=True
        )


def test_the_annual_range_of_two_days_stays_between_them():
    found = range_of("annual_subsidy", [{"annual_subsidy": 14_000}, {"annual_subsidy": 74_000}])
    assert (found.low, found.high) == (14_000, 74_000)


def test_no_sentence_gives_a_subsidy_or_a_best_fare_where_nobody_rides():
    parameters = Parameters(fleet_size=1, service_hours="20:00-21:00", flat_fare=2, choice=True)
    subject = subject_of(Inputs(TRIPS, parameters=parameters, on_demand=True))
    assert "–" not in how_sure.ANALYSIS.blocks(subject)[0].text
    assert "None of the fares" in who_would_ride.ANALYSIS.blocks(subject)[0].text


def test_an_answer_gives_its_figure_once_where_riders_are_refused():
    _, words = sweep_and_words(WEEK, {"fleet_size": [1, 2]}, {"figure": "total_km"}, **IN_TOWN)
    answer = " ".join(words.answer()).lower()
    assert answer.startswith("not all riders") and answer.count("all driving") == 1


def test_a_fleet_that_is_searched_for_is_not_written_as_no_vehicles():
    given = Inputs(TRIPS, parameters=Parameters(fleet_size=2), on_demand=True)
    searched = result_of(given.with_parameters(fleet_size=None))
    subject = Subject(searched, scenarios=(Scenario(result_of(given)),))
    table = next(each for each in scenarios.ANALYSIS.blocks(subject) if isinstance(each, Table))
    rows = {label: cells for label, *cells in table.rows}
    assert len(rows) == len(table.rows) and rows["Vehicles, as set"] == ["2", "as needed"]
    assert table.header[2] == "Vehicles as needed (present)"


def test_the_hours_of_made_up_trips_do_not_follow_to_other_trips():
    app = opened_with("trips", TRIPS, service_hours="07:00-10:00")
    assert app.load(Inputs(WEEK)).parameters.service_hours is None
    app.change(service_hours="07:00-10:00")
    assert app.load(Inputs(TRIPS)).parameters.service_hours == "07:00-10:00"
