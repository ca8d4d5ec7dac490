"""The plan that follows from some inputs, solved only if it is not at hand."""

from collections.abc import Callable
from functools import partial

from ridesharing_core.fares.games import complete_games
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.matching.warmup import compile_engine, needs_compiling
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solving import plan_rides
from ridesharing_core.render.charts.fare_bars import rules_to_compare
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.jobs import Job
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.ui import preload
from ridesharing_core.ui.jobs import job_for, run_with_progress
from ridesharing_core.ui.session import sources
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.settings import change_in_words
from ridesharing_core.ui.session.tab import Notice, Tab, current_tab

_quick_plans: BoundedCache[Plan] = BoundedCache(48, 800_000, lambda plan: len(plan.trips))
_JOB = "plan"
_MATCHING = "Matching riders"
_SHARE_OF_MATCHING = 0.9


def quick_plan(inputs: Inputs, progress: Progress = no_progress) -> Plan:
    """From the cache that all tabs share, else solved on this thread."""
    plan = _quick_plans.get(inputs.matching_key)
    if plan is None:
        service = inputs.parameters.service
        if needs_compiling(service):
            compile_engine(progress, service)
        plan = plan_rides(inputs, part_of(progress, 0, _SHARE_OF_MATCHING))
        complete_games(plan.solution.games, part_of(progress, _SHARE_OF_MATCHING, 1))
        for rule in rules_to_compare(plan, DEFAULT_RULE):
            progress(1, "Splitting the fares")
            plan.fares(rule)
        _quick_plans.put(inputs.matching_key, plan)
    # Always a new object: the tables that a plan builds on demand stay out of the shared cache.
    return plan.under(inputs)


def plan_ahead(on_loaded: Callable[[], None]) -> None:
    """Make the plan that a newcomer sees first. Compiling is left to a page, which shows it."""
    inputs = sources.load()
    on_loaded()
    if not needs_compiling():
        quick_plan(inputs)


def wait_for_engine() -> None:
    """On a first start, say why there is a wait."""
    if needs_compiling():
        run_with_progress("engine", None, compile_engine, "Preparing the engine")


def is_cached(inputs: Inputs) -> bool:
    return _quick_plans.get(inputs.matching_key) is not None


def plan_for(inputs: Inputs, job: str, on_cancel: Callable[[], None] | None = None) -> Plan:
    """`quick_plan` with a progress bar. It cancels an unfinished one of the same `job`."""
    preload.finished.wait()
    if is_cached(inputs):
        return quick_plan(inputs)
    work = partial(quick_plan, inputs)
    return run_with_progress(job, inputs.matching_key, work, _MATCHING, on_cancel).under(inputs)


def known_plan(tab: Tab, session: Session) -> Plan | None:
    """The plan of a session, if nothing needs solving for it."""
    inputs = session.inputs
    own = session.own_plan()
    shown = tab.shown
    if shown is not None and shown.inputs.matching_key == inputs.matching_key:
        # The plan on the screen has its tables built already.
        is_wanted = shown.solution.groups is own.solution.groups if own else not tab.shows_own_plan
        if is_wanted:
            return shown if shown.inputs == inputs else shown.under(inputs)
    if own is None and is_cached(inputs):
        return quick_plan(inputs)
    return own


def plan_on_this_thread(tab: Tab, session: Session, progress: Progress = no_progress) -> Plan:
    """For work outside a page's run, such as a download."""
    return known_plan(tab, session) or quick_plan(session.inputs, progress)


def plan_being_replaced() -> Plan | None:
    """The plan on the screen, if an earlier run began on its successor and that is not ready.

    A page that draws it meanwhile, under a progress bar, can answer clicks on the old picture.
    """
    tab = current_tab()
    inputs = tab.session.inputs
    job = tab.jobs.get(_JOB)
    if job is None or job.key != inputs.matching_key or job.cancelled.is_set() or job.wait(0):
        return None
    if tab.shown is None or tab.shown.inputs.riders_key != inputs.riders_key:
        return None
    return tab.shown


def current_plan() -> Plan:
    """The plan of the session's inputs."""
    tab = current_tab()
    session = tab.session
    plan = known_plan(tab, session) or plan_for(session.inputs, _JOB, _cancel)
    tab = current_tab()
    tab.shown = plan
    tab.shows_own_plan = session.own_plan() is not None
    if tab.saver is not None and not tab.shows_own_plan:
        tab.saver.cache_plan(plan)
    return plan


def current_result() -> Result:
    """The plan or the simulation of the session's inputs."""
    return current_plan()


def start_planning() -> Job[Plan] | None:
    """The job that makes the session's plan, started if need be. None if the plan is at hand."""
    preload.finished.wait()
    tab = current_tab()
    session = tab.session
    if known_plan(tab, session) is not None:
        return None
    inputs = session.inputs
    return job_for(_JOB, inputs.matching_key, partial(quick_plan, inputs), _MATCHING)


def _cancel() -> None:
    """Return to the inputs of the last plan shown. What was loaded since stays in its project."""
    tab = current_tab()
    if tab.shown is not None:
        cancelled = tab.session
        tab.change(inputs=tab.shown.inputs)
        changes = "; ".join(change_in_words(tab.session, cancelled))
        redo = ("Plan them after all", partial(tab.change, inputs=cancelled.inputs))
        if changes:
            text = f"Planning was cancelled, which undid these changes: {changes}."
            tab.notices.append(Notice(text, offers=(redo,)))
    elif tab.left is not None and tab.left.shown is not None:
        tab.go_back()
    else:
        tab.enter(Session(sources.load()), tab.new_saver(), "Planning was cancelled.")
