"""Whose projects a tab sees: the system's user's, or those of the browser that holds a cookie."""

import ipaddress
import os
import re
import secrets
import sys
import threading
from urllib.parse import urlsplit

import streamlit as st

from ridesharing_core.plan.saving.projects import Projects, projects_folder

SHARED_VARIABLE = "RIDESHARING_SHARED"

_BROWSER_KEY = "browser_key"
_COOKIE = "ridesharing_browser"
_KEY_PATTERN = "[0-9a-f]{64}"
_COOKIE_SECONDS = 400 * 86_400
"""The longest that browsers keep a cookie. Each visit starts it again."""
_PROXY_HEADERS = ("forwarded", "via", "x-real-ip", "x-original-host")
_PROXY_HEADER_PREFIXES = ("x-forwarded-", "cf-", "tailscale-")

proxy_seen = threading.Event()
"""One visit through a proxy shows that others can reach this server, whatever later ones claim."""


def own_projects() -> Projects | None:
    """Return the projects that this visitor may see, or None if projects are turned off.

    The first visit through a proxy gives every later browser projects of its own.
    """
    root = projects_folder()
    if root is None:
        return None
    if _is_set_up_for_this_computer() and not proxy_seen.is_set():
        if not shows_a_proxy(st.context.headers.to_dict(), st.context.url, st.context.ip_address):
            return Projects(root, None)
        proxy_seen.set()
        print(
            "A visit came through a proxy or a tunnel, so each browser now has its own projects. "
            "Start with --shared to have that from the outset.",
            file=sys.stderr,
        )
    return Projects(root, _browser_key())


def _is_set_up_for_this_computer() -> bool:
    """Return whether the server's settings admit only browsers on this computer."""
    if os.environ.get(SHARED_VARIABLE) or st.get_option("server.baseUrlPath"):
        return False
    # With no list, Streamlit answers to any name.
    names = st.get_option("server.allowedHosts") or ["*"]
    return all(_is_local(name) for name in [st.get_option("server.address"), *names])


def shows_a_proxy(headers: dict[str, str], url: str | None, peer: str | None) -> bool:
    """Return whether a visit came by any way but straight from a browser on this computer.

    Parameters
    ----------
    headers
        The request's headers.
    url
        The address that the browser shows.
    peer
        The IP address from which the request came.
    """
    headers = {name.lower(): value for name, value in headers.items()}
    if any(name in _PROXY_HEADERS or name.startswith(_PROXY_HEADER_PREFIXES) for name in headers):
        return True
    if peer is not None and not _is_local(peer):
        return True
    # A proxy that adds no header still shows in the address that the browser asked for.
    addresses = [url, headers.get("origin")]
    if "host" in headers:
        addresses.append(f"//{headers['host']}")
    return not all(_is_this_server(address) for address in addresses if address)


def _is_this_server(address: str) -> bool:
    try:
        parts = urlsplit(address)
        port = parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        return False
    return _is_local(parts.hostname) and port == st.get_option("server.port")


def _is_local(name: str | None) -> bool:
    if not name:
        return False
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.lower() == "localhost" or name.lower().endswith(".localhost")


def _browser_key() -> str:
    """Return the secret that identifies this browser: its cookie's, or else a new one."""
    if _BROWSER_KEY not in st.session_state:
        sent = str(st.context.cookies.get(_COOKIE))
        is_ours = re.fullmatch(_KEY_PATTERN, sent)
        st.session_state[_BROWSER_KEY] = sent if is_ours else secrets.token_hex(32)
    return str(st.session_state[_BROWSER_KEY])


def cookie_script() -> str:
    """Return JavaScript that stores the browser's key in a cookie.

    If a new browser opens two tabs at once, the later one reloads to take the key of the earlier.
    """
    key = st.session_state.get(_BROWSER_KEY)
    if key is None:
        return ""
    return f"""{{
      const held = document.cookie.match(/(?:^|; ){_COOKIE}=({_KEY_PATTERN})(?:;|$)/)?.[1];
      const secure = location.protocol === "https:" ? "; Secure" : "";
      if (!held || held === "{key}") {{
        document.cookie =
          `{_COOKIE}={key}; Max-Age={_COOKIE_SECONDS}; Path=/; SameSite=Lax${{secure}}`;
      }} else if (!sessionStorage.startedAgain) {{
        sessionStorage.startedAgain = "yes";
        location.reload();
      }}
    }}"""
