"""The Places page as a planner meets it."""

import numpy as np
import pandas as pd
import pytest

from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.browser.dashboard import (
    differing,
    map_pixels,
    on_screen,
    pan_and_zoom,
    position,
    press,
    save_picture,
)
from tests.browser.harness import settle, visit
from tests.places.layers import squares

pytestmark = pytest.mark.browser

NAME = "<img src=x onerror=alert(1)> *Ward*"


def open_view(page, name):
    views = page.locator("[class*=st-key-places_view--], [class*=st-key-trips_view--]")
    views.get_by_text(name).click()
    settle(page)


def said(page):
    return page.get_by_test_id("stMain").inner_text()


def test_a_layer_is_mapped_and_picked_from_and_an_outline_is_drawn(page, dashboard, tmp_path):
    layer = squares(2500, 4, -4000).assign(name=NAME)
    layer.to_file(tmp_path / "wards.gpkg")
    visit(page, f"{dashboard}/places?riders=1000")
    hexagons = map_pixels(page)
    page.get_by_role("combobox", name="Areas").click()
    page.get_by_role("option", name="Upload a layer").click()
    page.locator("[class*=st-key-areas_file--] input[type=file]").set_input_files(
        tmp_path / "wards.gpkg"
    )
    open_view(page, "Equity")
    page.get_by_text("from the poorest fifth").wait_for()
    open_view(page, "Results by area")
    assert differing(hexagons, map_pixels(page)) > 0.05 and NAME in said(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Tables (CSV)").click()
    table = pd.read_csv(download.value.path(), compression="zip")
    page.locator(".ride-map").scroll_into_view_if_needed()
    busiest = table["riders"][:-1].idxmax()
    middle = on_screen(page, *layer.geometry[busiest].centroid.coords[0])
    page.mouse.move(*middle)
    tooltip = page.locator(".ride-map .tooltip").inner_text().split("\n")
    assert tooltip[:3] == [f"{NAME} #{busiest + 1}", "Riders", str(table["riders"][busiest])]

    page.get_by_role("link", name="Trips").first.click()
    open_view(page, "Service area")
    page.get_by_role("combobox", name="Serve the trips that").click()
    page.get_by_role("option", name="start in it").click()
    settle(page)
    centre = layer.geometry[busiest].centroid.coords[0]
    page.mouse.click(*on_screen(page, *centre))
    sentence = f"leaves out {1000 - table['riders'][busiest]} of 1,000 trips"
    page.get_by_text(sentence).first.wait_for()
    settle(page)
    # Faster than the page runs: none may be lost.
    other = on_screen(
        page, *layer.geometry[table["riders"][:-1].nlargest(2).index[1]].centroid.coords[0]
    )
    for place in (other, on_screen(page, *centre), other):
        page.mouse.click(*place)
    page.get_by_text("No trip is left out").wait_for()
    page.get_by_text("Drawing", exact=True).click()
    settle(page)
    for corner in layer.geometry[busiest].exterior.coords[:4]:
        page.mouse.click(*on_screen(page, *corner))
    press(page, "Finish")
    left_out = int(said(page).split("leaves out ")[1].split()[0])
    assert left_out == pytest.approx(1000 - table["riders"][busiest], abs=12)
    page.get_by_role("link", name="Explore").first.click()
    page.locator(".st-key-headline").get_by_text(f"leaves out {left_out} of 1,000").wait_for()
    assert not page.errors


def test_playback_moves_everyone_without_the_server(page, dashboard):
    sent = []
    page.once("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    visit(page, f"{dashboard}/places?riders=300")
    open_view(page, "Through the day")
    slider = page.get_by_role("slider", name="Time")
    clock = page.locator(".playback output")
    first = map_pixels(page)
    time = clock.inner_text()
    assert time in said(page)
    sent.clear()
    page.get_by_role("button", name="Play", exact=True).click()
    clock.filter(has_not_text=time).wait_for()
    page.wait_for_timeout(1000)  # Long enough for the movement to show in the pixels.
    page.get_by_role("button", name="Pause").click()
    assert differing(first, map_pixels(page)) > 0.001
    slider.press("End")
    settle(page)
    movers = "rideMaps()[0].map.playback.positions().map(({ dots }) => dots.length)"
    assert np.sum(page.evaluate(movers)) <= 1
    assert save_picture(page, "Save PNG").suggested_filename.endswith(".png")
    assert not sent and not page.errors


def test_the_numbered_areas_are_in_view_until_the_map_is_moved(page, dashboard, data_folder):
    """A few riders live far out, and none of them can share."""
    table = manhattan_morning(1000).table.drop(columns="row")
    far = table.index[:12]
    table.loc[far, LONLAT_COLUMNS] = [-73.7, 40.95, -73.7, 40.75]
    table.loc[far, "destination_lon"] += 0.03 * np.arange(12)
    table[LONLAT_COLUMNS].to_csv(data_folder / "far.csv", index=False)

    def numbers_in_view():
        box = page.locator(".ride-map .view").bounding_box()
        labels = page.evaluate("rideMaps()[0].map.parts.overlay.labels")
        assert labels
        places = np.array([on_screen(page, *label["at"]) for label in labels])
        places -= [box["x"], box["y"]]
        return ((places > 0) & (places < [box["width"], box["height"]])).all()

    def show(figure):
        page.get_by_role("combobox", name="Figure").click()
        page.get_by_role("option", name=figure, exact=True).click()
        settle(page)

    visit(page, f"{dashboard}/places?data=far.csv")
    first = position(page)
    assert numbers_in_view()
    show("Share of riders who share")
    assert numbers_in_view() and position(page)["zoom"] < first["zoom"]
    pan_and_zoom(page)
    moved = position(page)
    show("Average walk")
    assert position(page) == moved
