"""Every page from a cold link: on screens of several sizes, under axe-core, and on a phone."""

import re
from urllib.parse import urlencode

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ridesharing_core.ui.navigation import PAGES
from tests.browser import dashboard as do
from tests.browser.harness import DESKTOP, settle, visit

pytestmark = pytest.mark.browser

LAPTOP = {"width": 1280, "height": 720}
TABLET = {"width": 820, "height": 1180}
PHONE = {"width": 390, "height": 844}
# What reaches past the screen's edge, with no box around it that scrolls sideways.
CUT_OFF = """() => {
    const scrolls = (box) => box && box.dataset.testid !== 'stMain' && (
        (/auto|scroll/.test(getComputedStyle(box).overflowX)
            && box.getBoundingClientRect().right <= innerWidth) || scrolls(box.parentElement));
    return [...document.querySelectorAll('[data-testid=stMain] :is(table, button, input, .marks)')]
        .filter((part) => part.checkVisibility() && part.getBoundingClientRect().right > innerWidth)
        .filter((part) => !scrolls(part.parentElement))
        .map((part) => part.outerHTML.slice(0, 200));
}"""


def serious_findings(page):
    return [
        f"{finding['id']}: {node['html'][:200]} {node['failureSummary']}"
        for finding in Axe().run(page).response["violations"]
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]


def fill(page, name):
    """Bring up the results of a page that opens without any."""
    if name == "compare":
        page.get_by_role("button", name="What if demand is lower or higher?").click()
        page.get_by_role("button", name="All figures (CSV)").wait_for()
        settle(page)


def resize(page, screen):
    page.set_viewport_size(screen)
    settle(page)


def sideways_spill(page):
    return page.get_by_test_id("stMain").evaluate("main => main.scrollWidth - main.clientWidth")


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize(
    ("theme", "screens", "settings"),
    [
        ("light", [LAPTOP, TABLET], {"max_walk": "900"}),
        ("dark", [TABLET], {"service": "door_to_door", "row": "20"}),
    ],
    ids=["light", "dark"],
)
def test_a_cold_link_opens_a_page_that_fits_and_has_no_serious_finding(
    page, dashboard, name, theme, screens, settings
):
    title, _ = PAGES[name]
    path = "" if name == "explore" else name
    query = {"riders": "300", "gamma": "0.4", **settings}
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size(screens[0])
    visit(page, f"{dashboard}/{path}?{urlencode(query)}")
    expect(page).to_have_title(re.compile(title, re.IGNORECASE))
    assert do.query(page) == query
    assert not page.locator("[data-testid=stException], [data-testid=stAlertContentError]").all()

    for screen in screens:
        resize(page, screen)
        assert sideways_spill(page) <= 0, screen

    resize(page, DESKTOP)
    fill(page, name)
    findings = serious_findings(page)
    assert not findings, "\n".join(findings)
    # A screen reader would read out any Markdown that is left in a field's name.
    labels = page.locator("input[aria-label]").evaluate_all("all => all.map((e) => e.ariaLabel)")
    assert not [label for label in labels if "*" in label or "\\" in label]
    assert not page.errors


@pytest.mark.parametrize("screen", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_the_map_fills_most_of_the_first_screen_and_no_more(page, dashboard, screen):
    page.set_viewport_size(screen)
    visit(page, f"{dashboard}/?riders=300&gamma=0.4")
    box = page.locator(".ride-map").bounding_box()
    assert screen["height"] / 2 < box["height"] <= screen["height"] - box["y"]


@pytest.mark.parametrize("screen", [DESKTOP, TABLET], ids=["desktop", "tablet"])
def test_the_map_makes_room_for_the_chips_of_many_settings(page, dashboard, screen):
    page.set_viewport_size(screen)
    visit(page, f"{dashboard}/?riders=300&gamma=0.4&seats=3&epsilon=900")
    page.get_by_role("radio", name="Realistic settings").click()
    settle(page)
    box = page.locator(".ride-map").bounding_box()
    assert box["y"] + box["height"] <= screen["height"]


def test_a_phone_reaches_every_page_and_all_of_each_table(page, dashboard):
    page.set_viewport_size(PHONE)
    visit(page, f"{dashboard}/?riders=300&max_walk=900")
    for name, (title, _) in reversed(PAGES.items()):
        page.get_by_test_id("stExpandSidebarButton").click()
        page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        settle(page)
        fill(page, name)
        assert title.lower() in page.title().lower()
        assert do.query(page)["max_walk"] == "900"
        assert "Walk cap: 900 m" in page.locator(".st-key-settings_bar").inner_text()
        assert not page.evaluate(CUT_OFF), name
    assert not page.errors
