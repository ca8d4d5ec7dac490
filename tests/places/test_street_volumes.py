"""Street volumes and movements, against the plan's own distances and timetable."""

import networkx as nx
import numpy as np
import pytest
import shapely

from benchmarks.streets import commuters as town_commuters
from ridesharing_core import Parameters, RidesharingError, read_streets, read_trips, solve
from ridesharing_core.areas.polygons import ends_in_degrees
from ridesharing_core.plan.places.movements import (
    ALONE,
    DRIVES,
    EMPTY_DRIVE,
    IDLE,
    REFUSAL,
    SHARED,
    WALK_ON,
    WALK_TO,
    movements_of,
)
from ridesharing_core.plan.places.volumes import by_street, street_volumes
from ridesharing_core.render.places import maps as place_maps
from ridesharing_core.render.places import words as place_words
from ridesharing_core.render.places.playback import playback_scene
from tests.cities import commuters, trips_at
from tests.exports.plans import edge_plans, grid_town, town_trips
from tests.real_data import real_file
from tests.streets.towns import mixed_town, networkx_graphs

SERVICES = ["meeting_points", "door_to_door", "multi_stop"]


def assert_adds_up(plan):
    volumes = street_volumes(plan)
    table = volumes.table
    for column, key in (("vehicles", "vehicle_km"), ("solo_vehicles", "solo_vehicle_km")):
        assert table[column] @ table["length_m"] / 1000 == pytest.approx(plan.summary[key], 1e-6)
    assert len(volumes.shapes) == len(table) and not shapely.is_empty(volumes.shapes).any()
    return volumes


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("seed", range(2))
def test_volumes_times_lengths_add_up_to_the_vehicle_km(service, seed):
    trips = read_trips(town_commuters(60, 1300.0))
    parameters = Parameters(service=service, window=None, max_delay=60)
    plan = solve(trips, parameters, streets=mixed_town(seed))
    assert plan.summary["sharers"]
    volumes = assert_adds_up(plan)
    # And that distance is the shortest, by NetworkX.
    space = plan.solution.space
    doors = space.places[space.doors(np.flatnonzero(~plan.solution.service.walks_alone))[1].ravel()]
    graph = networkx_graphs(plan.network, doors)[1]
    ends = [[("place", k), ("place", k + 1)] for k in range(0, len(doors), 2)]
    alone = sum(nx.shortest_path_length(graph, *pair, weight="weight") for pair in ends)
    assert volumes.table["solo_vehicles"] @ volumes.table["length_m"] == pytest.approx(alone)


def test_volumes_add_up_in_manhattan():
    streets = read_streets(real_file("streets/manhattan_drive.gpkg"))
    assert_adds_up(solve(real_file("nyc/rush_300.csv"), streets=streets))


def test_four_riders_down_one_street_take_three_vehicles_off_each_of_its_links():
    plan = solve(trips_at([[200, 400, 1100, 400]] * 4), streets=grid_town())
    volumes = street_volumes(plan)
    table = volumes.table.sort_values("vehicles")
    assert set(table["street"]) == {"=Rue 2"}
    assert table["vehicles"].tolist() == pytest.approx([0.5, 1, 1, 1, 1])
    assert table["change"].tolist() == pytest.approx([-1.5, -3, -3, -3, -3])
    assert by_street(volumes)["change_km"].tolist() == pytest.approx([-2.7])
    theme = place_maps.volumes_map(volumes, "change").themes[0]
    assert all(each.label.startswith("Fewer") for each, _ in theme.drawn_classes())
    assert "=Rue 2 loses the most driving, 2.7 km" in place_words.volumes_finding(volumes, False)


