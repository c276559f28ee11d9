"""Where the tests find their data."""

import json
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATASETS = ROOT / "datasets"


def load_cases(name):
    return json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())
