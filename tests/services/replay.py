"""Recompute a straight-line plan from its exported tables alone, with no engine code."""

import numpy as np
import pandas as pd
from pyproj import Transformer

from tests.speeds.plain import base_metres, seconds_to_drive


def replay(riders, cars, stops, summary, own_caps=np.inf):
    """Assert that every time, delay, cap, seat count and cost follows from the stops."""
    limits = summary["parameters"]
    project = Transformer.from_crs("EPSG:4326", summary["crs"], always_xy=True).transform

    def places(table, prefix=""):
        x, y = project(table[f"{prefix}lon"].to_numpy(), table[f"{prefix}lat"].to_numpy())
        return x + 1j * y

    def seconds(times):
        return (pd.to_datetime(times, format="ISO8601") - start).dt.total_seconds()

    start = pd.to_datetime(riders["departure"], format="ISO8601").min()
    on_foot = limits["detour_factor"] * 3.6 / limits["walk_speed"]

    def by_car(leaves, metres):
        if "speeds" not in summary:
            return metres * limits["detour_factor"] * 3.6 / limits["drive_speed"]
        speeds = summary["speeds"]
        detour = speeds["detour_factor"] or limits["detour_factor"]
        base = detour * base_metres(speeds["by_length"], metres)
        since_midnight = (start - start.normalize()).total_seconds()
        return seconds_to_drive(speeds["hourly_kmh"], since_midnight + leaves, base)

    price = limits["price_per_km"] / 1000
    d0 = limits["break_even_walk"]
    dwell = limits["stop_time"]
    usual_cap = np.inf if limits["service"] == "meeting_points" else 10
    delay_cap = usual_cap if limits["max_delay"] is None else limits["max_delay"]
    riders = riders.assign(
        origin=places(riders, "origin_"),
        destination=places(riders, "destination_"),
        sets_off=seconds(riders["departure"]),
        seats=riders.get("seats_taken", 1),
        cap=np.minimum(own_caps, np.inf if limits["max_walk"] is None else limits["max_walk"]),
    )
    stops = stops.assign(place=places(stops), leaves=seconds(stops["leaves"]))
    by_ride = {car: list(rows.itertuples()) for car, rows in riders.groupby("car_id")}
    total = riders.loc[riders["car_id"].isna(), "solo_cost"].sum()
    assert list(by_ride) == cars["car_id"].tolist() == stops["car_id"].unique().tolist()
    for (car, calls), fare in zip(stops.groupby("car_id"), cars["fare"], strict=True):
        group = by_ride[car]
        now = -np.inf
        drive = 0.0
        aboard = {}
        before = None
        boarded = False
        assert len(group) == 1 or sum(rider.seats for rider in group) <= limits["seats"]
        assert calls["sequence"].tolist() == list(range(1, len(calls) + 1))
        for stop in calls.itertuples():
            on = [rider for rider in group if rider.pickup_stop == stop.sequence]
            off = [rider for rider in group if rider.dropoff_stop == stop.sequence]
            assert (len(on), len(off)) == (stop.boarding, stop.alighting) and bool(on) != bool(off)
            assert before is None or aboard, "the vehicle is never empty on the way"
            hop = 0.0 if before is None else abs(stop.place - before)
            assert hop > 0 or bool(on) != boarded, "riders in a row at one place share a stop"
            boarded = bool(on)
            aboard |= {rider.row: abs(rider.origin - stop.place) for rider in on}
            there = [rider.sets_off + aboard[rider.row] * on_foot for rider in on]
            arrives = now if before is None else now + by_car(now, hop)
            now = max([arrives, *there]) + dwell
            drive = drive + hop
            before = stop.place
            assert abs(now - stop.leaves) < 0.01
            for rider in off:
                walks = np.array([aboard.pop(rider.row), abs(rider.destination - stop.place)])
                direct = abs(rider.destination - rider.origin)
                alone = by_car(rider.sets_off + dwell, direct) + 2 * dwell
                delay = (now + walks[1] * on_foot - rider.sets_off - alone) / 60
                parts = rider.time_walking_min + rider.time_waiting_min + rider.time_riding_min
                walking = price * (d0 * (walks / d0) ** limits["alpha"]).sum()
                priced = max(0, delay) / 60 * limits["value_of_time"]
                assert delay <= delay_cap + 1e-4 and walks.sum() <= rider.cap + 0.01
                np.testing.assert_allclose(
                    [rider.delay_min, parts - rider.time_alone_min, rider.walk_m / 1000],
                    [delay, delay, walks.sum() / 1000],
                    atol=1e-4,
                )
                np.testing.assert_allclose(
                    [rider.walk_cost, rider.delay_cost], [walking, priced], atol=1e-4
                )
                total += walking + priced
        assert not aboard and abs(drive * price - fare) < 1e-4
        total += drive * price
    np.testing.assert_allclose(total, summary["total_cost"], rtol=1e-7)
