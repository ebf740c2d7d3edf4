"""Drive a real JupyterLab in Chromium, for the tests, the benchmark and the README's animation."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, FloatRect, Locator, Page, expect, sync_playwright


def find_chromium() -> str | None:
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium())


class Lab(NamedTuple):
    browser: Browser
    address: str
    token: str

    def visit(self, path: str = "", **options: Any) -> Page:
        page = self.browser.new_page(viewport={"width": 1400, "height": 900}, **options)
        page.set_default_timeout(90_000)
        page.goto(f"{self.address}{path}?token={self.token}")
        return page

    def open(self, path: str = "", **options: Any) -> Page:
        page = self.visit(path, **options)
        page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
        return page

    def read(self, notebook: str, **options: Any) -> Page:
        """Open a notebook in a workspace of its own."""
        return self.open(f"/lab/workspaces/{secrets.token_hex(4)}/tree/{notebook}.ipynb", **options)

    def run(self, notebook: str, **options: Any) -> Page:
        return self.run_all(self.read(notebook, **options))

    @staticmethod
    def run_all(page: Page) -> Page:
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        page.locator(".ratchet-explorer, .jupyter-button").first.wait_for(state="attached")
        expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=300_000)
        return page


@contextmanager
def running_lab(folder: Path, *options: str) -> Iterator[Lab]:
    """`ratchet lab`, with copies of the notebooks and all settings inside `folder`."""
    settings = folder / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    command = [
        *("ratchetlib", "lab", str(folder / "notebooks"), "--ServerApp.port_retries=0"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        *("--LabApp.expose_app_in_browser=True", *options),
    ]
    with _serving(command, folder) as lab:
        yield lab


@contextmanager
def running_voila(notebook: Path) -> Iterator[Lab]:
    command = ["voila", str(notebook), "--Voila.ip=127.0.0.1", "--token"]
    with _serving(command, notebook.parent) as server:
        yield server


@contextmanager
def _serving(command: list[str], folder: Path) -> Iterator[Lab]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    environment = os.environ | {name: str(folder / name) for name in private}
    with (folder / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", *command, "--no-browser", f"--port={port}"],
            cwd=folder,
            env=environment | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        _wait_for_port(port, server, folder / "server.log")
        with chromium() as browser:
            yield Lab(browser, f"http://127.0.0.1:{port}", token)
    finally:
        server.terminate()
        server.wait(60)


def _wait_for_port(port: int, server: subprocess.Popen[bytes], log: Path) -> None:
    for _ in range(900):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        if server.poll() is not None:
            break
        time.sleep(0.1)
    raise RuntimeError(f"the server did not start:\n{log.read_text()}")


def ending_on(symbol: str) -> re.Pattern[str]:
    """A slider is named like "load f"."""
    return re.compile(f"(^| ){re.escape(symbol)}$".replace("/", r"\/"))  # JavaScript ends it there


class ExplorerOnPage:
    def __init__(self, page: Page, index: int = 0) -> None:
        self.page, self.box = page, page.locator(".ratchet-explorer").nth(index)
        self.readout = self.box.locator(".ratchet-readout")
        self.picture = self.box.locator(".ratchet-picture")
        self.box.evaluate("box => box.scrollIntoView({block: 'center'})")
        self.picture.wait_for()

    def slider(self, label: str) -> Locator:
        named = self.page.locator(".widget-label").filter(has_text=ending_on(label))
        return self.box.locator(".widget-slider").filter(has=named)

    def value(self, label: str) -> float:
        return float(self.slider(label).locator(".widget-readout").inner_text().replace("−", "-"))

    def enter(self, label: str, value: float) -> None:
        field = self.slider(label).locator(".widget-readout")
        field.fill(str(value))
        field.press("Enter")

    def grab(self, label: str) -> None:
        self.slider(label).locator(".noUi-handle").hover()
        self.page.mouse.down()

    def track(self, label: str) -> FloatRect:
        box = self.slider(label).locator(".noUi-base").bounding_box()
        assert box is not None
        return box

    def move(self, label: str, fraction: float, steps: int = 1) -> None:
        track = self.track(label)
        self.page.mouse.move(track["x"] + fraction * track["width"], track["y"], steps=steps)

    def release(self) -> None:
        self.page.mouse.up()

    def drift(self, precision: float) -> tuple[float, float]:
        """The particles' mean velocity and its error, as soon as that is below `precision`."""
        for _ in range(60):
            self.page.wait_for_timeout(2000)
            text = self.box.locator(".ratchet-drift").inner_text()
            if (found := re.search(r"(-?[\d.]+) ± ([\d.]+)", text)) and float(found[2]) < precision:
                return float(found[1]), float(found[2])
        raise TimeoutError(f"after two minutes: {text}")

    def curves(self) -> list[str]:
        """The path of each panel's curve, in pixels."""
        return self.box.locator(".ratchet-curve").evaluate_all(
            "paths => paths.map(path => path.getAttribute('d'))"
        )

    def ticks(self) -> list[str]:
        return self.box.locator(".ratchet-ticks").evaluate_all("all => all.map(g => g.innerHTML)")
