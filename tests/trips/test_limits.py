"""Input past a limit is refused, and a file never leads the reader to another one."""

import gzip
import io
import json
import sqlite3
import tempfile
from contextlib import closing

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyproj import CRS

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.geography.crs import declared_crs
from ridesharing_core.trips import limits
from ridesharing_core.trips.folders import FOLDER_VARIABLE, trip_files
from ridesharing_core.trips.read_options import Upload
from tests.trips.city_server import serving_city
from tests.trips.files import (
    as_lines,
    assert_same_places,
    csv,
    shapefile_parts,
    squares,
    text,
    town,
    zipped,
)

TOWN = town()
CLEAN = csv(TOWN).content
LINES = as_lines(TOWN.drop(columns="departure"))


@pytest.mark.parametrize(
    ("limit", "value", "file"),
    [
        ("UPLOAD_BYTES", 1_000, csv(TOWN)),
        ("UNPACKED_BYTES", 1_000, Upload("trips.gz", gzip.compress(CLEAN))),
        ("UNPACKED_BYTES", 1_000, zipped({"trips.csv": CLEAN})),
        ("UNPACKED_BYTES", 1_000, Upload("trips.parquet", TOWN.to_parquet())),
        ("WHOLE_FILE_BYTES", 1_000, text(LINES.to_json())),
        ("ROWS", 39, csv(TOWN)),
        ("ROWS", 39, Upload("trips.parquet", TOWN.to_parquet())),
        ("ROWS", 39, text(LINES.to_json())),
        ("COLUMNS", 4, csv(TOWN)),
        ("ARCHIVE_FILES", 1, zipped({"trips.csv": CLEAN, "notes.md": b""})),
    ],
)
def test_each_limit_refuses(limit, value, file, monkeypatch):
    assert len(read_trips(file)) == 40
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(RidesharingError, match="limit"):
        read_trips(file)


def test_too_many_rows_are_refused_before_they_are_parsed(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 50_000)
    monkeypatch.setattr("ridesharing_core.trips.parsing.Parser._parse", None)
    with pytest.raises(RidesharingError, match="over 50,000 rows"):
        read_trips(csv(town(51_000)))


def test_a_range_brings_a_long_file_under_the_row_limit(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 39)
    assert len(read_trips(csv(TOWN), end="08:00")) == 19


def test_a_small_archive_of_a_huge_file_is_refused():
    huge = CLEAN + b"\n" * (60 * limits.MB)
    for file in (zipped({"trips.csv": huge}), Upload("trips.gz", gzip.compress(huge, 6))):
        with pytest.raises(RidesharingError, match="times its size"):
            read_trips(file)


def test_an_endless_line_is_refused():
    with pytest.raises(RidesharingError, match="One line is over"):
        read_trips(Upload("trips.csv", CLEAN + b"7" * (limits.LINE_BYTES + limits.MB)))


@pytest.mark.parametrize("before", [1, 400, 2_500])
def test_a_line_is_held_to_the_limit_wherever_it_lies(before):
    header, rows = CLEAN.split(b"\n", 1)

    def with_line(size):
        line = (rows.split(b"\n")[0] + b",").ljust(size, b"x")
        return Upload("trips.csv", header + b",note\n" + rows * before + line + b"\n" + rows)

    with pytest.raises(RidesharingError, match="One line is over"):
        read_trips(with_line(limits.LINE_BYTES + 1))
    if before == 400:
        assert len(read_trips(with_line(limits.LINE_BYTES))) == 40 * 401 + 1


def test_a_sheet_with_a_far_off_cell_is_refused():
    book = openpyxl.Workbook()
    saved = io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(saved)
    with pytest.raises(RidesharingError, match="stray cells"):
        read_trips(Upload("trips.xlsx", saved.getvalue()))


@pytest.mark.parametrize("counts", [[1e12], [limits.FLOW_COUNT + 1], [limits.FLOW_COUNT] * 21])
def test_huge_flows_are_refused(counts):
    with pytest.raises(RidesharingError, match="over the limit"):
        read_trips(pd.DataFrame({"from": 11, "to": 12, "trips": counts}), zones=squares())


def test_an_archive_inside_an_archive_is_refused():
    with pytest.raises(RidesharingError, match="archive inside"):
        read_trips(zipped({"trips.csv": zipped({"trips.csv": CLEAN}).content}))


