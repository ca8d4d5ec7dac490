"""Follow the manual's worked studies in Chromium, and take their pictures.

python -m benchmarks.screenshot [fair-fares | vans | no-trip-data]

Each function takes the steps of one page of docs/studies/, by the labels that the page gives. The
run fails if a sentence that the page quotes was never on the screen.
"""

import io
import re
import sys

from PIL import Image

from tests.browser.harness import ROOT, chromium, new_page, serving, settle, visit

PICTURES = ROOT / "docs/images"
STUDIES = ROOT / "docs/studies"


class Planner:
    """Someone who follows a study, and remembers all that they have read on the screen."""

    def __init__(self, page):
        self.page = page
        self.read = []

    def wait(self, words=""):
        """Wait until the page is at rest and shows these words."""
        if words:
            self.page.get_by_text(words).filter(visible=True).first.wait_for()
        settle(self.page)
        self.read.append(self.page.inner_text("body"))

    def press(self, label, role="button", then=""):
        self.page.get_by_role(role, name=label).first.click()
        self.wait(then)

    def open(self, page_name, then=""):
        self.press(re.compile(f"{page_name}$"), "link", then)

    def type(self, label, text, then=""):
        field = self.page.get_by_role("textbox", name=label).first
        field.fill(text)
        field.press("Enter")
        self.wait(then)

    def close_menu(self):
        self.page.keyboard.press("Escape")
        self.wait()

    def scroll_to(self, heading):
        found = self.page.get_by_role("heading", name=heading).first
        found.evaluate("heading => { heading.style.scrollMarginTop = '80px' }")
        found.evaluate("heading => heading.scrollIntoView({ behavior: 'instant' })")

    def picture(self, name):
        self.page.mouse.move(self.page.viewport_size["width"] - 1, 0)
        self.page.evaluate("document.activeElement.blur()")
        self.wait()
        save_picture(self.page, name)

    def write_report(self, title, name):
        """Download the report as PDF, and take a picture of its HTML form."""
        self.press("Export")
        self.press("Title, logo and notes", "radio")
        self.type("Title", title)
        self.press("Report", "radio")
        assert self._download("PDF").startswith(b"%PDF")
        report = self.page.context.new_page()
        report.set_content(self._download("HTML").decode())
        save_picture(report, name)
        report.close()
        self.close_menu()

    def _download(self, label):
        menu = self.page.get_by_test_id("stPopoverBody")
        with self.page.expect_download() as download:
            menu.get_by_role("button", name=label).click()
        return download.value.path().read_bytes()


def save_picture(page, name):
    """Save the view with a palette of 256 colours, to keep the file small."""
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    # Median cut keeps the pale backgrounds apart, and k-means then restores the rare colours.
    picture = picture.quantize(method=Image.Quantize.MEDIANCUT, kmeans=500)
    picture.save(PICTURES / f"{name}.png", optimize=True)


def fair_fares(planner):
    planner.picture("explore")

    planner.press("Treated worst")
    planner.press("Why this fare?", then="One rider's bill")
    planner.picture("fares-bill")
    planner.close_menu()

    planner.open("Fares", then="Fare rules compared")
    planner.picture("fares-rules")

    planner.press("Who loses out", "tab", then="The guarantee's price")
    planner.picture("fares-losers")
    planner.press("Make sure nobody loses", then="Turn the guarantee off")
    planner.open("Explore", then="fit into")

    planner.write_report("Fair fares for shared taxis", "fares-report")
    planner.press("Realistic settings", "radio", then="Walk cap: 400")


def vans(planner):
    planner.press("Try vans in a small town", then="would help most")
    planner.picture("on-demand")

    planner.open("Vehicles", then="Serving 95% takes")
    planner.picture("vans-fleet")

    planner.open("Compare")
    planner.press("Kept scenarios", "radio")
    planner.press("Keep the present settings")
    set_vehicles(planner, "6")
    planner.press("Keep the present settings")
    set_vehicles(planner, "5")
    planner.type("Booking notice", "60")
    planner.press("Keep the present settings", then="Kept scenarios (3)")
    planner.picture("vans-options")

    planner.open("Places", then="runs from")
    planner.write_report("Vans for the district", "vans-report")


def set_vehicles(planner, count):
    planner.press(re.compile("^Change"))
    planner.type("Number of vehicles", count)
    planner.close_menu()


def no_trip_data(planner):
    planner.open("Trips", then="What a file needs")
    planner.press("I have no trips yet", then="People and jobs")
    upload = planner.page.locator("[data-testid=stMain] input[type=file]").first
    upload.set_input_files(STUDIES / "neighbourhoods.csv")
    planner.wait("How many, and when")

    planner.type("Trips a day", "200")
    planner.type("Average length", "2.5", then="200 synthetic trips")
    planner.picture("town-recipe")

    planner.press("Run on demand", then="Small city or suburb")
    planner.press("Small city or suburb")
    planner.type("Seats in a vehicle", "8")
    planner.type("Flat fare", "2.5", then="would help most")
    planner.picture("town-service")

    planner.wait("With low demand")
    planner.scroll_to("How sure is this?")
    planner.picture("town-ranges")
    planner.open("Vehicles", then="of passengers on nine days in ten")

    planner.write_report("A first estimate for the town", "town-report")


STEPS = {"fair-fares": fair_fares, "vans": vans, "no-trip-data": no_trip_data}


def quotations(study):
    """Return the block quotes of a study, each as one line."""
    text = (STUDIES / f"{study}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"(?:^> .*\n)+", text, re.MULTILINE)
    return [" ".join(re.sub(r"^> ", "", block, flags=re.MULTILINE).split()) for block in blocks]


def follow(study, browser):
    """Take a study's steps on a new server. Return its quotations that were not on the screen."""
    with serving(RIDESHARING_BASEMAP="none") as url:
        planner = Planner(visit(new_page(browser), url))
        STEPS[study](planner)
        planner.page.context.close()
    read = " ".join(" ".join(planner.read).split())
    return [quotation for quotation in quotations(study) if quotation not in read]


def main(studies):
    missing = []
    with chromium() as browser:
        for study in studies:
            missing += follow(study, browser)
            print(f"Followed {study}.")
    if missing:
        sys.exit("\n".join(["These quotations were not on the screen:", *missing]))


if __name__ == "__main__":
    main(sys.argv[1:] or STEPS)
