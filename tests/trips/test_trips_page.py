"""The Trips page, driven without a browser."""

from datetime import time

import pandas as pd
import pytest

from ridesharing_core.trips.folders import FOLDER_VARIABLE
from ridesharing_core.trips.read_options import Upload
from tests.trips.files import (
    ZURICH,
    assert_same_places,
    assert_same_trips,
    csv,
    ends_of,
    projected,
    squares,
    text,
    town,
    zipped,
)
from tests.visits import new_app

TOWN = town()


def ran(widget):
    app = widget.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def opened(file=None):
    app = ran(new_app().switch_page("pages/trips.py"))
    return uploading(app, "trips_upload", file) if file else app


def uploading(app, key, file):
    return ran(app.control(key).set_value((file.name, file.content, "text/plain")))


def pressing(app, label):
    return ran(next(button for button in app.button if button.label == label).click())


def shown(app):
    return (draft := app.tab.draft).known(draft.options).trips


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


def test_an_upload_is_planned_privately():
    app = pressing(opened(csv(TOWN)), "Plan these trips")
    assert_same_trips(app.inputs.trips, TOWN)


@pytest.mark.parametrize("is_uploaded", [True, False])
def test_after_a_reload_the_trips_and_their_rejected_rows_show(is_uploaded, tmp_path, monkeypatch):
    monkeypatch.setenv("RIDESHARING_PROJECTS", str(tmp_path / "projects"))
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    faulty = TOWN.copy()
    faulty.iloc[2] = None
    faulty["note"] = "kept"
    faulty.to_csv(tmp_path / "town.csv", index=False)
    query = {"data": "town.csv"}
    if is_uploaded:
        pressing(opened(csv(faulty)), "Plan these trips").tab.saver.flush()
        query = {}
    app = ran(new_app(**query).switch_page("pages/trips.py"))
    assert said(app.subheader).startswith("In use: ")
    assert "1 row rejected" in said(app.markdown) and "(row 3)" in said(app.markdown)


def test_a_file_of_the_data_folder_is_planned_by_name(tmp_path, monkeypatch):
    TOWN.to_csv(tmp_path / "town.csv", index=False)
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    app = ran(opened().control("trips_offered").set_value(tmp_path / "town.csv"))
    assert pressing(app, "Plan these trips").inputs.source.name == "town.csv"


@pytest.mark.parametrize("words", ["2056", "switzerland", "LV95"])
def test_a_coordinate_system_is_found_by_code_region_or_name(words):
    frame = town(centre=ZURICH)
    app = opened(csv(projected(frame, 2056), sep=";", decimal=","))
    assert "are not degrees" in said(app.warning)
    app = ran(app.control("trips_search").set_value(words))
    app = ran(app.control("trips_crs").set_value("EPSG:2056"))
    assert_same_places(shown(app), frame)
    assert not app.warning


def test_taking_the_column_of_another_end_exchanges_the_two():
    app = ran(opened(csv(TOWN)).control("trips_column_origin_lon").set_value("destination_lon"))
    assert (ends_of(shown(app).table) == ends_of(TOWN)[:, [2, 1, 0, 3]]).all()


@pytest.mark.parametrize("layout", ["points", "line", "zones"])
def test_a_wrong_layout_can_be_undone(layout):
    app = ran(opened(csv(TOWN)).control("trips_layout").set_value(layout))
    assert shown(app) is None
    assert_same_trips(shown(ran(app.control("trips_layout").set_value("coordinates"))), TOWN)


def test_a_guess_without_names_is_asked_and_confirmed():
    app = opened(csv(TOWN, header=False))
    assert "Is that right?" in said(app.warning)
    app = pressing(app, "Yes, that is right")
    assert not app.warning
    assert_same_trips(shown(app), TOWN)


def test_the_order_of_day_and_month_is_asked():
    app = opened(csv(town(2).assign(departure=["01/02/2024 08:00", "02/02/2024 08:00"])))
    assert "Dates such as" in said(app.warning)
    app = ran(app.control("trips_day_first").set_value(False))
    assert (shown(app).reading["first_day"], len(app.warning)) == ("2024-01-02", 0)


