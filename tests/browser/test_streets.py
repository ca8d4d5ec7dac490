"""Street mode as a planner meets it, on a made-up town."""

import pytest

from benchmarks.streets import commuters
from benchmarks.towns import grid_town, write_graphml
from tests.browser.dashboard import differing, map_pixels, open_projects, open_saved_file, widget
from tests.browser.harness import settle, visit

pytestmark = pytest.mark.browser


def test_an_uploaded_network_is_planned_on_compared_and_saved(
    page, dashboard, other_dashboard, data_folder, tmp_path
):
    riders = commuters(60, 2400.0)
    riders.loc[0, "origin_lon"] -= 0.05
    riders.to_csv(data_folder / "grid-town.csv", index=False)
    town = write_graphml(tmp_path / "town.graphml", *grid_town(25, 25))
    panel = page.locator(".st-key-streets_comparison")

    visit(page, f"{dashboard}/?data=grid-town.csv")
    straight = map_pixels(page)
    assert not panel.count()
    page.get_by_role("button", name="Streets and stops").click()
    widget(page, "streets_file").locator("input[type=file]").set_input_files(town)
    page.locator(".st-key-changed_streets").wait_for()
    page.get_by_role("link", name="Explore").first.click()
    panel.get_by_text("Same cars, on streets").first.wait_for(state="attached")
    settle(page)
    assert differing(straight, map_pixels(page)) > 0.02
    said = panel.inner_text()
    assert "1 rider cannot be served" in said and "Regrouping riders saves" in said
    open_projects(page)
    with page.expect_download() as saving:
        page.locator(".st-key-export-work button").click()
    saving.value.save_as(tmp_path / "town.rideplan")

    # This server has neither the trips nor the streets.
    visit(page, other_dashboard)
    open_saved_file(page, tmp_path / "town.rideplan")
    panel.get_by_text("Same cars, on streets").first.wait_for(state="attached")
    settle(page)
    assert panel.inner_text() == said
    assert "Streets: town.graphml" in page.locator(".st-key-settings_bar").inner_text()
    assert not page.errors
