"""Speeds as a value, in files, and on the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridesharing_core import Parameters, RidesharingError, solve
from ridesharing_core.cli import main
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.plan.speeds.files import read_speeds, speeds_bytes
from ridesharing_core.studies.variables import why_not_varied
from ridesharing_core.trips.read_options import Upload
from tests.cities import commuters, trips_at
from tests.compare.sweeping import sweep_and_words
from tests.speeds.made_up import wild_speeds
from tests.speeds.test_fitting import planted
from tests.streets.towns import mixed_town

TOWN = mixed_town(0)
DAY = [40] * 7 + [20.5] * 2 + [30] * 13 + [40] * 2


@given(seed=st.integers(0, 10**6))
def test_speeds_survive_json_and_differ_by_any_part(seed):
    speeds = wild_speeds(seed, TOWN)
    again = Speeds.from_dict(json.loads(speeds_bytes(speeds)))
    assert (again, hash(again), again.fingerprint) == (speeds, hash(speeds), speeds.fingerprint)
    others = [wild_speeds(seed), speeds.with_hourly(DAY), Speeds.of_limits()]
    assert len({each.fingerprint for each in [speeds, *others]}) == 4


@pytest.mark.parametrize(
    "damage",
    [
        {"format_version": 2}, {"source": "guess"}, {"hourly_kmh": [10] * 23},
        {"hourly_kmh": [0] * 24}, {"hourly_kmh": None}, {"by_length": [1, 2, 3, 4, 5]},
        {"by_length": [1, 1, 1, 1, float("nan")]}, {"by_street": [0]}, {"by_street": [[1]]},
        {"by_street": "fast"}, {"detour_factor": -1},
    ],
    ids=str,
)  # fmt: skip
def test_damaged_speeds_are_refused(damage):
    with pytest.raises(RidesharingError):
        Speeds.from_dict(wild_speeds(0).to_dict() | damage)


@pytest.mark.parametrize(
    "text",
    [
        "hour,speed\n" + "".join(f"{hour},{speed}\n" for hour, speed in enumerate(DAY)),
        "hour,speed\n7,20.5\n9,30\n22,40\n",
        "Hour;Speed (km/h)\r\n07:00;20,5\r\n09:00;30\r\n22:00;40\r\n",
        "speed_kph\ttime\n40\t10 PM\n20.5\t7 am\n30\t9 AM\n",
        "hours,speed\n7-9,20.5 km/h\n09:00–22:00,30 km/h\n22-7,40 km/h\n",
        "period,speed\n7 to 9 am,20.5\n9-10 pm,30\n9 am-9 pm,30\n10 pm-7 am,40\n",
    ],
)
def test_a_typed_table(tmp_path, text):
    (path := tmp_path / "speeds.csv").write_bytes(text.encode())
    assert read_speeds(path).hourly == tuple(DAY)


def test_a_table_in_miles_a_frame_and_a_workbook(tmp_path):
    frame = pd.DataFrame({"hour": range(24), "speed_mph": DAY})
    frame.to_excel(tmp_path / "speeds.xlsx", index=False)
    for source in (frame, tmp_path / "speeds.xlsx"):
        speeds = read_speeds(source)
        assert speeds.hourly == pytest.approx(1.609344 * np.array(DAY))
        assert "read as mph" in speeds.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,speed\n7,20\n8,0\n", "Row 2 of speeds.csv has the speed “0”"),
        ("hour,speed\n7,20\n8,\n", "Row 2 of speeds.csv has the speed"),
        ("hour,speed\n7,20\n25,30\n", "Row 2 of speeds.csv has the hour “25”"),
        ("hour,speed\n07:30,20\n", "Give a whole hour"),
        ("hour,speed\n6-9,20\n8,30\n", "gives 08:00 a second speed"),
        ("hour,minutes\n7,20\n", "the columns hour"),
        ("hour,bus_speed,car_speed\n7,20,30\n", "several columns"),
        ('{"format": "ridesharing speeds", ', "not whole JSON"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row(tmp_path, text, message):
    (path := tmp_path / "speeds.csv").write_bytes(text.encode())
    with pytest.raises(RidesharingError, match=message):
        read_speeds(path)


@pytest.mark.parametrize(
    ("speeds", "message"), [("limits", "--streets"), ("40", "--drive-speed"), (40, "not a int")]
)
def test_speeds_that_cannot_be_had_are_refused(speeds, message):
    with pytest.raises(RidesharingError, match=message):
        solve(commuters(3), speeds=speeds)


def test_trips_without_times_go_at_the_median_hours_speed():
    plan = solve(
        trips_at([[0, 0, 3000, 0]]), speeds=pd.DataFrame({"hour": range(24), "speed": DAY})
    )
    assert plan.riders["time_alone_min"].item() == pytest.approx(60 * 3 * 1.39 / 30 + 1)
    assert "median hour" in plan.trips.notes[-1]


@pytest.fixture
def trip_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planted(400, noise=0.05, hours=(1, 4)).table.drop(columns="row").to_csv(
        "trips.csv", index=False
    )
    return "trips.csv"


def test_the_console_warns_and_a_file_of_speeds_plans_as_a_fit_does(trip_file, capsys):
    main(["solve", trip_file, "--out", "constant"])
    said = capsys.readouterr().out
    assert "Warning: Driving times are over 20% out" in said and "--speeds fit" in said
    main(["speeds", trip_file, "--out", "speeds.json"])
    assert "held out from the fit" in capsys.readouterr().out
    for choice, out in (("fit", "fitted"), ("speeds.json", "read")):
        main(["solve", trip_file, "--out", out, "--speeds", choice, "--fleet"])
        said = capsys.readouterr().out
        assert "Warning" not in said and "constant speeds" not in said
    constant, fitted, read = (
        pd.read_csv(f"{out}/riders.csv") for out in ("constant", "fitted", "read")
    )
    pd.testing.assert_frame_equal(fitted, read)
    assert fitted["time_alone_min"].sum() < constant["time_alone_min"].sum() / 2


def test_the_report_warns_and_names_its_speeds(trip_file, tmp_path):
    main(["report", trip_file, "--out", "constant.html"])
    main(["report", trip_file, "--out", "fitted.html", "--speeds", "fit"])
    constant, fitted = (
        (tmp_path / f"{name}.html").read_text("utf-8") for name in ("constant", "fitted")
    )
    assert "over 20% out" in constant and "Leaving from 02:00" in constant
    assert "over 20% out" not in fitted and "fitted to observed times" in fitted
    assert "constant" not in fitted.lower()


@pytest.mark.parametrize("network", [None, TOWN], ids=["plane", "streets"])
def test_saved_work_keeps_its_speeds_and_its_times(network):
    random = np.random.default_rng(0)
    trips = trips_at(random.uniform(0, 500, (30, 4)) + np.array([0, 0, 800, 800]), np.full(30, 476))
    parameters = Parameters(service="multi_stop")
    plans = [
        solve(trips, parameters, streets=network, speeds=speeds)
        for speeds in (wild_speeds(1, network), None, Speeds.of_limits())
    ]
    scenarios = [Scenario(plan) for plan in plans]
    work = open_work(save_work(Work(scenarios[0], scenarios)))
    for plan, again in zip(plans, work.scenarios, strict=True):
        assert again.plan.speeds == again.plan.inputs.speeds == plan.speeds
        pd.testing.assert_frame_equal(again.plan.riders, plan.riders)
    assert len({scenario.key for scenario in scenarios}) == 3
    assert len({plan.inputs.matching_key for plan in plans}) == 3


def test_a_sweep_plans_at_its_speeds_and_will_not_vary_the_unused_one():
    trips = commuters(80, spread=300)
    speeds = wild_speeds(0)
    _, words = sweep_and_words(trips, {"max_delay": [6, 9]}, speeds=speeds)
    for place, cap in enumerate([6, 9]):
        cost = words.compared.value(place, "total_cost")
        varying, constant = (
            solve(trips, Parameters(max_delay=cap), speeds=each).summary["total_cost"]
            for each in (speeds, None)
        )
        assert cost == pytest.approx(varying) and cost != pytest.approx(constant)
    for unused in ("drive_speed", "speed_factor"):
        assert why_not_varied(Inputs(trips, speeds=speeds), unused, None)


def test_a_batch_warns_and_does_not_reuse_plans_of_other_speeds(trip_file, tmp_path):
    (tmp_path / "typed.csv").write_text("hour,speed\n0,90\n")
    notes = {}
    for choice in ([], ["--speeds", "fit"], ["--speeds", "typed.csv"]):
        main(["batch", trip_file, "--out", "study", "--workers", "1", "--plans", *choice])
        row = pd.read_parquet("study/results.parquet").iloc[0]
        riders = pd.read_parquet(f"study/{row['plan']}/riders.parquet")
        main(["solve", trip_file, "--out", "one", *choice])
        alone = pd.read_csv("one/riders.csv")["time_alone_min"].to_numpy()
        assert riders["time_alone_min"].to_numpy() == pytest.approx(alone, abs=1e-3)
        notes["".join(choice[1:])] = "20% out" in row["notes"]
    assert notes == {"": True, "fit": False, "typed.csv": True}


def test_services_are_compared_at_the_chosen_speeds(trip_file, tmp_path, capsys):
    main(["compare", trip_file, "--out", "out", "--caps", "10", "--speeds", "fit"])
    assert "held out from the fit" in capsys.readouterr().out
    main(["solve", trip_file, "--out", "one", "--max-delay", "10", "--speeds", "fit", "--fleet"])
    summary = json.loads((tmp_path / "one/summary.json").read_text("utf-8"))
    row = pd.read_csv("out/services.csv").set_index("service").loc["meeting_points"]
    assert row["vehicle_hours"] == pytest.approx(summary["vehicle_hours"], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "at_eight"),
    [
        ("hour,speed,unit\n0,10,mph\n8,20,mph", 32.19),
        ("Speeds in mph\nhour,speed\n0,10\n8,20", 32.19),
        ("HOUR,SPEEDMPH\n0,10\n8,20", 32.19),
        ("end_time,start_time,speed\n8,0,10\n24,8,20", 20),
        ("period,hour,speed\n1,0,10\n2,8,20", 20),
        ("hour,speed (m/s)\n0,10", None),
        ("hour,speed_factor\n0,1.2", None),
        ("hour_ending,speed\n8,10\n9,20", None),
        ("period,speed\n1,10\n2,20", None),
    ],
)
def test_a_hand_made_table_is_read_as_it_was_meant_or_refused(text, at_eight):
    upload = Upload("speeds.csv", text.encode())
    if at_eight is None:
        with pytest.raises(RidesharingError, match="Give a table with the columns hour"):
            read_speeds(upload)
    else:
        assert read_speeds(upload).hourly[8] == pytest.approx(at_eight, abs=0.01)
