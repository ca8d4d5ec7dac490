"""Doing to the Explore page what a planner does, and seeing what they see."""

import io
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from PIL import Image

from tests.browser.harness import settle

_AFTER_TWO_FRAMES = """() => new Promise((done) => {
    requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done)));
})"""


def query(page):
    """Return the view that the address holds, but for its project and the usual sample's name."""
    pairs = parse_qsl(urlsplit(page.url).query)
    usual = ("data", "manhattan")
    return {name: text for name, text in pairs if name != "project" and (name, text) != usual}


def widget(page, name):
    """Locate a widget. Its key ends in an edition, except in the benchmarks' earlier releases."""
    return page.locator(f'[class*="st-key-{name}--"], .st-key-{name}')


def open_projects(page):
    page.locator("[class*=st-key-menu_project_] button").first.click()
    page.get_by_role("button", name="New project").wait_for()
    settle(page)
    return page.get_by_test_id("stPopoverBody")


def open_saved_file(page, path):
    open_projects(page).locator("input[type=file]").set_input_files(path)
    page.get_by_text("as a project of its own").wait_for()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).click()
    settle(page)


def follow_link(page, title):
    page.get_by_role("link", name=title).first.click()
    settle(page)


def _press_thumb(page, name):
    """Put the button down on a slider's thumb. Return its label, its track and the point."""
    slider = widget(page, f"setting_{name}")
    label = slider.locator("[data-testid=stSliderThumbValue]")
    # Focusing a lower setting can scroll the thumb out of reach.
    slider.evaluate("slider => slider.scrollIntoView({ block: 'center', behavior: 'instant' })")
    page.evaluate(_AFTER_TWO_FRAMES)
    track = slider.bounding_box()
    thumb = label.locator("..").bounding_box()
    x = thumb["x"] + thumb["width"] / 2
    y = thumb["y"] + thumb["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    return label, track, (x, y)


def grab_slider(page, name, fraction):
    """Drag a slider's thumb to a fraction of its track, and keep the button down."""
    _, track, (_, y) = _press_thumb(page, name)
    page.mouse.move(track["x"] + 6 + fraction * (track["width"] - 12), y, steps=2)


def grab_slider_at(page, name, value):
    """Drag a slider's thumb until it reads `value`, whatever its scale. The button stays down."""
    label, track, (x, y) = _press_thumb(page, name)
    low = track["x"]
    high = track["x"] + track["width"]
    while (shown := float(label.inner_text().split()[0].replace(",", ""))) != value:
        assert high - low > 0.01, f"The slider has no {value}."
        if shown < value:
            low = x
        else:
            high = x
        x = (low + high) / 2
        page.mouse.move(x, y)
        # A busy browser updates the label after the move, and one stale reading would mislead.
        page.evaluate(_AFTER_TWO_FRAMES)


def move_slider(page, name, fraction):
    grab_slider(page, name, fraction)
    page.mouse.up()
    settle(page)


def as_pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


def pixels(page, selector):
    """Return what is drawn there, with the pointer and the map's own panels out of the way."""
    page.mouse.move(700, 5)
    panels = page.locator(".ride-map :is(.legend, nav, .note)")
    panels.evaluate_all("all => all.forEach((panel) => (panel.style.opacity = 0))")
    box = {name: int(value + 0.5) for name, value in page.locator(selector).bounding_box().items()}
    drawn = as_pixels(page.screenshot(clip=box))
    panels.evaluate_all("all => all.forEach((panel) => (panel.style.opacity = ''))")
    return drawn


def map_pixels(page):
    return pixels(page, ".ride-map .view")


def differing(first, second):
    """Return the share of pixels that are plainly of another colour."""
    rows, columns = np.minimum(first.shape, second.shape)[:2]
    return float((abs(first[:rows, :columns] - second[:rows, :columns]).max(axis=2) > 24).mean())


def position(page):
    return page.evaluate("rideMaps()[0].map.view")


def frames_drawn(page):
    return page.evaluate("rideMaps()[0].map.frames")


def pan_and_zoom(page):
    box = page.locator(".ride-map .view").bounding_box()
    x = box["x"] + box["width"] / 2
    y = box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y - 45, steps=3)
    page.mouse.up()
    page.get_by_role("button", name="Zoom in").click()
    settle(page)


def on_screen(page, longitude, latitude):
    """Return the page coordinates of a place on the map."""
    x, y = page.evaluate(
        """(place) => {
            const { view, size } = rideMaps()[0].map;
            return new deck.WebMercatorViewport({ ...view, ...size }).project(place);
        }""",
        [longitude, latitude],
    )
    box = page.locator(".ride-map .view").bounding_box()
    return box["x"] + x, box["y"] + y


def save_picture(page, button):
    """Press one of the PNG buttons, and return the download."""
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    return download.value


def on_scenarios(page):
    page.get_by_role("link", name="Compare").first.click()
    page.get_by_role("radio", name="Kept scenarios").click()
    settle(page)


def keep_two_scenarios(page):
    """Keep the present settings and the same with a smaller ε, and stay on their table."""
    on_scenarios(page)
    press(page, "Keep the present settings")
    move_slider(page, "epsilon", 0.1)
    press(page, "Keep the present settings")
    page.get_by_role("button", name="Tables (CSV)").wait_for()
    settle(page)
