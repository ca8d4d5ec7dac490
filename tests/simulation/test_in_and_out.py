"""What a simulation reads and writes: columns, the command, batches and saved work."""

import io
import json
import sqlite3
from contextlib import closing

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ridesharing_core import Parameters, RidesharingError, read_trips, simulate
from ridesharing_core.cli import main
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.paths import leg_paths
from ridesharing_core.plan.saving.projects import Projects
from ridesharing_core.plan.saving.work import Work, open_work, save_work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.files.figures import figure_values
from ridesharing_core.simulation import running
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.vehicle_table import read_vehicles
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.saved_work import session_of, work_of
from tests.exports.test_saving import edited, npy
from tests.simulation.days import random_day

ENDS = "origin_lon,origin_lat,destination_lon,destination_lat"
TRIP = "-73.99,40.75,-73.97,40.76"


def trips_from(header, *rows):
    lines = [f"{ENDS},{header}", *(f"{TRIP},{row}" for row in rows)]
    return read_trips(Upload("trips.csv", "\n".join(lines).encode()))


def test_any_mark_is_a_wheelchair():
    marks = ["yes", "1", "x", "electric", "", "no", "0", "False"]
    trips = trips_from("departure,Wheelchair", *(f"08:00,{mark}" for mark in marks))
    assert trips.own_values("wheelchair").tolist() == [1] * 4 + [0] * 4


def test_a_time_to_arrive_by_is_read_with_or_without_a_departure():
    rows = ["08:00,", "08:00,08:45", ",09:30", "23:50,00:20", "08:00,soon", "08:10,09:00"]
    trips = trips_from("departure,arrive_by", *rows)
    assert trips.rejected["reason"].tolist() == ["unreadable time to arrive by"]
    due = trips.minutes + trips.own_values("arrive_by")
    assert due.tolist() == pytest.approx([np.nan, 525, 570, 1460, 540], nan_ok=True)

    trips = trips_from("arrive_by", "2024-05-06 09:00", "2024-05-06 10:00")
    riders = simulate(trips, Parameters(fleet_size=1, max_delay=10)).riders
    latest = riders["departure"] + pd.to_timedelta(riders["time_alone_min"] + 10, unit="min")
    assert latest.dt.round("s").dt.strftime("%H:%M:%S").tolist() == ["09:00:00", "10:00:00"]


@pytest.mark.parametrize("answers", [("true", "false"), ("1", "0")])
def test_an_arrive_by_that_says_only_yes_or_no_is_no_time(answers):
    trips = trips_from("departure,arriveBy", *(f"08:00,{answer}" for answer in answers))
    assert len(trips) == 2 and trips.own_values("arrive_by") is None


def test_a_table_of_vehicles_comes_back_from_its_own_frame():
    text = "ID;Longitude;Latitude;Seats;Start;End;colour\n"
    text += "A;-73,99;40,75;;7;26:30;red\n;-73,98;40,76;8;;;"
    table = read_vehicles(Upload("vans.csv", text.encode()))
    assert [tuple(shift) for shift in table.shifts] == [
        ("A", -73.99, 40.75, None, None, 420, 1590),
        ("1", -73.98, 40.76, 8, None, None, None),
    ]
    assert "“colour” was not read" in table.notes[0]
    assert read_vehicles(table.frame).fingerprint == table.fingerprint


@pytest.fixture
def trip_file(tmp_path):
    requests = random_day(0).requests
    requests = requests[requests["departure"].dt.day == 6].drop(columns="arrive_by")
    later = requests.assign(departure=requests["departure"] + pd.Timedelta(days=1))
    pd.concat([requests, later]).drop(columns="booked").to_csv(tmp_path / "trips.csv", index=False)
    return tmp_path / "trips.csv"


