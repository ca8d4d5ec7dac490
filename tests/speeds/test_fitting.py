"""Fits recover speeds that were planted, and checks find speeds that are wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.towns import grid_town
from ridesharing_core import Parameters, RidesharingError, read_trips, solve
from ridesharing_core.model.speeds import TABLE, Speeds
from ridesharing_core.plan.problems import problem_of
from ridesharing_core.plan.speeds.checking import check_speeds, warning_of
from ridesharing_core.plan.speeds.fitting import fit_speeds
from ridesharing_core.render.speed_words import assumed_speed_sentence, error_sentence, speed_notice
from ridesharing_core.streets.router import Router
from ridesharing_core.streets.snapping import place
from ridesharing_core.trips.observed_times import observed_times
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.cities import CRS, commuters, trips_at
from tests.real_data import real_file
from tests.speeds.made_up import observed
from tests.speeds.plain import base_metres, quickest_routes, seconds_to_drive
from tests.streets.towns import network_from, networkx_graphs

HOURLY = 24 + 10 * np.cos((np.arange(24) - 3) * np.pi / 12) - 5 * np.isin(np.arange(24), [8, 17])
BY_LENGTH = (1.5, 1.0, 0.7, 0.5, 0.4)


def true_minutes(leaves, metres):
    return seconds_to_drive(HOURLY, 60 * leaves, 1.39 * base_metres(BY_LENGTH, metres)) / 60


def planted(count, seed=0, noise=0.0, hours=(0, 24)):
    random = np.random.default_rng(seed)
    metres = np.exp(random.uniform(np.log(250), np.log(20_000), count))
    origins = random.uniform(0, 3000, (count, 2))
    turn = random.uniform(0, 7, count)
    ends = origins + metres[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    leaves = 60 * random.uniform(*hours, count)
    minutes = np.vectorize(true_minutes)(leaves, metres) * np.exp(random.normal(0, noise, count))
    return observed(np.hstack([origins, ends]), leaves, minutes)


def checked(trips, speeds=None, network=None, **settings):
    parameters = Parameters(**settings)
    problem = problem_of(trips, parameters, network, speeds=speeds)
    return check_speeds(problem.trips, problem.service.space, parameters)


def fitted_minutes(speeds, leaves, metres):
    base = speeds.detour_factor * base_metres(speeds.by_length, metres)
    return seconds_to_drive(speeds.hourly, 60 * leaves, base) / 60


@pytest.mark.parametrize(("noise", "within"), [(0, 0.01), (0.2, 0.06)])
def test_a_fit_recovers_hours_and_lengths(noise, within):
    speeds = fit_speeds(planted(12_000, noise=noise))
    for leaves in range(10, 1440, 60):
        for metres in (300, 1000, 3000, 15_000):
            expected = true_minutes(leaves, metres)
            assert fitted_minutes(speeds, leaves, metres) == pytest.approx(expected, rel=within)


def test_a_fit_recovers_slow_and_fast_streets():
    network = network_from(*grid_town(10, 10, 300.0, jitter=20, one_way=False))
    random = np.random.default_rng(0)
    planted_slowness = np.exp(random.normal(0, 0.35, len(network.labels)))[network.label]
    points = random.uniform(0, 2700, (5000, 4))
    leaves = random.uniform(420, 600, 5000)
    kerbs = place(Router(network, CRS, slowness=planted_slowness), trips_at(points).points)
    route = quickest_routes(networkx_graphs(network, kerbs.kerbs[:5].ravel())[1], planted_slowness)
    assert kerbs.base_by_car[:5] == pytest.approx([route(k, k + 1)[1] for k in range(0, 10, 2)])
    seconds = np.vectorize(lambda *drive: seconds_to_drive(HOURLY, *drive))
    trips = observed(points, leaves, seconds(60 * leaves, kerbs.base_by_car) / 60)

    speeds = fit_speeds(trips, network)
    assert np.corrcoef(np.log([speeds.street_slowness, planted_slowness]))[0, 1] > 0.9
    assert speeds.hourly[7] / speeds.hourly[8] == pytest.approx(HOURLY[7] / HOURLY[8], rel=0.02)
    by_street = checked(trips, speeds, network)
    by_hour = checked(trips, fit_speeds(trips), network)
    assert by_street.is_held_out and by_street.mean_error < 0.03 * by_street.observed.mean()
    assert by_hour.mean_error > 4 * by_street.mean_error
    assert not checked(trips, speeds).is_far_out, "it serves on straight lines too"


def test_speeds_of_other_streets_give_only_their_hours_and_say_so():
    network = network_from(*grid_town(4, 4, 300.0))
    plan = solve(
        trips_at([[0, 0, 900, 0]], [480]), streets=network, speeds=fit_speeds(planted(300))
    )
    assert "not fitted on town.graphml" in plan.trips.notes[-1]
    minutes = 60 * plan.summary["vehicle_km"] / plan.speeds.hourly[8]
    assert plan.riders["time_alone_min"].item() == pytest.approx(minutes + 1)


def test_an_hour_without_trips_lies_between_its_neighbours():
    trips = planted(4000, noise=0.1)
    speeds = fit_speeds(trips.take(~np.isin(trips.minutes // 60, [19, 20, 21, 22])))
    assert (np.diff(speeds.hourly[19:24]) > 0).all()
    assert "(4 of 24) borrow" in speeds.notes[0]


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), count=st.sampled_from([1, 2, 9, 40, 150, 400]))
def test_any_number_of_trips_in_any_order_gives_one_sensible_fit(seed, count):
    trips = planted(count, seed, noise=0.2)
    speeds = fit_speeds(trips)
    assert fit_speeds(trips.take(np.random.default_rng(seed).permutation(count))) == speeds
    assert abs(checked(trips, replace(speeds, holds_out=False)).overall["error"]) < 0.1
    assert (len(set(speeds.hourly)) == 1) == (count < 30) == ("all hours are" in speeds.notes[0])
    assert (
        (len(set(speeds.by_length)) == 1) == (count < 100) == ("long and short" in speeds.notes[0])
    )


def test_held_out_trips_play_no_part_in_the_fit():
    trips = planted(1000, noise=0.1)
    held_out = observed_times(trips).is_held_out
    late = trips.table["dropoff_time"] + pd.to_timedelta(5 * held_out, unit="min")
    changed = replace(trips, table=trips.table.assign(dropoff_time=late))
    speeds = fit_speeds(changed)
    assert speeds == fit_speeds(trips)
    check = checked(changed, speeds)
    assert len(check) == held_out.sum() == pytest.approx(200, abs=40)
    assert check.mean_error > 4 and "held out from the fit" in error_sentence(check)


def test_zero_negative_and_day_long_durations_are_set_aside_and_counted():
    durations = np.full(40, 10.0)
    durations[:7] = [0, 0, -3, 1439, 1450, 0.01, np.nan]
    trips = observed(np.tile([0, 0, 4000, 0], (40, 1)), np.full(40, 480), durations)
    speeds = fit_speeds(trips)
    assert speeds.hourly == pytest.approx([4 * 1.39 * 6] * 24)
    assert (
        "33 trips in Test city. Times set aside: 1 with no time, 2 of zero duration, 1 of negative "
        "duration, 2 of over 6 hours, 1 too fast or too slow to be a drive."
    ) in speeds.notes[0]


def test_fitted_times_do_not_follow_the_detour_factor():
    trips = planted(300)
    speeds = fit_speeds(trips)
    assert checked(trips, speeds, detour_factor=2).modelled == pytest.approx(
        checked(trips, speeds).modelled
    )


def test_durations_without_departures_fit_one_speed_for_all_hours():
    ends = planted(150, hours=(12, 12.01))
    minutes = (ends.table["dropoff_time"] - ends.table["departure"]).dt.total_seconds() / 60
    plan = solve(read_trips(ends.table[LONLAT_COLUMNS].assign(duration_min=minutes)), speeds="fit")
    assert len(set(plan.speeds.hourly)) == 1
    assert plan.speed_check.mean_error < 0.2 and plan.speed_check.by_hour.empty


@pytest.mark.parametrize("name", ["arrive_by", "requested_dropoff_time", "latest_arrival"])
def test_a_time_that_was_asked_for_is_not_taken_as_observed(name):
    trips = planted(40)
    assert observed_times(trips).column == "dropoff_time"
    renamed = replace(trips, table=trips.table.rename(columns={"dropoff_time": name}))
    assert observed_times(renamed) is None


def test_trips_without_arrivals_cannot_be_fitted():
    with pytest.raises(RidesharingError, match="no column gives any"):
        solve(commuters(20), speeds="fit")


@pytest.mark.parametrize(
    ("minutes", "is_warned"), [(9, False), (11.9, False), (8, True), (13, True)]
)
def test_a_warning_needs_an_error_of_over_a_fifth(minutes, is_warned):
    """2.5 km at 15 km/h take 10 minutes."""
    trips = observed(np.tile([0, 0, 2500, 0], (12, 1)), np.arange(480, 492), np.full(12, minutes))
    plan = solve(trips, Parameters(detour_factor=1))
    assert plan.speed_check.mean_error == pytest.approx(abs(10 - minutes))
    assert plan.speed_check.overall["error"] == pytest.approx(10 / minutes - 1)
    assert bool(speed_notice(plan)) == is_warned == ("20% out" in " ".join(plan.summary["notes"]))


def test_one_wrong_hour_is_named_though_the_day_is_right():
    leaves = np.repeat(60 * np.arange(24), 20) + 5
    trips = observed(np.tile([0, 0, 2500, 0], (480, 1)), leaves, np.where(leaves // 60 == 4, 5, 10))
    assert warning_of(checked(trips, detour_factor=1)).startswith(
        "Driving times are over 20% out for 1 of 24 hours, against the trips' own. They are "
        "typically 100% too long for trips that leave in the hour from 04:00 (medians: 10.0 min "
        "modelled, 5.0 observed)."
    )
    right = Speeds(TABLE, (15,) * 4 + (30,) + (15,) * 19)
    assert not warning_of(checked(trips, right, detour_factor=1))


def test_a_speed_that_is_changed_after_planning_is_checked_anew():
    trips = observed(np.tile([0, 0, 2500, 0], (12, 1)), np.arange(480, 492), np.full(12, 5))
    plan = solve(trips, Parameters(detour_factor=1))
    assert speed_notice(plan)
    assert not speed_notice(plan.repriced(Parameters(detour_factor=1, drive_speed=30)))


def test_the_default_speed_is_questioned_for_long_or_rural_trips_only():
    assert not assumed_speed_sentence(solve(commuters(9)))
    far = commuters(9, length=12_000)
    assert "These trips are long" in speed_notice(solve(far))
    assert "rural, 34 mph" in speed_notice(solve(far), miles=True)
    assert not speed_notice(solve(far, Parameters(drive_speed=40)))
    in_roanoke = pd.DataFrame([[-79.94, 37.27, -79.96, 37.28]], columns=LONLAT_COLUMNS)
    assert "not in one of the world's largest cities" in assumed_speed_sentence(solve(in_roanoke))


def test_a_fit_to_real_taxis_cures_the_night():
    trips = read_trips(real_file("nyc/yellow_2015-12-01.csv.gz"), sample=30_000)
    constant = checked(trips)
    fitted = checked(trips, fit_speeds(trips))
    assert constant.is_far_out and constant.by_hour["error"][4] > 0.6
    assert not fitted.is_far_out and fitted.mean_error < 0.62 * constant.mean_error
