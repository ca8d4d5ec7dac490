"""A tab's comparison of services. It follows the settings, and outlives a change of page."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

from ridesharing_core.model.parameters import SPECS, Parameters
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.studies.service_comparison import (
    NOISE,
    Measure,
    ServiceComparison,
    ServiceStudy,
    Trial,
)
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress
from ridesharing_core.ui import state
from ridesharing_core.ui.jobs import BackgroundJob, start_in_background, start_task
from ridesharing_core.ui.session.tab import current_tab

MOST_RIDERS_UNASKED = 20_000
"""For more, the comparison takes many minutes, and waits for a button."""

_NAME = "services"


@dataclass(frozen=True)
class Question:
    """What the planner asks. It is apart from the settings, which opening a plan changes."""

    key: ClassVar[str] = "services"
    is_work: ClassVar[bool] = True

    tolerated: float | None = None
    """The longest delay that riders will bear, in minutes. Without one, the sidebar's cap."""
    measure: str = "vehicle_km"
    stops_set_aside: str = ""
    """The fingerprint of a list that a plan with stops anywhere took out of the settings."""


@dataclass(frozen=True)
class ServicesView:
    key: ClassVar[str] = "services"
    is_work: ClassVar[bool] = False

    chosen: tuple[str, bool, float] | None = None
    """The service, whether it keeps to the listed stops, and the delay cap."""


@dataclass
class Run:
    """A comparison of services, and the background job that fills it in."""

    comparison: ServiceComparison
    inputs: Inputs
    job: BackgroundJob | None = None
    stopped: bool = False
    """By the planner. A job also ends when nobody has looked at it for a while."""

    def is_running(self) -> bool:
        return self.job is not None and self.job.is_running()

    def start(self) -> None:
        comparison = self.comparison
        keep = current_tab().findings_keeper()
        kept = len(comparison.rows)

        def keep_news() -> None:
            nonlocal kept
            if len(comparison.rows) > kept:
                kept = len(comparison.rows)
                keep(comparison.fingerprint, comparison.record())

        def work(progress: Progress) -> None:
            def report(fraction: float, doing: str) -> None:
                keep_news()
                progress(fraction, doing)

            comparison.run(report)
            keep(comparison.fingerprint, comparison.record())

        self.stopped = False
        self.job = start_in_background(_NAME, work, "Starting")

    def stop(self) -> None:
        self.stopped = True
        if self.job is not None:
            self.job.cancel()

    def with_plan(self, trial: Trial, then: Callable[[Plan], None]) -> None:
        """Give `then` the trial's plan, with the planner's values of the settings it ignores."""
        inputs = self.inputs.with_parameters(service=trial.option.service, max_delay=trial.cap)
        inputs = replace(inputs, stops=self.comparison.study.stops if trial.option.listed else None)
        start_task(
            "open_trial",
            lambda progress: self.comparison.plan(trial, progress).under(inputs),
            then,
            "Matching riders",
        )

    def open(self, trial: Trial, page: str) -> None:
        """Make the trial's inputs the session's, and show them. The question stays as it is."""
        stops = self.comparison.study.stops
        set_aside = "" if stops is None or trial.option.listed else stops.fingerprint

        def adopt(plan: Plan) -> None:
            state.choose(Question, tolerated=self.comparison.tolerated, stops_set_aside=set_aside)
            state.open_result(Scenario(plan, state.display().rule), page)

        self.with_plan(trial, adopt)


def measure_in_use() -> Measure:
    """Vehicles can be counted only where trips have times."""
    chosen = state.options(Question).measure
    if chosen == "vehicles" and state.inputs().trips.minutes is None:
        return "vehicle_km"
    return next((measure for measure in NOISE if measure == chosen), "vehicle_km")


def _asked_parameters() -> Parameters:
    parameters = state.parameters()
    tolerated = state.options(Question).tolerated
    if tolerated is not None:
        with suppress(RidesharingError):
            return replace(parameters, max_delay=SPECS["max_delay"].checked("max_delay", tolerated))
    return parameters


def _wanted(earlier: ServiceComparison | None) -> ServiceComparison:
    """The comparison for the present inputs, with all that is known of it already."""
    tab = current_tab()
    inputs = tab.session.inputs
    stops = inputs.stops
    last = tab.session.latest("stops")
    if stops is None and last and last.fingerprint == state.options(Question).stops_set_aside:
        stops = last
    study = ServiceStudy(inputs.riders, inputs.streets, stops, inputs.speeds)
    if earlier is not None:
        known = earlier.study
        parts = [(each.trips, each.streets, each.stops, each.speeds) for each in (known, study)]
        if parts[0] == parts[1]:
            study = known
    wanted = ServiceComparison(study, _asked_parameters())
    asked = study, wanted.base, wanted.tolerated
    if earlier is not None and (earlier.study, earlier.base, earlier.tolerated) == asked:
        return earlier
    if record := tab.findings.get(wanted.fingerprint):
        # All of it can be worked out again, so a damaged record is passed over.
        with suppress(ValueError, LookupError, TypeError):
            wanted.resume(record)
    return wanted


def current_run() -> Run:
    """Started if need be. Whatever an earlier one has worked out is used again."""
    runs = current_tab().runs
    run: Run | None = runs.get(_NAME)
    comparison = _wanted(run.comparison if run else None)
    if run is None or comparison is not run.comparison:
        if run is not None:
            run.stop()
        run = runs[_NAME] = Run(comparison, state.inputs())
    run.inputs = state.inputs()
    starts_unasked = len(comparison.study.trips) <= MOST_RIDERS_UNASKED
    is_due = run.job.cancelled.is_set() if run.job else starts_unasked
    if is_due and not run.stopped and not comparison.is_complete:
        run.start()
    return run


def answered_comparison() -> tuple[ServiceComparison, Measure] | None:
    """For exports: that of the present trips and settings, if it has an answer, and its measure."""
    run: Run | None = current_tab().runs.get(_NAME)
    comparison = _wanted(run.comparison if run else None)
    return (comparison, measure_in_use()) if comparison.is_answered else None
