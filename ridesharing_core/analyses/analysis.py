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
    """Whether to show lengths in miles and feet."""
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
        """A key that is equal for subjects on which every analysis finds the same."""
        return self.result.key, self.rule, self.scenarios, self.areas


@dataclass(frozen=True)
class Option:
    """How one of an analysis's options is offered."""

    label: str
    help: str = ""
    choices: Callable[[Subject], Mapping[Any, str]] | None = None
    """The values on offer, with their labels. With fewer than two, the option is hidden."""
    limits: tuple[float, float] | None = None
    """The lowest and highest values of a numeric option."""
    changes_findings: bool = True
    """False for an option that only changes how the findings are presented."""


def option(default: Any, label: str, **how: Any) -> Any:
    """Declare a field of an analysis's options. The keywords are those of `Option`."""
    return field(default=default, metadata={"option": Option(label, **how)})


def declared_options(kind: Any) -> dict[str, Option]:
    """Return the fields that get a control, by name. A page sets any others by its own means."""
    return {each.name: each.metadata["option"] for each in fields(kind) if each.metadata}


@dataclass(frozen=True)
class NoOptions:
    """The options of an analysis that has none."""

    key: ClassVar[str] = "none"
    is_work: ClassVar[bool] = False


@dataclass(frozen=True)
class Work:
    """The callbacks through which a running analysis reports.

    It can be called like a `Progress`, which may raise to cancel the run.
    """

    progress: Progress = no_progress
    so_far: Callable[[Any], None] = lambda findings: None
    """Takes findings that are not complete, for a page to show meanwhile. Any thread may call."""

    def __call__(self, fraction: float, doing: str) -> None:
        self.progress(fraction, doing)


def nothing_to_run(subject: Subject, options: Any, work: Work) -> bool:
    """Do nothing. This is the `run` of an analysis that finds all it needs in the result."""
    return True


@dataclass(frozen=True)
class Persistence(Generic[Options, Findings]):
    """How the findings of a background analysis are saved with the project."""

    kind: type[Findings]
    """A dataclass of numbers and text. NaN cannot be saved."""
    made_from: Callable[[Subject, Options], object]
    """Returns all that the findings depend on, as values with the same `repr` in any process."""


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
    """Returns the findings as tables, keyed by file name."""
    applies: Callable[[Subject], bool] = lambda subject: True
    depends_on: Callable[[Subject], Hashable] = lambda subject: subject.key
    """Returns the parts of the subject that the findings depend on. Naming fewer saves runs."""
    fills_in: bool = False
    """Whether the page goes on while it runs, and shows its findings as they grow."""
    in_report: bool = True
    """Whether its section is ticked until the planner says otherwise."""
    waits: Callable[[Subject, Options], str] = lambda subject, options: ""
    """With `fills_in`: returns why the run must wait for a click, or "" if it may start."""
    persistence: Persistence[Options, Findings] | None = None
    """With it, finished findings survive a reload. It takes the place of `depends_on`."""

    def on_offer(self, options: Options, subject: Subject) -> Options:
        """Return the options with each choice that the subject does not offer replaced.

        The replacement is the default if that is offered, and otherwise the first choice.
        """
        for name, declared in declared_options(options).items():
            offered = declared.choices(subject) if declared.choices else {}
            if offered and getattr(options, name) not in offered:
                default = getattr(self.options, name)
                instead = default if default in offered else next(iter(offered))
                options = replace(options, **{name: instead})  # type: ignore[type-var]
        return options

    def findings_key(self, subject: Subject, options: Options) -> Hashable:
        """Return a cache key that is equal whenever a run would find the same."""
        if self.persistence is not None:
            # Saved findings outlive the process, so their key cannot rely on `hash`.
            made_from = self.key, __version__, self.persistence.made_from(subject, options)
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
        """Run the analysis on this thread, and return its findings as blocks."""
        options = self.options() if options is None else options
        return self.present(self.run(subject, options, Work(progress)), subject, options)
