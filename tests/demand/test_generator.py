import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from ridesharing_core import RidesharingError, read_streets, solve
from ridesharing_core.areas.polygons import ends_in_degrees
from ridesharing_core.demand.generator import demand_of, make_trips
from ridesharing_core.demand.recipe import Recipe
from ridesharing_core.demand.zones import read_people
from ridesharing_core.trips.profiles import PROFILES, read_shape
from tests.demand.town import STATION, TOWN, box, lengths_km, recipe, squares
from tests.real_data import real_file

LUCK = 0.001
"""A test of sampling error fails by chance this often, were its seed not fixed."""


def ends_by_zone(ends):
    return np.array([shapely.contains_xy(shape, ends).sum() for shape in TOWN.shapes])


def is_by_chance(counts, weights):
    weights = np.asarray(weights, float)
    return chisquare(counts, weights * np.sum(counts) / weights.sum()).pvalue > LUCK


def test_ends_follow_the_people_and_the_jobs():
    # Zones far apart, so that few trips are too short to make.
    layer = squares(side=6).assign(people=0, jobs=0)
    homes = [0, 1, 2, 3]
    jobs = [32, 33, 34, 35]
    layer.loc[homes, "people"] = [100, 200, 300, 900]
    layer.loc[jobs, "jobs"] = [50, 10, 400, 140]
    trips = make_trips(recipe(zones=read_people(layer), count=20_000))
    counts = ends_by_zone(ends_in_degrees(trips).reshape(-1, 2))
    assert counts[homes].sum() == counts[jobs].sum() == 20_000
    assert is_by_chance(counts[homes], [100, 200, 300, 900])
    assert is_by_chance(counts[jobs], [50, 10, 400, 140])


@pytest.mark.parametrize("mean_km", [1.0, 2.0, 3.8])
def test_trips_have_the_mean_length_asked_for(mean_km):
    lengths = lengths_km(make_trips(recipe(count=10_000, mean_km=mean_km)))
    assert abs(lengths.mean() - mean_km) < 3.3 * lengths.std() / np.sqrt(len(lengths))


