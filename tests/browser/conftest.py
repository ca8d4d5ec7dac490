"""`page` is a new visitor, and `dashboard` the address of a server that all tests share.

Starting a server or a tab costs more than most tests do, so a test has its own only if it must.
"""

from functools import partial

import pytest

from tests.browser import holding
from tests.browser.harness import (
    DESKTOP,
    forget_visitor,
    new_page,
    new_tracebacks,
    reusable_page,
    serving,
)


@pytest.fixture(autouse=True)
def _no_traceback_in_a_servers_log():
    yield
    assert not new_tracebacks()


@pytest.fixture(scope="session")
def _orders(tmp_path_factory):
    orders = tmp_path_factory.mktemp("held") / "orders.json"
    orders.touch()
    return orders


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    """The folder whose trip files `dashboard` offers. Each test picks a file name of its own."""
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="session")
def dashboard(_orders, data_folder):
    variables = {holding.ORDERS: _orders, "RIDESHARING_DATA": data_folder}
    with serving("--shared", module=holding.__name__, **variables) as url:
        yield url


@pytest.fixture(scope="session")
def other_dashboard():
    """A second server, which has none of the first one's files and stands under a base path."""
    base_path = "/other/rides"
    with serving("--shared", STREAMLIT_SERVER_BASE_URL_PATH=base_path) as url:
        yield url + base_path


@pytest.fixture
def hold(_orders):
    """`holding`, for the jobs of `dashboard`."""
    return partial(holding.holding, _orders)


# Not for the whole session: no other test could run an event loop beside Playwright's.
@pytest.fixture(scope="package")
def _tab(tmp_path_factory):
    with reusable_page(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def page(_tab):
    """A new visitor. Only the browser's cache is left from the tests before."""
    _tab.errors.clear()
    _tab.outside.clear()
    yield _tab
    _tab.unroute_all(behavior="ignoreErrors")
    forget_visitor(_tab)
    _tab.mouse.up()  # In case a test failed in the middle of a drag.
    _tab.mouse.move(0, 0)
    _tab.set_viewport_size(DESKTOP)
    _tab.emulate_media(color_scheme="light", reduced_motion="reduce")


@pytest.fixture
def other_page(_tab):
    """A second visitor at the same time, in a browser with an empty cache."""
    visitor = new_page(_tab.context.browser)
    yield visitor
    visitor.context.close()
