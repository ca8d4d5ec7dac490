"""Planners' own road files, ferries, and streets that are closed to through traffic."""

import json
import re
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.towns import in_degrees
from ridesharing_core import Parameters, RidesharingError, read_streets, read_trips, solve
from ridesharing_core.cli import main
from ridesharing_core.plan.street_comparison import left_out
from ridesharing_core.streets import driving
from ridesharing_core.streets.network import DRIVE, STOP, Network
from ridesharing_core.streets.router import Router
from ridesharing_core.streets.routes import metres_driven
from ridesharing_core.streets.snapping import place
from ridesharing_core.streets.speed_limits import stated_kmh
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.cities import CRS, trips_at
from tests.real_data import real_file
from tests.streets.towns import streets
from tests.visits import opened_with

DATA = Path(__file__).with_name("data")
CASES = [
    case
    for case in json.loads((DATA / "cases.json").read_text("utf-8"))
    if "--streets" in case["flags"]
]
SQUARE = [[(0, 0), (500, 0)], [(500, 0), (500, 500)], [(500, 500), (0, 500)], [(0, 500), (0, 0)]]


def road_file(folder, lines, **columns):
    drawn = [shapely.LineString(in_degrees(np.array(line, float))) for line in lines]
    path = folder / "roads.gpkg"
    path.unlink(missing_ok=True)
    geopandas.GeoDataFrame(columns, geometry=drawn, crs=4326).to_file(path, layer="roads")
    return path


def drive(network, trip):
    return solve(trips_at([trip]), streets=network).cars["distance_m"].item()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_known_fault_has_its_right_answer(case, tmp_path, monkeypatch):
    monkeypatch.chdir(DATA)
    main(["solve", case["file"], "--out", str(tmp_path), *case["flags"]])
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    right = {key: value for key, value in case["right"].items() if key in summary}
    assert "riders" in right
    assert {key: summary[key] for key in right} == pytest.approx(right, rel=0.01)


def test_a_ferry_is_named_and_has_no_stops():
    network = read_streets(DATA / "car_ferry.osm.pbf")
    assert "Car ferries" in " ".join(network.notes)
    assert (network.allows(DRIVE).sum(), network.allows(STOP).sum()) == (9, 8)


@pytest.mark.parametrize("no", ["F", "N", "0", 0, 0.0, False, "no", None], ids=repr)
def test_a_flag_that_says_no_leaves_a_street_at_ground_level(tmp_path, no):
    network = read_streets(road_file(tmp_path, SQUARE, bridge=[no] * 4, tunnel=[no] * 4))
    assert network.allows(STOP).all()


@pytest.mark.parametrize(
    ("column", "road", "path"),
    [
        ("fclass", "residential", "footway"),
        ("FCLASS", "tertiary", "track_grade2"),
        ("Road Class", "Minor Arterial", "Multi-use Trail"),
        ("MTFCC", "S1400", "S1710"),
    ],
)
def test_a_class_is_read_under_its_usual_names(tmp_path, column, road, path):
    network = read_streets(road_file(tmp_path, SQUARE, **{column: [path, road, road, road]}))
    assert drive(network, [0, 0, 500, 0]) == pytest.approx(1500, rel=0.01)


def test_a_column_of_something_else_closes_no_road(tmp_path):
    network = read_streets(road_file(tmp_path, SQUARE, TYPE=["Trail", "St", "Ave", "St"]))
    assert network.allows(DRIVE).all()
    assert "no known road classes" in network.notes[0]


