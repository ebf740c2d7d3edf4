"""Drive the book in Chromium, from the disk, for the tests, the benchmark and the animation."""

from pathlib import Path
from typing import Any

from lab_driver import ExplorerOnPage, ending_on
from playwright.sync_api import Browser, FloatRect, Locator, Page


def open_page(browser: Browser, path: Path, **options: Any) -> tuple[Page, list[str]]:
    """The page, and a list that collects its errors and its requests to any host."""
    page, problems = browser.new_page(**{"viewport": {"width": 1400, "height": 900}} | options), []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on(
        "request", lambda sent: sent.url.startswith(("file:", "data:")) or problems.append(sent.url)
    )
    page.goto(path.resolve().as_uri())
    return page, problems


class BookExplorer(ExplorerOnPage):
    def slider(self, label: str) -> Locator:
        return self.box.get_by_role("slider", name=ending_on(label))

    def stop_counts(self) -> dict[str, int]:
        pairs = "all => all.map(slider => [slider.ariaLabel, Number(slider.max) + 1])"
        return dict(self.box.get_by_role("slider").evaluate_all(pairs))

    def value(self, label: str) -> float:
        return float(self.slider(label).get_attribute("aria-valuetext") or "nan")

    def go_to_stop(self, label: str, index: int) -> float:
        self.slider(label).fill(str(index))
        return self.value(label)

    def grab(self, label: str) -> None:
        self.slider(label).hover()
        self.page.mouse.down()

    def track(self, label: str) -> FloatRect:
        box = self.slider(label).bounding_box()
        assert box is not None
        return box | {"y": box["y"] + box["height"] / 2}
