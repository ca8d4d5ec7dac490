"""Origin-destination matrices, and samples and synthetic times for any flows."""

import io
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ridesharing_core import RidesharingError, read_trips
from ridesharing_core.trips.read_options import Upload
from tests.trips.files import asked, assert_same_places, csv, notes, reasons, squares, text, town

ZONES = squares()
CELLS = np.array([[0, 3, 1, 0], [2, 1, 0, 5], [0, 0, 0, 0], [4, 1, 2, 0]])


def matrix(cells=CELLS, labels=ZONES["code"]):
    return pd.DataFrame(cells, list(labels), list(labels))


def counted_back(trips):
    """The matrix again, from where the riders were placed."""
    lons = trips.table[["origin_lon", "destination_lon"]].to_numpy()
    cells = np.zeros((4, 4), int)
    np.add.at(cells, tuple(np.searchsorted(ZONES.bounds["maxx"], lons).T), 1)
    return cells


def with_totals(frame):
    frame = frame.assign(Total=frame.sum(axis=1))
    return pd.concat([frame, frame.sum().to_frame("Total").T])


def sheet(frame):
    frame.to_excel(saved := io.BytesIO(), startrow=2, startcol=1)
    return Upload("matrix.xlsx", saved.getvalue())


def omx(lookups, **matrices):
    """As the OMX specification lays a file out."""
    with h5py.File(saved := io.BytesIO(), "w") as file:
        file.attrs.update(OMX_VERSION=np.bytes_("0.2"), SHAPE=np.array(CELLS.shape, np.int32))
        for name, cells in matrices.items():
            file.create_dataset(f"data/{name}", data=cells, compression="gzip", shuffle=True)
        for name, labels in lookups.items():
            labels = [each.encode() if isinstance(each, str) else each for each in labels]
            file[f"lookup/{name}"] = np.array(labels)
    return Upload("matrix.omx", saved.getvalue())


FORMS = {
    "blank corner": lambda frame: text(frame.to_csv()),
    "named corner": lambda frame: text(frame.to_csv(index_label="O\\D", sep=";", decimal=",")),
    "zero corner": lambda frame: text(frame.to_csv(index_label="0", sep="\t")),
    "no corner": lambda frame: text(frame.to_csv(index_label=False)),
    "title and totals": lambda frame: text("AM peak\n\n" + with_totals(frame).to_csv()),
    "empty for zero": lambda frame: text(frame.where(frame > 0).to_csv()),
    "other order": lambda frame: text(frame.iloc[::-1, [1, 0, 3, 2]].to_csv()),
    "names beside": lambda frame: text(frame.assign(Name="far").iloc[:, [4, 0, 1, 2, 3]].to_csv()),
    "sheet": lambda frame: sheet(with_totals(frame)),
    "OMX": lambda frame: omx({"taz": frame.index}, trips=frame.to_numpy()),
    "DataFrame": lambda frame: frame,
}


@pytest.mark.parametrize("labels", ["code", "name"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_matrix_gives_its_riders_or_asks_for_zones(form, labels):
    file = FORMS[form](matrix(labels=ZONES[labels]))
    trips = read_trips(file, zones=ZONES)
    assert (counted_back(trips) == CELLS).all() and trips.rejected.empty and not asked(trips)
    assert trips.statement.startswith("8 cells of the matrix became 19 riders")
    with pytest.raises(RidesharingError, match=r"is a matrix.*--zones"):
        read_trips(file)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 400), min_size=15, max_size=15), st.sampled_from(list(FORMS)))
def test_fractional_cells_keep_their_total(hundredths, form):
    cells = np.reshape([150, *hundredths], (4, 4)) / 100
    trips = read_trips(FORMS[form](matrix(cells)), zones=ZONES)
    assert abs(len(trips) - cells.sum()) <= 0.5 + 1e-9 and trips.rejected.empty
    assert (abs(counted_back(trips) - cells) < 1).all() and "keeps the total" in notes(trips)


