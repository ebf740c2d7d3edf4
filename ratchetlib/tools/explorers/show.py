"""An explorer in the form that suits the place: live, still, or with all frames for the book."""

import base64
import sys
from itertools import count
from pathlib import Path

from IPython.display import display

from ratchetlib.support.escaping import printable
from ratchetlib.support.frontend import (
    BOOK_EXPLORER,
    EXPLORER_TEXT,
    LIVE,
    SWITCH,
    is_live,
    kernel,
    purpose,
)
from ratchetlib.tools.explorers import still
from ratchetlib.tools.explorers.book_stops import TooManyFrames
from ratchetlib.tools.explorers.explorer import Explorer
from ratchetlib.tools.explorers.frames import Frame
from ratchetlib.tools.explorers.precomputed import precompute
from ratchetlib.tools.explorers.sliders import symbol


def show(explorer: Explorer) -> None:
    if purpose() == "files":
        return
    live = is_live()
    if live and not kernel():
        raise ValueError(f"{SWITCH} = 'live' needs a Jupyter kernel: unset it, or use a notebook")
    faint = explorer.complete(explorer.home)
    # Where no slider can lead away from a failure, it must stop the run.
    reusable = explorer.start == explorer.home and (live or faint.arrays)
    first = faint if reusable else explorer.complete(explorer.start, strict=not live)
    if not kernel():
        _open_or_save(explorer, first, faint)
    elif purpose() == "book":
        _display_precomputed(explorer, first, faint)
    else:
        if live:
            _display_widget(explorer, first, faint)
        if first.arrays:  # also when live: the widget hides it, and a saved notebook keeps it
            _display_still(explorer, first, faint, live)


def _settings(explorer: Explorer) -> str:
    sliders = explorer.sliders.items()
    return ", ".join(f"{symbol(name, slider)} = {slider.value:g}" for name, slider in sliders)


def _description(explorer: Explorer) -> str:
    titles = ", ".join(panel.title.replace("$", "") for panel in explorer.panels)
    return f"The tilted landscape, above plots of {titles}"


def _display_widget(explorer: Explorer, first: Frame, faint: Frame) -> None:
    try:
        from ratchetlib.tools.explorers.widget import close_when_run_again, live_explorer
    except ModuleNotFoundError as error:
        error.add_note("Sliders need it. In a checkout, `make lab` installs it.")
        raise

    box = live_explorer(explorer, first, faint)
    if first.arrays:
        box.add_class("ratchet-before-still")
    close_when_run_again(box)
    bundle = box._repr_mimebundle_() | {"text/plain": EXPLORER_TEXT}
    display(bundle, raw=True, metadata={LIVE: {}})


def _display_precomputed(explorer: Explorer, first: Frame, faint: Frame) -> None:
    try:
        precomputed, refusal = precompute(explorer, faint), ""
    except TooManyFrames as error:
        precomputed, refusal = None, str(error)
    record = {
        "png": base64.b64encode(still.png(explorer, first, faint)).decode(),
        "caption": f"At {_settings(explorer)}: {first.readout}. {first.warning}".strip(),
        "alt": _description(explorer),
    }
    display({BOOK_EXPLORER: record | {"precomputed": precomputed, "refusal": refusal}}, raw=True)


def _display_still(explorer: Explorer, first: Frame, faint: Frame, live: bool) -> None:
    where = (
        f"*A still picture at {_settings(explorer)}. For the sliders, run all cells in JupyterLab.*"
    )
    note = "\n\n".join(filter(None, [first.readout, first.warning, where]))
    text = {} if live else {"text/plain": EXPLORER_TEXT}
    picture, about = still.png(explorer, first, faint), {"alt": _description(explorer)}
    display({"image/png": picture, **text}, raw=True, metadata={"image/png": about})
    display({"text/markdown": note, "text/plain": first.readout}, raw=True)


def _open_or_save(explorer: Explorer, first: Frame, faint: Frame) -> None:
    from matplotlib import pyplot
    from matplotlib.backends.registry import BackendFilter, backend_registry

    figure = pyplot.figure(figsize=still.SIZE, constrained_layout=False)
    still.draw(figure, explorer, first, faint)
    summary = f"At {_settings(explorer)}: {first.readout} {first.warning}".strip()
    print(printable(summary, sys.stdout))
    if pyplot.get_backend().lower() not in backend_registry.list_builtin(
        BackendFilter.NON_INTERACTIVE
    ):
        pyplot.show()
        return
    names = (Path("explorer.png" if n == 1 else f"explorer_{n}.png") for n in count(1))
    path = next(name for name in names if not name.exists())
    figure.savefig(path, dpi=2 * still.DPI)
    pyplot.close(figure)
    print(f"The picture is in {path}. In a Jupyter notebook it has sliders.")
