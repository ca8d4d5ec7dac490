"""Downloads through OSMnx, from a stand-in for Overpass on this machine."""

import json
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import osmnx
import pytest

from benchmarks.towns import grid_town, in_degrees
from ridesharing_core import RidesharingError, solve
from ridesharing_core.streets import osm_download
from ridesharing_core.streets.osm_download import OVERPASS_VARIABLE, area_of, download_streets
from tests.cities import trips_at
from tests.streets.test_barriers import RULES, ring_road, there_and_back
from tests.streets.towns import network_from

TRIPS = trips_at(np.random.default_rng(0).uniform(0, 750, (30, 4)))


def town():
    xy, edges = grid_town(6, 6, 150.0, jitter=20)
    edges.loc[12, "highway"] = "footway"
    return xy, edges.drop(columns="length")


def town_as_overpass_sends_it():
    xy, edges = town()
    nodes = [
        {"type": "node", "id": node + 1, "lon": lon, "lat": lat}
        for node, (lon, lat) in enumerate(in_degrees(xy).tolist())
    ]
    ways = [
        {
            "type": "way",
            "id": edge.Index + 1,
            "nodes": [edge.u + 1, edge.v + 1],
            "tags": {"highway": edge.highway, "name": edge.name}
            | ({"oneway": "yes"} if edge.oneway else {}),
        }
        for edge in edges.itertuples()
    ]
    return {"elements": nodes + ways}


class Overpass(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.agents.append(self.headers["User-Agent"])
        self.server.queries.append(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(json.dumps(self.server.answer).encode())

    def log_message(self, *message):
        pass


@pytest.fixture(autouse=True)
def overpass(monkeypatch, tmp_path, tmp_path_factory):
    server = HTTPServer(("127.0.0.1", 0), Overpass)
    server.queries = []
    server.status = 200
    server.answer = town_as_overpass_sends_it()
    server.agents = []
    address = f"http://127.0.0.1:{server.server_port}/api"
    monkeypatch.setenv(OVERPASS_VARIABLE, address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # Even if the variable were ignored, nothing would leave this machine.
    monkeypatch.setattr(osmnx.settings, "overpass_url", f"{address}/unused")
    folders = {"streets": tmp_path, "overpass": tmp_path_factory.mktemp("overpass")}
    monkeypatch.setattr(osm_download, "cache_folder", folders.get)
    # OSMnx replaces this function; have it put back afterwards.
    monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_download_plans_like_the_same_town_from_a_file_and_is_made_once(overpass, tmp_path):
    plan, from_file = (solve(TRIPS, streets=s) for s in ("download", network_from(*town())))
    assert plan.solution.space.by_car == pytest.approx(from_file.solution.space.by_car, abs=0.1)
    assert download_streets(TRIPS).has_footpaths
    assert len(overpass.queries) == 1
    assert osmnx.settings.use_cache, "OSMnx's settings must be left as they were"
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:500])
    assert len(download_streets(TRIPS)) == len(plan.solution.space.network)
    assert len(overpass.queries) == 2


@pytest.mark.parametrize(
    ("status", "answer", "message"),
    [
        (429, {}, "busy"),
        (504, {}, "busy"),
        (406, {}, r"refused the request \(error 406\)"),
        (200, {**town_as_overpass_sends_it(), "remark": "runtime error: timed out"}, "busy"),
        (200, {"elements": []}, "no streets"),
    ],
    ids=["throttled", "timed out", "refused", "cut short", "empty"],
)
def test_a_failed_download_is_reported_and_not_kept(overpass, tmp_path, status, answer, message):
    overpass.status = status
    overpass.answer = answer
    with pytest.raises(RidesharingError, match=message):
        download_streets(TRIPS)
    assert not list(tmp_path.iterdir())


def test_the_server_is_told_who_asks_and_left_alone_after_a_429(overpass, monkeypatch):
    pauses = []
    clock = SimpleNamespace(
        time=time.time, sleep=lambda s: pauses.append((s, len(overpass.queries)))
    )
    monkeypatch.setattr(osm_download, "time", clock)
    for overpass.status in (504, 429):
        with pytest.raises(RidesharingError, match="busy"):
            download_streets(TRIPS)
    assert not pauses
    overpass.status = 200
    clock.time = lambda: osm_download._throttle_mark().stat().st_mtime + 4
    download_streets(TRIPS)
    assert pauses == [(26, 2)]
    assert {agent.partition("/")[0] for agent in overpass.agents} == {"ridesharing-dashboard"}


@pytest.mark.parametrize(("node", "way", "expected"), RULES, ids=str)
def test_a_download_keeps_the_rules_of_the_road(overpass, node, way, expected):
    places, ways = ring_road(node, way)
    overpass.answer["elements"] = [
        *(
            {"type": "node", "id": i, "lon": x, "lat": y, "tags": tags}
            for i, (x, y), tags in places
        ),
        *({"type": "way", "id": i, "nodes": nodes, "tags": tags} for i, nodes, tags in ways),
    ]
    network = download_streets(TRIPS)
    assert there_and_back(network) == expected and not network.notes


def test_too_large_an_area_is_refused_before_asking(overpass):
    with pytest.raises(RidesharingError, match="at most 1,000"):
        download_streets(trips_at([[0, 0, 60_000, 60_000]]))
    assert not overpass.queries


def test_a_stray_point_does_not_stretch_the_area():
    points = np.random.default_rng(0).uniform(0, 750, (500, 4))
    usual = area_of(trips_at(points))
    points[0, :2] = 90_000
    assert area_of(trips_at(points)) == usual


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"highway": "motorway"}, 1000, 2000),
        ({"highway": "motorway", "oneway": "no"}, 1000, 1000),
        ({"highway": "residential", "access": "destination"}, 2000, 2000),
        ({"route": "ferry", "motorcar": "yes"}, 1000, 1000),
        ({"route": "ferry", "motor_vehicle": "no"}, 2000, 2000),
    ],
    ids=str,
)
def test_a_short_cut_in_a_download_is_taken_where_its_tags_allow(overpass, tags, there, back):
    xy = np.array([(-300, 0), (0, 0), (600, 0), (900, 0), (0, 500), (600, 500)], float)
    road = {"highway": "residential"}
    ways = [([1, 2], road), ([2, 3], tags), ([3, 4], road), ([2, 5, 6, 3], road)]
    overpass.answer["elements"] = [
        *(
            {"type": "node", "id": i, "lon": lon, "lat": lat}
            for i, (lon, lat) in enumerate(in_degrees(xy).tolist(), 1)
        ),
        *({"type": "way", "id": i, "nodes": n, "tags": t} for i, (n, t) in enumerate(ways, 1)),
    ]
    plan = solve(trips_at([[-200, 0, 800, 0], [800, 0, -200, 0]]), streets="download")
    assert plan.solution.space.by_car == pytest.approx([there, back], rel=0.005)
    assert b"ferry" in overpass.queries[0]
