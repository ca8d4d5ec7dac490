"""The analyses of other days, other demand and other fares, against runs made by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ridesharing_core import Parameters, simulate, solve
from ridesharing_core.analyses import how_sure, reliable_fleet, who_would_ride
from ridesharing_core.analyses.analysis import NoOptions, Subject, Work
from ridesharing_core.analyses.report import ticked
from ridesharing_core.areas.polygons import hexagons
from ridesharing_core.cli import main
from ridesharing_core.datasets.samples import manhattan_morning, uniform_square
from ridesharing_core.demand.generator import make_trips, trip_file
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.solving import result_of
from ridesharing_core.render.report.document import Offer, Paragraph, Table, printed
from ridesharing_core.studies.days import days_of
from ridesharing_core.studies.ranges import difference
from tests.demand.town import STATION, recipe
from tests.visits import analyses_finished, opened, words

TRIPS = make_trips(recipe(count=60, hours="07:00-10:00", mean_km=2))
SERVICE = Inputs(TRIPS, parameters=Parameters(flat_fare=2, drive_speed=25), on_demand=True)


def subject_of(inputs):
    return Subject(result_of(inputs))


def text_of(blocks):
    flat = printed(blocks, miles=False)
    cells = [cell for each in flat if isinstance(each, Table) for row in each.rows for cell in row]
    return " ".join([*(each.text for each in flat if isinstance(each, Paragraph)), *cells])


def served_on_each_day(vehicles):
    parameters = replace(SERVICE.parameters, fleet_size=vehicles)
    days = [simulate(case.trips, parameters) for case in days_of(SERVICE).cases]
    return np.array([(day.riders["status"] == "served").mean() for day in days])


def test_ranges_are_of_the_fleet_that_was_found_and_say_what_they_leave_out():
    # A fleet that was found anew for each day would serve everyone on all of them.
    subject = subject_of(SERVICE.with_parameters(target_served=1.0))
    served = served_on_each_day(subject.result.fleet_size)
    text = text_of(how_sure.ANALYSIS.blocks(subject, how_sure.Options(figure="empty_km")))
    assert served.min() < 1
    assert f"On nine days in ten, {served.min():.1%} to " in text
    assert "Empty driving" in text and "do not cover a wrong forecast" in text
    assert "Riders 30 60 90" in text


def test_a_plan_without_times_has_other_demand_and_no_other_day():
    subject = Subject(solve(uniform_square(80), Parameters(epsilon=100)))
    text = text_of(how_sure.ANALYSIS.blocks(subject, how_sure.Options(doubt="double")))
    assert "no other day can be made" in text and "Riders 40 80 160" in text


def test_slow_ranges_wait_to_be_asked_also_by_the_report():
    def is_ticked(subject):
        return how_sure.ANALYSIS in ticked(subject, {})

    assert is_ticked(subject_of(SERVICE.with_parameters(fleet_size=3)))
    assert not is_ticked(Subject(solve(manhattan_morning(50))))


def test_explore_gives_a_plans_ranges_on_a_click_and_the_report_then_has_them():
    app = opened(riders="60")
    assert app.tab.runs["how_sure"].job is None
    app.button(key="start_how_sure").click().run()
    assert "On nine days in ten, sharing saves" in words(analyses_finished(app))
    assert app.menu("export").control("section_how_sure").value


def test_the_reliable_fleet_meets_the_target_on_nine_days_in_ten_and_one_fewer_does_not():
    subject = subject_of(SERVICE.with_parameters(fleet_size=2))
    (offer,) = (each for each in reliable_fleet.ANALYSIS.blocks(subject) if isinstance(each, Offer))
    vehicles = offer.inputs.parameters.fleet_size
    assert (served_on_each_day(vehicles) >= 0.95).sum() >= 18
    assert (served_on_each_day(vehicles - 1) >= 0.95).sum() < 18


def test_no_fleet_is_offered_for_a_target_that_none_can_meet():
    subject = subject_of(SERVICE.with_parameters(fleet_size=2, service_hours="07:00-08:00"))
    assert "No fleet was found" in text_of(reliable_fleet.ANALYSIS.blocks(subject))


def test_options_that_differ_only_in_where_vehicles_start_are_seldom_called_different():
    def served(trips, seed):
        rows = np.random.default_rng(seed).choice(len(TRIPS), 3)
        places = TRIPS.table.loc[rows, ["origin_lon", "origin_lat"]].to_numpy()
        vehicles = pd.DataFrame(
            {"vehicle_id": list("abc"), "lon": places[:, 0], "lat": places[:, 1]}
        )
        return simulate(trips, SERVICE.parameters, vehicles=vehicles).summary["served"]

    days = [case.trips for case in days_of(SERVICE, 8).cases]
    options = [[served(day, [option, n]) for n, day in enumerate(days)] for option in range(8)]
    verdicts = [difference(options[a], options[b]).is_tie for a in range(8) for b in range(a)]
    assert np.ptp(options, axis=0).max() > 0 and np.mean(verdicts) >= 0.9


def test_the_fare_curve_is_of_runs_at_those_fares_and_names_its_source():
    inputs = SERVICE.with_parameters(fleet_size=6, choice=True, flat_fare=3.3)
    subject = subject_of(inputs)
    found = who_would_ride.ANALYSIS.run(subject, NoOptions(), Work())
    at_present = found.figures[found.fares.index(3.3)]
    riders = simulate(TRIPS, inputs.parameters).riders
    assert at_present["fare_income"] == pytest.approx(3.3 * (riders["status"] == "served").sum())
    assert found.figures[0]["fare_income"] == 0
    assert found.figures[-1]["passengers_served"] < found.figures[0]["passengers_served"]
    by_hexagon = replace(subject, areas=hexagons(TRIPS))
    text = text_of(who_would_ride.ANALYSIS.present(found, by_hexagon, NoOptions()))
    assert f"{(riders['status'] == 'declined').mean():.0%} decline" in text
    assert "studies elsewhere" in text and "Hexagon" in text
    assert not who_would_ride.ANALYSIS.applies(subject_of(inputs.with_parameters(choice=False)))


def test_the_command_gives_ranges_over_days_and_clears_outdated_ones(tmp_path, capsys):
    trip_file(TRIPS).to_csv(tmp_path / "trips.csv", index=False)
    run = ["simulate", f"{tmp_path}/trips.csv", f"--out={tmp_path}/out", "--fleet-size=3"]
    main([*run, "--days=4", "--sections=how_sure", "--print"])
    said = " ".join(capsys.readouterr().out.split())
    served = pd.read_csv(tmp_path / "out/other_days.csv")["served_share"]
    first_day = pd.read_csv(tmp_path / "out/riders.csv")["status"] == "served"
    assert len(served) == 4 and served[0] == pytest.approx(first_day.mean())
    assert f"{served.min():.1%} to {served.max():.1%}" in said and "timing only" in said
    assert "On these 4 days" in said
    main(run)
    assert not (tmp_path / "out/other_days.csv").exists()


def test_riders_to_a_hub_catch_their_trains():
    trips = make_trips(recipe(count=40, hubs=(STATION,), hub_share=1, hub_every=30))
    simulation = simulate(trips, Parameters(fleet_size=8, drive_speed=30))
    tables = simulation.tables
    trains = pd.to_timedelta(trips.table["arrive_by"]).dt.total_seconds().to_numpy() / 60
    is_carried = np.isfinite(trains) & (simulation.riders["status"] == "served")
    arrivals = tables.calls["leaves"].to_numpy()[tables.riders["dropoff_call"][is_carried]]
    early = trains[is_carried] - arrivals
    assert is_carried.sum() > 5 and early.min() >= 0 and early.max() <= 15.01
