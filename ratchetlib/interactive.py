"""Whether a person is at the other end of the notebook."""

import sys


def _offers_input() -> bool | None:
    """Front ends offer the kernel keyboard input; papermill, nbval and nbconvert do not."""
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    return kernel and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def in_live_notebook() -> bool:
    return _offers_input() is True


def in_headless_notebook() -> bool:
    return _offers_input() is False
