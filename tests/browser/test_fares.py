"""A planner finds the rider treated worst, sees why, and makes sure that nobody loses."""

import re

import pytest
from playwright.sync_api import expect

from ridesharing_core import solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.plan.fairness import losers
from tests.browser.dashboard import press
from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser

# Offsets into the list of losers, which is drawn on a canvas.
HEADER = 17
FIRST_ROW = 53
WHY = 31


@pytest.fixture(scope="module")
def lost():
    return losers(solve(manhattan_morning()), "inverse_proportional")


def open_the_losers(page):
    page.get_by_role("tab", name="Who loses out").click()
    settle(page)


def click_list(page, x, y):
    box = page.locator("[data-testid=stDataFrame] canvas").first.bounding_box()
    page.mouse.move(box["x"] + x % box["width"], box["y"] + y)
    page.mouse.click(box["x"] + x % box["width"], box["y"] + y, delay=80)
    settle(page)


def test_from_the_worst_loss_to_none(page, dashboard, lost):
    visit(page, f"{dashboard}/fares")
    expect(page.locator(".vega-embed")).to_have_count(2, timeout=60_000)
    open_the_losers(page)
    rider, loss = lost.iloc[0][["rider_id", "loss"]]
    expect(page.get_by_text(f"Rider {rider} loses ${loss:.2f} by sharing")).to_be_visible()
    press(page, "Make sure nobody loses")
    expect(page.get_by_text("nobody is worse off")).to_be_visible()
    assert "guarantee=inverse_proportional" in page.url
    assert (page.errors, page.outside) == ([], [])


def test_a_sorted_list_leads_to_the_right_bill_and_car(page, dashboard, lost):
    visit(page, f"{dashboard}/fares")
    open_the_losers(page)
    click_list(page, -50, HEADER)
    rider, row = lost.sort_values("trip_m").iloc[0][["rider_id", "row"]]
    assert rider != lost["rider_id"].iloc[0]
    click_list(page, WHY, FIRST_ROW)
    expect(page.get_by_text(f"Why this fare? Rider {rider} ")).to_be_visible()
    press(page, "Show on the map")
    expect(page.locator(".ride-map")).to_be_visible(timeout=60_000)
    expect(page).to_have_url(re.compile(rf"/\?(.*&)?row={row}(&|$)"))
