"""What an analysis is: its options, the work that it does, and how it presents what it finds."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd

from ridesharing_core.areas.polygons import Areas
from ridesharing_core.fares.rules import DEFAULT_RULE
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.metric_words import Units
from ridesharing_core.render.report.document import Block
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.trips.listed_stops import ListedStops
from ridesharing_core.version import __version__

Options = TypeVar("Options")
Findings = TypeVar("Findings")


@dataclass(frozen=True, eq=False)
class Subject:
    """What an analysis is about: a result, with the rest of its project."""

    result: Result
    rule: str = DEFAULT_RULE
    miles: bool = False
    """For presenting only."""
    scenarios: tuple[Scenario, ...] = ()
    areas: Areas | None = None
    compared: tuple[str, ...] | None = None
    """The rules that are picked to stand beside `rule`. None for the usual ones."""
    spare_stops: ListedStops | None = None
    """A list that the planner has loaded and then switched off."""

    @property
    def inputs(self) -> Inputs:
        return self.result.inputs

    @property
    def units(self) -> Units:
        return Units.of(self.result, self.miles)

    @cached_property
    def reading(self) -> Reading:
        return Reading(self.result, self.rule)

    @property
    def key(self) -> Hashable:
        """Equal for subjects on which any analysis finds the same."""
        return self.result.key, self.rule, self.scenarios, self.areas


@dataclass(frozen=True)
class Option:
    """How one of an analysis's options is offered."""

    label: str
    help: str = ""
    choices: Callable[[Subject], Mapping[Any, str]] | None = None
    """The values on offer, with their labels. With fewer than two, the option is hidden."""
    limits: tuple[float, float] | None = None
    """Of a number."""
    changes_findings: bool = True
    """False for one that only changes how they are presented."""


def option(default: Any, label: str, **how: Any) -> Any:
    """Declare a field of an analysis's options. The keywords are those of `Option`."""
    return field(default=default, metadata={"option": Option(label, **how)})


def declared_options(kind: Any) -> dict[str, Option]:
    """The fields that get a control. A page sets any others by its own means."""
    return {each.name: each.metadata["option"] for each in fields(kind) if each.metadata}


@dataclass(frozen=True)
class NoOptions:
    key: ClassVar[str] = "none"
    is_work: ClassVar[bool] = False


@dataclass(frozen=True)
class Work:
    """How a run reports. It is called as a `Progress` is, which may raise to cancel the run."""

    progress: Progress = no_progress
    so_far: Callable[[Any], None] = lambda findings: None
    """Takes findings that are not complete, for a page to show meanwhile. Any thread may call."""

    def __call__(self, fraction: float, doing: str) -> None:
        self.progress(fraction, doing)


def nothing_to_run(subject: Subject, options: Any, work: Work) -> bool:
    """The `run` of an analysis that finds all it needs in the result."""
    return True


@dataclass(frozen=True)
class Keeping(Generic[Options, Findings]):
    """How the findings of an analysis that fills in are saved with the project."""

    kind: type[Findings]
    """A dataclass of numbers and text. NaN cannot be saved."""
    made_from: Callable[[Subject, Options], object]
    """All that they follow from, in values whose `repr` is the same in any process."""


@dataclass(frozen=True, eq=False)
class Analysis(Generic[Options, Findings]):
    """One question about a result. List it in `analyses.catalogue`."""

    key: str
    """Its name on the command line and in saved work."""
    title: str
    page: str
    """The page that shows it, as in its address. "report" for one that no page shows."""
    run: Callable[[Subject, Options, Work], Findings]
    present: Callable[[Findings, Subject, Options], Sequence[Block]]
    options: type[Options] = NoOptions  # type: ignore[assignment]
    """A frozen dataclass with the class variables `key` and `is_work`: see `ui.state.options`."""
    tables: Callable[[Findings, Subject], Mapping[str, pd.DataFrame]] | None = None
    """Its numbers, by the names of their files."""
    applies: Callable[[Subject], bool] = lambda subject: True
    depends_on: Callable[[Subject], Hashable] = lambda subject: subject.key
    """What of the subject its findings follow from. Naming less saves runs."""
    fills_in: bool = False
    """Whether the page goes on while it runs, and shows its findings as they grow."""
    in_report: bool = True
    """Whether its section is ticked until the planner says otherwise."""
    waits: Callable[[Subject, Options], str] = lambda subject, options: ""
    """For one that fills in: why this run is too long to start without a click, if it is."""
    keeping: Keeping[Options, Findings] | None = None
    """With it, finished findings survive a reload. It takes the place of `depends_on`."""

    def on_offer(self, options: Options, subject: Subject) -> Options:
        """These options, with another choice in place of any that the subject does not offer."""
        for name, declared in declared_options(options).items():
            offered = declared.choices(subject) if declared.choices else {}
            if offered and getattr(options, name) not in offered:
                default = getattr(self.options, name)
                instead = default if default in offered else next(iter(offered))
                options = replace(options, **{name: instead})  # type: ignore[type-var]
        return options

    def findings_key(self, subject: Subject, options: Options) -> Hashable:
        """Equal wherever a run would find the same."""
        if self.keeping is not None:
            made_from = self.key, __version__, self.keeping.made_from(subject, options)
            return hashlib.sha256(repr(made_from).encode()).hexdigest()
        offered = declared_options(options)
        asked = [
            repr(getattr(options, each.name))
            for each in fields(options)  # type: ignore[arg-type]
            if each.name not in offered or offered[each.name].changes_findings
        ]
        return self.depends_on(subject), *asked

    def blocks(
        self, subject: Subject, options: Options | None = None, progress: Progress = no_progress
    ) -> Sequence[Block]:
        """Run it on this thread, and present the findings."""
        options = self.options() if options is None else options
        return self.present(self.run(subject, options, Work(progress)), subject, options)
