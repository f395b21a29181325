import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

ENGINE = Path(__file__).parents[2] / "src" / "mrta" / "mrta"
LAYERS = ["model", "world", "solvers", "market", "sim"]
EDGES = ["api", "files", "reports", "experiments", "cli"]


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    used = {name.split(".")[1] for name in imports(ENGINE / layer) if name.startswith("mrta.")}
    assert not used & {*LAYERS[LAYERS.index(layer) + 1 :], *EDGES}


def test_the_engine_never_imports_ros():
    assert not {name.split(".")[0] for name in imports(ENGINE)} & {"rclpy", "mrta_msgs", "mrta_ros"}


def test_help_loads_no_heavy_library():
    timing = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    command = [sys.executable, "-m", "mrta", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, env=timing, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numba", "scipy", "numpy", "rclpy", "matplotlib"}
