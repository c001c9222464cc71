"""Keep all that git ignores out of the wheel and the source archive. Hatch reads only the top .gitignore."""

import re
import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WithoutIgnoredFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        ignored = runpy.run_path(str(root / "addons" / "ilsp_classroom" / "ignored.py"))["ignored_in"](root)
        patterns = ["/" + re.sub(r"[][*?\\ ]", r"\\\g<0>", name) for name in ignored]
        self.build_config.target_config["exclude"] = patterns
