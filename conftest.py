# On a new machine matplotlib announces that it builds its font cache. Let that happen here, and
# not inside a notebook whose output nbval compares.
import matplotlib.font_manager  # noqa: F401
