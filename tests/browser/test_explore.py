import pytest

from ridesharing_core import solve
from ridesharing_core.datasets.samples import manhattan_morning
from ridesharing_core.model.parameters import SPECS
from tests.browser import dashboard as do
from tests.browser.harness import forget_visitor, serving, settle, visit

pytestmark = pytest.mark.browser

CAR_CHART = ".st-key-car_panel [data-testid=stVegaLiteChart]"


def test_one_screen_holds_everything_and_each_slider_redraws_what_it_should(page, dashboard):
    visit(page, dashboard)
    for part in [
        ".key-figures",
        ".ride-map",
        CAR_CHART,
        ".st-key-city_panel",
        ".st-key-more_settings",
    ]:
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 900, part
    do.pan_and_zoom(page)
    where = do.position(page)

    for name, fraction in [("epsilon", 0.15), ("alpha", 0.65)]:
        before = do.map_pixels(page)
        do.move_slider(page, name, fraction)
        assert do.differing(before, do.map_pixels(page)) > 0.01, name

    frames = do.frames_drawn(page)
    page.locator(".st-key-reset button").click()
    settle(page)
    assert do.frames_drawn(page) > frames
    bars = do.pixels(page, CAR_CHART)
    frames = do.frames_drawn(page)
    do.move_slider(page, "gamma", 0.9)
    assert do.differing(bars, do.pixels(page, CAR_CHART)) > 0.002
    assert do.frames_drawn(page) == frames

    assert do.position(page) == where
    assert float(do.query(page)["gamma"]) == pytest.approx(0.9, abs=0.05)
    assert all("tiles.openfreemap.org" in url for url in page.outside)
    assert not page.errors


def test_a_clicked_car_is_shown_and_its_link_leads_a_colleague_there(page, dashboard):
    cars = solve(manhattan_morning(300)).cars
    car = cars[cars["riders"] > 1].iloc[-1]
    at = f"{car.pickup_lon:.5f}_{car.pickup_lat:.5f}_15.00_origins_destinations"
    visit(page, f"{dashboard}/?riders=300&map={at}")
    before = do.map_pixels(page)

    page.mouse.move(*do.on_screen(page, car.pickup_lon, car.pickup_lat))
    assert f"Ride {car.car_id:.0f}" in page.locator(".ride-map .tooltip").inner_text()
    page.mouse.click(*do.on_screen(page, car.pickup_lon, car.pickup_lat))
    settle(page)
    assert f"Ride {car.car_id:.0f} " in page.locator(".st-key-car_panel").inner_text()
    assert do.differing(before, do.map_pixels(page)) > 0.005

    do.pan_and_zoom(page)
    page.get_by_text("Layers", exact=True).click()
    page.get_by_role("checkbox", name="Walks").uncheck()
    page.wait_for_url(lambda url: url.endswith("walks"))
    seen = do.map_pixels(page)
    page.get_by_role("button", name="Share").click()
    link = page.locator("[data-testid=stPopoverBody] code").inner_text()
    view = do.query(page)

    forget_visitor(page)
    visit(page, link)
    assert do.differing(seen, do.map_pixels(page)) < 0.02
    assert f"Ride {car.car_id:.0f} " in page.locator(".st-key-car_panel").inner_text()

    do.follow_link(page, "Trips")
    do.follow_link(page, "Explore")
    assert do.query(page) == view
    assert do.differing(seen, do.map_pixels(page)) < 0.02


def test_a_cold_link_opens_its_page_and_ids_stay_text(page, tmp_path):
    table = manhattan_morning(3).table.assign(rider_id=["<b>x</b>", "=1+1", "$a$ :smile:"])
    table.drop(columns="row").to_csv(tmp_path / "odd.csv", index=False)
    # The link must be the first that a server gets.
    with serving(RIDESHARING_DATA=tmp_path, RIDESHARING_BASEMAP="none") as url:
        visit(page, f"{url}/fares?data=odd.csv&row=1")
        assert page.title().startswith("Fares")
        do.follow_link(page, "Explore")
        assert "<b>x</b>" in page.locator(CAR_CHART).text_content()
        page.mouse.move(*do.on_screen(page, *table.loc[0, ["origin_lon", "origin_lat"]]))
        assert "Rider <b>x</b>" in page.locator(".ride-map .tooltip").inner_text()
        with page.expect_download() as download:
            page.locator(".st-key-car_panel").get_by_role("button", name="Save").click()
            page.get_by_role("button", name="Vector picture").click()
        assert "&lt;b&gt;x&lt;/b&gt;" in download.value.path().read_text(encoding="utf-8")
    assert not page.outside


