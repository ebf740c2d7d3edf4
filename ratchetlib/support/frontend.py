"""Whether a person is at the other end of the notebook."""

import os
import sys
from typing import Any

from ratchetlib.support.errors import require_choice

SWITCH = "RATCHET_DISPLAY"  # the environment variable that overrules the guess
LIVE = "ratchet-live"  # in the metadata of an output that is of no use without its kernel
# nbval compares a cell's lines of plain text. So exactly one of an explorer's outputs has this one:
# the widget if there is one, and otherwise the still picture.
EXPLORER_TEXT = "<explorer>"

# `ratchet` sets this variable where nobody will read the executed notebook. With "files", only
# what is saved gets drawn. With "book", figures, explorers and claims come as these outputs.
PURPOSE = "RATCHET_PURPOSE"
OUR_CHAPTER = "book:ours"  # whose explorers must not depend on the speed of the machine
BOOK_CLAIM = "ratchet-claim"
BOOK_FIGURE = "application/vnd.ratchet.figure+json"
BOOK_EXPLORER = "application/vnd.ratchet.explorer+json"


def kernel() -> Any:
    """The Jupyter kernel that this code runs in, or None."""
    ipython = sys.modules.get("IPython")
    return getattr(ipython and ipython.get_ipython(), "kernel", None)


def purpose() -> str:
    return os.environ.get(PURPOSE, "").partition(":")[0] if kernel() else ""


def is_live() -> bool:
    """Whether a browser shows this kernel's output while it runs."""
    if purpose():
        return False
    if choice := os.environ.get(SWITCH):
        require_choice(SWITCH, choice, ("live", "still"))
        return choice == "live"
    if not kernel():
        return False
    # papermill, nbval and nbconvert run cells without offering the keyboard. So does Voilà, which
    # names itself. A widget's callback offers none either, but it is no cell.
    request = kernel().get_parent()
    unattended = request.get("content", {}).get("allow_stdin") is False
    return not unattended or "VOILA_KERNEL_ID" in os.environ
