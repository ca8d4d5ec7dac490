"""Fleets over several days, over midnight, and for parties."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import Parameters, read_trips, solve
from ridesharing_core.cli import main
from ridesharing_core.model.service_days import quietest_hour, service_days
from ridesharing_core.render import fleet_words
from ridesharing_core.render.charts.fleet import spells
from tests.cities import trips_at
from tests.fleet.oracles import best_fleet, best_use, replay, straight_drives

DAY = 1440
NIGHT = {"start": "22:00", "end": "02:00"}


def at_hours(*hours):
    return 60.0 * np.array(hours) + 30


@pytest.mark.parametrize(
    ("hours", "cut"),
    [
        ([7, 8, 16, 17], 0),  # The midday break is as empty as the night, but shorter.
        ([21, 22, 23, 0, 1], 11),
        ([*range(24), *range(5), *range(6, 24)], 5),
        (range(24), 3),
    ],
)
def test_days_are_cut_at_the_quietest_hour_in_the_longest_lull(hours, cut):
    assert quietest_hour(at_hours(*hours)) == cut


def test_trips_within_24_hours_are_one_day():
    assert service_days(np.array([480.0, 1400, 480 + DAY])).tolist() == [0, 0, 0]
    assert service_days(np.array([480.0, 900, 481 + DAY])).tolist() == [0, 0, 1]
    assert service_days(np.empty(0)).tolist() == []


@settings(max_examples=25)
@given(
    days=st.lists(st.integers(0, 400), min_size=2, max_size=4, unique=True),
    opens=st.sampled_from([6, 21]),
    seed=st.integers(0, 1000),
    size=st.sampled_from([None, 1, 3]),
)
def test_each_day_has_the_fleet_that_it_would_have_alone(days, opens, seed, size):
    random = np.random.default_rng(seed)
    # The gap between days is over 24 hours, or they would be one day.
    day = np.repeat(2 * np.sort(days), random.integers(1, 30, len(days)))
    trips = trips_at(
        random.uniform(0, 5000, (len(day), 4)),
        DAY * day + 60 * opens + random.uniform(0, 300, len(day)),
        party=random.integers(1, 4, len(day)),
    )
    parameters = Parameters(max_empty=8, parties=True, fleet_size=size)
    plan = solve(trips, parameters, fleet=True)
    alone = [solve(trips.take(day == each), parameters) for each in np.unique(day)]
    summary = plan.summary
    fleets = [best_fleet(each, straight_drives(each)) for each in alone]
    assert summary["fleet_lower_bound"] == max(vehicles for vehicles, _ in fleets)
    assert summary["fleet_optimal"] and plan.cars["service_day"].nunique() == len(days)
    if size is None:
        assert summary["vehicles"] == summary["fleet_lower_bound"]
        empty = sum(metres for _, metres in fleets)
        assert plan.cars["empty_m"].sum() == pytest.approx(empty, abs=0.1)
    else:
        served = sum(best_use(each, straight_drives(each), size)[0] for each in alone)
        assert summary["served"] == served
    replay(plan, straight_drives(plan))
    assert any(f"{len(days)} service days" in note for note in summary["notes"])


def night_trips(*departures):
    """Each starts where the one before ends, and takes 13 minutes at a detour factor of 1."""
    there_and_back = np.tile([[0, 0, 3000, 0], [3000, 0, 0, 0]], (len(departures), 1))
    table = trips_at(there_and_back[: len(departures)]).table.drop(columns="row")
    return table.assign(departure=list(departures))


@pytest.mark.parametrize(
    ("departures", "options"),
    [
        (["23:30", "00:30"], {}),
        (["2025-04-08 23:30", "2025-04-09 00:30"], {}),
        (["2025-04-11 23:30", "2025-04-08 00:30"], {"overlay_days": True}),
    ],
)
def test_hours_over_midnight_are_one_stretch(departures, options):
    trips = read_trips(night_trips(*departures), **NIGHT, **options)
    summary = solve(trips, Parameters(detour_factor=1), fleet=True).summary
    assert (summary["vehicles"], 60 * summary["vehicle_hours"]) == pytest.approx((1, 73))


def test_riders_either_side_of_midnight_share_a_ride_on_overlaid_days():
    table = trips_at([[0, 0, 3000, 0]] * 2).table.drop(columns="row")
    table["departure"] = ["2025-04-11 23:59", "2025-04-08 00:01"]
    plan = solve(read_trips(table, **NIGHT, overlay_days=True))
    assert len(plan.cars) == 1 and plan.riders["departure"].tolist() == ["23:59:00", "24:01:00"]


def test_the_two_ends_of_one_date_are_two_nights():
    trips = read_trips(night_trips("2025-04-08 00:30", "2025-04-08 23:30"), **NIGHT)
    summary = solve(trips, Parameters(detour_factor=1), fleet=True).summary
    assert (summary["vehicles"], 60 * summary["vehicle_hours"]) == pytest.approx((1, 26))


def test_a_batch_plans_each_night_whole(tmp_path):
    departures = ["08 01:00", "08 12:00", "08 23:00", "09 01:00", "09 01:30", "09 22:00"]
    night_trips(*(f"2025-04-{each}" for each in departures)).to_csv(tmp_path / "a.csv", index=False)
    flags = ["--start", "22:00", "--end", "02:00", "--workers", "1", "--out", str(tmp_path)]
    main(["batch", str(tmp_path / "a.csv"), *flags])
    nights = pd.read_parquet(tmp_path / "results.parquet").drop_duplicates("day")
    assert [day.day for day in nights["day"]] == [7, 8, 9]
    assert nights["riders"].tolist() == [1, 3, 1]


def test_a_party_counts_as_its_passengers():
    # A party of three rides 3 km while two others, far away, could share.
    trips = trips_at([[0, 0, 3000, 0], *[[0, 9000, 1000, 9000]] * 2], [480] * 3, party=[3, 1, 1])
    parameters = Parameters(detour_factor=1, parties=True, fleet_size=1)
    plan = solve(trips, parameters)
    figures = plan.fleet.shared.figures(parameters)
    assert (figures.served, figures.occupancy) == (3, 3)
    assert figures.riders_per_hour == pytest.approx(3 * 60 / 13)
    assert figures.subsidy_per_rider == (figures.operating_cost - figures.fare_income) / 3
    assert set(spells(plan)["aboard"]) == {3}
    assert "3 of the 5 passengers" in fleet_words.fleet_finding(plan.fleet, parameters)[0]
    assert "too small for 2 of the passengers" in plan.summary["notes"][-1]
    assert solve(trips, replace(parameters, parties=False)).summary["served"] == 2


@pytest.mark.parametrize("command", ["solve", "compare", "batch"])
@pytest.mark.parametrize("parties", [False, True])
def test_the_notes_on_parties_agree(command, parties, tmp_path, capsys):
    file = tmp_path / "trips.csv"
    night_trips("08:00", "09:00").assign(passengers=[3, 1]).to_csv(file, index=False)
    flags = {"solve": [], "compare": ["--caps", "10"], "batch": ["--workers", "1"]}[command]
    if parties:
        flags += ["--parties", "true"] if command == "batch" else ["--parties"]
    main([command, str(file), "--out", str(tmp_path), *flags])
    said = capsys.readouterr().out
    if command == "solve":
        said += " ".join(json.loads((tmp_path / "summary.json").read_text("utf-8"))["notes"])
    assert ("takes its party's seats" in said) == parties
    assert ("one rider in one seat" in said) != parties
