"""Saved work: what it holds, and its file. Every later release must open every earlier format.

Work is described in JSON that refers to its large parts. A `.rideplan` file holds the description
and the parts in one archive; a project stores each part once, for all of its revisions.
"""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

import pyarrow as pa

from ridesharing_core.areas.polygons import Areas
from ridesharing_core.fares.rules import RULES
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.plan.cover import MAX_TEXT_LENGTHS, Cover
from ridesharing_core.plan.inputs import DEMAND_SCALES, Inputs, Source
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.saving import SUFFIX
from ridesharing_core.plan.saving.archive import DamageError, Reader, Writer, require, typed
from ridesharing_core.plan.saving.events import simulation_from
from ridesharing_core.plan.saving.migrations import upgraded
from ridesharing_core.plan.saving.parts import KINDS
from ridesharing_core.plan.saving.rides import plan_from
from ridesharing_core.plan.scenarios import MAX_NAME_LENGTH, MAX_SCENARIOS, Scenario
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.trips import Trips
from ridesharing_core.version import __version__

FORMAT = "ridesharing saved work"
FORMAT_VERSION = 4

Description = dict[str, Any]
Store = Callable[[str, Any], Any]
"""Stores a part of some kind, and returns the JSON value that refers to it."""
Fetch = Callable[[str, Any], Any]
"""Returns the part of some kind that a reference names: the same object each time."""