@pytest.mark.parametrize("style", ["{:,.0f}", "{:,.2f}"])
@pytest.mark.parametrize("marks", [",.", ".,"])
def test_thousands_may_be_grouped(style, marks):
    cells = matrix(CELLS * 600).map(lambda n: style.format(n).translate(str.maketrans(",.", marks)))
    trips = read_trips(text(cells.to_csv(sep="," if marks == ",." else ";")), zones=ZONES)
    assert (counted_back(trips) == CELLS * 600).all()


def test_a_prefix_across_the_top_and_a_matrix_that_is_not_square():
    assert (
        counted_back(read_trips(text(matrix().add_prefix("X").to_csv()), zones=ZONES)) == CELLS
    ).all()
    assert len(read_trips(text(matrix().iloc[:, :2].to_csv()), zones=ZONES)) == CELLS[:, :2].sum()


def test_bad_cells_and_unknown_zones_are_rejected():
    trips = read_trips(text(",11,12,99\n11,1,many,0\n12,2,1,4\n99,0,0,0"), zones=ZONES)
    assert (len(trips), reasons(trips)) == (4, {2: "unreadable count", 5: "unknown zone"})
    assert "lacks 1 zone: “99”" in notes(trips)


def test_trips_under_no_zone_are_rejected_and_not_passed_over():
    trips = read_trips(text("zone,11,12,\n11,0,1,7\n12,2,0,0\n,0,3,0"), zones=ZONES)
    assert (len(trips), reasons(trips)) == (3, {2: "missing zone", 4: "missing zone"})


def test_a_matrix_without_ids_or_trips_is_refused():
    bare = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (9, 9)))
    for file in (csv(bare, header=False), csv(matrix())):
        with pytest.raises(RidesharingError, match="matrix with no zone ids"):
            read_trips(file, zones=ZONES)
    with pytest.raises(RidesharingError, match="holds no trips"):
        read_trips(text(matrix(0 * CELLS).to_csv()), zones=ZONES)


def test_lists_that_resemble_a_matrix_are_none():
    assert len(read_trips(text("11,12,13\n12,13,11\n13,11,12"), zones=ZONES)) == 36
    frame = town(6).iloc[:, :4]
    assert_same_places(
        read_trips(text(frame.set_axis([f"X{n}" for n in "0123"], axis=1).to_csv())), frame
    )


def test_a_dense_omx_matrix_is_not_held_to_the_limit_of_rows(monkeypatch):
    monkeypatch.setattr("ridesharing_core.trips.limits.ROWS", 10)
    monkeypatch.setattr("ridesharing_core.trips.formats.omx._CELLS_AT_ONCE", 4)
    file = omx({"taz": ZONES["code"]}, trips=np.full((4, 4), 0.31))
    assert len(read_trips(file, zones=ZONES)) == round(16 * 0.31)


def test_of_an_omx_files_matrices_the_trips_are_read_and_another_can_be_chosen():
    file = omx({}, am_time=CELLS + 9.5, car=CELLS.T, trips=CELLS)
    layer = ZONES.assign(code=[1, 2, 3, 4])
    assert (counted_back(trips := read_trips(file, zones=layer)) == CELLS).all()
    assert "also holds “car”, “am_time”" in notes(trips) and "count as 1 to 4" in notes(trips)
    assert (counted_back(read_trips(file, zones=layer, sheet="car")) == CELLS.T).all()


@pytest.mark.parametrize("way", ["link", "raw", "virtual", "huge"])
def test_an_omx_file_leads_to_no_other_file_and_has_a_limit(way, tmp_path):
    (other := tmp_path / "other.omx").write_bytes(omx({}, trips=CELLS).content)
    with h5py.File(path := tmp_path / "matrix.omx", "w") as file:
        if way == "link":
            file["data"] = h5py.ExternalLink(other, "data")
        elif way == "raw":
            file.create_dataset("data/trips", (4, 4), "u1", external=str(other))
        elif way == "huge":
            file.create_dataset("data/trips", (10**6, 10**6), "f8", chunks=(10, 10))
        else:
            layout = h5py.VirtualLayout((4, 4), int)
            layout[:] = h5py.VirtualSource(other, "data/trips", (4, 4))
            file.create_virtual_dataset("data/trips", layout)
    with pytest.raises(RidesharingError, match="the limit" if way == "huge" else "not an OMX file"):
        read_trips(path, zones=ZONES.assign(code=[1, 2, 3, 4]))