@pytest.mark.parametrize("profile", list(PROFILES))
def test_departures_follow_the_profile_also_over_midnight(profile):
    trips = make_trips(recipe(count=10_000, profile=profile, hours="16:00-02:00"))
    counts = np.bincount((trips.minutes // 60).astype(int))
    assert len(counts) == 26 and not counts[:16].any()
    assert is_by_chance(counts[16:], np.roll(PROFILES[profile].trips, -16)[:10])


def test_a_table_of_hours_gives_the_profile():
    shape = read_shape(pd.DataFrame({"hour": ["07:00", "09:00"], "share": ["25%", "75%"]}))
    hours = make_trips(recipe(count=4000, profile=shape)).minutes // 60
    assert set(hours) == {7, 9} and is_by_chance([(hours == 7).sum(), (hours == 9).sum()], [1, 3])


def test_commuters_leave_home_in_the_morning_and_return_in_the_evening():
    layer = squares().assign(people=[1] * 6 + [0] * 30, jobs=[0] * 30 + [1] * 6)
    trips = make_trips(recipe(zones=read_people(layer), count=3000))
    goes_east = trips.points[:, 2] > trips.points[:, 0]
    assert goes_east[trips.minutes < 9 * 60].mean() > 0.85
    assert goes_east[trips.minutes > 17 * 60].mean() < 0.25


def test_hub_trips_keep_to_the_trains():
    timetable = {"hub_share": 0.4, "hub_every": 30, "hub_first": "06:12"}
    trips = make_trips(recipe(count=1000, hubs=(STATION,), **timetable))
    at_station = np.isclose(ends_in_degrees(trips), STATION, rtol=0, atol=1e-7).all(axis=2)
    leaves, arrives = at_station.T
    assert leaves.sum() + arrives.sum() == 400 and min(leaves.sum(), arrives.sum()) > 100
    assert (trips.minutes[leaves] % 30 == 12).all()
    deadlines = pd.to_timedelta(trips.table["arrive_by"]).dt.total_seconds().to_numpy() / 60
    assert np.isnan(deadlines[~arrives]).all() and (deadlines[arrives] % 30 == 12).all()
    assert (trips.minutes[arrives] < deadlines[arrives] - 15).all()
    assert trips.minutes.min() >= 6 * 60 and trips.minutes.max() < 20 * 60


def test_a_seed_repeats_and_another_differs():
    first, again, other = (make_trips(recipe(seed=seed)) for seed in (1, 1, 2))
    assert first.table.equals(again.table) and first.fingerprint != other.fingerprint


def test_a_recipe_survives_as_json_and_draws_the_same_days():
    trips = make_trips(recipe(area=box(0, 0, 4.5, 4), hubs=(STATION,), profile=(1.0,) * 24))
    reopened = replace(trips, reading=json.loads(json.dumps(trips.reading)))
    assert demand_of(reopened).draw(3).table.equals(demand_of(trips).draw(3).table)
    assert make_trips(demand_of(reopened).recipe).table.equals(trips.table)
    assert demand_of(trips.take(np.arange(10))) is None
    assert demand_of(replace(trips, reading={"made": {"recipe": 1}})) is None


def test_a_rate_counts_the_residents_within_the_area():
    zones = read_people(squares(people=[1000] * 36))
    trips = make_trips(recipe(zones=zones, count=None, per_1000=10, area=box(0, 0, 2.5, 4)))
    assert len(trips) == 100
    assert "leaves out 24 of the 36 zones" in " ".join(trips.notes)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(0, 3), st.floats(1.5, 5), st.booleans(), st.integers(1, 50))
def test_every_end_lies_in_the_area(corner, side, has_zones, count):
    area = shapely.MultiPolygon([box(corner, 0, corner + side, side).centroid.buffer(0.006 * side)])
    made = recipe(area=area, count=count) if has_zones else Recipe(area=area, count=count)
    trips = make_trips(made)
    assert len(trips) == count and trips.synthetic
    assert shapely.contains_xy(area, ends_in_degrees(trips).reshape(-1, 2)).all()


def test_numbers_that_count_nobody_each_get_a_note():
    people = ["", "n/a", "-666666666", "-5", *["100"] * 32]
    trips = make_trips(recipe(zones=read_people(squares(people=people)), jobs=None, count=2000))
    notes = " ".join(trips.notes)
    assert "no number in 2 zones" in notes and "a negative number in 1 zone" in notes
    assert "a code for a missing value (-666666666) in 1 zone" in notes
    assert not ends_by_zone(ends_in_degrees(trips).reshape(-1, 2))[:4].any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mean_km": 12}, r"mean length from 0\.\d to 4\.?\d? km"),
        ({"mean_km": 0.1}, "mean length from"),
        ({"area": box(50, 50, 55, 55)}, "No zone of Zones lies in the area"),
        ({"area": box(1, 1, 1.2, 1.2)}, "would be walked"),
        ({"homes": "folk"}, "no column of numbers called “folk”. It has “people”, “jobs”"),
        ({"zones": read_people(squares(people=[0] * 36))}, "“people” counts nobody"),
        ({"hubs": (STATION[::-1],)}, "Give its longitude first"),
        ({"hubs": (STATION,), "hub_every": 30, "hub_first": "22:00"}, "No train comes"),
        ({"hours": "all day"}, "as in 06:00-20:00"),
        ({"count": 10**9}, "from 1 to 200,000"),
        ({"count": None}, "rough guide"),
        ({"profile": (1.0,) + (0.0,) * 23}, "no trips within the hours"),
        ({"zones": None, "homes": None, "jobs": None}, "Say where the trips are"),
    ],
)
def test_a_recipe_that_cannot_work_says_why(changes, message):
    with pytest.raises(RidesharingError, match=message):
        make_trips(recipe(**changes))


def test_ends_on_main_roads_alone_can_all_be_planned():
    streets = read_streets(real_file("roanoke/roads.gpkg"))
    zones = read_people(real_file("roanoke/zones.csv"))
    trips = make_trips(Recipe(zones=zones, homes="population", count=300, mean_km=5), streets)
    assert len(solve(trips, streets=streets).trips) == 300
