"""`page` is a new visitor, and `dashboard` the address of a server that all tests share."""

from functools import partial

import pytest

from tests.browser import holding
from tests.browser.harness import chromium, new_page, new_tracebacks, serving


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
def dashboard(_orders):
    with serving("--shared", module=holding.__name__, **{holding.ORDERS: _orders}) as url:
        yield url


@pytest.fixture
def hold(_orders):
    """`holding`, on the shared server."""
    return partial(holding.holding, _orders)


@pytest.fixture(scope="package")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    visitor = new_page(browser)
    yield visitor
    visitor.context.close()
