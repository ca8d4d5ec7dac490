"""The plan or simulation that follows from some inputs, worked out only if it is not cached."""

from collections.abc import Callable
from functools import partial

from ridesharing_core.fares.games import complete_games
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.matching.warmup import compile_engine, needs_compiling
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.solving import plan_rides
from ridesharing_core.render.charts.fare_bars import rules_to_compare
from ridesharing_core.studies.runs import cached_simulation, simulation_for
from ridesharing_core.support.caches import BoundedCache
from ridesharing_core.support.jobs import Job
from ridesharing_core.support.progress import Progress, no_progress, part_of
from ridesharing_core.ui import preload
from ridesharing_core.ui.jobs import job_for, run_with_progress
from ridesharing_core.ui.session import sources
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.settings import change_in_words
from ridesharing_core.ui.session.tab import Notice, Tab, current_tab

# Room for one whole day of a large city, which takes over 200 MB.
_quick_plans: BoundedCache[Plan] = BoundedCache(48, 400_000, lambda plan: len(plan.trips))
_JOB = "plan"
_MATCHING = "Matching riders"
_SIMULATING = "Answering the bookings"
_SHARE_OF_MATCHING = 0.9


def quick_plan(inputs: Inputs, progress: Progress = no_progress) -> Plan:
    """Return the quick plan from the cache that all tabs share, or solve it on this thread."""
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


def plan_first_sample(on_loaded: Callable[[], None]) -> None:
    """Make the plan that a newcomer sees first, calling `on_loaded` once its trips are there.

    If the engine needs compiling, that is left to a page, which can show the progress.
    """
    inputs = sources.load()
    on_loaded()
    if not needs_compiling():
        quick_plan(inputs)


def wait_for_engine() -> None:
    """Compile the engine if need be, with a progress bar that explains the wait."""
    if needs_compiling():
        run_with_progress("engine", None, compile_engine, "Preparing the engine")


def is_cached(inputs: Inputs) -> bool:
    return _quick_plans.get(inputs.matching_key) is not None


def plan_for(inputs: Inputs, job: str, on_cancel: Callable[[], None] | None = None) -> Plan:
    """Return the quick plan, with a progress bar.

    An unfinished one of the same `job` is cancelled.
    """
    preload.finished.wait()
    if is_cached(inputs):
        return quick_plan(inputs)
    work = partial(quick_plan, inputs)
    return run_with_progress(job, inputs.matching_key, work, _MATCHING, on_cancel).under(inputs)


def known_plan(tab: Tab, session: Session) -> Plan | None:
    """Return the plan of a session's trips and settings, or None if it would need solving."""
    inputs = session.inputs.planned
    own = session.own_plan()
    shown = tab.shown
    if isinstance(shown, Plan) and shown.inputs.matching_key == inputs.matching_key:
        # The plan on the screen has its tables built already.
        if own is None:
            is_wanted = not tab.shows_own_plan
        else:
            is_wanted = shown.solution.groups is own.solution.groups
        if is_wanted:
            return shown if shown.inputs == inputs else shown.under(inputs)
    if own is None and is_cached(inputs):
        return quick_plan(inputs)
    return own


def _known_simulation(tab: Tab, inputs: Inputs) -> Simulation | None:
    shown = tab.shown
    if isinstance(shown, Simulation) and shown.inputs.result_key == inputs.result_key:
        return shown if shown.inputs == inputs else shown.under(inputs)
    return cached_simulation(inputs)


def known_result(tab: Tab, session: Session) -> Result | None:
    """Return the session's plan or simulation, or None if it would need working out."""
    if session.inputs.on_demand:
        return _known_simulation(tab, session.inputs)
    return known_plan(tab, session)


def _work_for(inputs: Inputs) -> tuple[Callable[[Progress], Result], str]:
    """Return the function that works out the inputs' result, and the label of its progress bar."""
    if inputs.on_demand:
        return partial(simulation_for, inputs), _SIMULATING
    return partial(quick_plan, inputs), _MATCHING


def plan_on_this_thread(tab: Tab, session: Session, progress: Progress = no_progress) -> Plan:
    """Return the session's plan, for work outside a page's run, such as a download."""
    return known_plan(tab, session) or quick_plan(session.inputs.planned, progress)


def result_on_this_thread(tab: Tab, session: Session, progress: Progress = no_progress) -> Result:
    """Return the session's plan or simulation, for work outside a page's run."""
    work, _ = _work_for(session.inputs)
    return known_result(tab, session) or work(progress)


def result_being_replaced() -> Result | None:
    """Return the result on the screen while the next one is being worked out, else None.

    A page that draws it meanwhile, under a progress bar, can answer clicks on the old picture.
    """
    tab = current_tab()
    inputs = tab.session.inputs
    job = tab.jobs.get(_JOB)
    if job is None or job.key != inputs.result_key or job.cancelled.is_set() or job.wait(0):
        return None
    if tab.shown is None or tab.shown.on_demand != inputs.on_demand:
        return None
    return tab.shown if tab.shown.inputs.riders_key == inputs.riders_key else None


def are_alike_on_the_map(first: Result, second: Result) -> bool:
    """Return whether two results have the same rides, so that no new scene is needed."""
    if isinstance(first, Plan) and isinstance(second, Plan):
        return first.solution.groups is second.solution.groups
    return first.inputs.result_key == second.inputs.result_key


def current_result() -> Result:
    """Return the plan or the simulation of the session's inputs, waiting for it if need be.

    The tab records it as the result on the screen.
    """
    tab = current_tab()
    session = tab.session
    inputs = session.inputs
    result = known_result(tab, session)
    if result is None:
        preload.finished.wait()
        work, doing = _work_for(inputs)
        # The job may have begun under other prices.
        result = run_with_progress(_JOB, inputs.result_key, work, doing, _cancel).under(inputs)
    tab = current_tab()
    tab.shown = result
    tab.shows_own_plan = not inputs.on_demand and session.own_plan() is not None
    if tab.saver is not None and isinstance(result, Plan) and not tab.shows_own_plan:
        tab.saver.cache_plan(result)
    return result


def current_plan() -> Plan:
    """Return the plan of the session's trips and settings, even if the session is on demand."""
    tab = current_tab()
    session = tab.session
    if session.inputs.on_demand:
        return known_plan(tab, session) or plan_for(session.inputs.planned, "plan_beside")
    plan = current_result()
    assert isinstance(plan, Plan)
    return plan


def start_working() -> Job[Result] | None:
    """Start the job that makes the session's result and return it, or None if that is cached."""
    preload.finished.wait()
    tab = current_tab()
    session = tab.session
    if known_result(tab, session) is not None:
        return None
    return job_for(_JOB, session.inputs.result_key, *_work_for(session.inputs))


def _cancel() -> None:
    """Return to the inputs of the last result shown. What was loaded since stays in its project."""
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