def test_the_command_writes_every_format_in_place_of_a_plans_files(trip_file, tmp_path, capsys):
    out = tmp_path / "out"
    main(["solve", str(trip_file), "--out", str(out), "--format", "geojson"])
    flags = ["--fleet-size", "3", "--max-walk", "300", "--format", "xlsx,gpkg,geojson"]
    main(["simulate", str(trip_file), "--out", str(out), *flags])

    expected = simulate(trip_file, Parameters(fleet_size=3, max_walk=300))
    summary = json.loads((out / "summary.json").read_text())
    assert {key: summary[key] for key in expected.summary} == expected.summary
    assert (
        f"Served {summary['served']} of {summary['requests']} requests" in capsys.readouterr().out
    )
    assert not (out / "cars.csv").exists() and not (out / "rides.geojson").exists()
    assert len(pd.read_csv(out / "days.csv")) == 2 and (out / "areas.csv").exists()
    assert pd.read_csv(out / "stops.csv")["leaves"].str.fullmatch(r".*:\d\d\.\d{3}").all()
    sheets = openpyxl.load_workbook(io.BytesIO((out / "plan.xlsx").read_bytes())).sheetnames
    assert {"riders", "stops", "vehicles", "days", "summary"} <= set(sheets)
    with closing(sqlite3.connect(out / "plan.gpkg")) as layers:
        (metres,) = layers.execute("SELECT SUM(distance_m) FROM legs").fetchone()
    km = summary["vehicle_km"] + summary["empty_km"]
    assert metres * Parameters.detour_factor / 1000 == pytest.approx(km)

    main(["solve", str(trip_file), "--out", str(out)])
    assert not {"vehicles.csv", "days.csv", "legs.geojson", "plan.gpkg"} & {
        file.name for file in out.iterdir()
    }


def test_a_batch_simulates_each_day_under_each_setting(trip_file, tmp_path, capsys):
    flags = ["--fleet-size", "2,4", "--flat-fare", "1,2", "--workers", "1", "--plans"]
    arguments = ["batch", str(trip_file), "--out", str(tmp_path / "out"), *flags]
    with pytest.raises(SystemExit):
        main(arguments)
    assert "Add --on-demand" in capsys.readouterr().err
    main([*arguments, "--on-demand"])

    table = pd.read_parquet(tmp_path / "out/results.parquet")
    assert len(table) == 8
    for row in table.itertuples():
        trips = read_trips(trip_file, start=row.day, end=row.day)
        summary = simulate(trips, Parameters(fleet_size=row.fleet_size)).summary
        assert (row.served, row.fare_income) == (summary["served"], row.flat_fare * row.served)
        assert (
            len(pd.read_parquet(tmp_path / "out" / row.plan / "vehicles.parquet")) == row.vehicles
        )


def assert_same(opened, simulation):
    for name in ("riders", "stops", "vehicles", "days"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(simulation, name))
    assert opened.summary == simulation.summary
    assert opened.inputs.fingerprint == simulation.inputs.fingerprint
    assert figure_values(Reading(opened, "even")) == figure_values(Reading(simulation, "even"))
    assert np.allclose(leg_paths(opened).lonlat, leg_paths(simulation).lonlat)


@pytest.mark.parametrize("seed", range(6))
def test_a_kept_simulation_reopens_without_a_dispatcher(seed, monkeypatch, tmp_path):
    simulation = random_day(seed, on_streets=seed % 2).simulated()
    session = Session(simulation.inputs, scenarios=(Scenario(simulation, "even", "Vans"),))
    project = Projects(tmp_path, None).new()
    revision = project.add_revision(work_of(session), "", "", "", "")
    content = save_work(work_of(session, simulation))

    monkeypatch.setattr(running, "answer_requests", None)
    for work in (open_work(content), project.read(revision)):
        assert_same(work.scenarios[0].result, simulation)
        assert session_of(work).inputs.fingerprint == simulation.inputs.fingerprint


def test_a_saved_simulation_is_written_out_by_open(tmp_path):
    simulation = random_day(1).simulated()
    (tmp_path / "work.rideplan").write_bytes(save_work(Work(Scenario(simulation))))
    main(["open", str(tmp_path / "work.rideplan"), "--out", str(tmp_path / "out")])
    riders = pd.read_csv(tmp_path / "out/riders.csv")
    assert riders["status"].tolist() == simulation.riders["status"].tolist()


def test_damaged_events_give_a_usable_simulation_or_one_line():
    simulation = random_day(2, count=12).simulated()
    content = save_work(Work(Scenario(simulation)))
    refused = 0
    for table in ("answers", "log", "shifts"):
        records = getattr(simulation.events, table)
        for field in records.dtype.names:
            for wrong in (records[field][::-1] + 900, -records[field] - 2):

                def edit(index, members, table=table, field=field, wrong=wrong):
                    members[index["parts"]["events"][0][table][field]] = npy(wrong)

                try:
                    opened = open_work(edited(content, edit)).current.result
                except RidesharingError:
                    refused += 1
                else:
                    assert len(opened.riders) == 12 and len(opened.tables.calls) == len(
                        opened.stops
                    )
    assert refused > 20
