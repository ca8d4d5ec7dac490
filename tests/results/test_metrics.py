"""Figures read from the common tables, against those that the engine works out for itself."""

import math

import numpy as np
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.plan.fairness import compare_rules
from ridesharing_core.plan.metrics.catalogue import METRICS, TOPICS
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.render.metric_words import Units, coverage_sentence
from tests.fleet.test_scheduling import town

TOWN = town(90, span=60, side=1500)
RULE = "inverse_proportional"
SERVICES = ["meeting_points", "door_to_door", "multi_stop"]


def test_each_figure_has_a_key_and_a_label_of_its_own():
    declared = [metric for topic in TOPICS.values() for metric in topic]
    assert len(METRICS) == len({metric.label for metric in declared}) == len(declared)


@pytest.mark.parametrize("service", SERVICES)
def test_figures_equal_those_of_the_summary_the_fleet_and_the_fare_games(service):
    plan = solve(TOWN, Parameters(service=service, value_of_time=5), fleet=True)
    reading = Reading(plan, RULE)
    summary = plan.summary
    expected = {key: summary[key] for key in METRICS if isinstance(summary.get(key), int | float)}
    for column, key in (("walk_m", "walk_{}_m"), ("delay_min", "delay_{}_min")):
        expected |= {key.format(name): value for name, value in summary[column].items()}
    expected |= {f"wait_{name}_min": value for name, value in summary["wait_min"].items()}
    fleet = plan.fleet.shared.figures(plan.parameters)
    expected |= {
        "idle_hours": fleet.idle_hours,
        "occupancy": fleet.occupancy,
        "total_co2_kg": fleet.co2_kg,
        "fare_income": fleet.fare_income,
        "subsidy_per_trip": fleet.subsidy_per_rider,
        "passengers_per_hour": fleet.riders_per_hour,
    }
    games = compare_rules(plan, [RULE]).iloc[0]
    expected |= {key: games[key] for key in METRICS if key in games}
    assert len(expected) > 35 and summary["sharers"]
    assert reading.values(expected) == pytest.approx(expected, abs=1e-7)

    alone = Reading(plan.everyone_alone(), RULE)
    for key in ("vehicles", "vehicle_hours", "empty_km", "operating_cost", "vehicle_km"):
        assert alone[key] == pytest.approx(summary[f"solo_{key}"])


def test_under_a_limited_fleet_both_sides_cover_the_served_riders_alone():
    plan = solve(TOWN, Parameters(fleet_size=3))
    reading = Reading(plan, RULE)
    made = plan.cars[plan.cars["vehicle_id"].notna()]
    served = plan.riders[plan.riders["car_id"].isin(made["car_id"])]
    assert 0 < len(served) == reading["served"] == len(TOWN) - reading["refused"] < len(TOWN)
    assert reading["cars"] == len(made) and reading["cars_if_alone"] == len(served)
    assert reading["solo_cost"] == pytest.approx(served["solo_cost"].sum())
    assert reading["total_cost"] == pytest.approx(made["fare"].sum() + served["walk_cost"].sum())
    assert f"{len(TOWN) - len(served)} of 90 riders" in coverage_sentence(reading)


def test_a_figure_by_group_is_that_of_each_group_by_itself():
    plan = solve(TOWN)
    reading = Reading(plan, RULE)
    group = np.arange(len(TOWN)) % 3
    by_group = plan.riders.groupby(group)
    assert reading.by_group("walk_mean_m", group, 4)[:3] == pytest.approx(by_group["walk_m"].mean())
    assert math.isnan(reading.by_group("walk_mean_m", group, 4)[3])
    longest = reading.by_group("served_delay_max_min", group, 3)
    assert longest == pytest.approx(by_group["delay_min"].max())


@pytest.mark.parametrize("riders", [0, 1, 90])
@pytest.mark.parametrize("miles", [False, True])
def test_every_figure_can_be_read_and_written(riders, miles):
    reading = Reading(solve(TOWN.take(list(range(riders))), fleet=True), RULE)
    for key in METRICS:
        written = Units("€", miles).write(key, reading[key])
        assert "nan" not in written and "inf" not in written


@pytest.mark.parametrize(
    ("share", "written"), [(1, "100.0%"), (0.99999, "over 99.9%"), (1e-5, "under 0.1%")]
)
def test_a_share_reads_as_all_or_none_only_if_it_is(share, written):
    assert Units().write("served_share", share) == written
