"""Every kind of file, and every way of saving one, gives the same trips."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.trips.formats import blobs
from ridesharing_core.trips.read_options import Upload
from tests.trips.files import (
    as_lines,
    asked,
    assert_same_trips,
    csv,
    notes,
    reasons,
    shapefile_parts,
    text,
    town,
    zipped,
)

TOWN = town()
CLEAN = csv(TOWN).content.decode()
HEADER, *ROWS = CLEAN.splitlines()
LINES = as_lines(TOWN.astype({"departure": str}))

WRITERS = {
    "csv": lambda path: TOWN.to_csv(path, index=False),
    "tsv": lambda path: TOWN.to_csv(path, index=False, sep="\t"),
    "csv.gz": lambda path: TOWN.to_csv(path, index=False),
    "csv.zip": lambda path: TOWN.to_csv(path, index=False),
    "xlsx": lambda path: TOWN.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet": lambda path: TOWN.to_parquet(path, row_group_size=7),
    "json": lambda path: TOWN.to_json(path, orient="records", date_format="iso"),
    "geoparquet": lambda path: LINES.to_crs(2263).to_parquet(path),
    "arrow.geoparquet": lambda path: LINES.to_parquet(path, geometry_encoding="geoarrow"),
    "geojson": LINES.to_file,
    "feet.geojson": LINES.to_crs(2263).to_file,
    "gpkg": LINES.to_crs(32618).to_file,
    "shp": LINES.to_crs(2263).to_file,
    "zip": lambda path: path.write_bytes(zipped(shapefile_parts(LINES, path.parent)).content),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_same_trips(suffix, tmp_path):
    WRITERS[suffix](path := tmp_path / f"trips.{suffix}")
    assert_same_trips(read_trips(path), TOWN)
    if suffix != "shp":
        assert_same_trips(read_trips(Upload("misnamed.txt", path.read_bytes())), TOWN)


@pytest.mark.parametrize("frame", [TOWN, LINES.to_crs(3857), TOWN.convert_dtypes()])
def test_a_frame_is_read_and_left_as_it_was(frame):
    before = frame.copy()
    assert_same_trips(read_trips(frame), TOWN)
    pd.testing.assert_frame_equal(frame, before)


SAVED = {
    "byte-order mark": text(CLEAN, "utf-8-sig"),
    "UTF-16 with tabs": csv(TOWN, "utf-16", sep="\t"),
    "UTF-16 unmarked": text(CLEAN, "utf-16-be"),
    "decimal commas": csv(TOWN, sep=";", decimal=","),
    "quoted decimal commas": csv(TOWN, decimal=","),
    "all quoted": csv(TOWN, quoting=1),
    "capitals": text(CLEAN.upper()),
    "stray spaces": text(CLEAN.replace(",", " , ").replace("\n", " \n")),
    "hard spaces": text(CLEAN.replace(",", ",\u00a0")),
    "Windows lines": text(CLEAN.replace("\n", "\r\n")),
    "old Mac lines": text(CLEAN.replace("\n", "\r")),
    "no last line end": text(CLEAN.rstrip()),
    "empty rows": text(CLEAN.replace("\n", "\n\n,,,,\n", 3)),
    "a title": text(f"Trips of 21 May, by hour\nExported 2024-05-22\n\n{CLEAN}"),
    "a separator line": text(f"sep=,\n{CLEAN}"),
    "a row of units": text("\n".join([HEADER, "deg,deg,deg,deg,[local]", *ROWS])),
    "trailing commas": text(CLEAN.replace("\n", ",\n")),
    "typographic minus": text(CLEAN.replace("-73", "−73").replace("-74", "−74")),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_trips(way):
    trips = read_trips(SAVED[way])
    assert trips.fingerprint == read_trips(text(CLEAN)).fingerprint
    assert list(trips.table["row"]) == list(range(1, len(TOWN) + 1))


def test_rows_that_are_no_trips_are_listed():
    rows = [HEADER, *ROWS[:5], HEADER, *ROWS[5:], f"{ROWS[0]},extra", "Total,1630.1,,,"]
    trips = read_trips(text("\n".join(rows)))
    assert trips.fingerprint == read_trips(text(CLEAN)).fingerprint
    expected = {6: "repeated header", 42: "more cells than the header", 43: "totals row"}
    assert reasons(trips) == expected


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Zoë Müller-Çelik"),
        ("cp1250", "Michał Wałęsa"),
        ("cp1251", "Анна Петровна Смирнова"),
        ("gb18030", "深圳市南山区科技园"),
        ("cp932", "東京都しんじゅく区"),
    ],
)
def test_a_code_page_is_guessed_aloud(encoding, name):
    file = csv(TOWN.assign(rider_id=name), encoding)
    guessed = read_trips(file)
    told = read_trips(file, encoding=encoding)
    assert set(guessed.table["rider_id"]) == set(told.table["rider_id"]) == {name}
    assert (asked(guessed), asked(told)) == ({"encoding"}, set())


def test_ids_stay_as_typed_and_other_columns_come_along():
    ids = ["007", "Zoë", "007", "1.10", "1e5", "NA", "=1+1", "12345678901234567890"]
    extra = {"rider_id": ids, "row": list("abcdefgh"), "zip": "01234", "fare": 2.5}
    table = read_trips(csv(town(8).assign(**extra))).table
    assert list(table["rider_id"]) == ids
    assert list(table["input_row"]) == extra["row"]
    assert (set(table["zip"]), set(table["fare"])) == ({"01234"}, {2.5})


def test_the_sheet_of_trips_is_found_and_a_rival_is_named():
    with pd.ExcelWriter(book := io.BytesIO()) as sheets:
        pd.DataFrame({"About": ["A survey"]}).to_excel(sheets, sheet_name="Notes", index=False)
        TOWN.to_excel(sheets, sheet_name="Monday", index=False)
        town(5).to_excel(sheets, sheet_name="Tuesday", index=False)
    file = Upload("week.xlsx", book.getvalue())
    assert_same_trips(trips := read_trips(file), TOWN)
    assert "Tuesday" in notes(trips)
    assert "--sheet" in notes(trips)
    assert len(read_trips(file, sheet="tuesday")) == 5


@pytest.mark.parametrize("threads", ["1", "3"])
def test_a_file_of_many_blocks_keeps_its_order_and_its_cells(threads, monkeypatch):
    monkeypatch.setattr(blobs, "_BLOCK", 300_001)
    monkeypatch.setenv("RIDESHARING_THREADS", threads)
    frame = town(40_000).assign(remark='two "quoted"\nlines, and more')
    frame.loc[39_990, "remark"] = "Zoë"
    trips = read_trips(Upload("trips.gz", gzip.compress(csv(frame, "cp1252").content, 1)))
    assert_same_trips(trips, frame)
    assert list(trips.table["remark"]) == list(frame["remark"])


@pytest.mark.parametrize("suffix", ["csv.gz", "csv.zip", "xlsx", "parquet", "geojson", "gpkg"])
def test_a_file_cut_short_is_refused_by_name(suffix, tmp_path):
    WRITERS[suffix](path := tmp_path / f"trips.{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(RidesharingError, match=f"trips.{suffix} is damaged"):
        read_trips(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"<!DOCTYPE html><html>Sign in</html>", "web page"),
        (np.random.default_rng(0).bytes(5_000), "not a table"),
        (b"name,fare\nAnn,3\nBo,4\n", "A file that works"),
    ],
    ids=["empty", "page", "noise", "no places"],
)
def test_what_holds_no_trips_is_refused_with_the_cause(content, message):
    with pytest.raises(RidesharingError, match=message):
        read_trips(Upload("trips.csv", content))


def test_a_header_alone_is_nobody():
    assert len(read_trips(text(HEADER))) == 0


_REMARKS = st.text('aé ,;"\n\t7', max_size=8).map(lambda inner: f"x{inner}x")


@settings(max_examples=40)
@given(
    style=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations([*TOWN, "remark"]),
    warnings=st.lists(_REMARKS, min_size=1, max_size=12),
)
def test_any_dialect_and_order_of_columns_reads_back(style, encoding, order, warnings):
    frame = town(len(warnings)).assign(remark=warnings)
    trips = read_trips(csv(frame[list(order)], encoding, sep=style[0], decimal=style[1]))
    assert_same_trips(trips, frame)
    assert list(trips.table["remark"]) == warnings


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 700), st.binary(max_size=4)), max_size=8))
def test_damage_gives_trips_or_a_message_and_never_a_crash(damage):
    content = bytearray(csv(town(10)).content)
    for at, inserted in damage:
        content[at : at + 1] = inserted
    try:
        trips = read_trips(Upload("trips.csv", bytes(content)))
    except RidesharingError as error:
        assert "damaged or cut short" not in str(error)
    else:
        rows = sorted([*trips.table["row"], *trips.rejected["row"]])
        assert rows == list(range(1, len(rows) + 1))
        assert np.isfinite(trips.points).all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(["x;=1+1;y", "lon|lat|time|id", "from\tto\tx", "a;b"]),
    st.integers(1, 8),
    st.booleans(),
)
def test_cells_full_of_another_delimiter_do_not_mislead(cell, columns, first):
    others = pd.DataFrame({f"note {at}": cell for at in range(columns)}, TOWN.index)
    trips = read_trips(csv(others.join(TOWN) if first else TOWN.join(others)))
    assert_same_trips(trips, TOWN)
    assert set(trips.table["note 0"]) == {cell}


RECORDS = TOWN.astype({"departure": str}).to_dict("records")


def _ends(record):
    return [[record[f"{end}_lon"], record[f"{end}_lat"]] for end in ("origin", "destination")]


def _route(record):
    points = [{"type": "Point", "coordinates": end} for end in _ends(record)]
    features = [{"type": "Feature", "properties": {}, "geometry": point} for point in points]
    return {"type": "FeatureCollection", "features": features}


NESTED = {
    "deep": {"links": [{"rel": "next"}], "count": 40, "result": {"page": {"rows": RECORDS}}},
    "wrapped": {"hits": {"hits": [{"_source": record} for record in RECORDS]}},
    "by person": [{"user": "a", "count": 20, "trips": RECORDS[at : at + 20]} for at in (0, 20)],
    "by day": {
        "days": [
            {
                "date": "2024-05-21",
                "trips": [each | {"departure": each["departure"][11:]} for each in RECORDS],
            }
        ]
    },
    "keyed": {"trips": {f"k{at}": record for at, record in enumerate(RECORDS)}},
    "routes": {"data": {"trips": [{"start": r["departure"], "route": _route(r)} for r in RECORDS]}},
    "tracks": [
        {"start": each["departure"], "points": [{"lat": y, "lng": x} for x, y in _ends(each)]}
        for each in RECORDS
    ],
    "layer": {"data": json.loads(LINES.to_json())},
    **{
        orient: json.loads(pd.DataFrame(RECORDS).to_json(orient=orient))
        for orient in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("form", NESTED)
def test_records_are_found_at_any_depth_of_json(form):
    content = json.dumps(NESTED[form])
    for file in (text(content), zipped({"trips.json": content})):
        assert_same_trips(trips := read_trips(file), TOWN)
        assert not asked(trips)


@pytest.mark.parametrize("first_line", ["```json", "// trips"])
def test_text_before_json_is_named(first_line):
    with pytest.raises(RidesharingError, match="not valid JSON at line 1"):
        read_trips(text(f"{first_line}\n{json.dumps(RECORDS)}"))


def test_a_second_list_of_trips_is_named_and_can_be_chosen():
    file = text(json.dumps({"data": {"monday": RECORDS[:10], "tuesday": RECORDS[10:]}}))
    assert "also holds “data.tuesday”" in notes(read_trips(file))
    assert len(read_trips(file, sheet="data.tuesday")) == 30
