"""`ridesharing compare`: its table, its report and its refusals."""

import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.cli import main
from ridesharing_core.studies.service_comparison import COLUMNS, services_table
from tests.compare.sweeping import CITY, STOPS, sweep_and_words


def test_every_row_is_the_plan_that_solve_gives():
    settings = {"max_walk": 700, "value_of_time": 5, "max_delay": 8, "fleet_size": 2}
    axes = {"service": [], "max_delay": [4, 8]}
    _, words = sweep_and_words(CITY, axes, stops=STOPS, parameters=Parameters(**settings))
    table = services_table(words.cases, words.question)
    assert len(table) == 5 * 2 and set(table["max_delay"]) == {4, 8}
    for row in table.itertuples():
        own = {"service": row.service, "max_delay": row.max_delay, "fleet_size": None}
        stops = STOPS if row.listed_stops else None
        plan = solve(CITY, Parameters(**settings | own), stops=stops, fleet=True)
        summary = plan.summary
        riders = plan.riders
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


def test_trips_without_times_are_compared_without_vehicles(file, tmp_path, capsys):
    flags = ["--caps", "10", "--column", "departure=none"]
    main(["compare", str(file), "--out", str(tmp_path / "out"), *flags])
    table = pd.read_csv(tmp_path / "out" / "services.csv")
    assert list(table) == COLUMNS and len(table) == 3 and table["vehicles"].isna().all()
    assert "no departure times" in "".join(capsys.readouterr())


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
    least = f"${table.xs(6, level=1)['total_cost'].min():.2f}"
    assert least in capsys.readouterr().out and least in (out / "services.html").read_text("utf-8")
    assert (out / "services.pdf").read_bytes().startswith(b"%PDF")
    assert "Cost to passengers against average delay" in (out / "services.svg").read_text("utf-8")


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
