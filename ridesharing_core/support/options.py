"""Options as frozen dataclasses, to and from the JSON values in which they are saved."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, get_type_hints

from cattrs import BaseValidationError
from cattrs.preconf.json import make_converter

Options = TypeVar("Options")

_converter = make_converter()


def as_json(values: Any) -> Any:
    """Tuples become lists and dataclasses become dicts, as they would be after saving."""
    return json.loads(_converter.dumps(values))


def from_json(kind: type[Options], saved: Mapping[str, Any]) -> Options:
    """A value that is unknown, or of the wrong type, gives way to the default."""
    values = {}
    for name, type_ in _types_of(kind).items():  # type: ignore[arg-type]
        if name in saved:
            with suppress(BaseValidationError, ValueError, TypeError, LookupError):
                values[name] = _converter.structure(saved[name], type_)
    return kind(**values)


@cache
def _types_of(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}
