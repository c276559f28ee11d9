"""Print pip constraints that hold every dependency at its lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["control"] + extras["dask"]:
    name, version = requirement.split(">=")
    print(f"{name.partition('[')[0]}=={version}")
