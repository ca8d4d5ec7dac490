"""Caches that threads share without waiting for one another's work."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

Value = TypeVar("Value")

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """`functools.cached_property` as it is from Python 3.12 on, without a lock.

        That of 3.11 has one lock for all objects of a class, so every small plan would wait while a
        whole day finds its neighbours.
        """

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute = compute
            self.__doc__ = compute.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self._name = name

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._name, self._compute(instance))


class BoundedCache(Generic[Value]):
    """A least-recently-used cache, limited in entries and in weight. Threads may share it.

    The newest entry always stays, however much it weighs.
    """

    def __init__(self, max_entries: int, max_weight: int, weigh: Callable[[Value], int]) -> None:
        self._max_entries = max_entries
        self._max_weight = max_weight
        self._weigh = weigh
        self._entries: OrderedDict[Hashable, Value] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
            return self._entries.get(key)

    def put(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            self._entries[key] = value
            self._entries.move_to_end(key)
            while len(self._entries) > 1 and self._is_overfull():
                self._entries.popitem(last=False)
        return value

    def fetch(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the cached value, or else make and cache one. Making it blocks no other thread."""
        cached = self.get(key)
        return self.put(key, make()) if cached is None else cached

    def _is_overfull(self) -> bool:
        weight = sum(map(self._weigh, self._entries.values()))
        return len(self._entries) > self._max_entries or weight > self._max_weight
