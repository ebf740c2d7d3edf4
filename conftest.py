# On a new machine matplotlib announces that it builds its font cache. Let that happen here, and
# not inside a notebook whose output nbval compares.
import matplotlib.font_manager  # noqa: F401
import pytest

from ratchetlib.support.threads import core_count

# tests/test_release.py runs these.
collect_ignore = ["tests/release"]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return core_count()
