"""Fetching New York's trips, from a local server that behaves as the city's is documented to."""

import socket
from datetime import date

import pandas as pd
import pytest

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.cli import main
from ridesharing_core.datasets import nyc_open_data as open_data
from ridesharing_core.datasets.nyc_open_data import fetch_trips, fetch_zones
from tests.real_data import real_file
from tests.trips.files import assert_same_trips, text

DAY = date(2015, 12, 1)


def assert_holds_the_hours(path, city, hours=(8, 9)):
    hour = city.trips["departure"].dt.hour
    assert_same_trips(read_trips(path), city.trips[(hour >= hours[0]) & (hour < hours[1])])


def files_in(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_trips_come_in_pages_with_progress_and_then_from_the_cache(city, monkeypatch):
    monkeypatch.setenv("RIDESHARING_NYC_TOKEN", "made-up")
    reports = []
    path = fetch_trips(DAY, (8, 10), lambda done, _: reports.append(done))
    assert_holds_the_hours(path, city, (8, 10))
    assert [request["$offset"] for request in city.requests] == ["0", "25", "50"]
    assert {request["token"] for request in city.requests} == {"made-up"}
    assert 0 == reports[0] < reports[1] < reports[2] < 1
    assert fetch_trips(DAY, (8, 10)) == path
    assert len(city.requests) == 3


def test_a_last_page_that_is_full(city, monkeypatch):
    monkeypatch.setattr(open_data, "PAGE_ROWS", 100)
    assert_holds_the_hours(fetch_trips(DAY, (0, 24)), city, (0, 24))


def test_2016_has_another_data_set(city):
    city.trips["departure"] += pd.Timedelta(days=62)
    assert_holds_the_hours(fetch_trips(date(2016, 2, 1), (8, 9)), city)


def test_a_real_morning_arrives_whole(city, monkeypatch):
    monkeypatch.setattr(open_data, "PAGE_ROWS", 10_000)
    day = real_file("nyc/yellow_2015-12-01.csv.gz")
    city.trips = pd.read_csv(day, parse_dates=[1, 2])
    city.trips = city.trips.rename(columns={"tpep_pickup_datetime": "departure"})
    fetched = read_trips(fetch_trips(DAY, (8, 9)))
    cut = read_trips(day, start="08:00", end="09:00")
    assert len(city.requests) > 1
    assert (fetched.fingerprint, len(fetched.rejected)) == (cut.fingerprint, len(cut.rejected))


@pytest.mark.parametrize("trouble", [429, 503, "cut short", "silence"])
def test_passing_trouble_is_retried(city, trouble, monkeypatch):
    monkeypatch.setattr(open_data, "TIMEOUT_SECONDS", (30, 2 if trouble == "silence" else 30))
    city.troubles = [None, trouble]
    assert_holds_the_hours(fetch_trips(DAY, (8, 9)), city)
    assert [request["$offset"] for request in city.requests][-2:] == ["25", "25"]


@pytest.mark.parametrize(
    ("troubles", "message"),
    [
        ([None, 429, 429, 429], "is busy"),
        ([None, 403], "refused"),
        (["sign-in page"], "sign-in page"),
        ([None, "sign-in page"], "sign-in page"),
    ],
)
def test_lasting_trouble_leaves_no_file(city, troubles, message, tmp_path):
    city.troubles = list(troubles)
    with pytest.raises(RidesharingError, match=message):
        fetch_trips(DAY, (8, 9))
    assert not files_in(tmp_path)
    assert_holds_the_hours(fetch_trips(DAY, (8, 9)), city)


@pytest.mark.parametrize(
    ("status", "cure"), [(400, "seems to have changed"), (403, "app token"), (404, "has moved")]
)
def test_a_refusal_names_its_cure_and_is_not_tried_again(city, status, cure):
    city.troubles = [status]
    with pytest.raises(RidesharingError, match=f"HTTP {status}.*{cure}") as refusal:
        fetch_trips(DAY, (8, 9))
    assert "later" not in str(refusal.value) and len(city.requests) == 1


def test_offline_says_so(city, monkeypatch, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("RIDESHARING_NYC_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        for fetch in (fetch_zones, lambda: fetch_trips(DAY, (8, 9))):
            with pytest.raises(RidesharingError, match=r"offline.*samples"):
                fetch()
    assert not files_in(tmp_path)


def test_the_cache_drops_its_oldest_trips(city, monkeypatch, tmp_path):
    monkeypatch.setattr(open_data, "CACHE_BYTES", 1)
    fetch_trips(DAY, (8, 9))
    assert [fetch_trips(DAY, (9, 10)).name] == files_in(tmp_path)


def test_the_command_writes_trips_and_zones(city, tmp_path):
    main(["download", "--date", "2015-12-01", "--hours", "8-9", "--out", str(tmp_path)])
    assert_holds_the_hours(tmp_path / "nyc_yellow_2015-12-01_08-09.csv", city)
    zones = tmp_path / "nyc_taxi_zones.geojson"
    assert len(read_trips(text("PULocationID,DOLocationID\n11,12"), zones=zones)) == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--date", "1/12/2015"], "like 2015-12-01"),
        (["--date", "2019-01-01"], "to 2016-06-30"),
        (["--hours", "morning"], "like 7-10"),
        (["--hours", "9-8"], "first before the last"),
        (["--hours", "2-3"], "no trips in those hours"),
    ],
)
def test_the_command_explains_a_wrong_choice(city, flags, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["download", *flags, "--out", str(tmp_path)])
    assert message in capsys.readouterr().err
    assert not files_in(tmp_path)
