import csv
import io
import json
import re

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ridesharing_core import Parameters, solve
from ridesharing_core.render.files import FILE_NAMES, workbook
from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.render.files.results import Results
from tests.cities import CRS, commuters
from tests.exports.plans import AWKWARD_IDS, awkward_plan


def files_of(plan, format):
    files = dict(Results(plan, ["even"]).files(format))
    assert list(files) == FILE_NAMES[format]
    return files


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


@given(st.lists(st.text("=+-@ \t\r\n'\",;a1.王", min_size=1), min_size=1, max_size=5))
def test_no_csv_cell_is_a_formula_and_raw_text_is_exact(texts):
    frame = pd.DataFrame({texts[0]: texts})
    assert [cell for (cell,) in rows_of(csv_bytes(frame, raw_text=True))] == [texts[0], *texts]
    for (cell,), text in zip(rows_of(csv_bytes(frame)), [texts[0], *texts], strict=True):
        guarded = re.sub(r'(?<=[;\t\r\n])(?=[ "]*[=+@-])', "'", text)
        assert cell == guarded or (cell == f"'{guarded}" and text.lstrip()[0] in "=+-@")
        if cell.lstrip()[:1] in ("=", "+", "-", "@"):
            assert float(cell) <= 0 and cell[0] == "-"


@pytest.mark.parametrize("separator", [";", "\t"])
@given(st.lists(st.text('=+@ \t\r\n",;a', min_size=1), min_size=2, max_size=2))
@example(["x;=1+1;y", "x\t=1+1\ty"])
def test_no_cell_is_a_formula_when_split_on_another_separator(separator, texts):
    content = csv_bytes(pd.DataFrame([texts, texts[::-1]], columns=texts)).decode()
    rows = csv.reader(io.StringIO(content, newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(("=", "+", "@"))]


def test_negative_numbers_stay_numbers_in_columns_of_any_type():
    columns = {
        "a": [-1.5],
        "b": ["-2"],
        "c": pd.Series([-3], dtype=object),
        "d": pd.Categorical(["@d"]),
    }
    frame = pd.DataFrame(columns)
    assert rows_of(csv_bytes(frame))[1] == ["-1.5", "-2", "-3", "'@d"]
    assert frame["d"][0] == "@d"


def test_workbook_keeps_text_as_text_and_numbers_as_numbers():
    plan = awkward_plan()
    book = openpyxl.load_workbook(io.BytesIO(files_of(plan, "xlsx")["plan.xlsx"]))
    assert book.sheetnames == ["riders", "cars", "rejected", "summary", "stops", "figures"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    columns = {name: list(cells) for name, *cells in book["riders"].iter_cols(values_only=True)}
    assert columns["rider_id"] == AWKWARD_IDS
    assert columns["=note"] == ["@home", "<r><t>x</t></r>", None, "+44 20"]
    assert columns["tip"] == [-1.5, 2, None, 3]
    assert columns["fid"] == ["007", "007", "8", "9"]
    assert columns["departure"] == plan.riders["departure"].tolist()
    assert columns["origin_lon"] == pytest.approx(plan.riders["origin_lon"].tolist(), abs=1e-12)
    assert dict(book["summary"].values)["parameters.epsilon"] == 800


def test_a_table_longer_than_a_sheet_goes_on(monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 5)
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 2)
    content = workbook.workbook_bytes({"t": pd.DataFrame({"n": range(11)})})
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["t", "t 2", "t 3"]
    assert pd.concat(sheets.values())["n"].tolist() == list(range(11))


def read_layers(plan, format, folder):
    layers = {}
    for name, content in files_of(plan, format).items():
        (folder / name).write_bytes(content)
        for layer, _ in pyogrio.list_layers(folder / name):
            layers[layer] = geopandas.read_file(folder / name, layer=layer)
    assert set(layers) == {"riders", "walks", "meeting_points", "rides", "stops"}
    assert all(layer.crs.to_epsg() == 4326 for layer in layers.values())
    return layers


@pytest.mark.parametrize("format", ["gpkg", "geojson"])
def test_layers_measure_what_the_tables_say(format, tmp_path):
    plan = solve(commuters(60, length=900), Parameters(alpha=1.2, break_even_walk=500))
    assert plan.summary["walkers"] and plan.summary["sharers"]
    layers = {name: each.to_crs(CRS) for name, each in read_layers(plan, format, tmp_path).items()}
    walks = layers["walks"]
    rides = layers["rides"]
    stops = layers["meeting_points"]
    np.testing.assert_allclose(walks.length, walks["walk_m"], atol=0.05)
    np.testing.assert_allclose(rides.length, plan.cars["distance_m"], atol=0.05)
    walked = walks.groupby("row")["walk_m"].sum().reindex(plan.riders["row"], fill_value=0)
    np.testing.assert_allclose(walked, plan.riders["walk_m"], atol=1e-6)
    ends = layers["riders"].get_coordinates().to_numpy().reshape(-1, 4)
    np.testing.assert_allclose(ends, plan.trips.points, atol=0.05)
    pickups = stops[stops["role"] == "pick-up"].get_coordinates()
    np.testing.assert_allclose(pickups, rides.get_coordinates()[::2], atol=0.05)


@pytest.mark.parametrize("format", ["gpkg", "geojson"])
def test_layers_keep_awkward_ids_and_reserved_column_names(format, tmp_path):
    riders = read_layers(awkward_plan(), format, tmp_path)["riders"]
    assert riders["rider_id"].tolist() == AWKWARD_IDS
    assert riders["fid"].tolist() == ["007", "007", "8", "9"]


def test_summary_is_strict_json():
    text = files_of(awkward_plan(), "csv")["summary.json"]
    summary = json.loads(text, parse_constant=pytest.fail)
    assert summary["format_version"] == 1 and summary["rejected"] == 1 and summary["synthetic"]


def cells_of(content):
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_every_number_reads_back_from_csv_exactly(numbers):
    rows = cells_of(csv_bytes(pd.DataFrame({"number": numbers})))
    assert [float(cell) for (cell,) in rows[1:]] == numbers


@given(st.lists(st.none() | st.text(st.sampled_from('a, "\r\n=é北')), max_size=7), st.booleans())
def test_csv_is_written_as_pandas_writes_it(words, alone):
    frame = pd.DataFrame({'a "b",': pd.Series(words, dtype="str")})
    if not alone:
        steps = np.arange(len(words))
        frame["whole"] = pd.Series(steps, dtype="Int64").mask(steps == 1)
        frame["number"] = np.where(steps == 2, np.nan, -steps / 2)
        frame["flag"], frame["mixed"] = steps > 1, [[1, "x", None][step % 3] for step in steps]
        frame["time"] = pd.Timestamp("2024-05-06") + pd.to_timedelta(steps // 4, unit="h")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ridesharing_core.render.files.csv_tables._ROWS_AT_A_TIME", 3)
        written = csv_bytes(frame, raw_text=True)
    assert written.decode() == frame.to_csv(index=False, lineterminator="\r\n")
