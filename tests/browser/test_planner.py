"""A planner's jobs, done from the words on the screen."""

import re

import pytest
from playwright.sync_api import expect

from ridesharing_core import Parameters, solve
from ridesharing_core.datasets.samples import manhattan_morning
from tests.browser import dashboard as do
from tests.browser.harness import PATIENCE_MS, settle, visit
from tests.cities import commuters

pytestmark = pytest.mark.browser


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)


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


def test_an_hour_of_the_profile_is_planned_on_a_click(page, dashboard, data_folder):
    table = commuters(400, span=300).table
    table.drop(columns="row").to_csv(data_folder / "day.csv", index=False)
    hour, riders = list(table.groupby(table["departure"].dt.hour).size().items())[1]
    visit(page, f"{dashboard}/?data=day.csv")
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
        do.follow_link(page, title)
        assert fields.evaluate_all(values) == at_first, title