def test_paths_in_an_archive_are_never_written(tmp_path, monkeypatch):
    parts = shapefile_parts(LINES, tmp_path)
    (scratch := tmp_path / "outer/scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    for folder in ("../", "../../", "..\\", f"{tmp_path}/outer/"):
        for files in (parts, {"trips.csv": CLEAN}):
            archive = zipped({folder + name: content for name, content in files.items()})
            assert_same_places(read_trips(archive), TOWN)
    assert list((tmp_path / "outer").rglob("*")) == [scratch]


def test_a_file_that_points_at_another_is_refused(tmp_path):
    LINES.to_file(other := tmp_path / "other.geojson")
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    ).encode()
    TOWN.to_parquet(tmp_path / "other.parquet")
    metadata = pq.read_metadata(tmp_path / "other.parquet")
    metadata.set_file_path(str(tmp_path / "other.parquet"))
    metadata.write_metadata_file(summary := pa.BufferOutputStream())
    files = [
        *(Upload(f"trips.{suffix}", pointer) for suffix in ("geojson", "gpkg", "shp", "csv")),
        zipped(shapefile_parts(LINES, tmp_path) | {"layer.shp": pointer}),
        zipped({"trips.vrt": pointer}),
        Upload("trips.parquet", summary.getvalue().to_pybytes()),
        Upload(str(other), b""),
    ]
    for file in files:
        with pytest.raises(RidesharingError):
            read_trips(file)
        with pytest.raises(RidesharingError):
            read_trips(text("from,to\n11,12"), zones=file)


def test_a_link_to_a_coordinate_system_is_not_followed():
    with serving_city(TOWN) as city:
        link = {"type": "link", "properties": {"href": city.url, "type": "proj4"}}
        assert_same_places(read_trips(text(json.dumps(LINES.to_geo_dict() | {"crs": link}))), TOWN)
        with pytest.raises(RidesharingError, match="not found"):
            read_trips(f"{city.url}/trips.csv")
        assert not city.requests


def test_a_coordinate_system_may_name_no_file(tmp_path):
    definition = f"+proj=utm +zone=18 +nadgrids={tmp_path}/shift.gsb"
    assert declared_crs(definition) is None
    with pytest.raises(RidesharingError, match="not a known coordinate system"):
        read_trips(TOWN, crs=definition)


def _wkt(name="Local", datum="", degrees="", method="Transverse_Mercator", metres=""):
    return (
        f'PROJCS["{name}",GEOGCS["g",DATUM["d",SPHEROID["s",6378137,298.2]{datum}],'
        f'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]{degrees}],'
        f'PROJECTION["{method}"],UNIT["metre",1]{metres}]'
    )


def test_no_form_of_a_coordinate_system_may_name_a_file_or_address(tmp_path):
    (tmp_path / "init").write_text("<a> +ellps=bessel <>")
    rotated = f"+proj=ob_tran +o_proj=longlat +o_lat_p=3 +init={tmp_path}/init:a"
    with serving_city(TOWN) as city:
        for target in (f"{tmp_path}/shift", f"{city.url}/shift"):
            shifted = [
                CRS(f"+proj=utm +zone=18 +{key}={target}") for key in ("nadgrids", "geoidgrids")
            ]
            definitions = [
                *(crs.to_wkt(form) for crs in shifted for form in ("WKT2_2019", "WKT1_GDAL")),
                *(crs.to_json().replace("grid", "\\u0067rid") for crs in shifted),
                _wkt(degrees=f',EXTENSION["PROJ4","+proj=longlat +nadgrids={target}"]'),
                _wkt(degrees=f',EXTENSION["PROJ4","{rotated}"]'),
                _wkt(method="custom_proj4", metres=f',EXTENSION["PROJ4","{rotated}"]'),
                _wkt(method=f"PROJ tmerc nadgrids={target}"),
            ]
            assert [each for each in definitions if declared_crs(each)] == []
        assert not city.requests


@pytest.mark.parametrize(
    "definition",
    [
        _wkt("City_Grid_2020"),
        _wkt("Profile k=1"),
        CRS("+proj=tmerc +lon_0=9.1 +ellps=bessel +towgs84=598,73,418").to_wkt(),
    ],
)
def test_a_coordinate_system_is_not_refused_for_its_name(definition):
    assert CRS(declared_crs(definition)) == CRS(definition)


def test_a_view_in_a_geopackage_is_not_run(tmp_path):
    LINES.to_file(path := tmp_path / "trips.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW again AS SELECT * FROM trips;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('again', 'attributes');"
        )
    with pytest.raises(RidesharingError, match="no sheet, layer"):
        read_trips(path, sheet="again")


def test_only_tables_in_the_data_folder_are_on_offer(tmp_path, monkeypatch):
    (folder := tmp_path / "offered").mkdir()
    for name in ("offered/a.csv", "offered/.b.csv", "offered/~$c.xlsx", "offered/d.md", "e.csv"):
        (tmp_path / name).write_bytes(CLEAN)
    monkeypatch.setenv(FOLDER_VARIABLE, str(folder))
    assert [name for name, path in trip_files().items() if tmp_path in path.parents] == ["a.csv"]
