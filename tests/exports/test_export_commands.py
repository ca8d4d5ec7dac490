import csv
import json
from pathlib import Path

import pandas as pd
import pytest

from ridesharing_core import Parameters, solve
from ridesharing_core.cli import main
from ridesharing_core.fares.rules import RULES
from ridesharing_core.matching import warmup
from ridesharing_core.model.parameters import PLAN_SPECS
from ridesharing_core.render.files import FILE_NAMES
from tests.cities import KNOWN_TRIPS, commuters, trips_at

RIDER_COLUMNS = {
    "row", "rider_id", "car_id", "origin_lon", "origin_lat", "destination_lon", "destination_lat",
    "walk_m", "walk_cost", "solo_cost", "fare_inverse_proportional", "fare_even",
    "fare_shapley_total", "fare_shapley_car", "fare_shapley_weighted", "fare_capped",
}  # fmt: skip
CAR_COLUMNS = {
    "car_id", "riders", "pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat", "distance_m",
    "fare",
}  # fmt: skip


@pytest.fixture(autouse=True)
def in_a_folder_with_trips(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trips(commuters(30).table)


def write_trips(table):
    table.drop(columns="row").to_csv("trips.csv", index=False)


def run(*flags):
    main(["solve", "trips.csv", "--out", "out", *flags])
    with Path("out/summary.json").open(encoding="utf-8") as summary:
        return pd.read_csv("out/riders.csv"), pd.read_csv("out/cars.csv"), json.load(summary)


def test_known_fares_reach_the_files():
    write_trips(trips_at(KNOWN_TRIPS).table)
    riders, cars, summary = run("--price-per-km", "1000")
    assert set(riders) >= RIDER_COLUMNS and set(cars) >= CAR_COLUMNS
    published = [1115.65, 1668.57, 1200.45, 981.81]
    assert riders["fare_inverse_proportional"].tolist() == pytest.approx(published, abs=0.01)
    assert cars["fare"].tolist() == pytest.approx([4966.48], abs=0.01)
    assert summary["total_cost"] == pytest.approx(6643.74, abs=0.01)
    assert (summary["riders"], summary["rejected"], summary["cars"]) == (4, 0, 1)


def test_every_parameter_has_a_flag_that_reaches_the_plan():
    given = {
        "alpha": 1.1, "gamma": 0.3, "epsilon": 900, "price_per_km": 2, "seats": 3, "window": None,
        "max_walk": 700, "break_even_walk": 50, "guarantee": "capped", "currency": "€",
        "detour_factor": 1.2, "co2_per_km": 100, "max_delay": 12, "value_of_time": 5,
        "drive_speed": 20, "walk_speed": 5, "stop_time": 20, "parties": True, "max_empty": 10,
        "fleet_size": 4, "cost_per_vehicle_hour": 30, "cost_per_vehicle_km": 0.5,
        "service": "meeting_points", "max_to_street": 300, "speed_factor": 0.8,
    }  # fmt: skip
    assert set(given) == set(PLAN_SPECS)
    flags = (f"--{name.replace('_', '-')}={value}" for name, value in given.items())
    *_, summary = run(*(flag.removesuffix("=True") for flag in flags))
    assert summary["parameters"] == given
    assert summary["total_cost"] == solve("trips.csv", Parameters(**given)).summary["total_cost"]


def test_rejected_rows_keep_their_numbers_and_walkers_have_no_car():
    table = trips_at([[0, 0, 3000, 0], [0, 0, 1, 1], [5000, 0, 5100, 0]]).table
    table.loc[1, "origin_lon"] = None
    write_trips(table)
    riders, cars, _ = run("--alpha", "1.5", "--break-even-walk", "500")
    assert pd.read_csv("out/rejected.csv")["row"].tolist() == [2]
    assert riders["row"].tolist() == [1, 3] and len(cars) == 1
    assert pd.isna(riders["car_id"][1]) and riders["fare_even"][1] == 0


@pytest.mark.parametrize(
    ("points", "flags", "cars"),
    [
        ([], [], 0),
        (KNOWN_TRIPS[:1], [], 1),
        ([KNOWN_TRIPS[0]] * 9, [], 3),
        (KNOWN_TRIPS, ["--epsilon=0"], 4),
    ],
)
def test_plain_cases_in_every_format(points, flags, cars, tmp_path):
    write_trips(trips_at(points).table)
    _, table, summary = run(*flags, "--format", "xlsx,gpkg", "--format", "geojson")
    assert summary["cars"] == len(table) == cars
    written = {path.name for path in (tmp_path / "out").iterdir()}
    by_area = {"areas.csv", "areas.geojson"}
    assert written == {name for names in FILE_NAMES.values() for name in names} | by_area


def test_a_small_fleet_writes_its_schedule_and_whom_it_leaves(capsys):
    write_trips(commuters(60, span=240).table)
    riders, cars, summary = run("--fleet-size", "3", "--format", "xlsx,gpkg")
    schedule = pd.read_csv("out/schedule.csv")
    unserved = pd.read_csv("out/unserved.csv")
    assert summary["vehicles"] == 3 and 0 < len(unserved) == 60 - summary["served"]
    assert set(unserved["car_id"]) == set(cars["car_id"][cars["vehicle_id"].isna()])
    assert set(schedule["car_id"]) | set(unserved["car_id"]) == set(riders["car_id"])
    for _, day in schedule.groupby("vehicle_id"):
        between = pd.to_datetime(day["start"]) - pd.to_datetime(day["end"]).shift()
        assert day["sequence"].tolist() == list(range(1, len(day) + 1))
        minutes = between.dt.total_seconds().fillna(0) / 60
        assert minutes.tolist() == pytest.approx(list(day["idle_min"] + day["empty_min"]), abs=1e-3)
    assert f"3 vehicles could serve {summary['served']} of the 60" in capsys.readouterr().out
    assert run("--fleet")[2]["served"] == 60


def test_open_writes_the_tables_of_saved_work(capsys):
    saved = Path(__file__).with_name("version_1.rideplan")
    expected = json.loads(saved.with_suffix(".json").read_text("utf-8"))[0]
    main(["open", str(saved), "--out", "out", "--format", "xlsx", "--raw-text", "--fleet"])
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert pd.read_csv("out/riders.csv")["car_id"].tolist() == expected["car_ids"]
    assert {key: summary[key] for key in expected["summary"]} == pytest.approx(expected["summary"])
    assert Path("out/plan.xlsx").exists() and 0 < summary["vehicles"] <= summary["cars"]
    for wrong, cause in [("trips.csv", "not saved work"), ("absent.rideplan", "Could not open")]:
        with pytest.raises(SystemExit):
            main(["open", wrong, "--out", "out"])
        assert cause in capsys.readouterr().err


def test_rules_choose_the_fare_columns():
    def fares(*flags):
        return [name.removeprefix("fare_") for name in run(*flags)[0] if name.startswith("fare_")]

    assert fares() == [key for key in RULES if key != "nucleolus"]
    assert fares("--rules", "all") == list(RULES)
    assert fares("--rules", "nucleolus, even") == ["even", "nucleolus"]
    assert fares("--guarantee", "nucleolus") == list(RULES)


def test_best_effort_gives_a_bound():
    *_, quick = run()
    *_, best = run("--effort", "best", "--time-limit", "60")
    assert best["effort"] == "best"
    assert best["lower_bound"] <= best["total_cost"] <= quick["total_cost"]


def test_raw_text_turns_the_apostrophe_off():
    write_trips(trips_at(KNOWN_TRIPS[:1]).table.assign(rider_id="=1+1"))
    for flags, cell in [([], "'=1+1"), (["--raw-text"], "=1+1")]:
        run(*flags)
        with Path("out/riders.csv").open(encoding="utf-8", newline="") as file:
            assert next(csv.DictReader(file))["rider_id"] == cell


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve trips.csv --out out --alpha 3", "--alpha must be a number from 1 to 2"),
        ("solve trips.csv --out out --epsilon nan", "--epsilon must be"),
        ("solve trips.csv --out out --seats 2.5", "whole number"),
        ("solve trips.csv --out out --window soon", "or none"),
        ("solve trips.csv --out out --guarantee fair", "no fare rule 'fair'"),
        ("solve trips.csv --out out --rules even,odd", "no fare rule 'odd'"),
        ("solve trips.csv --out out --format shp", "--format must be"),
        ("solve trips.csv --out out --effort most", "--effort must be"),
        ("solve trips.csv --out out --time-limit 5", "add --effort best"),
        ("solve trips.csv --out out --effort best --time-limit 0", "above 0"),
        ("solve trips.csv --out out --time-limit soon", "--time-limit"),
        ("solve trips.csv --out out --streets absent.gpkg", "absent.gpkg"),
        ("solve trips.csv --out out --alfa 1", "--alpha"),
        ("solve trips.csv --out out --alpha", "--alpha"),
        ("solve trips.csv --out trips.csv/out", "not a folder"),
        ("solve trips.csv", "--out"),
        ("solve absent.csv --out out", "absent.csv"),
        ("solve --out out", "TRIPS"),
        ("report trips.csv --out out.odt", ".pdf or .docx"),
        ("slove", "slove"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(line, cause, capsys, tmp_path):
    with pytest.raises(SystemExit) as ended:
        main(line.split())
    (message,) = capsys.readouterr().err.splitlines()
    assert ended.value.code and message.startswith("Error: ") and cause in message
    assert [path.name for path in tmp_path.iterdir()] == ["trips.csv"]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("solve {} --out .", "riders.csv"),
        ("solve {} --out . --fleet", "schedule.csv"),
        ("solve trips.csv --out . --stops {}", "stops.csv"),
        ("solve trips.csv --out . --fleet-size 3 --stops {}", "unserved.csv"),
        ("solve trips.csv --out . --format gpkg --streets {}", "plan.gpkg"),
        ("report trips.csv --out {0} --stops {0}", "report.html"),
        ("report trips.csv --out {0} --logo {0}", "report.pdf"),
        ("stops trips.csv --count 3 --out {0} --zones {0}", "zones.csv"),
        ("compare trips.csv --out . --stops {}", "services.csv"),
        ("batch trips.csv --out . --zones {}", "failures.csv"),
        ("open {} --out .", "cars.csv"),
    ],
)
def test_no_input_is_ever_overwritten(line, name, capsys):
    Path(name).write_bytes(content := Path("trips.csv").read_bytes())
    with pytest.raises(SystemExit):
        main(line.format(name).split())
    assert f"{name} is an input" in capsys.readouterr().err
    assert Path(name).read_bytes() == content


def test_a_full_disk_leaves_the_whole_earlier_set(tmp_path, monkeypatch, capsys):
    run()
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    write = Path.write_bytes

    def fill_up(path, content):
        if path.name == "summary.json":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(SystemExit):
        run("--seats", "1")
    assert "No space left" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.parametrize("needed", [True, False])
def test_compiling_is_announced(needed, monkeypatch, capsys):
    monkeypatch.setattr(warmup, "needs_compiling", lambda service: needed)
    monkeypatch.setattr(warmup, "compile_engine", lambda progress, service: None)
    run()
    assert ("Compiling" in capsys.readouterr().out) == needed


@pytest.mark.parametrize(("name", "start"), [("a.pdf", b"%PDF"), ("new/a.HTML", b"<!doctype")])
def test_report_takes_the_flags_of_solve(name, start, tmp_path, capsys):
    main(["report", "trips.csv", "--out", name, "--seats", "1", "--rules", "all", "--miles"])
    assert (tmp_path / name).read_bytes().startswith(start)
    assert "Nobody shares" in capsys.readouterr().out
