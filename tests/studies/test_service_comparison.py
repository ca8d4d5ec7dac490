"""The comparison of services: its figures, its verdict and its command."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core import Parameters, solve
from ridesharing_core.cli import main
from ridesharing_core.plan import solving
from ridesharing_core.render.charts.service_charts import saved_against_delay
from ridesharing_core.render.service_words import side_by_side, verdict
from ridesharing_core.studies.service_comparison import (
    Option,
    ServiceComparison,
    ServiceStudy,
    Trial,
)
from tests.cities import KNOWN_TRIPS, commuters, stops_at, trips_at

CITY = commuters(60, span=40)
STOPS = stops_at(np.mgrid[-1500:3500:400, -1500:4000:400].reshape(2, -1).T)


def compared(trips=CITY, caps=(4,), stops=None, **settings):
    comparison = ServiceComparison(ServiceStudy(trips, stops=stops), Parameters(**settings), caps)
    comparison.run()
    return comparison


def with_driving(*kilometres, optimal=False):
    """A comparison in which the three services drive these distances, and everyone alone 1,000."""
    comparison = ServiceComparison(ServiceStudy(CITY), Parameters(max_walk=400), [])
    same = {"solo_vehicle_km": 1000, "sharers": 2, "mean_delay_min": 3, "optimal": optimal}
    for trial, km in zip(comparison.trials, kilometres, strict=False):
        comparison.rows[trial] = same | {"vehicle_km": km}
    return " ".join(verdict(comparison, "vehicle_km"))


def test_every_row_is_the_plan_that_solve_gives():
    settings = {"max_walk": 700, "value_of_time": 5, "max_delay": 8, "fleet_size": 2}
    table = compared(stops=STOPS, **settings).table()
    assert len(table) == 5 * 2 and set(table["max_delay"]) == {4, 8}
    for row in table.itertuples():
        own = {"service": row.service, "max_delay": row.max_delay, "fleet_size": None}
        stops = STOPS if row.listed_stops else None
        plan = solve(CITY, Parameters(**settings | own), stops=stops, fleet=True)
        summary, riders = plan.summary, plan.riders
        expected = {
            key: summary[key]
            for name in ("vehicle_km", "vehicles", "empty_km", "vehicle_hours", "operating_cost")
            for key in (name, f"solo_{name}")
        } | {
            "total_cost": summary["total_cost"],
            "solo_total_cost": summary["solo_cost"],
            "rides": summary["cars"],
            "sharers": summary["sharers"],
            "mean_delay_min": riders["delay_min"].mean(),
            "sharers_mean_delay_min": summary["delay_min"]["mean"],
            "longest_delay_min": riders["delay_min"].max(),
            "mean_walk_m": riders["walk_m"].mean(),
            "longest_walk_m": riders["walk_m"].max(),
        }
        assert {key: getattr(row, key) for key in expected} == pytest.approx(expected, abs=1e-6)
        assert row.longest_delay_min <= row.max_delay + 1e-6 and row.longest_walk_m <= 700.001


def test_the_verdict_names_the_best_and_says_by_how_much():
    assert with_driving(600, 400, 500) == (
        "If riders will bear 10 min of delay and 400 m on foot, door to door does best: 400 km of "
        "driving, 60% less than if all go alone. Multi-stop comes next, with 25% more driving "
        "(500 km). The paper's meeting points lose, with 50% more driving (600 km). Their riders' "
        "mean delay is 3.0 min, against 3.0 min."
    )
    won = with_driving(300, 400, 500)
    assert "meeting points do best" in won and "lose" not in won
    assert "no service beats going alone" in with_driving(1100, 1200, 1000)
    assert with_driving(600, 400) == ""


def test_meeting_points_that_delay_less_are_also_compared_at_their_own_delay():
    def words(km_at_the_short_cap):
        comparison = ServiceComparison(ServiceStudy(CITY), Parameters(), [5])
        figures = [(900, 1), (800, 3), (km_at_the_short_cap, 2), (400, 6), (900, 2), (500, 6)]
        for trial, (km, delay) in zip(comparison.trials, figures, strict=True):
            same = {"solo_vehicle_km": 1000, "sharers": 2, "optimal": False}
            comparison.rows[trial] = same | {"vehicle_km": km, "mean_delay_min": delay}
        return verdict(comparison, "vehicle_km")[-1]

    assert words(600).endswith("with a 5 min cap, door to door beats them on both.")
    assert words(795) == words(850) == "Their riders' mean delay is 3.0 min, against 6.0 min."


@given(st.lists(st.integers(480, 520), min_size=3, max_size=3), st.booleans())
def test_only_differences_within_the_noise_are_ties(kilometres, optimal):
    words = with_driving(*kilometres, optimal=optimal)
    level = [km * (1 if optimal else 0.985) <= min(kilometres) for km in kilometres]
    named = words.partition(":")[0]
    assert [name in named for name in ("meeting points", "door to door", "multi-stop")] == level
    assert (" tie" in named) == (sum(level) > 1)
    assert ("meeting points lose" in words) == (not level[0])


def test_a_stopped_comparison_goes_on_and_another_delay_plans_only_what_is_new(monkeypatch):
    solved = []
    monkeypatch.setattr(
        solving, "solve", lambda *given, **named: solved.append(1) or solve(*given, **named)
    )
    monkeypatch.setenv("RIDESHARING_THREADS", "1")
    comparison = ServiceComparison(ServiceStudy(CITY), Parameters(), [4])

    def stop_at_the_answer(fraction, doing):
        if len(comparison.rows) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        comparison.run(stop_at_the_answer)
    assert verdict(comparison, "vehicles") and not comparison.is_complete
    comparison.run()
    assert comparison.is_complete and len(solved) == 6
    other = replace(comparison.base, max_delay=6, gamma=0.5, cost_per_vehicle_hour=1)
    ServiceComparison(comparison.study, other, [4, 10]).run()
    assert len(solved) == 9


def test_each_line_of_the_chart_starts_with_everyone_alone():
    comparison = compared()
    rows = saved_against_delay(comparison, "vehicles")[1]
    starts = rows.groupby("service").first()
    assert len(starts) == 3 and not starts[["mean_delay_min", "saved_share"]].any(axis=None)
    point = rows.iloc[-1]
    assert comparison.trials[point["point"]] == Trial(Option("multi_stop"), 10)
    summary = solve(CITY, Parameters(service="multi_stop"), fleet=True).summary
    assert point["saved_share"] == 1 - summary["vehicles"] / summary["solo_vehicles"]


def test_trips_without_times_are_compared_without_vehicles():
    comparison = compared(trips_at(KNOWN_TRIPS))
    assert comparison.table()["vehicles"].isna().all()
    assert "Vehicles" not in [row[0] for row in side_by_side(comparison)[1]]
    assert "no departure times" in comparison.fleet_notes[0]
    assert "nobody shares" in verdict(compared(seats=1), "vehicle_km")[0]


@pytest.fixture
def file(tmp_path):
    CITY.table.drop(columns="row").to_csv(tmp_path / "trips.csv", index=False)
    return tmp_path / "trips.csv"


def test_the_command_writes_the_table_and_the_report(file, tmp_path, capsys):
    out = tmp_path / "out"
    main(
        ["compare", str(file), "--out", str(out), "--caps", "3", "--max-delay", "6", "--by", "cost"]
    )
    table = pd.read_csv(out / "services.csv").set_index(["service", "max_delay"])
    assert len(table) == 6
    summary = solve(file, Parameters(service="door_to_door", max_delay=3), fleet=True).summary
    for key in ("total_cost", "vehicle_km", "vehicles"):
        assert table.loc[("door_to_door", 3), key] == pytest.approx(summary[key])
    least = f"total cost of ${table.xs(6, level=1)['total_cost'].min():.2f}"
    assert least in capsys.readouterr().out and least in (out / "services.html").read_text()
    assert (out / "services.pdf").read_bytes().startswith(b"%PDF")
    assert "Total cost saved against delay" in (out / "services.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--caps", "5,none"], "--caps"),
        (["--caps", "soon"], "--caps"),
        (["--caps", "1:60:900"], "at most 30"),
        (["--by", "fun"], "--by must be one of"),
        (["--by", "vehicles", "--column", "departure=none"], "no departure times"),
        (["--stops", "missing.txt"], "missing.txt"),
    ],
)
def test_the_command_refuses_in_one_line(file, tmp_path, capsys, flags, cause):
    with pytest.raises(SystemExit):
        main(["compare", str(file), "--out", str(tmp_path / "out"), *flags])
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (tmp_path / "out").exists()
