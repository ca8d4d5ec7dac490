import io
import logging
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text
from PIL import Image
from pypdf import PdfReader
from pyproj import Geod

from ridesharing_core import Parameters, solve
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.charts.histogram import gain_bins
from ridesharing_core.render.comparing.scenarios import Pair
from ridesharing_core.render.comparing.two_maps import maps_figure
from ridesharing_core.render.figures import fonts
from ridesharing_core.render.figures import layout as figure_layout
from ridesharing_core.render.figures.map_frame import FigureBackdrop, trip_ends
from ridesharing_core.render.figures.plan import plan_figure
from ridesharing_core.render.figures.ride import ride_figure
from tests.cities import commuters
from tests.exports.plans import AWKWARD_IDS, awkward_plan, edge_plans


@pytest.fixture
def drawn(monkeypatch):
    """The matplotlib figure of each sheet that is saved."""
    figures = []
    save = figure_layout.FigureLayout.save

    def keeping(self, kind):
        figures.append(self._figure)
        return save(self, kind)

    monkeypatch.setattr(figure_layout.FigureLayout, "save", keeping)
    return figures


def test_ids_are_text_in_svg_and_nothing_is_a_bitmap():
    root = ElementTree.fromstring(ride_figure(awkward_plan(), 0, "svg"))
    words = "".join(root.itertext())
    assert all(name in words for name in AWKWARD_IDS)
    assert "深圳 été <u>.csv (synthetic)" in words and "A <note>." in words
    assert not {each.tag.split("}")[-1] for each in root.iter()} & {"b", "u", "image", "script"}


def test_one_car_labels_the_known_walks_and_fares():
    (page,) = PdfReader(io.BytesIO(ride_figure(awkward_plan(price_per_km=10), 0, "pdf"))).pages
    text = " ".join(page.extract_text().split())
    # From the known answers: A stands 234 m from the pick-up, and pays 1115.65 at K = 1000.
    assert "A: 234 m" in text and "11.16" in text and "straight lines" in text
    assert not page.images


def test_the_bundled_fonts_alone_draw_chinese_and_accents(caplog):
    from matplotlib.font_manager import fontManager

    bundled = {str(face.path) for face in fonts.faces()}
    with (
        figure_layout.figure_style(),
        pytest.MonkeyPatch.context() as patch,
        caplog.at_level(logging.WARNING),
    ):
        patch.setattr(
            fontManager, "ttflist", [f for f in fontManager.ttflist if f.fname in bundled]
        )
        fontManager._findfont_cached.cache_clear()
        content = ride_figure(awkward_plan(), 0, "svg").decode()
    assert "NotoSansCJKsc" in content and "LastResort" not in content
    assert not caplog.records


@pytest.mark.parametrize(
    "case", [*edge_plans(), "awkward", "long names", "crowd", "doors", "stops"]
)
def test_no_text_is_clipped_or_overlaps_other_text(case, drawn):
    makers = {
        "awkward": awkward_plan,
        "long names": awkward_plan,
        "doors": lambda: solve(
            commuters(30, spread=150), Parameters(service="door_to_door", seats=6)
        ),
        "stops": lambda: solve(commuters(30, spread=150), Parameters(service="multi_stop")),
        "crowd": lambda: solve(commuters(600)),
    }
    plan = (edge_plans() | makers)[case]()
    if case == "long names":
        plan.trips.table["rider_id"] = "W\0" * 200
        object.__setattr__(plan.trips, "name", "W" * 300)
    plan_figure(plan, "pdf")
    maps_figure(Pair(Scenario(plan), Scenario(plan), ("W" * 60, "王" * 60), miles=True), "pdf")
    if len(plan.cars):
        ride_figure(plan, int(plan.cars["riders"].argmax()), "pdf", "nucleolus", miles=True)
    with figure_layout.figure_style():
        for figure in drawn:
            figure.draw_without_rendering()
            texts = [
                text for text in figure.findobj(Text) if text.get_visible() and text.get_text()
            ]
            boxes = [(text.get_text(), text.get_window_extent().padded(-1.5)) for text in texts]
            for words, box in boxes:
                assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), words
            assert not [
                (a, b) for (a, one), (b, two) in combinations(boxes, 2) if one.overlaps(two)
            ]


def test_the_map_is_true_to_scale_and_north():
    plan = awkward_plan()
    ends = trip_ends(plan)
    backdrop = FigureBackdrop(plan, ends)
    east, north = np.diff(backdrop.xy(ends[:2]), axis=0)[0]
    bearing, _, metres = Geod(ellps="WGS84").inv(*ends[0], *ends[1])
    assert np.hypot(east, north) == pytest.approx(metres, rel=1e-4)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(bearing, abs=0.1)


@pytest.mark.parametrize("width", np.linspace(0.8, 2, 7))
def test_no_line_ends_between_a_number_and_its_unit_or_symbol(width):
    text = "It goes from 22,707 km to 327 m under ε = 800 m, and 深圳 waits 5 min."
    with figure_layout.figure_style():
        lines = figure_layout.wrapped(text, width, 9)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    for whole in ("22,707 km", "327 m", "ε = 800 m,", "5 min."):
        assert any(whole in line for line in lines)


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["i", "ill", "WWW", "ride", "AVAV"]), max_size=30), st.floats(0.5, 2)
)
def test_each_line_fits_and_has_no_room_for_the_next_word(words, width):
    with figure_layout.figure_style():
        lines = figure_layout.wrapped(" ".join(words), width, 9)
        assert " ".join(lines) == " ".join(words)
        assert all(figure_layout.text_width(line) <= width for line in lines)
        assert all(
            figure_layout.text_width(f"{a} {b.split()[0]}") > width for a, b in pairwise(lines)
        )


def test_png_is_drawn_at_print_size():
    picture = Image.open(io.BytesIO(ride_figure(awkward_plan(), 0, "png")))
    assert picture.width >= 3000 and np.asarray(picture.convert("L")).std() > 10


def test_visitors_drawing_at_once_get_the_same_file():
    plan = awkward_plan()
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: plan_figure(plan, "svg"), range(3)))) == 1


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30), st.sampled_from([1, 600]))
def test_bins_count_everyone_on_the_right_side_of_zero(gains, repeats):
    gains = np.array([*gains, *[gains[0]] * repeats])
    bins = gain_bins(gains)
    assert bins["riders"].sum() == len(gains) and len(bins) <= 53
    assert bins["riders"][bins["gain_from"] < 0].sum() == (gains < 0).sum()
