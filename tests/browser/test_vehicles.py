import re

import pytest

from tests.browser.dashboard import press, query
from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser


@pytest.mark.parametrize(
    ("name", "done"), [("services", "With a delay cap of"), ("vehicles", "could make the")]
)
def test_work_that_ends_before_the_widgets_load_leaves_the_settings(page, dashboard, name, done):
    held = []
    scripts = re.compile(r"/(Number|Text)Input[^/]*\.js")
    page.route(scripts, lambda route: held.append(route))
    page.goto(f"{dashboard}/{name}?riders=300", wait_until="commit")
    page.get_by_text(done).first.wait_for()
    page.get_by_role("button", name="Cancel").wait_for(state="detached")
    assert held
    for route in held:
        route.continue_()
    page.unroute(scripts)
    settle(page)
    assert page.locator("[class*=st-key-setting_price_per_km--] input").input_value() == "1.55"


def type_the_first_shifts_end(page, text):
    """The table is a canvas, so its last column's first cell is found by position."""
    table = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(table["x"] + table["width"] - 30, table["y"] + 52)
    settle(page)
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill(text)
    page.keyboard.press("Enter")


def test_a_fleet_is_sized_by_a_click(page, dashboard):
    visit(page, f"{dashboard}/vehicles?data=town&riders=100&fleet_size=2&drive_speed=35")
    page.get_by_text("2 vehicles serve").wait_for()
    page.get_by_text("With 2 vehicles, walk").wait_for()
    page.get_by_test_id("stProgress").wait_for(state="detached")
    settle(page)
    spell = page.locator(".st-key-figure-one-vehicle-s-day .mark-rect.role-mark path").first
    assert spell.bounding_box()["height"] > 15
    page.locator(".st-key-figure-share-served-against-fleet-size .fleets_marks path").last.click()
    page.get_by_text("2 vehicles serve").wait_for(state="detached")
    settle(page)
    assert int(query(page)["fleet_size"]) > 2
    assert not page.errors


def test_a_depot_is_placed_on_the_map_and_a_shift_is_typed(page, dashboard):
    visit(page, f"{dashboard}/trips?data=town&riders=100&fleet_size=2&drive_speed=35")
    page.locator(".st-key-to_shifts button").click()
    press(page, "List the present 2 vehicles")
    type_the_first_shifts_end(page, "late")
    page.get_by_text("This table is not in use yet").wait_for()
    settle(page)
    type_the_first_shifts_end(page, "12:00")
    page.get_by_text("This table is not in use yet").wait_for(state="detached")
    with page.expect_download() as download:
        page.get_by_role("button", name="Table (CSV)").click()
    assert download.value.path().read_text().splitlines()[1].endswith(",12:00")

    page.locator(".ride-map .view").click()
    page.get_by_text("With a depot").wait_for()
    assert not page.errors
