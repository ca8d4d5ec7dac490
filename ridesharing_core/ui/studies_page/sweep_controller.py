"""A tab's sweep: what is asked, starting and stopping it, and taking a point to the map."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from ridesharing_core.fares.rules import RULES
from ridesharing_core.matching.warmup import compile_engine, needs_compiling
from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.studies.grid import PARTICIPATION, SWEEPABLE, Axes
from ridesharing_core.studies.sweeps import Study, Sweep
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import state
from ridesharing_core.ui.jobs import BackgroundJob, start_in_background, start_task
from ridesharing_core.ui.session.plans import known_plan
from ridesharing_core.ui.session.tab import current_tab
from ridesharing_core.version import __version__

NOTHING = "nothing"

Range = tuple[float, float, int]
"""The first and the last value, and how many there are."""

_NAME = "sweep"
_QUICK_RULES = [key for key, rule in RULES.items() if not rule.on_demand]
# Where most of each setting's effect lies, in steps that give round values.
_USUAL_RANGES: dict[str, Range] = {
    "alpha": (1.0, 1.45, 10),
    "gamma": (0.0, 1.0, 21),
    "epsilon": (100, 1000, 10),
    "seats": (1, 6, 6),
    "window": (1, 10, 10),
    "max_walk": (100, 1000, 10),
    "max_delay": (2, 20, 10),
    "value_of_time": (0, 45, 10),
    "drive_speed": (10, 40, 7),
    "walk_speed": (3, 6, 7),
    "stop_time": (0, 120, 9),
    PARTICIPATION: (10, 100, 10),
}


@dataclass(frozen=True)
class Choices:
    """The next sweep to run, and how the last one is shown."""

    key: ClassVar[str] = "sweep"
    is_work: ClassVar[bool] = False

    first: str = "epsilon"
    second: str = NOTHING
    ranges: dict[str, Range] = field(default_factory=dict)
    figure: str = "vehicle_km_saved_share"
    rules: tuple[str, ...] = ()
    walk: str = "walk_p95_m"
    point: int = 0

    def range_of(self, name: str) -> Range:
        slider = SWEEPABLE[name].slider
        assert slider is not None
        return self.ranges.get(name) or _USUAL_RANGES.get(name, (slider[0], slider[1], 10))


@dataclass(frozen=True)
class LastRun:
    """What the last sweep varied. By this and `Session.swept`, its figures are found again."""

    key: ClassVar[str] = "sweep"
    is_work: ClassVar[bool] = True

    axes: dict[str, list[Any]] = field(default_factory=dict)


@dataclass
class SweepController:
    """It outlives a change of page, so that the sweep is still there on return from the map."""

    sweep: Sweep
    asked: tuple[LastRun, Inputs | None]
    job: BackgroundJob | None = None

    def is_running(self) -> bool:
        return self.job is not None and self.job.is_running()

    def stop(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def run(self) -> None:
        sweep = self.sweep
        keep = current_tab().findings_keeper()

        def work(progress: Progress) -> None:
            # A service compiles on its first use, and a sweep's own progress would not say so.
            for service in dict.fromkeys(point.parameters.service for point in sweep.points):
                if needs_compiling(service):
                    compile_engine(progress, service)
            sweep.run(progress)
            keep(_findings_key(sweep), sweep.record())

        self.job = start_in_background(_NAME, work, "Sweeping")

    def add_rules(self, rules: Sequence[str]) -> None:
        """Go over the points again for rules that are computed only on demand."""
        sweep = self.sweep
        self.sweep = Sweep(sweep.study, sweep.base, sweep.axes, [*sweep.rules, *rules])
        self.run()

    def is_outdated(self) -> bool:
        """Whether the trips, or a setting that the sweep holds still, have changed since."""
        swept = replace(self.sweep.study.inputs, parameters=self.sweep.base)
        return _held_still(state.inputs(), self.sweep.axes).fingerprint != swept.fingerprint

    def open_on_map(self, number: int) -> None:
        """Make the inputs of the sweep's point of this index the session's, and go to Explore."""
        point = self.sweep.points[number]
        study = self.sweep.study
        start_task(
            "open_point",
            lambda progress: study.plan(point, progress),
            lambda plan: state.open_result(Scenario(plan, state.display().rule)),
            "Matching riders",
        )


def _held_still(inputs: Inputs, axes: Axes) -> Inputs:
    """With the settings that vary at their defaults, since their values play no part."""
    if PARTICIPATION in axes:
        inputs = replace(inputs, demand_scale=1.0)
    return inputs.with_parameters(
        **{name: getattr(Parameters, name) for name in axes if name in SPECS}
    )


def _findings_key(sweep: Sweep) -> str:
    inputs = replace(sweep.study.inputs, parameters=sweep.base)
    made_from = [_NAME, __version__, inputs.fingerprint, sweep.axes]
    return hashlib.sha256(repr(made_from).encode()).hexdigest()


def current_controller() -> SweepController | None:
    """The project's last sweep. After a reload it has its figures, or can be continued."""
    runs = current_tab().runs
    asked = state.options(LastRun), state.session().swept
    controller: SweepController | None = runs.get(_NAME)
    if controller is None or controller.asked != asked:
        controller = runs[_NAME] = _reopened(*asked)
    return controller


def _reopened(last: LastRun, inputs: Inputs | None) -> SweepController | None:
    if inputs is None or not last.axes:
        return None
    try:
        sweep = _sweep_of(inputs, last.axes)
    except RidesharingError:
        return None
    sweep.resume(current_tab().findings.get(_findings_key(sweep)))
    return SweepController(sweep, (last, inputs))


def _sweep_of(inputs: Inputs, axes: Axes, study: Study | None = None) -> Sweep:
    return Sweep(study or Study(inputs), inputs.parameters, axes, _QUICK_RULES)


def start(axes: Axes) -> None:
    """Sweep the present inputs, reusing whatever the map or the last sweep has worked out."""
    tab = current_tab()
    inputs = _held_still(state.inputs(), axes)
    earlier: SweepController | None = tab.runs.get(_NAME)
    study = Study(inputs)
    if earlier and replace(earlier.sweep.study.inputs, parameters=inputs.parameters) == inputs:
        study = earlier.sweep.study
    plan = known_plan(tab, tab.session)
    if plan is not None and plan.inputs.riders_key == inputs.riders_key:
        study.adopt(plan)
    sweep = _sweep_of(inputs, axes, study)
    state.change(swept=inputs)
    state.choose(LastRun, axes=sweep.axes)
    state.choose(Choices, point=0)
    controller = tab.runs[_NAME] = SweepController(sweep, (state.options(LastRun), inputs))
    controller.run()
