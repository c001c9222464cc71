"""Copy the metadata of the main pyproject.toml, so that it is written only once."""

import tomllib
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class WithoutCbcbox(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        project = tomllib.loads((Path(self.root).parent / "pyproject.toml").read_text("utf-8"))["project"]
        metadata.update({key: project[key] for key in metadata["dynamic"]})
        metadata["dependencies"] = [line for line in project["dependencies"] if not line.startswith("cbcbox")]
