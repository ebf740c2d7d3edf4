"""Drive a real JupyterLab in Chromium, for the tests, the benchmark and the README's animation."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright


def find_chromium() -> str | None:
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Lab(NamedTuple):
    browser: Browser
    address: str
    token: str

    def open(self, path: str = "") -> Page:
        page = self.browser.new_page(viewport={"width": 1400, "height": 900})
        page.set_default_timeout(90_000)
        page.goto(f"{self.address}{path}?token={self.token}")
        page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
        return page

    def run(self, notebook: str) -> Page:
        """Open a notebook in a workspace of its own, and run all its cells."""
        page = self.open(f"/lab/workspaces/{secrets.token_hex(4)}/tree/{notebook}.ipynb")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        page.locator(".ratchet-explorer").first.wait_for(state="attached")
        expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=90_000)
        return page


@contextmanager
def running_lab(folder: Path) -> Iterator[Lab]:
    """`ratchet lab` on loopback, with copies of the notebooks and all settings inside `folder`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    command = [
        *(sys.executable, "-m", "ratchetlib", "lab", str(folder / "notebooks"), "--no-browser"),
        *(f"--port={port}", "--ServerApp.port_retries=0", "--LabApp.news_url=None"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    environment = os.environ | {name: str(folder / name) for name in private}
    settings = folder / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    with (folder / "lab.log").open("w") as log:
        server = subprocess.Popen(
            command, env=environment | {"JUPYTER_TOKEN": token}, stdout=log, stderr=log
        )
    try:
        _wait_for_port(port, server, folder / "lab.log")
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=find_chromium())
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
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")


class ExplorerOnPage:
    def __init__(self, page: Page, index: int = 0) -> None:
        self.page, self.box = page, page.locator(".ratchet-explorer").nth(index)
        self.readout = self.box.locator(".ratchet-readout")
        self.picture = self.box.locator(".ratchet-picture")
        self.box.evaluate("box => box.scrollIntoView({block: 'center'})")
        self.picture.wait_for()

    def slider(self, label: str) -> Locator:
        named = self.page.get_by_text(label, exact=True)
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

    def move(self, label: str, fraction: float, steps: int = 1) -> None:
        track = self.slider(label).locator(".noUi-base").bounding_box()
        assert track is not None
        self.page.mouse.move(track["x"] + fraction * track["width"], track["y"], steps=steps)

    def release(self) -> None:
        self.page.mouse.up()

    def pixels(self) -> str:
        return self.picture.evaluate(
            """async image => {
                await image.decode();
                const canvas = document.createElement('canvas');
                [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
                canvas.getContext('2d').drawImage(image, 0, 0);
                return canvas.toDataURL();
            }"""
        )
