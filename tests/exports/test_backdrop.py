"""Land, water and names under every map, against places that any atlas shows."""

import re

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import read_trips, solve
from ridesharing_core.geography.world import surroundings
from ridesharing_core.render.figures.plan import plan_figure
from ridesharing_core.render.figures.ride import ride_figure
from ridesharing_core.render.map.backdrop import offline_backdrop
from tests.exports.plans import grid_town, town_trips
from tests.trips.files import town

# A town, a point on its land, and one in the water near it.
ATLAS = {
    "Jersey City": ((-74.06, 40.73), (-74.012, 40.765)),
    "New York": ((-73.98, 40.755), (-74.04, 40.67)),
    "Chicago": ((-87.65, 41.88), (-87.55, 41.9)),
    "Porto": ((-8.61, 41.16), (-8.8, 41.15)),
    "Toronto": ((-79.4, 43.68), (-79.35, 43.55)),
    "Cape Town": ((18.5, -33.95), (18.6, -34.2)),
    "Labasa": ((179.4, -16.5), (180.1, -16.4)),
}


def words(svg):
    return re.search(r"<dc:description>(.*?)</dc:description>", svg.decode(), re.S)[1]


@pytest.mark.parametrize("name", ATLAS)
def test_land_is_land_water_is_water_and_the_town_is_named(name):
    dry, wet = ATLAS[name]
    around = surroundings(np.array([dry]))
    assert shapely.contains_xy(around.land, *dry).any()
    assert not shapely.contains_xy(around.land, *wet).any()
    assert name in [place.name for place in around.places] and "Natural Earth" in around.credit


def test_no_false_canal_runs_along_a_border_or_a_tile_s_edge():
    crossings = [
        [(-73.86, 40.88), (-73.86, 40.93)],  # the Bronx to Yonkers
        [(-73.76, 40.72), (-73.68, 40.72)],  # Queens to Nassau
        [(-106.0, 48.9), (-106.0, 49.1)],  # Montana to Saskatchewan
        [(9.9, 49.9), (10.1, 50.1)],
    ]
    for line in crossings:
        assert shapely.contains(surroundings(np.array(line)).land, shapely.LineString(line)).any()


def test_a_waterfront_past_the_coarse_shore_gets_land_and_the_open_sea_gets_none():
    land = shapely.union_all(surroundings(np.array([ATLAS["Porto"][0]])).land)
    shore = shapely.shortest_line(land, shapely.Point(ATLAS["Porto"][1])).coords[0]
    quay = np.array([[shore[0] - 0.008, shore[1]]])
    assert not shapely.contains_xy(land, quay).any()
    assert shapely.contains_xy(surroundings(quay).land, quay).any()
    assert not len(surroundings(np.array([[-39.0, 30.0]])).land)


@settings(max_examples=25)
@given(st.floats(-180, 180), st.floats(-89, 89), st.floats(0, 3))
def test_anywhere_on_earth_has_a_backdrop(lon, lat, spread):
    places = np.array([[lon, lat], [(lon + spread + 180) % 360 - 180, lat]])
    water, land, rivers = offline_backdrop(places, None)["ground"]
    assert len(water["points"]) == 5 and water["fill"] != land["fill"]
    for shape in (water, land, rivers):
        assert np.isfinite(shape["points"]).all()
        assert shape["offsets"][-1] == len(shape["points"])
        assert (np.diff(shape["offsets"]) >= 2).all()


def test_figures_name_towns_and_streets():
    plan = solve(read_trips(town(30, (2.34, 48.86))))
    assert words(plan_figure(plan, "svg")).count("Paris") == 2  # on the map and in the caption
    streets = grid_town()
    plan = solve(town_trips(), streets=streets)
    shared = int(plan.solution.rides.sizes.argmax())
    assert words(ride_figure(plan, shared, "svg")).count("=Rue") > 2
    named = offline_backdrop(streets.lonlat, None, streets)["places"]
    angles = {place["text"]: abs(place["angle"]) for place in named if "angle" in place}
    assert set(angles) == set(streets.labels) and angles["=Rue 3"] < 5 and angles["中山 3"] > 85
