import re

import pytest

from tests.browser.dashboard import press, query
from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser


def test_services_fill_in_stop_go_on_and_a_point_opens_on_the_map(page, dashboard, hold):
    points = page.locator(".st-key-figure-services-compared .plans_marks path")
    with hold("Starting", at=0.4):
        page.goto(f"{dashboard}/services")
        points.first.wait_for()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_text("Stopped at").wait_for()
    settle(page)
    assert 0 < points.count() < 15
    page.get_by_role("button", name="Continue").click()
    points.nth(14).wait_for()
    settle(page)
    assert page.get_by_text("If riders will bear 10 min").first.is_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Every plan (CSV)").click()
    assert len(download.value.path().read_text().splitlines()) == 16

    points.nth(2).click()
    settle(page)
    press(page, "Open on the map")
    page.wait_for_selector(".ride-map")
    settle(page)
    assert query(page)["max_delay"] == "7.5" and not page.errors


@pytest.mark.parametrize(
    ("name", "done"), [("services", "If riders will"), ("vehicles", "could make the")]
)
def test_work_that_ends_before_the_widgets_load_leaves_the_settings(page, dashboard, name, done):
    held = []
    page.route(re.compile(r"/(Number|Text)Input[^/]*\.js"), lambda route: held.append(route))
    page.goto(f"{dashboard}/{name}?riders=300", wait_until="commit")
    page.get_by_text(done).first.wait_for()
    page.get_by_role("button", name="Cancel").wait_for(state="detached")
    assert held
    for route in held:
        route.continue_()
    settle(page)
    assert page.locator("[class*=st-key-setting_price_per_km--] input").input_value() == "1.55"


def test_a_vehicle_has_a_day_on_the_map_and_on_a_timeline(page, dashboard):
    visit(page, f"{dashboard}/vehicles?fleet_size=200")
    page.get_by_text("200 vehicles could serve").wait_for()
    page.locator("[class*=st-key-vehicle_picker--] input").fill("7")
    page.keyboard.press("Enter")
    page.get_by_text("Vehicle 7:").wait_for()
    settle(page)
    spell = page.locator(".st-key-figure-one-vehicle-s-day .mark-rect.role-mark path").first
    assert spell.bounding_box()["height"] > 15
    day = page.get_by_text("Vehicle 7:")
    view = page.locator(".ride-map .view")
    for step in range(8):  # Not every ride under the pointer has a vehicle.
        if day.count():
            box = view.bounding_box()
            view.click(position={"x": box["width"] / 2, "y": box["height"] / 2 + 9 * step})
            settle(page)
    assert not day.count(), "a click on a ride selects its vehicle"
    page.get_by_text("Unserved riders").first.click()
    page.get_by_text("Origin of an unserved rider").first.wait_for(state="attached")
    assert not page.errors
