"""Ctrl-C ends a command at once and quietly, wherever its work stands."""

import _thread
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import NoReturn

INTERRUPTED = 130
"""The exit status that shells give a command which Ctrl-C ended."""
_SECONDS_TO_TIDY_UP = 1.0
_SECONDS_BETWEEN_TRIES = 0.02


@contextmanager
def ending_on_ctrl_c() -> Iterator[None]:
    """Within this, Ctrl-C ends the process with status 130 and no traceback.

    It is first raised as usual, so that drafts are removed and earlier files put back. That is not
    enough: compiled code does not see it until it returns, and libraries turn it into other errors.
    So any error after Ctrl-C counts as Ctrl-C, and a thread ends the process if nothing else has.
    """
    has_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    # Only the main thread may handle signals, and a handler that the caller has set must stay.
    if not has_default_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = threading.Event()
    raised = threading.Event()

    def interrupt(_number: int, frame: FrameType | None) -> None:
        """Raise `KeyboardInterrupt` once, at the first moment when that is safe."""
        pressed.set()
        # A second press must not break into the tidying up.
        if raised.is_set() or _is_called_by_compiled_code(frame):
            return
        raised.set()
        # Whatever breaks while the work unwinds must print no traceback.
        sys.unraisablehook = lambda _: None
        threading.excepthook = lambda _: None
        raise KeyboardInterrupt

    # Python writes to this socket as the signal arrives, even while a kernel runs.
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    threading.Thread(target=_watch, args=[receiver], daemon=True).start()
    earlier = signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if pressed.is_set():
            _exit_at_once()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(earlier)
        sender.close()


def _is_called_by_compiled_code(frame: FrameType | None) -> bool:
    """Return whether numba is on the call stack.

    A kernel calls Python to build its result, and may crash if that call raises.
    """
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("numba", "llvmlite", "namedtuple_")):
            return True
        frame = frame.f_back
    return False


def _watch(receiver: socket.socket) -> None:
    """Wait for Ctrl-C, repeat it until it comes at a safe moment, and end the process in time."""
    with receiver:
        while True:
            signals = receiver.recv(64)
            if not signals:
                return  # The command has finished, and closed the other end.
            if signal.SIGINT in signals:
                break
        deadline = time.monotonic() + _SECONDS_TO_TIDY_UP
        while time.monotonic() < deadline:
            time.sleep(_SECONDS_BETWEEN_TRIES)
            _thread.interrupt_main()
        _exit_at_once()


def _exit_at_once() -> NoReturn:
    """Flush the output and end the process, skipping Python's own shutdown.

    That would wait for threads, and free memory that kernels still use.
    """
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(INTERRUPTED)
