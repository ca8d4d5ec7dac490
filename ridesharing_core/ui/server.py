"""Starting Streamlit. It reads its settings from the .streamlit folder beside the app."""

import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from streamlit.runtime.pages_manager import PagesManager

from ridesharing_core.support.allocator import release_large_arrays_when_freed
from ridesharing_core.ui import preload

_FORBIDDEN = 403
_MAX_NAMES_LOGGED = 100
_LONGEST_NAME = 253


class ExplainRefusedNames:
    """Middleware that says why a host name is refused, in the browser and on the console.

    Streamlit refuses such a name in silence, and its page then loads for ever. The refusal itself
    is still Streamlit's.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._logged: set[str] = set()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        wants_a_page = "text/html" in headers.get("accept", "")
        name = _refused_name(headers.get("host", ""))
        # Other requests pass, such as a container's health check.
        if name is None or not (wants_a_page or scope["type"] == "websocket"):
            return await self._app(scope, receive, send)

        message = (
            f"This dashboard does not answer to the name {name}. To admit it, whoever runs the "
            f"dashboard starts it again with: --public-host {name}"
        )
        if name not in self._logged and len(self._logged) < _MAX_NAMES_LOGGED:
            self._logged.add(name)
            print(message, file=sys.stderr, flush=True)
        if scope["type"] == "websocket":
            return await self._app(scope, receive, send)
        return await PlainTextResponse(message, _FORBIDDEN)(scope, receive, send)


def _refused_name(host: str) -> str | None:
    """Return the name in a Host header if Streamlit will refuse it, else None."""
    try:
        name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return None
    # Only what could be typed after the flag is repeated.
    if not name or not all(letter.isalnum() or letter in ".-_:" for letter in name):
        return None
    for allowed in st.get_option("server.allowedHosts") or ["*"]:
        allowed = allowed.lower().rstrip(".")
        if name == allowed or (allowed.startswith("*") and name.endswith(allowed[1:])):
            return None
    return name[:_LONGEST_NAME]


def _own_address() -> str:
    """Return the address at which a browser on this computer finds the dashboard."""
    host = st.get_option("server.address")
    if host in (None, "0.0.0.0", "::"):
        host = "localhost"
    if ":" in host:
        host = f"[{host}]"
    path = st.get_option("server.baseUrlPath").strip("/")
    return f"http://{host}:{st.get_option('server.port')}/{path}"


def serve(app: Path, settings: Mapping[str, Any]) -> None:
    """Run until interrupted. `settings` are Streamlit's, and override its file."""
    release_large_arrays_when_freed()
    is_serving = threading.Event()

    @asynccontextmanager
    async def once_serving(_: Any) -> AsyncIterator[None]:
        is_serving.set()
        if not st.get_option("server.headless"):
            threading.Thread(target=webbrowser.open, args=[_own_address()], daemon=True).start()
        yield

    # `st.navigation` sets this, but too late for a first link to another page: that would bypass
    # app.py, and import the engine while the preload does. No setting does the same.
    PagesManager.uses_pages_directory = False
    preload.begin(is_serving)
    # Streamlit looks for its folder of settings beside the script that was started.
    sys.argv = [str(app)]
    middleware = [Middleware(ExplainRefusedNames)]
    st.App(app, lifespan=once_serving, middleware=middleware).run(config=settings)