def test_zones_are_asked_for_and_added():
    app = opened(text("from,to,trips\n11,12,5\n12,99,1"))
    assert "only zones" in said(app.warning)
    app = uploading(app, "trips_zone_upload", Upload("zones.json", squares().to_json().encode()))
    assert len(shown(app)) == 5
    assert "Walks are estimates" in said(app.info)
    assert "Unknown zone: **1** :gray[(row 2)]" in said(app.markdown)


def test_weak_evidence_is_asked_about_and_either_answer_is_kept():
    file = csv(TOWN.assign(trip_weight=2))
    app = opened(file)
    assert "survey's weight. Use it after all?" in said(app.warning) and len(shown(app)) == 40
    app = ran(app.button(key="trips_use_count").click())
    assert "40 rows became 80 riders" in said(app.markdown) and not app.warning
    app = pressing(opened(file), "No")
    assert len(shown(app)) == 40 and not app.warning


def test_a_large_matrix_is_sampled_and_spread_over_a_period():
    app = opened(text(",11,12\n11,0,900000\n12,1500000,0"))
    assert "This is a matrix" in said(app.warning)
    app = uploading(app, "trips_zone_upload", Upload("zones.json", squares().to_json().encode()))
    assert "over the limit" in said(app.warning)
    app = ran(app.control("trips_sample").set_value(300))
    app = ran(app.control("trips_spread").check())
    app = ran(app.control("trips_hours").set_value((time(16), time(17))))
    assert len(shown(app)) == 300 and set(shown(app).minutes // 60) == {16}
    assert "shares less than the whole" in said(app.info) and "synthetic" in said(app.info)


def test_a_matrix_can_be_read_with_its_origins_across_the_top():
    app = opened(text(",11,12\n11,0,3\n12,0,0"))
    app = uploading(app, "trips_zone_upload", Upload("zones.json", squares().to_json().encode()))
    down_the_side = ends_of(shown(app).table).mean(axis=0)
    across = ends_of(shown(ran(app.control("trips_transpose").set_value(True))).table).mean(axis=0)
    assert (down_the_side[2] - down_the_side[0]) * (across[2] - across[0]) < 0


def test_days_and_hours_are_cut_and_overlaid():
    frame = town(96).assign(departure=pd.date_range("2024-05-20", periods=96, freq="h"))
    app = ran(opened(csv(frame)).control("trips_start_time").set_value(time(20)))
    assert len(shown(app)) == 16
    app = ran(app.control("trips_end_day").select_index(2))
    app = ran(app.control("trips_overlay_days").check())
    assert list(shown(app).minutes / 60) == [20, 21, 22, 23] * 2


def test_without_times_the_page_says_that_there_is_no_window():
    assert "no window" in said(opened(csv(TOWN.drop(columns="departure"))).info)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (text(" "), "is empty"),
        (text("origin_lon,origin_lat,destination_lon,destination_lat"), "no rows"),
        (text("**a**,[b](c)\n1,2"), "No origins and destinations were found among “**a**”"),
        (csv(TOWN.assign(origin_lon=0, origin_lat=0)), "no usable trips"),
        (Upload("trips.zip", zipped({"trips.csv": b"1,2"}).content[:40]), "damaged"),
    ],
    ids=["empty", "header", "no ends", "zeros", "damaged"],
)
def test_a_bad_file_gets_a_message_and_no_way_on(file, message):
    app = opened(file)
    assert message in said(app.error)
    assert "Plan these trips" not in [button.label for button in app.button]


def test_new_york_trips_and_zones_are_downloaded(city):
    assert len(shown(pressing(opened(), "Download these trips"))) == 37
    app = opened(text("PULocationID,DOLocationID\n11,12"))
    assert len(shown(pressing(app, "Download New York's taxi zones"))) == 1


def test_a_failed_download_is_explained(city):
    city.troubles = [403]
    assert "refused" in said(pressing(opened(), "Download these trips").markdown)
