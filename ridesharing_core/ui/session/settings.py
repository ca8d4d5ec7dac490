"""Each setting, declared once. The link, the chips, Reset and the history loop over them."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from operator import attrgetter
from typing import Any

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES, rule_named
from ridesharing_core.geography.service_area import KEEPS
from ridesharing_core.model.parameters import MAX_SEATS, SPECS, Parameters
from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.inputs import DEMAND_SCALES, Inputs
from ridesharing_core.plan.speeds.choosing import usable_on
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import setting
from ridesharing_core.render.map.options import COLOURINGS, MapOptions, MapPosition
from ridesharing_core.render.speed_words import speeds_name
from ridesharing_core.ui.session.model import Session

LONGEST_WALK = "Longest walk"
"""What the walk cap is called in a service on demand."""

_LATEST_MINUTE = 10**9
_LARGEST_ROW = 2**62
_LONGEST_NAME = 40


@dataclass(frozen=True)
class Spelling:
    """How a link writes a setting. `read` raises `ValueError` for text that makes no sense."""

    name: str
    read: Callable[[str], Any]
    write: Callable[[Any], str] = str


@dataclass(frozen=True)
class Setting:
    """One thing that a planner can set, with its default and how it is written."""

    name: str
    """The name by which `Session.value` knows it."""
    label: str
    default: Any
    link: Spelling | None = None
    words: Callable[[Session], str] | None = None
    """Its chip, such as `Seats: 3`. Without one, the setting shows only where it acts."""
    is_reset: bool = True
    """Whether “Reset all” brings it back to its default."""
    needs_same_trips: bool = False
    """Whether it describes one data set, and would mislead on another."""

    def is_default(self, session: Session) -> bool:
        return bool(session.value(self.name) == self.default)


def whole_number(text: str, low: int, high: int) -> int:
    """Return the integer in a text. Raise `ValueError` unless it is from `low` to `high`."""
    if not low <= int(text) <= high:
        raise ValueError(text)
    return int(text)


def _joined(values: Any, separator: str = "_") -> str:
    return separator.join(map(str, values))


def _one_of(name: str, values: dict[str, Any]) -> Spelling:
    """Return the spelling of a setting that takes one of some values, each under its text."""

    def read(text: str) -> Any:
        if text not in values:
            raise ValueError(text)
        return values[text]

    def write(value: Any) -> str:
        return next(text for text in values if values[text] == value)

    return Spelling(name, read, write)


def _switch(name: str) -> Spelling:
    return _one_of(name, {"yes": True, "no": False})


def _read_parameter(name: str, text: str) -> Any:
    value = SPECS[name].checked(name, text)
    if name == "guarantee" and value is not None:
        return rule_named(value).key
    return value


def _write_parameter(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, str):
        return value
    return str(value).removesuffix(".0")


def _parameter_words(name: str, session: Session) -> str:
    """Return the words on a parameter's chip."""
    spec = SPECS[name]
    if name == "depot":
        return "With a depot"
    if spec.kind is bool and session.value(name):
        return spec.label
    words = setting(session.inputs.parameters, name, session.display.miles)
    if name == "max_walk" and session.inputs.on_demand:
        return words.replace(spec.label.lower(), LONGEST_WALK)
    return words if spec.symbol else words[0].upper() + words[1:]


def _parameter(name: str) -> Setting:
    link = Spelling(name, partial(_read_parameter, name), _write_parameter)
    words = partial(_parameter_words, name)
    return Setting(name, SPECS[name].label, getattr(Parameters, name), link, words)


def _read_departures(text: str) -> tuple[int, int]:
    start, end = (whole_number(part, 0, _LATEST_MINUTE) for part in text.split("_"))
    if start > end:
        raise ValueError(text)
    return start, end


def _read_demand_scale(text: str) -> float:
    if not 0 < float(text) <= DEMAND_SCALES[1]:
        raise ValueError(text)
    return float(text)


def _read_rules(text: str) -> tuple[str, ...]:
    return tuple(rule_named(key).key for key in text.split(",") if key)


def _read_sizes(text: str) -> tuple[int, ...]:
    return tuple(sorted({whole_number(size, 1, MAX_SEATS) for size in text.split("_")}))


def _read_position(text: str) -> MapPosition:
    longitude, latitude, zoom, *hidden = text.split("_")
    return MapPosition(float(longitude), float(latitude), float(zoom), tuple(hidden))


def _write_position(position: MapPosition) -> str:
    place = [f"{position.longitude:.5f}", f"{position.latitude:.5f}", f"{position.zoom:.2f}"]
    return _joined([*place, *position.hidden])


def _departure_words(session: Session) -> str:
    start, end = session.value("departures")
    return f"Departures: {formats.clock(start)} to {formats.clock(end)}"


def _demand_words(session: Session) -> str:
    scale = session.inputs.demand_scale
    if scale > 1:
        return f"Demand: {100 * scale:g}%, with synthetic riders added"
    return f"Demand: {100 * scale:g}% of the riders"


def _service_area_words(session: Session) -> str:
    return f"Service area: trips that {KEEPS[session.value('service_area').keeps]} it"


def _loaded(name: str, label: str, name_of: Callable[[Any], str] = attrgetter("name")) -> Setting:
    """Return the setting for something that is loaded from a file, which no link can hold."""
    return Setting(
        name,
        label,
        None,
        words=lambda session: f"{label}: {name_of(session.value(name)):.{_LONGEST_NAME}}",
    )