def test_the_planner_may_name_the_columns(tmp_path, capsys):
    path = road_file(tmp_path, SQUARE, KAT=["path", "local", "local", "7"], V=[5, 30, 30, 40])
    network = read_streets(path, columns={"class": "kat", "speed_mph": "V"})
    assert network.limit[network.allows(DRIVE)] == pytest.approx([48.28, 48.28, 64.37], abs=0.01)
    assert "(1, such as “7”)" in " ".join(network.notes)
    assert read_streets(path).allows(DRIVE).all()

    trips_at([[0, 0, 500, 0]]).table[LONLAT_COLUMNS].to_csv(tmp_path / "trip.csv", index=False)
    flags = ["--streets", str(path), "--street-column", "class=KAT"]
    main(["solve", str(tmp_path / "trip.csv"), "--out", str(tmp_path), *flags])
    assert pd.read_csv(tmp_path / "cars.csv")["distance_m"].item() == pytest.approx(1500, rel=0.01)


def test_the_dashboard_names_a_column_and_keeps_trips_far_from_a_street(tmp_path):
    path = road_file(tmp_path, SQUARE, KAT=["proposed", "local", "local", "local"])
    app = opened_with("trips", trips_at([[0, 0, 500, 0], [500, 0, 500, 1150]]))
    app.control("trips_view").set_value("streets").run()
    app.control("streets_file").set_value((path.name, path.read_bytes(), "text/plain")).run()
    assert app.plan.cars["distance_m"].tolist() == pytest.approx([500], rel=0.01)
    app.control("street_column_class").set_value("KAT").run()
    assert app.plan.cars["distance_m"].tolist() == pytest.approx([1500], rel=0.01)
    assert len(app.button(key="longer_reach").click().run().plan.trips) == 2


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"class": "FUNC"}, "no column “FUNC”. Name one of KAT"), ({"lanes": "KAT"}, "must be one")],
)
def test_a_wrong_column_or_role_is_refused(tmp_path, columns, message):
    with pytest.raises(RidesharingError, match=message):
        read_streets(road_file(tmp_path, SQUARE, KAT=["local"] * 4), columns=columns)


@pytest.mark.parametrize(
    ("column", "cells", "kmh", "note"),
    [
        ("maxspeed", ["25 mph", "50", None, "0"], [40.23, 50, 0, 0], ""),
        ("speed_mph", [10, 20, 30, 40], [16.09, 32.19, 48.28, 64.37], ""),
        ("SPEED_LIMIT", [25, 25, 35, 40], [40.23, 40.23, 56.33, 64.37], "taken as mph"),
        (" Speed ", [25, 35, 45, 999], [40.23, 56.33, 72.42, 0], "taken as mph"),
        ("speed", [30, 50, 50, 100], [30, 50, 50, 100], "taken as km/h"),
    ],
)
def test_a_speed_is_read_under_its_usual_names(tmp_path, column, cells, kmh, note):
    network = read_streets(road_file(tmp_path, SQUARE, **{column: cells}))
    assert network.limit == pytest.approx(kmh, abs=0.01)
    assert note in " ".join(network.notes) and bool(note) == bool(network.notes)
    assert Network.from_arrays(network.to_arrays()).fingerprint == network.fingerprint


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("10 knots", 18.52), ("50 km/h", 50), ("DE:zone30", 30), ("RU:urban", 50), ("none", 0),
        ("signals", 0), ("['30', '60']", 40), ("[30, 60]", 40), ("30;60", 40), ("-5", 0),
        ("999", 0), ("37,5", 37.5),
    ],
)  # fmt: skip
def test_speeds_in_any_unit(text, kmh):
    assert stated_kmh(text) == pytest.approx(kmh)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_lines_joined_at_shared_vertices_are_the_graph_of_their_segments(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    steps = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (0, 0)])[random.integers(5, size=(6, 9))]
    steps[:, 0] = 0
    steps[:, 1] = (1, 0)
    lines = 300 * np.cumsum(steps, axis=1)
    graph = nx.Graph()
    for line in lines.tolist():
        nx.add_path(graph, map(tuple, line))
    pairs = np.array(list(graph))[random.integers(len(graph), size=(20, 2))]
    router = Router(read_streets(road_file(tmp_path_factory.mktemp("roads"), lines)), CRS)
    expected = [300 * nx.shortest_path_length(graph, tuple(a), tuple(b)) for a, b in pairs]
    assert place(router, trips_at(pairs).points).by_car == pytest.approx(expected, rel=0.005)