def test_over_the_limit_a_sample_is_offered_and_keeps_the_proportions():
    huge = matrix(CELLS * 1_000_000)
    with pytest.raises(RidesharingError, match=r"over the limit.*--sample"):
        read_trips(huge, zones=ZONES)
    trips = read_trips(huge, zones=ZONES, sample=9_500)
    assert (
        len(trips) == 9_500
        and (abs(counted_back(trips) - 500 * CELLS) <= 4 * np.sqrt(500 * CELLS)).all()
    )
    assert "9,500 of the 19,000,000 riders (0.05%). A sample shares less" in notes(trips)


def test_a_sample_of_single_trips_takes_each_at_most_once_and_always_the_same():
    trips = read_trips(town(), sample=30)
    assert trips.table["row"].nunique() == 30 and trips.rejected.empty
    assert_same_places(trips, town().iloc[trips.table["row"] - 1])
    assert trips.fingerprint == read_trips(town(), sample=30).fingerprint
    assert trips.statement.startswith("40 rows became a sample of 30 riders")
    whole = read_trips(town(), sample=40)
    assert "sample" not in notes(whole) + whole.statement


@pytest.mark.parametrize(
    ("period", "first", "last"), [("07:30-09:00", 450, 540), ("22-2", 1320, 1560)]
)
def test_flows_are_spread_evenly_over_a_period_and_labelled(period, first, last):
    trips = read_trips(matrix(CELLS * 100), zones=ZONES, spread=period)
    thirds = np.histogram(trips.minutes, 3, (first, last))[0]
    assert thirds.sum() == 1_900 and thirds.min() > 560
    assert "times are synthetic" in notes(trips) and "at synthetic times" in trips.statement
    assert "no window" not in notes(trips)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spread": "7-9"}, "times of their own"),
        ({"spread": "morning", "columns": {"departure": None}}, "as in 07:00-09:00"),
        ({"sample": 0}, "whole number of riders"),
        ({"sample": 0.1}, "whole number of riders"),
    ],
)
def test_a_wrong_period_or_sample_is_explained(options, message):
    with pytest.raises(RidesharingError, match=message):
        read_trips(town(), **options)


@pytest.mark.parametrize("form", FORMS)
def test_any_matrix_can_be_transposed(form):
    trips = read_trips(FORMS[form](matrix()), zones=ZONES, transpose=True)
    assert (counted_back(trips) == CELLS.T).all()
    assert trips.statement.endswith("Origins run across its top.")


def labelled(corner="", above="", frame=None):
    frame = matrix() if frame is None else frame
    return text(above + frame.to_csv(index_label=corner))


@pytest.mark.parametrize(
    "file",
    [
        labelled("To \\ From"),
        labelled("D/O"),
        labelled("Destination zone"),
        labelled("Origin →"),
        labelled(above=",Origins,,,\n"),
        labelled(above="Exit stations,Entry stations->,,WEEKDAY,\n"),
        labelled(frame=matrix().assign(Exits=CELLS.sum(axis=1))),
    ],
)
def test_a_label_that_puts_origins_across_the_top_is_followed_and_questioned(file):
    trips = read_trips(file, zones=ZONES)
    assert (counted_back(trips) == CELLS.T).all()
    assert trips.rejected.empty
    assert "--no-transpose" in notes(trips)
    assert (counted_back(read_trips(file, zones=ZONES, transpose=False)) == CELLS).all()


