"""All the frames of an explorer, computed ahead for a page that has no kernel."""

import itertools
import os
import statistics
import time
from typing import Any

from ratchetlib.support.frontend import OUR_CHAPTER, PURPOSE
from ratchetlib.tools.explorers.book_stops import choose_stops
from ratchetlib.tools.explorers.explorer import Explorer
from ratchetlib.tools.explorers.frames import Frame
from ratchetlib.tools.explorers.packing import pack
from ratchetlib.tools.explorers.scripts import page_layout
from ratchetlib.tools.explorers.sliders import label, stops

_LINES_IN_A_FILE = 9  # some 100 kB


def precompute(explorer: Explorer, faint: Frame) -> dict[str, Any]:
    """The `BookSetup` of `js/precomputed.js`, and the packed lines of frames, file by file.

    A line runs along the slider that the curves are drawn against. Neighbouring lines share a
    file, so that a drag in any direction needs few files.
    """
    seconds = 0 if os.environ.get(PURPOSE) == OUR_CHAPTER else _seconds_per_frame(explorer)
    chosen = choose_stops(explorer.sliders, seconds)
    along = explorer.along or next(iter(chosen))
    others = [name for name in chosen if name != along]
    side = max(2, round(_LINES_IN_A_FILE ** (1 / max(len(others), 1))))
    files: dict[str, dict[str, str]] = {}
    for indices in itertools.product(*(range(len(chosen[name])) for name in others)):
        held = {name: chosen[name][index] for name, index in zip(others, indices, strict=True)}
        frames = [explorer.point({**held, along: value}) for value in chosen[along]]
        file = files.setdefault("-".join(["lines", *(str(i // side) for i in indices)]), {})
        file["-".join(map(str, indices))] = pack(frames, explorer.panels)
    sliders = [
        {
            "label": label(name, explorer.sliders[name]),
            "stops": values,
            "start": values.index(explorer.start[name]),
            "home": values.index(explorer.home[name]),
        }
        for name, values in chosen.items()
    ]
    setup = {"sliders": sliders, "along": list(chosen).index(along), "side": side}
    return {"setup": setup | {"layout": page_layout(explorer, faint)}, "files": files}


def _seconds_per_frame(explorer: Explorer) -> float:
    """The median of three frames across the sliders' ranges, so that one hiccup costs no stops.

    It is processor time, which does not grow while the machine is busy with other work.
    """
    clock = [time.process_time()]
    for place in (1, 3, 5):
        explorer.point({name: stops(s, 7)[place] for name, s in explorer.sliders.items()})
        clock.append(time.process_time())
    return statistics.median(end - start for start, end in itertools.pairwise(clock))
