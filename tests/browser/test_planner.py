"""A planner's jobs, done from the words on the screen, on screens of several sizes."""

import re

import pytest
from playwright.sync_api import expect

from ridesharing_core import Parameters, solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.ui.navigation import PAGES
from tests.browser import dashboard as do
from tests.browser.harness import PATIENCE_MS, new_page, serving, settle, visit
from tests.cities import commuters

pytestmark = pytest.mark.browser


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)


def test_the_cars_and_kilometres_saved_if_nobody_walks_over_500_m(page, dashboard):
    plan = solve(manhattan_morning(), Parameters(max_walk=500))
    assert plan.riders["walk_m"].max() <= 500
    cars = len(plan.riders) - len(plan.cars)
    km = round(plan.summary["solo_vehicle_km"]) - round(plan.summary["vehicle_km"])

    visit(page, dashboard)
    page.get_by_text("Walk cap, seats").click()
    page.get_by_role("textbox", name="Walk cap (m)").fill("500")
    page.keyboard.press("Enter")
    shows(page, f"Sharing saves {cars:,} rides and {km:,} km of driving.")

    page.get_by_text("Miles", exact=True).click()
    shows(page, " mi of driving.")
    expect(page.get_by_role("textbox", name="Walk cap (ft)")).to_have_value("1640")
    shows(page, "2,625 ft")
    assert do.query(page) == {"max_walk": "500", "units": "miles"}


def test_the_rider_treated_worst_is_found_explained_and_protected(page, dashboard):
    riders = solve(manhattan_morning()).riders.set_index("rider_id")
    loss = riders["fare_inverse_proportional"] + riders["walk_cost"] - riders["solo_cost"]

    visit(page, dashboard)
    do.press(page, "Treated worst")
    do.press(page, "Why this fare?")
    shows(page, f"Rider {loss.idxmax()} loses ${loss.max():.2f} by sharing")
    do.press(page, "Make sure nobody loses")
    shows(page, "The guarantee's price")
    expect(page.locator(".key-figures > div", has_text="Worse off").locator("b")).to_have_text("0")
    expect(page.get_by_role("dialog")).to_have_count(0)


def test_an_hour_of_the_profile_is_planned_on_a_click(page, tmp_path):
    table = commuters(400, span=300).table
    table.drop(columns="row").to_csv(tmp_path / "day.csv", index=False)
    hour, riders = list(table.groupby(table["departure"].dt.hour).size().items())[1]
    with serving(RIDESHARING_DATA=tmp_path) as url:
        visit(page, f"{url}/?data=day.csv")
        page.locator("[class*=st-key-hours_riders--] .mark-rect path").nth(1).click()
        shows(page, f"Only departures from {hour:02}:00 to {hour + 1:02}:00 are planned: {riders} ")


def test_the_keyboard_moves_a_slider_and_the_map_and_selects_a_car(page, dashboard):
    visit(page, f"{dashboard}/?riders=300")
    page.get_by_role("slider", name="Matching radius").focus()
    for key in ["ArrowRight"] * 5 + ["ArrowLeft"] * 2:
        page.keyboard.press(key)
    cars = len(solve(manhattan_morning(300), Parameters(epsilon=875)).cars)
    page.wait_for_url(re.compile("epsilon=875"))
    shows(page, f"fit into {cars} rides")

    page.get_by_role("button", name="Print-size PNG").focus()
    page.keyboard.press("Tab")
    before = do.position(page)
    page.keyboard.press("ArrowLeft")
    page.wait_for_url(re.compile("map="))
    assert do.position(page)["longitude"] < before["longitude"]
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("row="))


def test_a_slider_dragged_to_and_fro_ends_on_its_last_place(page, dashboard):
    visit(page, f"{dashboard}/?riders=5000")
    for fraction in (0.5, 0.1, 0.6, 0.15, 0.2):
        do.grab_slider(page, "epsilon", fraction)
        page.mouse.up()
    settle(page)
    epsilon = float(page.get_by_role("slider", name="Matching radius").input_value())
    assert epsilon == pytest.approx(600, abs=50)
    cars = len(solve(manhattan_morning(5000), Parameters(epsilon=epsilon)).cars)
    shows(page, f"fit into {cars:,} rides")


def test_the_controls_show_the_settings_after_every_change_of_page(page, dashboard):
    visit(page, f"{dashboard}/?data=square&riders=300&epsilon=500&max_walk=700&rule=even")
    fields = page.locator("[data-testid=stSidebar] input")
    values = "a => a.map((e) => e.value)"
    at_first = fields.evaluate_all(values)
    assert {"500", "700", "Even split"} <= set(at_first)
    for title in ["Trips", "Compare", "Explore", "Fares", "Compare", "Fares", "Explore"]:
        page.get_by_role("link", name=title).first.click()
        settle(page)
        assert fields.evaluate_all(values) == at_first, title


@pytest.mark.parametrize(("width", "height", "dark"), [(1280, 720, False), (820, 1180, True)])
def test_a_cold_link_opens_each_page_within_the_screen(browser, dashboard, width, height, dark):
    page = new_page(browser, width, height, dark)
    for name, (title, _) in PAGES.items():
        visit(page, f"{dashboard}/{name * (name != 'explore')}?riders=300&gamma=0.4")
        expect(page).to_have_title(re.compile(title, re.IGNORECASE))
        assert do.query(page) == {"riders": "300", "gamma": "0.4"}
        assert not page.locator(
            "[data-testid=stException], [data-testid=stAlertContentError]"
        ).all()
        spill = page.locator("[data-testid=stMain]").evaluate("e => e.scrollWidth - e.clientWidth")
        assert spill <= 0, name
        if name == "explore":
            box = page.locator(".ride-map").bounding_box()
            assert height / 2 < box["height"] <= height - box["y"]
    assert not page.errors
    page.context.close()
