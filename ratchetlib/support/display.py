"""Which figures Jupyter should not show again. The figures themselves stay as they are."""

from weakref import WeakSet

from matplotlib import get_backend, pyplot
from matplotlib.figure import Figure

from ratchetlib.support.frontend import kernel

_returned: WeakSet[Figure] = WeakSet()
_unwanted: WeakSet[Figure] = WeakSet()


def limit_display(figure: Figure, never: bool = False) -> None:
    """Without this it would come twice: as a cell's value, and as one of pyplot's open figures."""
    if kernel():
        (_unwanted if never else _returned).add(figure)
        kernel().shell.display_formatter.ipython_display_formatter.for_type(Figure, _instead)


def _instead(figure: Figure) -> None:
    if figure in _returned and "inline" in get_backend():
        pyplot.close(figure)
    if figure not in _unwanted:
        raise NotImplementedError  # which tells IPython to show it as usual
