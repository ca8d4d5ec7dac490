"""What the map and charts are given, against the plan's public tables."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from ridesharing_core import Parameters, solve
from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.render.charts.day_profile import by_the_hour
from ridesharing_core.render.charts.fare_bars import bars_chart, plan_bars, ride_bars
from ridesharing_core.render.charts.images import chart_image
from ridesharing_core.render.map import scene as scenes
from ridesharing_core.render.map.bundles import bundled
from ridesharing_core.render.map.highlight import companions, example_rider, highlight
from ridesharing_core.render.map.options import COLOURINGS, MapOptions
from tests.cities import KNOWN_TRIPS, commuters, trips_at


@pytest.fixture(scope="module")
def plan():
    return solve(commuters(1500, length=1500, span=200))


def received(scene):
    """A scene's message, read as the browser reads it."""
    message = scene.message[1]
    start = 8 + int.from_bytes(message[:8], "little")

    def revive(value):
        if "@@repeat" in value:
            return np.repeat(*value["@@repeat"])
        if "@@pieces" in value:
            points, pieces, end = value["@@pieces"]
            return points.reshape(-1, pieces + 1, 2)[:, end : end + pieces].ravel()
        if "@@array" not in value:
            return value
        kind, offset, size = value["@@array"]
        assert (start + offset) % 8 == 0
        return np.frombuffer(message, kind, size, start + offset)

    content = json.loads(message[8:start], object_hook=revive)
    return {layer["id"]: layer for layer in content["layers"]}, content["tables"]


def column(layer, accessor):
    return layer["data"]["attributes"][accessor]["value"].reshape(layer["data"]["length"], -1)


@pytest.mark.parametrize("colouring", COLOURINGS)
def test_every_ride_is_drawn_between_the_stops_of_the_car_its_tooltip_names(plan, colouring):
    layers, tables = received(scenes.plan_scene(plan, MapOptions(colouring), DEFAULT_RULE))
    rides = layers["rides"]
    cars = plan.cars.set_index("car_id").loc[tables["car"]["names"][rides["owners"]]]
    assert sorted(cars.index) == plan.cars["car_id"].tolist()
    for accessor, stop in [("getSourcePosition", "pickup"), ("getTargetPosition", "dropoff")]:
        assert np.allclose(column(rides, accessor), cars[[f"{stop}_lon", f"{stop}_lat"]], 0, 1e-5)
    shades = rides["data"]["attributes"]["getColor"]["index"]
    assert ((shades == 0) == (cars["riders"] == 1)).all()
    assert layers["walks"]["data"]["length"] == 2 * (plan.riders["walk_m"] > 0).sum()
    assert layers["origins"]["data"]["length"] == len(plan.riders)


def test_each_bundled_ride_is_an_unbroken_line_between_its_own_stops(plan):
    layers, tables = received(scenes.plan_scene(plan, MapOptions(), DEFAULT_RULE))
    bundles = layers["bundles"]
    count = len(plan.cars)
    owners = tables["car"]["names"][bundles["owners"]].reshape(count, -1)
    cars = plan.cars.set_index("car_id").loc[owners[:, 0]]
    starts, ends = (
        column(bundles, f"get{end}Position").reshape(count, -1, 2) for end in ("Source", "Target")
    )
    assert (owners == owners[:, :1]).all() and (starts[:, 1:] == ends[:, :-1]).all()
    assert np.allclose(starts[:, 0], cars[["pickup_lon", "pickup_lat"]], 0, 1e-5)
    assert np.allclose(ends[:, -1], cars[["dropoff_lon", "dropoff_lat"]], 0, 1e-5)


def test_filters_keep_exactly_the_cars_they_name(plan):
    riders = plan.riders.merge(plan.cars[["car_id", "riders"]])
    loses = riders["fare_even"] + riders["walk_cost"] > riders["solo_cost"] + 1e-8
    wanted = set(riders.loc[loses & riders["riders"].isin([2, 3]), "car_id"])
    _, tables = received(scenes.plan_scene(plan, MapOptions("size", (2, 3), True), "even"))
    assert set(tables["car"]["names"]) == wanted != set()


