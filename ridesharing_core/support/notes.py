"""What the reader tells the planner: notes, readings that it had to choose, and what it lacks."""

from dataclasses import dataclass, field

from ridesharing_core.support.errors import RidesharingError

_MAX_QUOTED = 48


@dataclass(frozen=True)
class Question:
    """One of two readings was taken. The Trips page asks, and the command line names the flag."""

    option: str
    """The field of `ReadOptions` that settles it."""
    taken: str
    """A sentence that says what was read, and how."""
    flag: str
    """What to type for the other reading."""
    role: str = ""
    column: str = ""
    """A column that was left unused, though it may play `role`."""

    @property
    def note(self) -> str:
        action = "use it, add" if self.role else "change this, use"
        return f"{self.taken} To {action} {self.flag}."


@dataclass
class Warnings:
    """Collects notes and questions while a file is read, each once."""

    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def ask(self, option: str, taken: str, flag: str) -> None:
        self.add(Question(option, taken, flag))

    def add(self, question: Question) -> None:
        if question not in self.questions:
            self.questions.append(question)


class MissingAnswerError(RidesharingError):
    """Reading cannot go on until one option is given. A page shows `cause` and its own control."""

    def __init__(self, option: str, cause: str, cure: str) -> None:
        super().__init__(option, cause, cure)
        self.option = option
        self.cause = cause
        self.cure = cure

    def __str__(self) -> str:
        return f"{self.cause} {self.cure}"


def quoted(value: object) -> str:
    """Return a planner's own text in quotation marks, cut short enough for a one-line message."""
    text = " ".join(str(value).split())
    if len(text) > _MAX_QUOTED:
        text = text[: _MAX_QUOTED - 1] + "…"
    return f"“{text}”"


def listed(values: list[str], most: int = 8) -> str:
    """Return the first `most` values, each `quoted`, between commas."""
    text = ", ".join(map(quoted, values[:most]))
    return f"{text}, …" if len(values) > most else text


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 row" and "1,200 rows"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"
