"""The PNG of the view, with a basemap from localhost and with none."""

import io
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

from tests.browser import dashboard as do
from tests.browser.harness import serving, settle, visit

pytestmark = pytest.mark.browser

TILE_COLOURS = [(255, 225, 225), (200, 255, 200), (255, 255, 170)]
TITLE_HEIGHT = 44
DEFAULT_STYLE = "https://tiles.openfreemap.org/styles/positron"
# The basemap is idle once its new tiles have come.
BASEMAP_IDLE = """() => new Promise((done) => {
    const { basemap } = rideMaps()[0].map;
    basemap.once("idle", () => done());
    basemap.triggerRepaint();
})"""
CREDIT = '<a href="http://localhost/terms">© Tests</a> <b>and</b> <a href="mailto:a">friends</a>'


class Tiles(BaseHTTPRequestHandler):
    """A style, and plain tiles whose colour tells where they belong."""

    def do_GET(self):
        if self.path == "/style.json":
            tiles = [f"http://localhost:{self.server.server_port}/{{z}}/{{x}}/{{y}}"]
            source = {"type": "raster", "tiles": tiles, "tileSize": 256, "attribution": CREDIT}
            layer = {"id": "tiles", "type": "raster", "source": "tiles"}
            body = json.dumps({"version": 8, "sources": {"tiles": source}, "layers": [layer]})
            body = body.encode()
        else:
            self.server.may_answer.wait()
            _, x, y = map(int, self.path.strip("/").split("/"))
            png = io.BytesIO()
            Image.new("RGB", (256, 256), TILE_COLOURS[(x + 2 * y) % 3]).save(png, "PNG")
            body = png.getvalue()
        self.send_response(200)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def tile_server(may_answer=None):
    """Yield the address of a style. With the event `may_answer`, its tiles wait for that."""
    if may_answer is None:
        may_answer = threading.Event()
        may_answer.set()
    with ThreadingHTTPServer(("localhost", 0), Tiles) as server:
        server.may_answer = may_answer
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://localhost:{server.server_port}/style.json"
        finally:
            may_answer.set()
            server.shutdown()


def saved_map(page, button):
    """Return the whole picture, and its map at the size of the screen's."""
    picture = Image.open(do.save_picture(page, button).path()).convert("RGB")
    size = page.evaluate("rideMaps()[0].map.size")
    scale = picture.width / size["width"]
    box = (0, TITLE_HEIGHT * scale, picture.width, (TITLE_HEIGHT + size["height"]) * scale)
    shrunk = picture.resize((size["width"], size["height"]), Image.Resampling.BOX, box)
    return picture, np.asarray(shrunk).astype(int)


def tiled(pixels):
    return np.mean([(abs(pixels - colour).max(axis=2) < 4) for colour in TILE_COLOURS]) * 3


def sharpness(picture):
    """Return the share of neighbouring pixels across which the shade jumps."""
    return (abs(np.diff(np.asarray(picture.convert("L")).astype(int))) > 70).mean()


def credit_of(page):
    credit = page.locator(".ride-map .credit")
    return credit.inner_text(), credit.locator("a").evaluate_all("all => all.map((a) => a.href)")


def test_the_default_basemap_is_credited_on_the_screen_and_in_the_picture(page, dashboard):
    style = {"version": 8, "sources": {}, "layers": [{"id": "ground", "type": "background"}]}
    page.route(
        DEFAULT_STYLE,
        lambda route: route.fulfill(json=style, headers={"Access-Control-Allow-Origin": "*"}),
    )
    visit(page, f"{dashboard}/?riders=100")
    page.wait_for_function("rideMaps()[0].map.basemap")
    text, links = credit_of(page)
    assert text == "OpenFreeMap © OpenMapTiles Data from OpenStreetMap"
    assert links == [
        "https://openfreemap.org/",
        "https://www.openmaptiles.org/",
        "https://www.openstreetmap.org/copyright",
    ]
    page.evaluate(
        """() => {
            const pen = CanvasRenderingContext2D.prototype, write = pen.fillText;
            window.written = [];
            pen.fillText = function (...all) { written.push(all[0]); write.apply(this, all); };
        }"""
    )
    do.save_picture(page, "Save PNG")
    assert text in page.evaluate("written")
    assert page.outside == [DEFAULT_STYLE]


