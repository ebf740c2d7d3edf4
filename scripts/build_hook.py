"""Put the notebooks and the manual into the wheel, but nothing else that is in their folders."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ShipNotebooks(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name == "wheel" and version != "editable":
            for folder, pattern in (("notebooks", "[0-9][0-9]_*.ipynb"), ("docs", "*.md")):
                for path in Path(self.root, folder).glob(pattern):
                    build_data["force_include"][str(path)] = f"ratchetlib/{folder}/{path.name}"
