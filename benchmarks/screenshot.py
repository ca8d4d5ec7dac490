"""Take the manual's pictures of the dashboard: `python -m benchmarks.screenshot`."""

from tests.browser.dashboard import press
from tests.browser.harness import ROOT, chromium, new_page, serving, settle, visit

PICTURES = ROOT / "docs/images"


def main():
    with chromium() as browser, serving(RIDESHARING_BASEMAP="none") as url:
        page = visit(new_page(browser, density=1.5), url)
        page.screenshot(path=PICTURES / "explore.png")
        press(page, "Try vans in a small town")
        page.get_by_text("would help most").wait_for()
        page.mouse.move(0, 0)
        settle(page)
        page.screenshot(path=PICTURES / "on-demand.png")
    print(f"Wrote explore.png and on-demand.png in {PICTURES.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