def test_a_bridge_does_not_join_the_street_under_it(tmp_path):
    lines = [[(0, 0), (500, 0), (1000, 0)], [(500, -500), (500, 0), (500, 500)]]
    network = read_streets(road_file(tmp_path, lines, bridge=["F", "T"]))
    assert len(network) == 2
    assert "2 parts that do not meet, and the largest has 50%" in network.notes[0]


def test_a_network_that_falls_apart_is_named_as_the_cause(tmp_path):
    lines = [[(0, 0), (1000, 0)], [(500, 1), (500, 900)]]
    with pytest.raises(RidesharingError, match=r"no route by car.*2 parts that do not meet"):
        solve(trips_at([[0, 0, 500, 900]]), streets=road_file(tmp_path, lines))


def test_the_distance_that_is_offered_keeps_the_trips():
    road = streets([(0, 0), (3000, 0)], (0, 1))
    trips = trips_at([[100, 20, 900, 0], [100, 640, 900, 0], [100, 0, 900, -1250], [0, 9e4, 0, 0]])
    plan = solve(trips, streets=road)
    assert len(plan.trips) == 1
    assert "(--max-to-street 1300), which reaches 2 more" in plan.trips.notes[-1]
    plan = solve(trips, Parameters(max_to_street=1300), streets=road)
    assert plan.riders["destination_to_kerb_m"].tolist() == pytest.approx([0, 0, 1250], abs=0.1)
    assert "a median of 10 m and at most 1,250 m" in plan.trips.notes[0]
    assert left_out(plan)["reason"].item().startswith("origin is over 1,300 m")


def test_a_travel_models_roads_keep_the_trips_between_its_zones():
    zones = pd.read_csv(real_file("roanoke/zones.csv"))[["lon", "lat"]].to_numpy()
    ends = np.hstack([zones, np.roll(zones, 7, axis=0)])
    trips = read_trips(pd.DataFrame(ends, columns=LONLAT_COLUMNS))
    network = read_streets(real_file("roanoke/roads.gpkg"))
    plan = solve(trips, streets=network)
    assert len(plan.trips) < len(trips) / 4
    offered = re.search(r"--max-to-street (\d+)", plan.trips.notes[-1])[1]
    plan = solve(trips, Parameters(max_to_street=offered), streets=network)
    assert not plan.trips.rejected["reason"].str.contains("from any street").any()
    assert len(plan.trips) > 0.99 * len(trips)


@pytest.mark.parametrize("table", [True, False], ids=["table", "search"])
@pytest.mark.parametrize(
    ("trip", "metres"),
    [
        ([-300, 0, 900, 0], 2200),
        ([-300, 0, 450, 0], 750),
        ([150, 0, 900, 0], 750),
        ([-300, 0, 300, -400], 1000),
    ],
    ids=["through", "into", "out of", "beyond"],
)
def test_a_street_for_local_access_carries_no_through_traffic(monkeypatch, table, trip, metres):
    monkeypatch.setattr(driving, "MAX_JUNCTIONS_IN_A_TABLE", 100 if table else 0)
    xy = [(-400, 0), (0, 0), (300, 0), (600, 0), (1000, 0), (0, 500), (600, 500), (300, -200)]
    local = {"access": "destination"}
    network = streets(
        [*xy, (300, -500)],
        *[(0, 1), (3, 4), (1, 5), (5, 6), (6, 3), (7, 8)],
        *[(1, 2, local), (2, 3, local), (2, 7, local)],
    )
    router = Router(network, CRS)
    placement = place(router, trips_at([trip]).points)
    assert placement.by_car == pytest.approx([metres], rel=0.005)
    drawn = metres_driven(router.projected, *placement.kerbs.T.copy())
    assert drawn.sum() == pytest.approx(metres, rel=0.005)
