"""Compiled code on disk.

numba's own cache misses changes in the modules that a kernel calls, prefers the package's folder,
which may be read-only, and runs whatever bytes it finds. This one lives in the user's cache. A
folder is named after the source of a module and of all that it imports, and a file after its own
checksum, so there is no index to damage or to race for.
"""

import ast
import hashlib
import os
import pickle
import shutil
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.files import cache_folder, write_bytes

_PACKAGE = Path(__file__).parent.parent
_MAX_UNUSED_SECONDS = 30 * 86_400
_DIGITS = 16


class KernelCache(NullCache):  # type: ignore[misc]
    """One function's compiled forms, with the methods that numba calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._name = f"{function.__name__.strip('<>')}-{function.__code__.co_firstlineno}"
        # Named now, from the source as it was imported: it may be edited before the first call.
        self._folder = _folder_for(Path(function.__code__.co_filename), function.__module__)

    def has_code(self) -> bool:
        return any(self._intact(self._name))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Loaded code needs the runtime alone, and none of the compiler's slow imports.
        rtsys.initialize(context)
        key = self._key(signature, context.codegen())
        for content in self._intact(self._stem(key)):
            # An argument's class may have been renamed since, which only calls for compiling.
            with suppress(AttributeError, ImportError):
                cached_key, code = pickle.loads(content)
                if cached_key == key:
                    return CompileResult._rebuild(context, *code)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._folder is None:
            return
        if result.library.has_dynamic_globals:
            warnings.warn(f"{self._name} holds an address, so it cannot be cached.", stacklevel=1)
            return
        key = self._key(signature, result.codegen)
        content = dumps((key, result._reduce()))
        # A full disk costs the next start its time, and no more.
        with suppress(RidesharingError):
            write_bytes(self._folder / f"{self._stem(key)}-{_digest(content)}.nbc", content)
        _prune(self._folder.parent)

    def _key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        """Return what cached code must match: argument types, processor and bytecode."""
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        code = self._function.__code__.co_code + dumps(captured)
        return signature, codegen.magic_tuple(), _digest(code)

    def _stem(self, key: tuple[Any, ...]) -> str:
        return f"{self._name}-{_digest(str(key).encode())[:8]}"

    def _intact(self, stem: str) -> Iterator[bytes]:
        """Yield the contents of the files that begin with `stem`, and remove damaged ones."""
        if self._folder is None:
            return
        for path in self._folder.glob(f"{stem}-*.nbc"):
            with suppress(OSError):
                content = path.read_bytes()
                if path.stem.endswith(_digest(content)):
                    yield content
                else:
                    path.unlink()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


@cache
def _folder_for(file: Path, module: str) -> Path | None:
    """Return the cache folder of a module; None if it has no source file, as at a prompt."""
    if not file.is_file():
        return None
    tools = [sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__]
    options = [numba.config.BOUNDSCHECK, numba.config.OPT]
    sources = sorted(_read(path)[0] for path in _sources(file, module))
    name = f"{file.stem}-{_digest(repr([tools, options, sources]).encode())}"
    folder = cache_folder("compiled") / name
    # Mark the folder as used, so that `_prune` spares it.
    with suppress(OSError):
        os.utime(folder)
    return folder


@cache
def _prune(root: Path) -> None:
    """Remove the folders that no version of the project has used for a month."""
    for folder in root.glob("*-" + "[0-9a-f]" * _DIGITS):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _MAX_UNUSED_SECONDS:
                shutil.rmtree(folder)


def _sources(file: Path, module: str) -> set[Path]:
    """Return a module's file, and all that it imports from this package or from beside itself."""
    depth = module.count(".")
    if file.stem == "__init__":
        depth += 1
    roots = (_PACKAGE.parent, file.parents[min(depth, len(file.parents) - 1)])
    found = {file}
    waiting = [file]
    while waiting:
        # What this module imports has no part in the compiled code.
        new = _imported_by(waiting.pop(), roots) - found - {Path(__file__)}
        found |= new
        waiting += new
    return found


@cache
def _imported_by(file: Path, roots: tuple[Path, Path]) -> frozenset[Path]:
    """Return the files that one file imports directly.

    `roots` are the folder that holds this package, and the one that holds the kernel's own package.
    """
    ours, theirs = roots
    found = set()
    for level, name in _read(file)[1]:
        if name == "importlib.import_module":
            # It imports by a name that is known only when it runs, so any neighbour may count.
            found |= set(file.parent.glob("*.py"))
        parts = name.split(".") if name else []
        if level:
            root = file.parents[min(level, len(file.parents)) - 1]
            found.add(root / "__init__.py")
        elif parts[0] == _PACKAGE.name:
            root = ours
        elif theirs != ours:
            root = theirs
        else:
            continue
        # Packages on the way count, since they may register overloads. This project's own front
        # page names everything, so it counts only where it is asked for.
        steps = [root.joinpath(*parts[: count + 1]) for count in range(len(parts))]
        if len(steps) > 1 and steps[0] == _PACKAGE:
            steps = steps[1:]
        for step in steps:
            found |= {step / "__init__.py", step.with_name(f"{step.name}.py")}
    return frozenset(filter(_is_file, found))


_is_file = cache(Path.is_file)


@cache
def _read(file: Path) -> tuple[str, list[tuple[int, str]]]:
    """Return a file's checksum, and each name that it imports with its number of leading dots."""
    source = file.read_bytes()
    imports: list[tuple[int, str]] = []
    waiting: list[ast.AST] = []
    # Parsing is slow, and can usually stop at the blank line after the last "import".
    end = source.find(b"\n\n", source.rfind(b"import") + 1)
    attempts = [source[:end], source] if end > 0 else [source]
    for part in attempts:
        # Python will report a broken module if it is ever imported.
        with suppress(SyntaxError):
            waiting.append(ast.parse(part))
            break
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Import):
            imports += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            home = node.module or ""
            members = [f"{home}.{alias.name}".lstrip(".") for alias in node.names]
            imports += [(node.level, name) for name in [home, *members] if "*" not in name]
        # Statements alone: expressions are most of a tree, and hold no import.
        for block in ("body", "orelse", "finalbody", "handlers", "cases"):
            waiting += getattr(node, block, [])
    return _digest(source), imports
