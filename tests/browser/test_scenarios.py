import re

import pytest

from ridesharing_core.plan.saving.work import open_work
from tests.browser.dashboard import keep_two_scenarios, open_projects, open_saved_file
from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser


def press(page, name):
    page.get_by_role("button", name=re.compile(rf"(^| ){name}$")).click()
    settle(page)


def downloaded(page, key, folder):
    with page.expect_download() as started:
        page.locator(f".st-key-export-{key} button").click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def test_compare_save_and_reopen_on_another_server(page, dashboard, other_dashboard, tmp_path):
    visit(page, f"{dashboard}/scenarios?riders=300")
    keep_two_scenarios(page)
    figures = page.locator("table").first.inner_text()
    assert "ε = 800 m" in figures
    open_projects(page)
    saved = downloaded(page, "work", tmp_path)
    page.keyboard.press("Escape")
    first, second = open_work(saved.read_bytes()).scenarios
    assert first.plan.parameters.epsilon == 800 > second.plan.parameters.epsilon
    page.get_by_role("button", name="Save").first.click()
    assert downloaded(page, "comparison-maps-pdf", tmp_path).read_bytes().startswith(b"%PDF")
    assert downloaded(page, "comparison-xlsx", tmp_path).read_bytes().startswith(b"PK")

    visit(page, f"{other_dashboard}/scenarios")
    open_saved_file(page, saved)
    page.get_by_role("button", name="Tables (CSV)").wait_for()
    settle(page)
    assert page.locator("table").first.inner_text() == figures
    assert not page.errors


def test_a_report_and_a_saved_file_have_the_text_that_was_typed_last(page, dashboard, tmp_path):
    visit(page, f"{dashboard}/?riders=100")
    press(page, "Export")
    page.get_by_text("Title, logo").click()
    page.get_by_role("textbox", name="Title", exact=True).fill("North corridor")
    page.get_by_role("textbox", name="Notes").fill("Typed last")
    page.keyboard.press("Escape")
    open_projects(page)
    assert open_work(downloaded(page, "work", tmp_path).read_bytes()).cover.notes == "Typed last"
    page.keyboard.press("Escape")
    press(page, "Export")
    page.get_by_role("radio", name="Report").click()
    assert "<h1>North corridor" in downloaded(page, "report-html", tmp_path).read_text("utf-8")
    page.reload()
    settle(page)
    press(page, "Export")
    assert "<h1>North corridor" in downloaded(page, "report-html", tmp_path).read_text("utf-8")
