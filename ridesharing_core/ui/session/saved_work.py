"""From a session to saved work, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ridesharing_core.plan.result import Result
from ridesharing_core.plan.saving.parts import same_trips
from ridesharing_core.plan.saving.work import Work
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render import formats
from ridesharing_core.ui.session import format_2
from ridesharing_core.ui.session.earlier_comparisons import with_earlier_comparisons
from ridesharing_core.ui.session.model import Choices, Display, Session
from ridesharing_core.ui.session.settings import DISPLAY_SETTINGS, read_spelled, spelled


def work_of(session: Session, result: Result | None = None) -> Work:
    """Return a session as work to save.

    `result` is that of the session's inputs. Without it, only an improved or reopened plan is
    saved.
    """
    result = result or session.own_plan()
    carries_inputs = result is not None and result.on_demand == session.inputs.on_demand
    return Work(
        None if result is None else Scenario(result, session.display.rule),
        session.scenarios,
        inputs=None if carries_inputs else session.inputs,
        other_trips=session.other_trips,
        areas=session.areas,
        cover=session.cover,
        switched_off=session.switched_off,
        swept=session.swept,
        view={
            "display": spelled(session, DISPLAY_SETTINGS),
            "options": session.options,
            "views": session.views,
        },
    )


def session_of(work: Work) -> Session:
    """Return the session that some saved work stands for."""
    if work.loaded:
        return format_2.session_of(work)
    plan = None
    if work.current and not work.current.result.on_demand:
        plan = work.current.plan
    inputs = work.inputs or work.shown().result.inputs
    session = Session(
        inputs,
        Display(rule=work.current.rule) if work.current else Display(),
        plan=plan,
        scenarios=tuple(work.scenarios),
        other_trips=tuple(work.other_trips),
        areas=work.areas,
        cover=work.cover,
        options=read_choices(work.view.get("options")),
        views=read_choices(work.view.get("views")),
        switched_off=work.switched_off,
        swept=work.swept,
    )
    display = work.view.get("display")
    values, _ = read_spelled(display if isinstance(display, dict) else {}, DISPLAY_SETTINGS)
    # A guarantee shaped the saved plan, so it decides the rule.
    if inputs.parameters.guarantee is not None:
        values["rule"] = inputs.parameters.guarantee
    return with_earlier_comparisons(session.changed(**values))


def work_for_file(session: Session, result: Result, findings: Mapping[str, Any]) -> Work:
    """Return the work for a file.

    It may be sent to others, so it holds no trips but those of its results.
    """
    work = replace(work_of(session, result), other_trips=(), switched_off={}, findings=findings)
    if work.swept is not None and not same_trips(work.swept.trips, session.inputs.trips):
        return replace(work, swept=None)
    return work


def read_choices(saved: Any) -> Choices:
    """Return the saved options that have the right shape. Each page checks its own values."""
    if not isinstance(saved, dict):
        return {}
    return {name: values for name, values in saved.items() if isinstance(values, dict)}


def contents_in_words(session: Session) -> str:
    """Return what a session holds, such as `60 riders, streets, 2 scenarios`."""
    inputs = session.inputs
    contents = [formats.count(len(inputs.trips), "rider")]
    loaded = {
        "streets": inputs.streets,
        "listed stops": inputs.stops,
        "speeds": inputs.speeds,
        "a table of vehicles": inputs.vehicles,
        "areas": session.areas,
        "a service area": inputs.service_area,
    }
    contents += [words for words, part in loaded.items() if part is not None]
    if session.scenarios:
        contents.append(formats.count(len(session.scenarios), "scenario"))
    plan = session.own_plan()
    if plan is not None and plan.solution.proof.effort != "quick":
        contents.append("an improved plan")
    return ", ".join(contents)
