import pytest
from lab_driver import find_chromium
from playwright.sync_api import expect
from support import TEST_ALL

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session", autouse=True)
def chromium_is_there():
    if not find_chromium():
        (pytest.fail if TEST_ALL else pytest.skip)("Chromium is not installed: no browser tests")
