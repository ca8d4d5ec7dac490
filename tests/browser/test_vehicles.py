import re

import pytest

from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser


@pytest.mark.parametrize(
    ("name", "done"), [("services", "With a delay cap of"), ("vehicles", "could make the")]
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
