"""Put the student side of the built-in course in the wheel, and nothing else of its folder."""

import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class StudentSide(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # the course is then used where it stands
            return
        sys.path.insert(0, self.root)
        from labkit.course.settings import read_course

        for name, path in read_course(Path(self.root, "notebooks")).student_files().items():
            build_data["force_include"][str(path)] = f"labkit/data/notebooks/{name}"