def test_gamma_and_price_leave_the_scene_as_it_was(plan):
    other = plan.repriced(Parameters(gamma=0.9, price_per_km=7))
    first, second = (
        scenes.plan_scene(p, MapOptions("saving"), DEFAULT_RULE) for p in (plan, other)
    )
    assert first.message == second.message


@pytest.mark.parametrize("colouring", COLOURINGS)
def test_too_many_riders_are_summed_up_with_none_lost(plan, monkeypatch, colouring):
    monkeypatch.setattr(scenes, "MAX_RIDERS_DRAWN", 100)
    scene = scenes.plan_scene(plan, MapOptions(colouring), DEFAULT_RULE)
    layers, tables = received(scene)
    riders, sharing = (fact["values"] for fact in tables["cell"]["facts"][:2])
    assert riders.sum() == len(plan.riders)
    assert riders @ sharing / 100 == pytest.approx(plan.summary["sharers"], rel=1e-4)
    assert "rides" not in layers
    assert "left out" in scene.note


@pytest.mark.parametrize("most", [2, 25_000])
@pytest.mark.parametrize("count", [0, 1, 3, 1300])
@pytest.mark.parametrize("trip", [[0, 0, 0, 0], [0, 0, 900, 0]])
def test_identical_trips_give_finite_pictures(monkeypatch, most, count, trip):
    monkeypatch.setattr(scenes, "MAX_RIDERS_DRAWN", most)
    plan = solve(trips_at([trip] * count))
    for scene in (
        scenes.plan_scene(plan, MapOptions("saving"), "even"),
        scenes.trips_scene(plan.trips),
    ):
        for layer in received(scene)[0].values():
            columns = layer["data"]["attributes"].values() if "length" in layer["data"] else []
            assert all(np.isfinite(each.get("value", 0)).all() for each in columns)
    if count:
        assert np.isfinite(highlight(plan, example_rider(plan), "even", False)["bounds"]).all()


@settings(max_examples=20)
@given(some.integers(0, 10**6), some.floats(1, 1e5))
def test_bundling_moves_no_end_and_makes_no_long_detour(seed, spread):
    starts, ends = np.random.default_rng(seed).normal(5e5, spread, (2, 400, 2))
    curves = bundled(starts, ends)
    assert np.allclose(curves[:, [0, -1]], np.stack([starts, ends], 1), 0, 1e-6)
    lengths = np.linalg.norm(np.diff(curves, axis=1), axis=2).sum(axis=1)
    assert (lengths < 2.5 * np.linalg.norm(ends - starts, axis=1)).all()


def test_a_car_s_bars_are_the_known_answers_and_can_be_saved():
    plan = solve(trips_at(KNOWN_TRIPS), Parameters(price_per_km=1000))
    table = ride_bars(plan, companions(plan, 2), list(RULES))
    bars = table[table["rule"] == RULES["shapley_car"].label]
    assert bars["fare"].tolist() == pytest.approx([1246.63, 1271.27, 1194.84, 1253.74], abs=0.01)
    assert bars["walk_cost"].tolist() == pytest.approx([450.06, 295.10, 416.52, 515.58], abs=0.01)
    chart = bars_chart(list(RULES), "$", 300, counts=False, legend=True)
    picture = chart_image((chart, table), "svg").decode()
    assert all(rule.label in picture for rule in RULES.values())
    assert chart_image((chart, table), "png").startswith(b"\x89PNG")


def test_the_city_s_bars_count_each_loser_once(plan):
    bars = plan_bars(plan, ["even"]).set_index("who")
    assert bars.loc["All who share", "worse_off"] == plan.summary["worse_off"]["even"] > 0
    riders = plan.riders[plan.riders.duplicated("car_id", keep=False)]
    most = riders.groupby("car_id")["walk_cost"].max().mean()
    assert bars.loc["Walks most", "walk_cost"] == pytest.approx(most)


def test_the_hourly_profile_agrees_with_the_riders_table(plan):
    riders = plan.riders.assign(paid=lambda table: table["fare_even"] + table["walk_cost"])
    hours = riders.groupby(pd.to_datetime(riders["departure"]).dt.hour)
    profile = by_the_hour(plan)
    assert profile["riders"].tolist() == hours.size().tolist()
    assert np.allclose(profile["saving"], 1 - hours["paid"].sum() / hours["solo_cost"].sum())
