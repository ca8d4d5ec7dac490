"""Seeded random days on which every feature of the simulation may turn up."""

import io
import json
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.towns import grid_town, in_degrees
from ridesharing_core import Parameters, read_trips, simulate
from ridesharing_core.model.speeds import TABLE, Speeds
from ridesharing_core.render.files.results import Results
from tests.simulation.replay import MIDNIGHT, Grid, Replay, StraightLines, points
from tests.streets.towns import network_from

_BY_LENGTH = (1.5, 1.1, 0.9, 0.7, 0.6)


@cache
def town(columns=9):
    """A grid with one-way streets and three speed limits: its network, and the replay's own."""
    xy, edges = grid_town(columns, 8, 300.0, jitter=40)
    limits = np.random.default_rng(1).choice([30, 40, 50], len(edges))
    network = network_from(xy, edges.assign(maxspeed=limits))
    return (
        network,
        Grid(xy, edges.assign(slowness=1.0)),
        Grid(xy, edges.assign(slowness=50 / limits)),
    )


def places_in(world, random, count):
    """On streets: junctions, and kerbs well inside a block."""
    if isinstance(world, StraightLines):
        return random.uniform(0, 2500, (count, 2))
    edges = random.integers(len(world.edges), size=count)
    shares = np.where(random.random(count) < 0.3, 0, random.uniform(0.1, 0.9, count))
    return world.starts[edges] + shares[:, None] * world.steps[edges]


def lonlat(xy, prefix=""):
    return dict(zip([f"{prefix}lon", f"{prefix}lat"], in_degrees(xy).T, strict=True))


def requests_in(world, random, count, days):
    # Some riders share a door and a moment, as at a station.
    doors = places_in(world, random, count)
    first = np.where(random.random(count) < 0.2, 0, np.arange(count))
    second = (first + random.integers(1, count, count)) % count
    second[(doors[first] == doors[second]).all(axis=1)] = -1
    doors = np.vstack(
        [doors, world.xy[:1] + 0.5 * world.steps[:1] if hasattr(world, "xy") else [0, 0]]
    )
    minutes = np.where(
        first == 0, random.choice([480, 500], count), random.uniform(450, 560, count)
    )
    minutes = minutes + 1440 * random.integers(days, size=count)
    departures = (MIDNIGHT + pd.to_timedelta(minutes, unit="min")).round("s")

    def sometimes(values, share):
        return pd.Series(values).where(random.random(count) < share)

    notice = pd.to_timedelta(random.integers(0, 50, count), unit="min")
    return pd.DataFrame(
        {
            "rider_id": [f"r{number}" for number in range(count)],
            "departure": departures,
            **lonlat(doors[first], "origin_"),
            **lonlat(doors[second], "destination_"),
            "booked": sometimes(departures - notice, 0.3),
            "arrive_by": sometimes(departures + pd.Timedelta(minutes=30), 0.15),
            "passengers": random.choice([1, 1, 1, 2, 5], count),
            "wheelchair": np.where(random.random(count) < 0.12, "yes", ""),
            "walk_cap": sometimes(random.choice([0.0, 120.0], count), 0.2),
        }
    )


def shifts_in(world, random):
    return pd.DataFrame(
        {
            "vehicle_id": ["van", "van", "bus", "car", "spare"],
            **lonlat(places_in(world, random, 5)),
            "seats": [4, 4, 60, 2, None],
            "wheelchair_spaces": [1, 0, 2, 0, None],
            "start": ["07:00", random.choice(["08:15", "08:30"]), None, "07:50", None],
            "end": ["08:15", "10:00", None, "08:40", None],
        }
    )


@dataclass
class Day:
    requests: pd.DataFrame
    parameters: Parameters
    given: dict[str, Any]
    """The other arguments of `simulate`."""
    replayed: dict[str, Any]
    """Those of the replay."""

    def simulated(self, **changes):
        trips = read_trips(self.requests, columns={"max_walk": "walk_cap"})
        return simulate(trips, replace(self.parameters, **changes), **self.given)

    def replay(self):
        files = dict(Results(self.simulated(), ["even"]).files("csv"))
        tables = {
            name: pd.read_csv(io.BytesIO(files[f"{name}.csv"]), dtype={"vehicle_id": "str"})
            for name in ("riders", "stops", "vehicles", "days")
        }
        summary = json.loads(files["summary.json"])
        return Replay(self.requests, tables, summary, **self.replayed)


def random_day(seed, on_streets=False, count=45, columns=9):
    random = np.random.default_rng(seed)

    def either(*values):
        return values[random.integers(len(values))]

    values = {
        "fleet_size": either(2, 4, 7),
        "vehicle_seats": either(None, 2, 6, 60),
        "wheelchair_spaces": either(0, 1, 2),
        "service_hours": either(None, "07:45-09:00"),
        "notice": either(0, 0, 20),
        "max_wait": either(4, 10),
        "max_delay": either(None, 7),
        "max_walk": either(None, 250, 600),
        "stop_time": either(0, 30, 75),
        "parties": either(True, False),
        "alpha": either(1.0085, 1.1),
        "gamma": either(0.05, 0.4),
        "value_of_time": either(0, 25),
        "drive_speed": either(15, 30),
    }
    if either(True, False):
        values |= {"flat_fare": either(1.0, 3.0), "fare_per_km": either(None, 0.5)}
        values |= {"walk_discount": either(None, 0.8), "choice": either(True, False)}

    given = {}
    hourly = (values["drive_speed"],) * 24
    speeds = either("one", "hourly", "by road")
    if speeds != "one":
        hourly = tuple(random.uniform(12, 35, 24))
        by_length = _BY_LENGTH if speeds == "by road" and not on_streets else ()
        given["speeds"] = Speeds(TABLE, hourly, by_length)
    if on_streets:
        given["streets"], world, limited = town(columns)
        if speeds == "by road":
            given["speeds"] = "limits"
            world = limited
            hourly = (50 * Parameters.speed_factor,) * 24
    else:
        world = StraightLines(Parameters.detour_factor, _BY_LENGTH if speeds == "by road" else ())

    replayed = {"world": world, "hourly_kmh": hourly}
    if either(True, False):
        given["vehicles"] = shifts_in(world, random)
        replayed["posts"] = points(given["vehicles"])
    if either(True, False, False):
        (replayed["depot"],) = places_in(world, random, 1)
        values["depot"] = "{!r},{!r}".format(*in_degrees(replayed["depot"])[0].tolist())
    if either(True, False, False):
        replayed["listed"] = places_in(world, random, 90)
        given["stops"] = pd.DataFrame(lonlat(replayed["listed"]))
    requests = requests_in(world, random, count, days=either(1, 1, 2))
    return Day(requests, Parameters(**values), given, replayed)