def test_the_picture_is_the_view_with_its_basemap(page):
    with tile_server() as style, serving(RIDESHARING_BASEMAP=style) as url:
        visit(page, f"{url}/?riders=500&row=7")
        page.wait_for_function("rideMaps()[0].map.basemap")
        at_first = do.map_pixels(page)
        do.pan_and_zoom(page)
        page.wait_for_function("rideMaps()[0].map.basemap.loaded()")
        page.evaluate(BASEMAP_IDLE)
        screen = do.map_pixels(page)

        small, saved = saved_map(page, "Save PNG")
        assert tiled(saved) > 0.5
        assert do.differing(screen, saved) < 0.02
        assert do.differing(at_first, saved) > 0.2

        large, saved = saved_map(page, "Print-size PNG")
        assert large.width >= 3000
        assert do.differing(screen, saved) < 0.06
        assert sharpness(large) > 10 * sharpness(small.resize(large.size))
        assert "offline" not in page.locator(".ride-map .note").inner_text()
        assert credit_of(page) == ("© Tests and friends", ["http://localhost/terms"])
    assert not page.outside
    assert not page.errors


def test_a_basemap_that_arrives_late_takes_the_maps_present_size(page):
    may_answer = threading.Event()
    with tile_server(may_answer) as style, serving(RIDESHARING_BASEMAP=style) as url:
        canvas = page.locator(".ride-map .basemap canvas")
        page.goto(f"{url}/?riders=100")
        canvas.wait_for(state="attached")
        page.evaluate("rideMaps()[0].style.width = '400px'")
        page.wait_for_function("JSON.parse(rideMaps()[0].map.lastSize).width <= 400")
        may_answer.set()
        page.wait_for_function("rideMaps()[0].map.basemap")
        assert canvas.bounding_box()["width"] == page.evaluate("rideMaps()[0].map.size.width")


def test_with_no_network_the_picture_has_the_offline_backdrop_and_says_so(page, dashboard):
    visit(page, f"{dashboard}/?riders=500&sizes=2")
    do.pan_and_zoom(page)
    plain_title, saved = saved_map(page, "Save PNG")
    assert do.differing(do.map_pixels(page), saved) < 0.02
    water = (abs(saved - (213, 225, 234)).max(axis=2) < 3).mean()
    assert 0.03 < water < 0.8
    assert "offline backdrop" in page.locator(".ride-map .note").inner_text()

    page.get_by_label("The picture's title", exact=True).fill("Our corridor")
    settle(page)
    download = do.save_picture(page, "Save PNG")
    assert download.suggested_filename == "our-corridor.png"
    titles = [do.as_pixels(download.path().read_bytes()), np.asarray(plain_title).astype(int)]
    assert do.differing(*(picture[:TITLE_HEIGHT] for picture in titles)) > 0.01
    assert do.differing(*(picture[TITLE_HEIGHT:] for picture in titles)) == 0


def test_a_map_scrolled_under_the_header_is_drawn_down_to_its_edge(page, dashboard):
    def bottom_of_map():
        view = page.evaluate("rideMaps()[0].map.find('.view').getBoundingClientRect().toJSON()")
        strip = view["left"], view["bottom"] - 150, view["right"], view["bottom"]
        return np.asarray(Image.open(io.BytesIO(page.screenshot())).crop(strip).convert("L"), float)

    visit(page, dashboard)
    page.add_style_tag(
        content="[data-testid=stMainBlockContainer] { padding-bottom: 600px !important }"
    )
    before = bottom_of_map()
    assert page.evaluate("""() => {
        const main = document.querySelector('[data-testid=stMain]');
        main.scrollTop = 420;
        return main.scrollTop;
    }""")
    settle(page)
    assert (abs(bottom_of_map() - before) > 40).mean() < 0.005