def test_the_old_picture_answers_while_a_slow_plan_is_made_and_cancel_returns_to_it(
    page, dashboard, hold
):
    visit(page, f"{dashboard}/?riders=25000&max_delay=1")
    headline = page.locator(".st-key-words").inner_text()
    cancel = page.get_by_role("button", name="Cancel")
    with hold("Matching riders", at=0):
        page.get_by_role("combobox", name="Service").click()
        page.get_by_role("option", name="Multi-stop").click()
        page.get_by_role("textbox", name="Delay cap").fill("30")
        page.keyboard.press("Enter")
        page.wait_for_url(lambda url: "max_delay=30" in url)
        cancel.wait_for()

    page.get_by_role("button", name="Treated worst").click()
    page.get_by_role("button", name="Clear", exact=True).wait_for()
    assert page.locator(".st-key-words").inner_text() == headline
    cancel.click()
    page.wait_for_url(lambda url: "service" not in url)
    settle(page)
    assert page.locator(".st-key-words").inner_text() == headline
    assert do.query(page)["max_delay"] == "1"


@pytest.mark.parametrize("service", SPECS["service"].choices)
def test_in_any_service_the_old_map_is_usable_and_a_newer_move_takes_over(
    page, dashboard, hold, service
):
    # No other test leaves plans of this many riders in the cache.
    visit(page, f"{dashboard}/?riders=302&seats=1&epsilon=2000&service={service}")
    headline = page.locator(".st-key-words").inner_text()
    where = do.position(page)
    page.get_by_text("Walk cap, seats, window, price").click()
    seats = page.locator("[class*=st-key-setting_seats--]").get_by_role("slider")
    cancel = page.get_by_role("button", name="Cancel")
    settle(page)
    with hold("Matching riders", at=0):
        seats.press("End")
        cancel.wait_for()

        frames = do.frames_drawn(page)
        page.get_by_role("button", name="Zoom in").click()
        page.wait_for_function(f"rideMaps()[0].map.frames > {frames}")
        assert do.position(page)["zoom"] == pytest.approx(where["zoom"] + 1)
        page.get_by_placeholder("Rider id").fill("ride 12")
        page.keyboard.press("Enter")
        page.locator(".st-key-car_panel").get_by_text("Ride 12", exact=True).wait_for()
        cancel.wait_for()
        assert page.locator(".st-key-words").inner_text() == headline

        do.grab_slider_at(page, "alpha", 1.21)
        page.mouse.up()
        page.wait_for_url(lambda url: "alpha=1.21" in url)
    seats.press("Home")
    page.wait_for_url(lambda url: "seats=1" in url)
    settle(page)
    assert not cancel.count()
    assert "nobody shares" in page.locator(".st-key-words").inner_text()
    assert do.query(page)["alpha"] == "1.21"
    assert not page.errors


def test_nothing_fades_while_a_plan_is_made(page, dashboard, hold):
    """Each step of a fade redraws the whole page, which holds the new map up."""
    page.emulate_media(reduced_motion="no-preference")
    visit(page, f"{dashboard}/?riders=301")  # No other test leaves these plans in the cache.
    page.evaluate("""() => {
        window.faded = [];
        addEventListener('transitionrun', ({ target, propertyName }) => {
            const isPage = target.closest('.st-key-explore, [data-testid=stSidebar]');
            const isMoved = target.closest('[class*=st-key-setting_epsilon--]');
            if (propertyName === 'opacity' && isPage && !isMoved) faded.push(target.outerHTML);
        });
    }""")
    with hold("Matching riders"):
        page.locator("[class*=st-key-setting_epsilon--]").get_by_role("slider").press("ArrowLeft")
        page.get_by_role("button", name="Cancel").wait_for()
    assert page.evaluate("faded") == []
