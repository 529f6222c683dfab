import pytest

from tests.web.browser.driving import sharing_browsers


@pytest.fixture(scope="module", autouse=True)
def _browsers():
    # A test's pages are too short-lived to repay V8's optimising compilers.
    with sharing_browsers("--js-flags=--no-maglev --no-turbofan", lean=True):
        yield
