"""Drive the system's Firefox and WebKit, which Playwright cannot.

Both take WebDriver's commands, each in an envelope of its own. Mozilla's client for that would
hold psutil and IPython back, and three commands need no more than this.
"""

import json
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, TypeAlias

# From the name of a command, "Navigate", "ExecuteScript" or "PerformActions", to its value.
Driver: TypeAlias = Callable[..., Any]

_ROUTES = {"Navigate": "url", "ExecuteScript": "execute/sync", "PerformActions": "actions"}
_OFFLINE = {"network.dns.disabled": True}  # Marionette itself switches off updates and telemetry


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def _listening(command: list[str], port: int, home: Path) -> Iterator[socket.socket]:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"HOME": str(home)}
    process = subprocess.Popen(command, env=environment, start_new_session=True, **quiet)
    try:
        for _ in range(900):
            with socket.socket() as connection:
                if connection.connect_ex(("127.0.0.1", port)) == 0:
                    connection.settimeout(120)
                    yield connection
                    return
            time.sleep(0.1)
        raise RuntimeError(f"{command} did not start")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        process.wait()


@contextmanager
def firefox(home: Path) -> Iterator[Driver]:
    settings = _OFFLINE | {"marionette.port": (port := _free_port())}
    lines = (f'user_pref("{key}", {json.dumps(value)});' for key, value in settings.items())
    (home / "user.js").write_text("\n".join(lines))
    command = ["firefox-esr", "--headless", "--marionette", "--no-remote", "--profile", str(home)]
    with _listening(command, port, home) as connection, connection.makefile("rb") as stream:

        def receive() -> Any:
            length = b"".join(iter(lambda: stream.read(1).strip(b":"), b""))
            return json.loads(stream.read(int(length)))

        def send(name: str, **arguments: Any) -> Any:
            message = json.dumps([0, 0, f"WebDriver:{name}", arguments]).encode()
            connection.sendall(b"%d:%s" % (len(message), message))
            *_, error, result = receive()
            if error:
                raise RuntimeError(error)
            return result.get("value")

        receive()  # its greeting
        send("NewSession")
        yield send


@contextmanager
def webkit(home: Path) -> Iterator[Driver]:
    port = _free_port()
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24 -nolisten tcp"]
    with _listening([*screen, "WebKitWebDriver", f"--port={port}", "--host=local"], port, home):
        connection = HTTPConnection("127.0.0.1", port, timeout=120)

        def post(path: str, body: dict[str, Any]) -> Any:
            connection.request("POST", path, json.dumps(body))
            response = connection.getresponse()
            value = json.load(response)["value"]
            if response.status != 200:
                raise RuntimeError(value)
            return value

        session = post("/session", {"capabilities": {}})["sessionId"]
        yield lambda name, **arguments: post(f"/session/{session}/{_ROUTES[name]}", arguments)
