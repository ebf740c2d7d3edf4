"""The book: its build against `ratchet figures`, its size, and its pages in Chromium."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from book_driver import BookExplorer, open_page
from lab_driver import chromium
from sliders import drag
from timing import Rows, duration, versus

from ratchetlib.batch.catalogue import shipped_folder

DRAGS = {"index": "Afd", "01_sinusoidal": "Af", "03_interpolated_profile": "df"}

# From the start of the navigation until the equations are set and every explorer is live.
USABLE = """async () => {
    await MathJax.startup.promise;
    const still = () => document.querySelector('.ratchet-explorer img');
    while (still()) await new Promise(requestAnimationFrame);
    return performance.now() / 1000;
}"""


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
        yield task, versus(full, figures), f"{full / figures:.1f}× the time", "< 5 min"

        first = folder / "notebooks" / "00_model.ipynb"
        first.write_bytes(first.read_bytes().replace(b"Watch it climb", b"See it climb"))
        again = _seconds("book", folder)
        task = "A rebuild after a change of prose, against a full one"
        yield task, versus(again, full), f"{full / again:.0f}× faster", "seconds"

        sizes = {path: path.stat().st_size for path in (folder / "book").rglob("*.*")}
        frames = sum(size for path, size in sizes.items() if "frames" in path.parts)
        total = sum(sizes.values())
        yield "Size", f"{total / 1e6:.1f} MB", f"{frames / total:.0%} of it frames", "< 30 MB"
        yield from _in_the_browser(folder / "book")


def _in_the_browser(site: Path) -> Rows:
    with chromium() as browser:
        waits = {}
        for path in [site / "methods.html", *sorted(site.glob("[0-9]*.html"))]:
            page, _ = open_page(browser, path)
            waits[path.stem] = page.evaluate(USABLE if waits else "performance.now() / 1000")
            page.close()
        plain, slowest = waits.pop("methods"), max(waits, key=waits.get)
        task = f"The slowest chapter ({slowest[:2]}) until usable, against a page of plain text"
        measured = f"{duration(waits[slowest])} against {duration(plain)}"
        yield task, measured, f"{waits[slowest] / plain:.1f}× the time", "< 2 s"

        for name, labels in DRAGS.items():
            explorer = BookExplorer(open_page(browser, site / f"{name}.html")[0])
            rates = {label: drag(explorer, label) for label in labels}
            explorer.page.close()
            measured = ", ".join(
                f"{k}: {r['pictures']:.0f} for {r['moves']:.0f}" for k, r in rates.items()
            )
            worst = min(rate["pictures"] / rate["moves"] for rate in rates.values())
            task = f"Pictures for moves of the slider, each second, {name.split('_')[0]}"
            yield task, measured, f"at least {worst:.2f}", "1"
