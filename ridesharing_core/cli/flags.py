"""How a command takes a group of flags as one value, and a flag for each parameter.

@with_parameter_flags
def command(parameters: Parameters) -> None: ...
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Annotated, Any

import typer

from ridesharing_core.model.parameters import PLAN_SPECS, SPECS, Parameters, Spec
from ridesharing_core.trips.read_options import ReadOptions

Command = Callable[..., None]

_VALUE_NAMES = {"m": "METRES", "min": "MINUTES", "s": "SECONDS"}
"""What the help calls a number, by its unit."""


def flag(
    name: str, kind: Any, value: str | None, help: str, default: Any = None, spelled: str = ""
) -> inspect.Parameter:
    """Declare one flag, for `with_flags`.

    Parameters
    ----------
    name, kind
        The keyword and the type with which its value arrives.
    value
        What the help calls its value, such as "FILE". None for a switch.
    help
        Its text in `--help`.
    default
        Its value when it is not given.
    spelled
        How it is typed, if not as `name` with hyphens.
    """
    option = typer.Option(spelled or _flag_name(name), metavar=value, help=help)
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, option])


def _flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_flags(
    command: Command, name: str, flags: Sequence[inspect.Parameter], build: Callable[..., Any]
) -> Command:
    """Give a command `flags` in place of its parameter `name`, which gets `build(**flags)`."""
    signature = inspect.signature(command, eval_str=True)
    parameters = [*(own for own in signature.parameters.values() if own.name != name), *flags]

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        value = build(**{flag.name: arguments.pop(flag.name) for flag in flags})
        command(**{name: value}, **arguments)

    # Typer finds a command's flags in its signature and annotations.
    flagged.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flagged


def with_parameter_flags(
    command: Command, without: Sequence[str] = (), names: Iterable[str] = PLAN_SPECS
) -> Command:
    """Give a command a flag for each parameter in place of its `parameters: Parameters`."""
    flags = [_parameter_flag(name) for name in names if name not in without]
    return with_flags(command, "parameters", flags, _parameters_from)


def _parameter_flag(name: str) -> inspect.Parameter:
    """Declare the flag for one of the model's parameters."""
    spec = SPECS[name]
    default = getattr(Parameters, name)
    if spec.kind is bool:
        return flag(name, bool, None, spec.help, default)
    value = _value_name(spec)
    shown = f"{default:g}" if isinstance(default, float) else str(default).lower()
    # Taken as text, so that the parameter's own check words the refusal.
    return flag(name, str | None, value, f"{spec.label}. {spec.help}  [default: {shown}]")


def _value_name(spec: Spec) -> str:
    """Return what the help calls a parameter's value, such as "METRES|none"."""
    if spec.choices:
        name = "|".join(spec.choices)
    elif spec.kind is str:
        name = "TEXT"
    else:
        name = _VALUE_NAMES.get(spec.unit, "NUMBER")
    return f"{name}|none" if spec.optional else name


def _parameters_from(**texts: str | bool | None) -> Parameters:
    """Check the flags that were given, and return the parameters that they set."""
    given = {name: text for name, text in texts.items() if text is not None}
    parameters = Parameters(
        **{name: SPECS[name].checked(_flag_name(name), text) for name, text in given.items()}
    )
    if parameters.guarantee is not None:
        from ridesharing_core.fares.rules import rule_named

        rule_named(parameters.guarantee)  # Refuses an unknown rule.
    return parameters


def with_named_parties(parameters: Parameters, reading: ReadOptions) -> Parameters:
    """Return the parameters with `parties` on if `--column party=NAME` names a column."""
    names = [str(name).lower() for role, name in reading.columns.items() if role.lower() == "party"]
    return replace(parameters, parties=True) if set(names) - {"none", ""} else parameters
