"""Every page under axe-core, and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from ridesharing_core.ui.navigation import PAGES
from tests.browser import dashboard as do
from tests.browser.harness import new_page, settle, visit

pytestmark = pytest.mark.browser

PHONE = (390, 844)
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


@pytest.mark.parametrize(
    ("dark", "query"), [(False, "max_walk=900"), (True, "service=door_to_door&row=20")]
)
def test_no_page_has_a_serious_finding(browser, dashboard, dark, query):
    page = new_page(browser, dark=dark)
    findings = {}
    for name in PAGES:
        visit(page, f"{dashboard}/{name * (name != 'explore')}?riders=300&{query}")
        fill(page, name)
        findings[name] = serious_findings(page)
        names = page.locator("input[aria-label]").evaluate_all("a => a.map((e) => e.ariaLabel)")
        findings[name] += [label for label in names if set(label) & set("*\\")]
    page.context.close()
    assert not any(findings.values()), "\n".join(
        f"{name}: {each}" for name, found in findings.items() for each in found
    )


def test_a_phone_reaches_every_page_and_all_of_each_table(browser, dashboard):
    page = visit(new_page(browser, *PHONE), f"{dashboard}/?riders=300&max_walk=900")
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
    page.context.close()
