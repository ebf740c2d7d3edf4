"""The `ratchet` script of an environment set up at 27e3dc8 or 011e030 imports `batch.cli`."""

import sys

from ratchetlib.tools import cli

sys.modules[f"{__name__}.cli"] = cli
