"""Work outlives a reload, a closed browser and a killed server, and stays with its browser."""

import time

import pytest

from tests.browser.dashboard import (
    keep_two_scenarios,
    move_slider,
    on_scenarios,
    open_projects,
    press,
    query,
)
from tests.browser.harness import forget_visitor, free_port, serving, settle, visit
from tests.trips.files import ZURICH, csv, town

pytestmark = pytest.mark.browser
NAME = "secret-commutes.csv"


def plan_own_trips(page, url):
    frame = town(60, ZURICH, spread=0.004)
    frame["destination_lon"] += 0.05
    visit(page, f"{url}/trips")
    file = {"name": NAME, "mimeType": "text/csv", "buffer": csv(frame).content}
    page.locator("[data-testid=stMain] input[type=file]").first.set_input_files(file)
    page.get_by_role("button", name="Plan these trips").click()
    page.wait_for_selector(".st-key-explore .key-figures")
    settle(page)


def figures(page):
    return page.locator(".st-key-words").inner_text(), page.locator(".key-figures").inner_text()


def test_a_reload_and_a_closed_browser_keep_trips_settings_scenarios_and_proof(page, dashboard):
    plan_own_trips(page, dashboard)
    keep_two_scenarios(page)
    compared = page.locator("table").first.inner_text()
    page.reload()
    settle(page)
    assert page.locator("table").first.inner_text() == compared

    visit(page, dashboard)
    move_slider(page, "epsilon", 0.2)
    press(page, "Expert tools")
    page.locator(".st-key-improve button").first.click()
    page.get_by_text("This plan is optimal").first.wait_for()
    settle(page)
    before = figures(page)
    settings = query(page)
    page.reload()
    settle(page)
    assert figures(page) == before and query(page) == settings

    # A closed browser keeps only the cookies that have a date.
    lasting = [cookie for cookie in page.context.cookies() if cookie["expires"] > time.time()]
    forget_visitor(page)
    page.context.add_cookies(lasting)
    assert figures(visit(page, dashboard)) == before and query(page) == settings
    open_projects(page)
    assert "60 riders, 2 scenarios, an improved plan" in page.inner_text("body")
    assert not page.errors


def test_a_server_killed_while_it_writes_keeps_the_last_whole_state_for_any_browser(page, tmp_path):
    port = free_port()
    folder = tmp_path / "projects"
    with serving(port=port, RIDESHARING_PROJECTS=folder) as url:
        plan_own_trips(page, url)
        move_slider(page, "epsilon", 0.2)
        before = figures(page)
        address = page.url
        open_projects(page)
    forget_visitor(page)
    # The next server is killed with half of a file on the disk.
    (tmp_path / "sitecustomize.py").write_text(_STALLS_HALFWAY)
    with serving(port=port, RIDESHARING_PROJECTS=folder, PYTHONPATH=tmp_path):
        # On one's own computer, another browser needs neither a cookie nor the project's address.
        assert figures(visit(page, url)) == before
        assert f"Reopened “{NAME}”" in page.inner_text("body")
        on_scenarios(page)
        page.get_by_role("button", name="Keep the present settings").click()
        while not list(folder.rglob(".draft-*/*.json")):
            page.wait_for_timeout(100)
    with serving(port=port, RIDESHARING_PROJECTS=folder):
        assert figures(visit(page, address)) == before
        keep_two_scenarios(page)
        open_projects(page)
        assert "60 riders, 2 scenarios" in page.inner_text("body")


_STALLS_HALFWAY = """
import pathlib, time
whole = pathlib.Path.write_bytes
def half(path, content):
    if path.parent.parent.name == "revisions":
        whole(path, content[: len(content) // 2])
        time.sleep(600)
    return whole(path, content)
pathlib.Path.write_bytes = half
"""


def test_another_browser_sees_nothing_even_with_the_address(page, other_page, dashboard):
    plan_own_trips(page, dashboard)
    address = page.url
    before = figures(page)
    assert "project=" in address
    other = visit(other_page, address)
    assert "stay private" in other.inner_text("body") and NAME not in other.content()
    move_slider(other, "epsilon", 0.1)
    assert "cannot be found" in other.inner_text("body")
    assert open_projects(other).locator("[class*=st-key-row_]").count() == 1
    assert NAME not in other.content()
    assert figures(visit(page, address)) == before
    assert not any(cookie["value"] in address for cookie in page.context.cookies())


def test_name_reopen_go_back_delete_restore_and_delete_for_good(page, tmp_path):
    def show(view):
        page.get_by_test_id("stPopoverBody").get_by_text(view, exact=True).click()
        settle(page)

    with serving(RIDESHARING_PROJECTS=tmp_path) as url:
        visit(page, f"{url}/projects").get_by_text("Nothing to keep yet").wait_for()
        plan_own_trips(page, url)
        before = figures(page)
        open_projects(page).get_by_role("textbox").fill("<b>North</b> *corridor*")
        page.keyboard.press("Enter")
        settle(page)
        press(page, "New project")
        assert figures(page) != before and NAME not in page.content()
        open_projects(page).get_by_text("<b>North</b> *corridor*").wait_for()
        page.get_by_test_id("stPopoverBody").get_by_role("button", name="Open").click()
        settle(page)
        assert figures(page) == before

        move_slider(page, "epsilon", 0.02)
        assert figures(page) != before
        open_projects(page)
        show("History")
        page.get_by_role("button", name="Go back").last.click()
        settle(page)
        assert figures(page) == before

        show("Projects")
        press(page, "Delete")
        open_projects(page)
        show("Bin")
        press(page, "Restore")
        show("Projects")
        press(page, "Delete")
        show("Bin")
        press(page, "Empty the bin")
        press(page, "Delete for good")
        page.get_by_text("The bin is empty").wait_for()
        assert not [path for path in tmp_path.rglob("*") if path.is_file()]
