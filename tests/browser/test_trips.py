import re

import pytest

from tests.browser.harness import settle, visit
from tests.trips.files import ZURICH, csv, projected, town

pytestmark = pytest.mark.browser


def test_upload_correct_a_column_and_see_the_plan(page, dashboard):
    # The column that looks like the departure is hours apart for each rider; the true one is not.
    frame = projected(town(40, ZURICH, spread=0.004), 2056)
    frame["to_x"] += 5_000
    frame["departure"] += (frame["departure"] - frame["departure"][0]) * 100
    frame["Soll"] = "2024-06-03 07:30"
    frame.loc[6, "to_y"] = None
    content = csv(frame, sep=";", decimal=",").content

    def plan():
        page.get_by_role("button", name="Plan these trips").click()
        page.wait_for_selector(".st-key-explore .key-figures")
        settle(page)
        assert page.evaluate("rideMaps()[0].map.frames") > 0
        return page.get_by_text(re.compile(r"^39 riders(, and| fit)")).last.inner_text()

    visit(page, f"{dashboard}/trips")
    file = {"name": "Zürich.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)
    search = page.get_by_role("textbox", name="Which coordinate system?")
    search.fill("Switzerland")
    search.press("Enter")
    page.get_by_text("near Zurich").wait_for()
    page.get_by_text("CH1903+ / LV95").click()
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download their row numbers").click()
    assert download.value.path().read_text().splitlines()[1:] == ["7,missing coordinate"]
    assert "nobody shares" in plan()

    page.get_by_role("link", name="Trips").first.click()
    picker = page.locator("[class*=st-key-trips_column_departure--] input")
    picker.wait_for()
    settle(page)
    picker.click()
    picker.fill("Soll")
    page.get_by_role("option", name="Soll").click()
    page.get_by_text("at 07:30 on 3 June 2024").wait_for()
    assert 10 <= int(re.search(r"fit into (\d+) rides", plan())[1]) < 20
    assert not page.errors


def test_a_click_during_a_slow_reading_outlives_the_next_click(page, dashboard, hold):
    frame = town(20).assign(departure="2024-05-21 08:00", Soll="2024-06-03 07:30")
    visit(page, f"{dashboard}/trips")
    file = {"name": "trips.csv", "mimeType": "text/csv", "buffer": csv(frame).content}
    page.locator("input[type=file]").set_input_files(file)
    picker = page.locator("[class*=st-key-trips_column_departure--] input")
    picker.wait_for()
    settle(page)
    picker.click()
    picker.fill("Soll")
    with hold("Reading trips.csv"):
        page.get_by_role("option", name="Soll").click()
        page.get_by_text("Reading trips.csv").wait_for()
    # The click reads the file once more, and the next click must come before that has ended.
    with hold("Reading trips.csv", until_cancelled=False):
        page.get_by_role("button", name="Plan these trips").dispatch_event("click")
        page.locator(".st-key-cancel_task_trips button").wait_for()
        page.locator("[class*=st-key-trips_overlay_days--] input").dispatch_event("click")
    page.wait_for_selector(".st-key-explore .key-figures")
    assert not page.errors
