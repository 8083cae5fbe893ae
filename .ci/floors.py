"""Print the lowest version of each dependency that users may have, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = (
    group for name, group in project["optional-dependencies"].items() if name not in ("test", "dev")
)
for requirement in [*project["dependencies"], *(item for group in extras for item in group)]:
    print(requirement.replace(">=", "=="))
