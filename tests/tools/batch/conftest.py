import subprocess

import psutil
import pytest


@pytest.fixture
def start():
    """Start a process that ends with the test, together with all that it has started."""
    started = []

    def launch(*command, **options):
        started.append(psutil.Popen(list(map(str, command)), stderr=subprocess.DEVNULL, **options))
        return started[-1]

    yield launch
    for process in started:
        if process.poll() is None:
            for member in [*process.children(recursive=True), process]:
                member.kill()
            process.wait()
