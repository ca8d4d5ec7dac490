"""The fleet worked out from a plan's public tables alone, with every link listed."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer
from scipy.optimize import linear_sum_assignment

OUTWEIGHS = 1e7
"""Metres, more than all the empty driving of a test."""


def minutes(times):
    return ((times - pd.Timestamp("2015-01-01")) / pd.Timedelta(minutes=1)).to_numpy()


def straight_drives(plan):
    """Metres from the end of each ride to the start of each."""
    project = Transformer.from_crs(4326, plan.trips.crs, always_xy=True).transform
    cars = plan.cars
    ends, starts = (
        np.column_stack(project(cars[f"{end}_lon"].to_numpy(), cars[f"{end}_lat"].to_numpy()))
        for end in ("dropoff", "pickup")
    )
    return np.linalg.norm(ends[:, None] - starts[None], axis=2)


def may_follow(plan, drives, slack=0.0):
    parameters = plan.parameters
    detour = parameters.detour_factor if plan.network is None else 1
    driving = drives * detour / 1000 / parameters.drive_speed * 60
    gaps = minutes(plan.cars["start"])[None] - minutes(plan.cars["end"])[:, None]
    return driving <= np.minimum(parameters.max_empty, gaps) + slack


def best_fleet(plan, drives):
    """The vehicles and their empty metres, by a dense assignment."""
    costs = np.where(may_follow(plan, drives), drives, OUTWEIGHS)
    chosen = costs[linear_sum_assignment(costs)]
    return int((chosen == OUTWEIGHS).sum()), chosen[chosen < OUTWEIGHS].sum()


def people(plan):
    """The passengers of each ride."""
    riders = plan.riders.assign(people=plan.riders.get("seats_taken", 1))
    return riders.groupby("car_id")["people"].sum().to_numpy()


def best_use(plan, drives, vehicles):
    """The riders served and the empty metres. Each vehicle has a row and a column of its own."""
    riders = people(plan)
    count = len(drives)
    costs = np.zeros((count + vehicles,) * 2)
    costs[:count, :count] = np.where(may_follow(plan, drives), drives, np.inf)
    costs[np.arange(count), np.arange(count)] = riders * OUTWEIGHS
    lost, empty = divmod(costs[linear_sum_assignment(costs)].sum(), OUTWEIGHS)
    return riders.sum() - lost, empty


def replay(plan, drives):
    """Drive each vehicle through its rides, and check the tables on the way."""
    cars = plan.cars
    possible = may_follow(plan, drives, slack=1e-4)
    hours = 0.0
    made = cars.assign(day=cars.get("service_day", 1)).dropna(subset="vehicle_id")
    for _, day in made.sort_values("start").groupby(["day", "vehicle_id"]):
        before = day.index[:-1]
        after = day.index[1:]
        assert possible[before, after].all()
        assert day["empty_m"].tolist() == pytest.approx([0, *drives[before, after]], abs=0.01)
        hours += (minutes(day["end"])[-1] - minutes(day["start"])[0]) / 60
    summary = plan.summary
    assert set(cars["vehicle_id"].dropna()) == set(range(1, summary["vehicles"] + 1))
    assert summary["served"] == people(plan)[cars["vehicle_id"].notna()].sum()
    assert summary["vehicle_hours"] == pytest.approx(hours, abs=1e-3)
