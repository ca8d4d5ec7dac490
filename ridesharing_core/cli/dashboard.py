"""`ridesharing` with no sub-command opens the dashboard."""

import errno
import ipaddress
import os
import re
import socket
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.ui.home import HOME

_EVERY_ADDRESS = ("0.0.0.0", "::")
_NAME = re.compile(r"(\*\.)?[a-z0-9_.-]+", re.IGNORECASE)


def command(
    context: typer.Context,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="The dashboard's port. [default: 8501, or the next]"),
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="A folder of trip files to offer in the dashboard.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="The address to listen on. [default: localhost]"),
    ] = None,
    public_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name by which visitors reach it. May be repeated."),
    ] = None,
    projects: Annotated[
        bool, typer.Option(help="Keep the work on this machine's disk, as projects.")
    ] = True,
    shared: Annotated[
        bool, typer.Option("--shared", help="Keep each browser's projects apart, as for a team.")
    ] = False,
) -> None:
    """Plan shared rides and split their fares. With no command, open the dashboard."""
    if context.invoked_subcommand is not None:
        return
    if data_dir is not None:
        if not data_dir.is_dir():
            raise RidesharingError(f"{data_dir} is not a folder. Give --data-dir one that exists.")
        os.environ["RIDESHARING_DATA"] = str(data_dir.resolve())
    if not projects:
        os.environ["RIDESHARING_PROJECTS"] = "none"
    settings = _host_settings(host, public_host or [])
    if not browser:
        settings["server.headless"] = True
    if port is not None:
        settings["server.port"] = port
    if not _listens_locally(host or "localhost", port):
        typer.echo("The dashboard has no login: anyone who can reach this machine can use it.")
        if host in _EVERY_ADDRESS and not public_host:
            typer.echo("It answers only to local names. Add yours with --public-host.")

    if shared or public_host:
        os.environ["RIDESHARING_SHARED"] = "yes"

    from ridesharing_core.ui.server import serve

    serve(HOME / "app.py", settings)


def _host_settings(host: str | None, public: list[str]) -> dict[str, Any]:
    """Return Streamlit's settings for the address to listen on and the names to answer to.

    Any other name is refused, because a foreign site could point its own name at this machine.
    """
    names = [_checked(name, "--public-host") for name in public]
    settings: dict[str, Any] = {}
    if host is not None:
        settings["server.address"] = _checked(host, "--host")
    if host in _EVERY_ADDRESS:
        # Or Streamlit would ask an outside service for this machine's address, to print it.
        settings["browser.serverAddress"] = "localhost"
    elif host is not None:
        names.append(host)
    if names:
        usual = tomllib.loads((HOME / ".streamlit/config.toml").read_text(encoding="utf-8"))
        settings["server.allowedHosts"] = [*usual["server"]["allowedHosts"], *names]
    return settings


def _checked(name: str, flag: str) -> str:
    """Return `name` if it is a host name or an address, or else refuse the `flag` that gave it."""
    try:
        return name if _NAME.fullmatch(name) else str(ipaddress.IPv6Address(name))
    except ValueError:
        raise RidesharingError(
            f"{flag} takes a name or an address alone, with no https://, port or path, "
            f"not {name!r:.60}."
        ) from None


def _listens_locally(host: str, port: int | None) -> bool:
    """Return whether only this machine can connect to `host`.

    It binds the address briefly, and raises `RidesharingError` if that or the port is unavailable.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port or 0), family=family) as listener:
            return ipaddress.ip_address(listener.getsockname()[0]).is_loopback
    except (OSError, TypeError, UnicodeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise RidesharingError(
                f"Port {port} is not free. Choose another with --port."
            ) from error
        raise RidesharingError(
            f"{host:.60} is not an address of this machine. Give --host one that is, and name a "
            "proxy with --public-host."
        ) from error
