import pytest

from ridesharing_core.analyses import sweep
from tests.browser.dashboard import press, query
from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser


def test_services_fill_in_stop_go_on_and_a_point_opens_on_the_map(page, dashboard, hold):
    points = page.locator(".st-key-figure-comparison .mark-symbol.role-mark path")
    with hold(sweep.ANALYSIS.title, at=0.4):
        page.goto(f"{dashboard}/services?riders=100")
        points.first.wait_for()
    page.get_by_role("button", name="Stop", exact=True).last.click()
    page.get_by_text("Stopped before the end").wait_for()
    settle(page)
    assert "/compare" in page.url and query(page)["riders"] == "100"
    assert 0 < points.count() < 15
    page.get_by_role("button", name="Continue").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="All figures (CSV)").click()
    assert len(download.value.path().read_text().splitlines()) == 16
    settle(page)
    assert points.count() == 15

    points.nth(6).click()
    settle(page)
    press(page, "Open in Explore")
    page.wait_for_selector(".st-key-explore")
    settle(page)
    assert query(page)["max_delay"] == "7.5"
    page.get_by_role("link", name="Compare").first.click()
    settle(page)
    assert page.get_by_text("With a delay cap of 10 min").first.is_visible()
    assert not page.errors


def test_editing_a_coordinate_changes_the_cheapest_seating(page, dashboard):
    visit(page, f"{dashboard}/paper")
    title = page.locator(".st-key-figure-sandbox-riders .role-title-text")
    assert "A + B + C" in title.text_content()
    grid = page.locator("[data-testid=stDataFrame]").first
    box = grid.bounding_box()
    grid.click(position={"x": box["width"] - 30, "y": box["height"] - 15})
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill("5000")
    page.keyboard.press("Enter")
    title.filter(has_text="|").wait_for()
    assert " ".join(title.text_content().split()) == "Cheapest: A + B | C"
    page.get_by_role("button", name="Start again").click()
    title.filter(has_text="A + B + C").wait_for()
    assert not page.errors
