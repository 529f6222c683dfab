import pytest

from tests.web.browser.driving import sharing_browsers


@pytest.fixture(scope="module", autouse=True)
def _browsers():
    with sharing_browsers():
        yield
