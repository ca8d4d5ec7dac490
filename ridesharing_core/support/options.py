"""Options as frozen dataclasses, to and from the JSON values in which they are saved."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from cattrs import BaseValidationError
from cattrs.preconf.json import make_converter

Options = TypeVar("Options")

_converter = make_converter()
_SWITCH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def as_json(values: Any) -> Any:
    """Return values as they would be after saving: tuples as lists, and dataclasses as dicts."""
    return json.loads(_converter.dumps(values))


def from_json(kind: type[Options], saved: Mapping[str, Any]) -> Options:
    """Build options from saved values, using the default for any that is missing or unusable."""
    values = {}
    for name, type_ in _types_of(kind).items():  # type: ignore[arg-type]
        if name in saved:
            with suppress(BaseValidationError, ValueError, TypeError, LookupError):
                values[name] = _converter.structure(saved[name], type_)
    return kind(**values)


def from_text(kind: Any, name: str, text: str) -> Any:
    """Parse one option as it is typed: a list has commas, and anything deeper is JSON.

    Raises `ValueError` with what it must be, such as "a whole number".
    """
    return _typed(_types_of(kind)[name], text.strip())


def _typed(type_: Any, text: str) -> Any:
    """Parse text as a value of `type_`, or raise `ValueError` with what it must be."""
    origin = get_origin(type_)
    members = get_args(type_)
    if origin in (Union, UnionType):
        if NoneType in members and text.lower() == "none":
            return None
        return _one_of([each for each in members if each is not NoneType], text)
    if origin is Literal:
        by_text = {str(each): each for each in members}
        if text not in by_text:
            raise ValueError(f"one of {', '.join(by_text)}")
        return by_text[text]
    if origin is tuple and members[1:] == (...,) and not text.startswith("["):
        return tuple(_typed(members[0], part.strip()) for part in text.split(",") if part.strip())
    if type_ is str:
        return text
    if type_ is bool:
        if text.lower() not in _SWITCH:
            raise ValueError("true or false")
        return _SWITCH[text.lower()]
    if type_ in (int, float):
        with suppress(ValueError, OverflowError):
            number = type_(text)
            if math.isfinite(number):
                return number
        raise ValueError("a whole number" if type_ is int else "a number")
    with suppress(BaseValidationError, ValueError, TypeError, LookupError):
        return _converter.structure(json.loads(text), type_)
    raise ValueError("JSON, as in saved work")


def _one_of(types: list[Any], text: str) -> Any:
    """Parse text as the first of `types` that it fits."""
    wanted = []
    for each in types:
        try:
            return _typed(each, text)
        except ValueError as error:
            wanted.append(str(error))
    raise ValueError(" or ".join(wanted))


def whole_from_json(kind: type[Options], saved: Any) -> Options | None:
    """Build options from saved values; return None unless all are there and of the right type."""
    if not isinstance(saved, dict) or set(saved) != set(_types_of(kind)):  # type: ignore[arg-type]
        return None
    try:
        return _converter.structure(saved, kind)
    except (BaseValidationError, ValueError, TypeError, LookupError, AttributeError):
        return None


@cache
def _types_of(kind: Any) -> dict[str, Any]:
    """Return the type of each field of a dataclass."""
    hints = get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}
