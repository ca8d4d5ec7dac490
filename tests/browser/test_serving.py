"""The names that the server answers to, and its pages under a prefix. All on localhost."""

import http.client
import re
import select
import socket
import threading
from contextlib import closing, contextmanager, suppress
from socketserver import StreamRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

import pytest

from ridesharing_core.cli import dashboard as command
from ridesharing_core.cli import main
from tests.browser import dashboard as do
from tests.browser.harness import newest_log, serving, settle, visit

PREFIX = "/team/rides"


def answers_to(url, name):
    handshake = {
        "Host": name,
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    with closing(http.client.HTTPConnection("127.0.0.1", urlsplit(url).port)) as connection:
        connection.request("GET", "/_stcore/stream", headers=handshake)
        return {101: True, 403: False}[connection.getresponse().status]


def test_only_local_names_are_answered(dashboard):
    assert all(answers_to(dashboard, name) for name in ["localhost:1", "127.0.0.1", "[::1]:80"])
    assert not any(answers_to(dashboard, name) for name in ["rides.test", "localhost.rides.test"])


def test_a_refused_name_is_told_in_the_browser_and_on_the_console():
    def get(url, name, path="/", accept="text/html"):
        with closing(http.client.HTTPConnection("127.0.0.1", urlsplit(url).port)) as connection:
            connection.request("GET", path, headers={"Host": name, "Accept": accept})
            response = connection.getresponse()
            return response.status, response.read().decode()

    with serving("--public-host", "*.city.test") as url:
        status, text = get(url, "Rides.test:443")
        assert status == 403 and text.endswith("--public-host rides.test")
        assert text in newest_log()
        assert get(url, "a.city.test")[0] == get(url, "localhost:1")[0] == 200
        assert get(url, "rides.test", "/_stcore/health", "*/*")[0] == 200


def test_public_names_are_answered_beside_the_local_ones():
    flags = ["--host", "127.0.0.1", "--public-host", "rides.test", "--public-host", "*.city.test"]
    with serving(*flags) as url:
        assert all(answers_to(url, name) for name in ["rides.test:443", "a.city.test", "localhost"])
        assert not answers_to(url, "other.test")


@pytest.mark.parametrize("flag", ["--host", "--public-host"])
@pytest.mark.parametrize("name", ["https://rides.test", "rides.test:443", "rides.test/a", "", "*"])
def test_a_host_is_a_bare_name(flag, name, capsys):
    with pytest.raises(SystemExit):
        main([flag, name])
    assert f"{flag} takes a name or an address alone" in capsys.readouterr().err


def test_a_port_in_use_is_refused(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit):
        main(["--host", "127.0.0.1", "--port", str(taken.getsockname()[1])])
    assert "is not free" in capsys.readouterr().err


def test_listening_on_every_address_allows_no_more_names_and_looks_nothing_up():
    settings = command._host_settings("0.0.0.0", [])
    assert settings == {"server.address": "0.0.0.0", "browser.serverAddress": "localhost"}


class StrippingProxy(StreamRequestHandler):
    """Passes on what lies under the prefix, without it, as nginx does."""

    rbufsize = 0

    def handle(self):
        head = b"".join(iter(lambda: self.rfile.readline() or b"\r\n", b"\r\n"))
        head, found = re.subn(rb"^(\w+) %b/" % PREFIX.encode(), rb"\1 /", head)
        if not found:
            self.server.strays += head.split()[1:2]
            return
        head = head.replace(b"keep-alive", b"close")
        with socket.create_connection(self.server.behind) as behind, suppress(OSError):
            behind.sendall(head + b"\r\n")
            other = {behind: self.request, self.request: behind}
            while data := (source := select.select(other, [], [])[0][0]).recv(1 << 16):
                other[source].sendall(data)


@contextmanager
def behind_a_proxy(dashboard):
    with ThreadingTCPServer(("127.0.0.1", 0), StrippingProxy) as proxy:
        proxy.behind = ("127.0.0.1", urlsplit(dashboard).port)
        proxy.strays = []
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://localhost:{proxy.server_address[1]}{PREFIX}/"
        finally:
            proxy.shutdown()
        assert not [path for path in proxy.strays if b"component" in path]


def assert_maps_and_links_work_under(page, home):
    visit(page, f"{home}?riders=300")
    assert do.frames_drawn(page) > 0
    # The map's code is first needed after the address has changed.
    visit(page, f"{home.rstrip('/')}/trips?riders=300")
    page.get_by_role("link", name="Explore").click()
    page.wait_for_selector(".key-figures")
    settle(page)
    assert do.frames_drawn(page) > 0
    do.press(page, "Share")
    assert page.locator("code").inner_text().startswith(f"{home.rstrip('/')}/?data=manhattan")
    assert not page.errors


@pytest.mark.browser
def test_the_map_is_drawn_behind_a_proxy_that_strips_a_prefix(page, dashboard):
    with behind_a_proxy(dashboard) as home:
        assert_maps_and_links_work_under(page, home)


@pytest.mark.browser
def test_the_map_is_drawn_under_a_base_path(page, other_dashboard):
    assert_maps_and_links_work_under(page, other_dashboard)
