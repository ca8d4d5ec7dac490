"""Files as their publishers saved them, through the command line."""

import pandas as pd
import pytest

from ridesharing_core import read_trips
from ridesharing_core.cli import main
from tests.real_data import real_file
from tests.trips.files import notes

_TAXI = "pickup_longitude pickup_latitude dropoff_longitude dropoff_latitude"
# The columns of the ends and the time, and the rows that have both ends.
LAYOUTS = {
    "chicago_tfx_unix.csv": (f"{_TAXI} trip_start_timestamp", 272),
    "citibike_new.csv": ("start_lng start_lat end_lng end_lat started_at", 299),
    "nyc_pickuplon.csv": ("pickuplon pickuplat dropofflon dropofflat pickup_datetime", 300),
    "nyc_no_header.csv": ("column_4 column_5 column_6 column_7", 300),
    "shenzhen_od.csv": ("Lng Lat ELng ELat Stime", 300),
    "santiago_no_time.csv": (
        "OriginLongitude OriginLatitude DestinationLongitude DestinationLatitude",
        300,
    ),
    # Five tracks are a single point, which is both their ends.
    "porto_polyline.csv": ("POLYLINE TIMESTAMP", 295 + 5),
    "matsim_semicolon_projected.csv": ("start_x start_y end_x end_y dep_time", 300),
    "nyc_tlc_zone_ids.csv": ("PULocationID DOLocationID tpep_pickup_datetime", 300),
    "nyc_tlc_zone_ids.parquet": ("PULocationID DOLocationID tpep_pickup_datetime", 297),
    "nyc_zone_names.csv": ("pickup_zone dropoff_zone pickup", 299),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_solve_reads_the_right_columns_and_accounts_for_every_row(name, tmp_path, capsys):
    flags = []
    if "matsim" in name:
        flags += ["--crs", "EPSG:26914"]
    if "zone" in name:
        flags += ["--zones", str(real_file("geo/nyc_taxi_zones.geojson"))]
    main(["solve", str(real_file(f"layouts/{name}")), "--out", str(tmp_path), *flags])
    line = next(x for x in capsys.readouterr().out.splitlines() if x.startswith("Columns"))
    taken = dict(pair.split("=") for pair in line.split(": ")[1].split(", "))
    columns, with_both_ends = LAYOUTS[name]
    has_passengers = name.startswith("nyc") and name != "nyc_no_header.csv"
    assert taken.pop("party", "").startswith("passenger") == has_passengers
    assert [column for role, column in taken.items() if role != "rider_id"] == columns.split()
    riders, rejected = (pd.read_csv(tmp_path / f"{part}.csv") for part in ("riders", "rejected"))
    assert sorted([*riders["row"], *rejected["row"]]) == list(range(1, 301))
    assert len(riders) + (rejected["reason"] == "ends where it starts").sum() == with_both_ends


def test_stations_without_coordinates_are_refused(tmp_path, capsys):
    path = real_file("layouts/mexico_ecobici_station_ids.csv")
    with pytest.raises(SystemExit):
        main(["solve", str(path), "--out", str(tmp_path)])
    assert "no coordinates, only zones or stations" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_raw_day_is_accounted_for():
    trips = read_trips(real_file("nyc/yellow_2015-12-01.csv.gz"))
    counts = trips.rejected["reason"].value_counts()
    assert (counts["zero coordinate"], counts["ends where it starts"]) == (5_921, 1_672)
    assert 0 < counts["end over 200 km from the other trips"] <= 31
    assert (len(trips) + counts.sum(), trips.crs) == (371_000, "EPSG:32618")
    assert "27% of trips" in notes(trips)


def test_no_long_trip_of_the_rush_hour_is_lost():
    assert len(read_trips(real_file("nyc/rush_15000.csv"))) == 15_000