_LOADED_INPUTS = ("trips", "service_area", "streets", "stops", "speeds", "vehicles")
"""The fields of `Inputs` that are parts, each of the kind that has its name."""
SWITCHABLE = ("streets", "stops", "areas")
"""The kinds of part that a project holds on to when they are switched off."""
_OPENING = "Opening the saved work"
# What zipfile, json, NumPy and Arrow raise on bytes that are not as they were written.
_SIGNS_OF_DAMAGE = (
    DamageError, zipfile.BadZipFile, zlib.error, pa.ArrowException, ArithmeticError, AttributeError,
    EOFError, LookupError, RuntimeError, SyntaxError, TypeError, ValueError,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Work:
    """The result on the screen, the saved scenarios, and all else that a planner has set."""

    current: Scenario | None
    """None where it has yet to be made, or can be made again from `inputs`."""
    scenarios: Sequence[Scenario] = ()
    inputs: Inputs | None = None
    """Given where `current` does not carry them: there is none, or it is an improved plan that
    waits while a simulation is shown."""
    other_trips: Sequence[Trips] = ()
    """A project's own trips that are not in use."""
    areas: Areas | None = None
    """The layer by which results are summed up."""
    cover: Cover = field(default_factory=Cover)
    view: Mapping[str, Any] = field(default_factory=dict)
    """What the pages show and are asked, as JSON values."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    """The figures of finished analyses, as JSON values under a key of what they were made from."""
    switched_off: Mapping[str, Any] = field(default_factory=dict)
    """The last part of each `SWITCHABLE` kind that was in use."""
    swept: Inputs | None = None
    """The inputs from which the last sweep varied its settings."""
    loaded: Mapping[str, Any] = field(default_factory=dict)
    """Only from format 2: the streets, stops and service area in force, which in a project could
    be newer than its plan."""

    def shown(self) -> Scenario:
        """Return `current`. Raise `RidesharingError` if there is none."""
        if self.current is None:
            raise RidesharingError("This work has no plan yet. Open it in the dashboard.")
        return self.current


class NewerError(Exception):
    """The work has a format, parameter or fare rule that this release does not know."""


def save_work(work: Work) -> bytes:
    """Return the bytes of a `.rideplan` file. The same work always gives the same bytes.

    Raises `RidesharingError` if they would be too large to open again.
    """
    writer = Writer()
    stored: dict[str, list[Any]] = {kind: [] for kind in KINDS}
    parts: dict[str, list[Description]] = {kind: [] for kind in KINDS}

    def store(kind: str, part: Any) -> int:
        for place, known in enumerate(stored[kind]):
            if KINDS[kind].is_same(known, part):
                return place
        stored[kind].append(part)
        parts[kind].append(KINDS[kind].write(part, writer))
        return len(parts[kind]) - 1

    description = describe(work, store)
    return writer.finish(description | {"parts": parts})


def open_work(content: bytes, progress: Progress = no_progress) -> Work:
    """Open saved work of any released format, without solving. Nothing in the file is trusted.

    Raises `RidesharingError` if the file is not saved work, is damaged or too large, or comes from
    a newer release.
    """
    progress(0.0, _OPENING)
    with explaining_damage():
        reader = Reader(content) if content.startswith(b"PK") else None
        index = None if reader is None else reader.index()
        if reader is None or not isinstance(index, dict) or index.get("format") != FORMAT:
            raise RidesharingError(
                f"This is not saved work. Choose a {SUFFIX} file made with “Save to a file”; "
                "trip files are loaded on the Trips page."
            )
        index = upgraded(index)
        fetched: dict[tuple[str, int], Any] = {}

        def fetch(kind: str, place: Any) -> Any:
            require(typed(place, int) >= 0)
            if (kind, place) not in fetched:
                fetched[kind, place] = KINDS[kind].read(index["parts"][kind][place], reader)
            return fetched[kind, place]

        return restore(index, fetch, progress)


@contextmanager
def explaining_damage() -> Iterator[None]:
    """Turn whatever reading a damaged or newer file raises into a `RidesharingError`."""
    try:
        yield
    except NewerError as error:
        raise RidesharingError(
            f"This file was saved by a newer release than this one ({__version__}). "
            "Upgrade ridesharing to open it."
        ) from error
    except RidesharingError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise RidesharingError(
            "This saved file is damaged or incomplete. Copy it again, or save the work anew."
        ) from error


def describe(work: Work, store: Store) -> Description:
    """Return the work as JSON values. Its large parts go to `store`."""

    def refer_to(kind: str, part: Any) -> Any:
        return None if part is None else store(kind, part)

    def describe_inputs(inputs: Inputs) -> Description:
        return {
            **{kind: refer_to(kind, getattr(inputs, kind)) for kind in _LOADED_INPUTS},
            "source": None if inputs.source is None else asdict(inputs.source),
            "departures": inputs.departures,
            "demand_scale": inputs.demand_scale,
            "parameters": asdict(inputs.parameters),
            "on_demand": inputs.on_demand,
        }

    def describe_scenario(scenario: Scenario) -> Description:
        inputs = describe_inputs(scenario.result.inputs)
        described = {"name": scenario.name, "rule": scenario.rule, "inputs": inputs}
        if scenario.result.on_demand:
            return described | {"events": store("events", scenario.result)}
        return described | {"rides": store("rides", scenario.plan.solution)}

    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "inputs": None if work.inputs is None else describe_inputs(work.inputs),
        "current": None if work.current is None else describe_scenario(work.current),
        "scenarios": [describe_scenario(scenario) for scenario in work.scenarios],
        "other_trips": [store("trips", trips) for trips in work.other_trips],
        "areas": refer_to("areas", work.areas),
        "switched_off": {kind: store(kind, part) for kind, part in work.switched_off.items()},
        "swept": None if work.swept is None else describe_inputs(work.swept),
        "cover": {name: getattr(work.cover, name) for name in MAX_TEXT_LENGTHS},
        "logo": refer_to("logo", work.cover.logo or None),
        "view": _without_nan(work.view),
        "findings": _without_nan(work.findings),
    }


def _without_nan(values: Mapping[str, Any]) -> Any:
    """Return the values with None in place of NaN and infinity, which JSON cannot hold."""
    return json.loads(json.dumps(dict(values)), parse_constant=lambda _: None)


def restore(saved: Description, fetch: Fetch, progress: Progress = no_progress) -> Work:
    """Rebuild work from the result of `describe`. Call it within `explaining_damage`."""
    if typed(saved["format_version"], int) > FORMAT_VERSION:
        raise NewerError
    # Format 4 only added to format 3, in which a project's earlier revisions may be.
    require(saved["format_version"] in (3, FORMAT_VERSION))
    require(len(typed(saved["scenarios"], list)) <= MAX_SCENARIOS)

    require(saved["current"] or saved["inputs"] or "loaded" in saved)

    def part(kind: str, reference: Any) -> Any:
        return None if reference is None else fetch(kind, reference)

    def restore_inputs(inputs: Description) -> Inputs:
        require(inputs["trips"] is not None)
        scale = typed(inputs.get("demand_scale", 1.0), float, int)
        require(0 < scale <= DEMAND_SCALES[1])
        return Inputs(
            **{kind: part(kind, inputs.get(kind)) for kind in _LOADED_INPUTS},
            source=_restore_source(inputs.get("source")),
            departures=_restore_span(inputs.get("departures")),
            demand_scale=float(scale),
            parameters=_restore_parameters(inputs["parameters"]),
            on_demand=typed(inputs.get("on_demand", False), bool),
        )

    def restore_scenario(scenario: Description) -> Scenario:
        if typed(scenario["rule"], str) not in RULES:
            raise NewerError
        inputs = restore_inputs(scenario["inputs"])
        result: Result
        if inputs.on_demand:
            result = simulation_from(inputs, fetch("events", scenario["events"]))
        else:
            result = plan_from(inputs, fetch("rides", scenario["rides"]))
        return Scenario(result, scenario["rule"], typed(scenario["name"], str)[:MAX_NAME_LENGTH])

    current = None if saved["current"] is None else restore_scenario(saved["current"])
    scenarios = []
    for done, scenario in enumerate(saved["scenarios"], 1):
        progress(done / (len(saved["scenarios"]) + 1), _OPENING)
        scenarios.append(restore_scenario(scenario))
    texts = {name: typed(saved["cover"].get(name, ""), str) for name in MAX_TEXT_LENGTHS}
    switched_off = typed(saved.get("switched_off", {}), dict)
    return Work(
        current,
        tuple(scenarios),
        inputs=None if saved["inputs"] is None else restore_inputs(saved["inputs"]),
        other_trips=tuple(fetch("trips", each) for each in saved["other_trips"]),
        areas=part("areas", saved["areas"]),
        cover=Cover(**texts, logo=part("logo", saved["logo"]) or b""),
        view=typed(saved["view"], dict),
        findings=typed(saved["findings"], dict),
        switched_off={
            kind: fetch(kind, switched_off[kind]) for kind in SWITCHABLE if kind in switched_off
        },
        swept=None if saved.get("swept") is None else restore_inputs(saved["swept"]),
        loaded={kind: part(kind, each) for kind, each in saved.get("loaded", {}).items()},
    )


def _restore_source(saved: Description | None) -> Source | None:
    if saved is None:
        return None
    riders = typed(saved["riders"], int, type(None))
    return Source(typed(saved["name"], str), riders, typed(saved["version"], str))


def _restore_span(saved: list[int] | None) -> tuple[int, int] | None:
    if saved is None:
        return None
    start, end = saved
    require(typed(start, int) <= typed(end, int))
    return start, end


def _restore_parameters(values: Description) -> Parameters:
    """Return saved parameters. An unknown name, service or rule means a newer release."""
    has_new_names = bool(set(typed(values, dict)) - set(SPECS))
    has_new_service = values.get("service", Parameters.service) not in SPECS["service"].choices
    if has_new_names or has_new_service or values.get("guarantee") not in (None, *RULES):
        raise NewerError
    try:
        return Parameters(**values)
    except RidesharingError as error:
        raise DamageError from error