@pytest.mark.parametrize(
    "file",
    [
        labelled("From \\ To"),
        labelled("Origin", above=",Destination,,,\n"),
        labelled("To →"),
        labelled(above="Trips to work,,,,\n"),
        labelled(above=",From May to June,,,\n"),
        text(matrix().to_csv(index_label="To").replace("\n", "\nFrom,,,,\n", 1)),
    ],
)
def test_other_labels_leave_origins_down_the_side(file):
    trips = read_trips(file, zones=ZONES)
    assert (counted_back(trips) == CELLS).all()
    assert not asked(trips)


def test_a_list_cannot_be_transposed():
    with pytest.raises(RidesharingError, match="not a matrix"):
        read_trips(town(), transpose=True)


MINUTES = 1.0 + 4.2 * abs(np.subtract.outer(range(4), range(4)))


@pytest.mark.parametrize("name", ["SOV_TIME__AM", "DISTWALK", "travelTime", "distance", "gen_cost"])
def test_a_matrix_named_as_a_skim_is_read_only_if_the_planner_names_it(name):
    file = omx({"taz": ZONES["code"]}, **{name: MINUTES})
    with pytest.raises(RidesharingError, match=r"skim.*--sheet"):
        read_trips(file, zones=ZONES)
    assert "looks like a skim" in notes(read_trips(file, zones=ZONES, sheet=name))


@pytest.mark.parametrize(
    ("name", "is_questioned"),
    [("skim.csv", True), ("travel_time_min.csv", True), ("od.csv", False)],
)
def test_a_small_matrix_in_a_file_named_as_a_skim_is_questioned(name, is_questioned):
    trips = read_trips(Upload(name, b",11,12\n11,0,7\n12,9,0"), zones=squares())
    assert ("looks like a skim" in notes(trips)) == is_questioned


@pytest.mark.parametrize("form", FORMS)
def test_numbers_that_behave_as_distances_are_questioned_and_trips_are_not(form):
    assert "looks like a skim" in notes(read_trips(FORMS[form](matrix(MINUTES)), zones=ZONES))
    gravity = matrix(200 / MINUTES)
    assert "skim" not in notes(read_trips(FORMS[form](gravity), zones=ZONES))


def test_of_tables_by_mode_the_largest_is_read_and_its_share_is_given():
    tables = {f"BIKE_{number}": np.eye(4) for number in range(14)}
    file = omx({"taz": ZONES["code"]}, **tables, DRIVEALONE_AM=CELLS, mf9=100 * MINUTES)
    trips = read_trips(file, zones=ZONES)
    assert (counted_back(trips) == CELLS).all()
    assert "which of 15 matrices" in notes(trips)
    assert f"holds {19 / (19 + 14 * 4):.0%} of their trips. To change this, use --sheet" in notes(
        trips
    )


@pytest.mark.parametrize("code", [99_999, -1, 1e20, np.nan])
def test_cells_with_an_omx_matrixs_code_for_missing_hold_no_trips(code):
    cells = np.where(CELLS == 0, code, CELLS).astype(np.float32)
    with h5py.File(
        saved := io.BytesIO(omx({"taz": ZONES["code"]}, trips=cells).content), "a"
    ) as file:
        file["data/trips"].attrs["NA"] = code
    trips = read_trips(Upload("matrix.omx", saved.getvalue()), zones=ZONES)
    assert (counted_back(trips) == CELLS).all()
    assert trips.rejected.empty
    assert "marked as missing" in notes(trips)


def test_na_in_a_sheet_is_noted():
    file = text(matrix().where(matrix() > 0).to_csv(na_rep="NA"))
    assert "marked as missing" in notes(read_trips(file, zones=ZONES))


@pytest.mark.parametrize(("library", "form"), [("h5py", "OMX"), ("python_calamine", "sheet")])
def test_a_missing_library_costs_only_its_format(library, form, monkeypatch):
    file = FORMS[form](matrix())
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(RidesharingError, match=f"pip install {library}"):
        read_trips(file, zones=ZONES)
    assert len(read_trips(FORMS["blank corner"](matrix()), zones=ZONES)) == CELLS.sum()
