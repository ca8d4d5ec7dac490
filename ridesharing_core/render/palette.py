"""The colours of every map, chart and report.

Hues follow Okabe and Ito's set for colour-blind readers, and ramps change steadily in lightness.
"""

from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.rider_fares import TARIFF

ACCENT = "#2f74d8"
ORIGIN = "#009e73"
"""Origins and pick-ups."""
DESTINATION = "#e69f00"
"""Destinations and drop-offs."""
WALK = "#a9b1bd"
WAIT = "#f0c560"
RIDING = "#d55e00"
"""Not a blue, since each blue stands for a number of riders."""
IDLE = "#d9dde4"
ALONE = "#8b94a3"
GAIN = ACCENT
LOSS = "#d6246e"

INK = {"light": "#1c2433", "dark": "#e6eaf0"}
PAPER = {"light": "#ffffff", "dark": "#10151d"}
LAND = {"light": "#f8f7f4", "dark": "#1d242f"}
WATER = {"light": "#d5e1ea", "dark": "#0b1017"}
UNKNOWN = {"light": "#eceef0", "dark": "#151b24"}
"""Beyond the land and water that the offline backdrop knows."""
SHORE = {"light": "#c3d1dc", "dark": "#2b3543"}
STREET = {"light": "#d8d6d0", "dark": "#343d4b"}

RAMP = {
    "light": ["#62c3ea", "#2f86de", "#2b3fae", "#3b0f5e"],
    "dark": ["#5a4fd0", "#3f8cf0", "#6fd3ff", "#e8fbff"],
}
"""From little to much, for each theme."""
BY_RIDERS = {theme: dict(enumerate([ALONE, *ramp], 1)) for theme, ramp in RAMP.items()}
"""The colour for a number of riders in a vehicle, on every map and chart."""
MAX_COLOURED_RIDERS = max(BY_RIDERS["light"])
"""Vehicles with more riders than this have the same colour."""
AREA_RAMP = {
    "light": ["#f3efb4", "#a5d9b5", "#45b0c4", "#2a6fbb", "#2d2a80"],
    "dark": ["#3d3890", "#2f66bb", "#35a2c2", "#8fd8b8", "#f4f3bd"],
}
"""From little to much for filled areas, whose palest step must not pass for water."""
CHANGE_RAMP = {
    "light": ["#1f56b0", "#8fbcec", "#ece6d6", "#f0a0bf", "#b81458"],
    "dark": ["#7db8ff", "#33649f", "#4a4d52", "#9c3a63", "#ff7fb0"],
}
"""From much better to much worse."""
FALL_RAMP = {"light": ["#7fb4ea", "#2f74d8", "#1b2f8a"], "dark": ["#2f5c9c", "#3f8cf0", "#a8dcff"]}
RISE_RAMP = {"light": ["#ee86b0", "#d6246e", "#7d0c3c"], "dark": ["#b0406f", "#f0508f", "#ffb3d0"]}
AREA_EDGE = {"light": "#aab2bf", "dark": "#4d5869"}

SERIES = [
    "#2f74d8", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a5fc7", "#b5a800",
    "#8c564b",
]  # fmt: skip
RULE_COLOURS = {key: SERIES[place % len(SERIES)] for place, key in enumerate(RULES)}
SCHEME_COLOURS = {**RULE_COLOURS, TARIFF: "#009e73"}


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """Return a hex colour as red, green, blue and opacity, each from 0 to 255."""
    return [*bytes.fromhex(colour.removeprefix("#")), round(255 * opacity)]