def test_volumes_need_streets():
    with pytest.raises(RidesharingError, match="need a street network"):
        street_volumes(solve(commuters(4)))


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("streets", [None, grid_town()])
def test_riders_and_vehicles_meet_where_and_when_the_tables_say(service, streets):
    plan = solve(town_trips(), Parameters(service=service), streets=streets)
    movements = movements_of(plan)
    riders = plan.riders
    legs = movements.legs
    paths = movements.paths
    times = movements.point_times()
    first = paths.offsets[:-1]
    last = paths.offsets[1:] - 1
    stops = plan.stops.set_index(["car_id", "sequence"])
    stops["minute"] = (stops["leaves"] - stops["leaves"].dt.normalize()).dt.total_seconds() / 60
    walks = np.flatnonzero(legs.kind <= WALK_ON)
    assert len(walks) or service == "door_to_door"
    for leg in walks:
        rider = riders.iloc[legs.owner[leg]]
        is_to = legs.kind[leg] == WALK_TO
        stop = stops.loc[rider["car_id"], rider["pickup_stop" if is_to else "dropoff_stop"]]
        there = paths.lonlat[(last if is_to else first)[leg]]
        assert there == pytest.approx([stop["lon"], stop["lat"]], abs=1e-7)
        if is_to:
            assert legs.present[leg, 1] == pytest.approx(stop["minute"] - 0.5, abs=1e-3)
        else:
            arrival = plan.trips.minutes[legs.owner[leg]] + rider["time_alone_min"]
            assert times[last[leg]] == pytest.approx(arrival + rider["delay_min"])
    for car, ride in stops.groupby("car_id"):
        hops = np.flatnonzero(np.isin(legs.kind, [ALONE, SHARED]) & (legs.owner == car - 1))
        assert times[first[hops]] == pytest.approx(ride["minute"][:-1], abs=1e-3)
        assert paths.lonlat[last[hops]] == pytest.approx(ride[["lon", "lat"]][1:].to_numpy())
        assert legs.present[hops[1:], 0] == pytest.approx(legs.present[hops[:-1], 1])
    counts = movements.under_way(7)
    starts, ends = (stops.groupby("car_id")["minute"].agg(end) for end in ("min", "max"))
    for row in counts[1:-1].itertuples():
        assert row.vehicles == ((starts - 0.5 <= row.minute) & (row.minute < ends)).sum()


def test_a_fleet_adds_its_empty_drives_and_drops_the_unserved():
    plan = solve(commuters(60, length=900, span=90), Parameters(fleet_size=3))
    movements = movements_of(plan)
    assert movements.riders == plan.summary["served"] < 60
    empty = movements.legs.ends[movements.legs.kind == EMPTY_DRIVE]
    metres = np.linalg.norm(empty[:, 1] - empty[:, 0], axis=1).sum()
    assert metres == pytest.approx(plan.cars["empty_m"].sum()) and metres > 0
    assert (movements.legs.kind == REFUSAL).sum() == 60 - plan.summary["served"]
    # Each vehicle is somewhere, once, from its first call to its last.
    of_vehicles = np.isin(movements.legs.kind, [*DRIVES, IDLE])
    minutes = np.diff(movements.legs.present[of_vehicles]).sum()
    assert minutes / 60 == pytest.approx(plan.summary["vehicle_hours"])


def test_a_limited_fleet_counts_its_own_rides_and_empty_drives_on_the_streets():
    plan = solve(town_commuters(80, 1300.0), Parameters(fleet_size=4), streets=mixed_town(0))
    volumes = street_volumes(plan)
    table = volumes.table
    made = plan.cars[plan.cars["vehicle_id"].notna()]
    assert 0 < len(made) < len(plan.cars) and made["empty_m"].sum() > 0
    assert table["vehicles"] @ table["length_m"] == pytest.approx(made["distance_m"].sum())
    assert table["empty_vehicles"] @ table["length_m"] == pytest.approx(made["empty_m"].sum())
    assert "of it empty" in place_words.volumes_finding(volumes, False)
    without = street_volumes(solve(town_trips(20), streets=grid_town()))
    assert "empty driving is not counted" in place_words.volumes_finding(without, False)


def test_past_the_limit_whole_rides_are_kept_from_the_start():
    plan = solve(commuters(80, span=30))
    movements = movements_of(plan, 30)
    shown = plan.cars["car_id"].isin(movements.legs.owner[movements.legs.kind >= ALONE] + 1)
    assert 26 < movements.riders == plan.cars["riders"][shown].sum() <= 30
    assert plan.cars["start"][shown].max() <= plan.cars["start"][~shown].min()
    assert "those who set off first" in playback_scene(plan, 30).note


@pytest.mark.parametrize("name", edge_plans())
def test_everyone_in_an_odd_plan_reaches_their_destination(name):
    plan = edge_plans()[name]()
    movements = movements_of(plan)
    assert playback_scene(plan).message
    reached = movements.paths.lonlat[movements.paths.offsets[1:] - 1]
    for destination in ends_in_degrees(plan.trips)[:, 1]:
        assert np.abs(reached - destination).max(axis=1).min() < 1e-7