INPUT_SETTINGS = [
    Setting(
        "on_demand",
        "Planned ahead or on demand",
        False,
        _one_of("mode", {"planned": False, "on_demand": True}),
        is_reset=False,
    ),
    *(_parameter(name) for name in dict.fromkeys(["service", *SPECS])),
    Setting(
        "departures",
        "Departures",
        None,
        Spelling("departures", _read_departures, _joined),
        _departure_words,
        needs_same_trips=True,
    ),
    Setting(
        "demand_scale",
        "Demand",
        1.0,
        Spelling("demand_scale", _read_demand_scale),
        _demand_words,
    ),
    Setting("service_area", "Service area", None, words=_service_area_words),
    _loaded("streets", "Streets"),
    _loaded("stops", "Stops"),
    _loaded("speeds", "Speeds", speeds_name),
    _loaded("vehicles", "Vehicles"),
]

DISPLAY_SETTINGS = [
    Setting(
        "rule",
        "Fare rule",
        DEFAULT_RULE,
        Spelling("rule", lambda text: rule_named(text).key),
        lambda session: f"Fare rule: {RULES[session.display.rule].label}",
    ),
    Setting(
        "compared",
        "Rules side by side",
        None,
        Spelling("compare", _read_rules, partial(_joined, separator=",")),
    ),
    Setting(
        "miles", "Units", False, _one_of("units", {"km": False, "miles": True}), is_reset=False
    ),
    Setting(
        "colouring",
        "Map colours",
        MapOptions.colouring,
        _one_of("colour", {key: key for key in COLOURINGS}),
    ),
    Setting("sizes", "Map filter", (), Spelling("sizes", _read_sizes, _joined)),
    Setting("losers_only", "Map filter", False, _switch("losers")),
    Setting("blocking", "Blocking group", False, _switch("blocking")),
    Setting("example", "Example ride", True, _switch("example")),
]

PLACE_SETTINGS = [
    Setting(
        "row",
        "Selected rider",
        None,
        Spelling("row", partial(whole_number, low=1, high=_LARGEST_ROW)),
        is_reset=False,
        needs_same_trips=True,
    ),
    Setting(
        "map_position",
        "Map position",
        None,
        Spelling("map", _read_position, _write_position),
        is_reset=False,
        needs_same_trips=True,
    ),
]
"""Where one tab is looking. Its address holds them, and its project does not."""

SETTINGS = [*INPUT_SETTINGS, *DISPLAY_SETTINGS, *PLACE_SETTINGS]


def defaults() -> dict[str, Any]:
    """Return the values that “Reset all” sets."""
    return {each.name: each.default for each in SETTINGS if each.is_reset}


def is_used(inputs: Inputs, name: str) -> bool:
    """Return whether a setting can make a difference to the result."""
    if name == "drive_speed":
        return usable_on(inputs.speeds, inputs.streets) is None
    if name == "vehicles":
        return inputs.on_demand
    if name == "rule":
        return not (inputs.on_demand and inputs.parameters.has_tariff)
    return name not in SPECS or not inputs.why_unused(name)


def chips(session: Session) -> list[tuple[Setting, str]]:
    """Return the settings that are in use and not at their default, each with its words."""
    changed = []
    for each in SETTINGS:
        if each.words is None or each.is_default(session):
            continue
        if is_used(session.inputs, each.name):
            changed.append((each, each.words(session)))
    return changed


def spelled(session: Session, settings: list[Setting]) -> dict[str, str]:
    """Return some settings as a link writes them. Defaults are left out."""
    return {
        each.link.name: each.link.write(session.value(each.name))
        for each in settings
        if each.link is not None and not each.is_default(session)
    }


def read_spelled(
    texts: dict[str, str], settings: list[Setting]
) -> tuple[dict[str, Any], list[str]]:
    """Read what `spelled` wrote.

    Return the values by name, and the link's names whose text made no sense.
    """
    values = {}
    refused = []
    for each in settings:
        if each.link is not None and each.link.name in texts:
            try:
                values[each.name] = each.link.read(str(texts[each.link.name]))
            except ValueError:
                refused.append(each.link.name)
    return values, refused


def change_in_words(before: Session, after: Session) -> list[str]:
    """Return a phrase for each thing that an edit changed, for the project's history."""
    changes = []
    if after.inputs.trips is not before.inputs.trips:
        changes.append(f"Trips: {formats.count(len(after.inputs.trips), 'rider')}")
    for each in [*INPUT_SETTINGS, *DISPLAY_SETTINGS]:
        value = after.value(each.name)
        if value == before.value(each.name):
            continue
        if each.words is None:
            changes.append(each.label)
        elif value is None:
            changes.append(f"{each.label}: none")
        else:
            changes.append(each.words(after))
    if after.plan is not before.plan and after.plan is not None:
        is_quick = after.plan.solution.proof.effort == "quick"
        changes.append("Opened a plan" if is_quick else "An improved plan")
    for part in fields(Cover):
        if getattr(after.cover, part.name) != getattr(before.cover, part.name):
            changes.append(f"The report's {part.name}")
    others = {
        "scenarios": f"Scenarios: {len(after.scenarios)} kept",
        "areas": "Layer of areas",
        "swept": "Ran a sweep",
        "options": "What is compared or reported",
    }
    for name, words in others.items():
        if after.value(name) != before.value(name):
            changes.append(words)
    return changes
