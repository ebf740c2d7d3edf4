"""How quickly an explorer answers, in the kernel and in a real browser."""

import gc
import io
import itertools
import statistics
import tempfile
from pathlib import Path

import numpy as np
import psutil
from lab_driver import ExplorerOnPage, find_chromium, running_lab
from matplotlib.figure import Figure
from timing import Rows, duration, mean_time, versus

import ratchetlib as rl
from ratchetlib.display.canvas import DPI, SIZE
from ratchetlib.display.explorers import ratchet_explorer
from ratchetlib.display.sliders import controls

# From the mouse event to the moment that the new picture has loaded.
STOPWATCH = """image => {
    window.delays = [];
    document.addEventListener('mousemove', () => { window.moved = performance.now(); }, true);
    image.addEventListener('load', () => {
        if (window.moved) window.delays.push(performance.now() - window.moved);
        window.moved = null;
    });
}"""


def explorers() -> Rows:
    sliders = {"A": rl.Slider(0.5, 0.01, 0.99), "f": rl.Slider(-0.05, -5, 2)}
    explorer = ratchet_explorer(rl.Sinusoidal, rl.optimal_potential, None, sliders)
    handles = dict(zip(sliders, controls(explorer).children[0].children, strict=False))

    def afresh(name: str, value: float) -> None:
        """As `interact` does: the same curves on a new figure, saved like an inline one."""
        frame = explorer.compute({**explorer.start, name: value})
        figure = Figure(SIZE, DPI)
        for ax, curve in zip(figure.subplots(1, 4), frame.curves, strict=True):
            ax.plot(*curve)
            ax.set(xlabel="x", title="panel")
        figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")

    for name, low, high in (("f", -2, 0), ("A", 0.3, 0.7)):
        values, handle = np.linspace(low, high, 30), handles[name]
        ours = mean_time(lambda value, handle=handle: setattr(handle, "value", value), values)
        baseline = mean_time(lambda value, name=name: afresh(name, value), values[::3])
        task = f"Explorer update while dragging {name}, against drawing afresh"
        yield task, versus(ours, baseline), f"{baseline / ours:.0f}× faster", "≥ 5×"

    sizes, loads = [], itertools.cycle(np.linspace(-3, 1, 97))
    for count in (200, 1000):
        for load in itertools.islice(loads, count):
            handles["f"].value = load
        gc.collect()
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    measured = f"{sizes[1]:.0f} MB against {sizes[0]:.0f} MB"
    yield "Memory after 1,000 more updates", measured, f"{sizes[1] / sizes[0]:.2f}×", "no growth"


def browser() -> Rows:
    if not find_chromium():
        yield "Slider to picture", "skipped: no Chromium", "", "< 100 ms"
        return
    drags = {"01_sinusoidal": "Af", "03_interpolated_profile": "df", "04_lattice_numerics": "N"}
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder)) as lab:
        for notebook, labels in drags.items():
            explorer, medians = ExplorerOnPage(lab.run(notebook)), []
            explorer.picture.evaluate(STOPWATCH)
            for label in labels:
                explorer.grab(label)
                for fraction in np.linspace(0.2, 0.9, 15):
                    explorer.move(label, fraction)
                    explorer.page.wait_for_timeout(600)
                explorer.release()
                median = statistics.median(explorer.page.evaluate("window.delays.splice(0)"))
                medians.append(f"{label}: {duration(median / 1000)}")
            task = f"Slider to picture in Chromium, notebook {notebook[:2]}, median"
            yield task, ", ".join(medians), "", "< 100 ms"
            explorer.page.close()
