"""The book: its build against `ratchet figures`, its size, and its pages in Chromium."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from book_driver import BookExplorer, open_page
from lab_driver import chromium
from sliders import drag
from timing import Rows, versus

from ratchetlib.tools.batch.catalogue import shipped_folder

DRAGS = {"index": "Afd", "01_sinusoidal": "Af", "03_interpolated_profile": "df"}

CROSSING = 0.35  # seconds, so that the hand passes more stops than the screen has refreshes

# Seconds from the start of the navigation: until every explorer is live, and every equation set.
STOPWATCH = """window.waits = new Promise(resolve => new MutationObserver((_, observer) => {
    const has = selector => document.querySelector(selector);
    if (!has('.ratchet-readout') || has('.ratchet-explorer img')) return;
    observer.disconnect();
    const live = performance.now() / 1000;
    const finish = () => MathJax.startup.promise.then(() => [live, performance.now() / 1000]);
    if (document.readyState === 'complete') resolve(finish());
    else addEventListener('load', () => resolve(finish()));
}).observe(document, {childList: true, subtree: true}))"""


def _seconds(command: str, folder: Path) -> float:
    start = time.perf_counter()
    arguments = [sys.executable, "-m", "ratchetlib", command, "--jobs", "2"]
    subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def book() -> Rows:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(shipped_folder(), folder / "notebooks")
        figures, full = _seconds("figures", folder), _seconds("book", folder)
        task = "A full build against `ratchet figures`, two jobs"
        yield task, versus(full, figures), f"{full / figures:.1f}× the time"

        first = folder / "notebooks" / "00_model.ipynb"
        first.write_bytes(first.read_bytes().replace(b"Watch it climb", b"See it climb"))
        again = _seconds("book", folder)
        task = "A rebuild after a change of prose, against a full one"
        yield task, versus(again, full), f"{full / again:.0f}× faster"

        sizes = {path: path.stat().st_size for path in (folder / "book").rglob("*.*")}
        frames = sum(size for path, size in sizes.items() if "frames" in path.parts)
        total = sum(sizes.values())
        yield "Size", f"{total / 1e6:.1f} MB", f"{frames / total:.0%} of it frames"
        yield from _in_the_browser(folder / "book")


def _in_the_browser(site: Path) -> Rows:
    with chromium() as browser:
        open_page(browser, site / "methods.html")[0].close()  # the browser's first page is slower
        page, _ = open_page(browser, site / "methods.html")
        plain = page.evaluate("performance.getEntriesByType('navigation')[0].loadEventStart / 1000")
        page.close()
        waits = []
        for path in site.glob("[0-9]*.html"):
            if b"data-frames" not in path.read_bytes():  # without sliders the wait would never end
                continue
            page = browser.new_page()
            page.add_init_script(STOPWATCH)
            page.goto(path.as_uri())
            waits.append(page.evaluate("window.waits"))
            page.close()
        goals = ["its sliders work", "all equations are set"]
        for goal, slowest in zip(goals, np.max(waits, axis=0), strict=True):
            task = f"The slowest chapter until {goal}, against a page of plain text"
            yield task, versus(slowest, plain), f"{slowest / plain:.1f}× the time"

        for name, labels in DRAGS.items():
            explorer = BookExplorer(open_page(browser, site / f"{name}.html")[0])
            rates = {label: drag(explorer, label, CROSSING) for label in labels}
            fewest = min(explorer.stop_counts().values())
            explorer.page.close()
            measured = ", ".join(
                f"{k}: {r['pictures']:.0f} for {r['moves']:.0f}" for k, r in rates.items()
            )
            worst = min(rate["pictures"] / rate["moves"] for rate in rates.values())
            task = f"Pictures for moves of the slider, each second, {name.split('_')[0]}"
            yield task, f"{measured}; {fewest} stops or more", f"at least {worst:.2f}"
