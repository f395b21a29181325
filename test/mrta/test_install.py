import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_pip_install_gives_a_simulator_outside_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "target"
    skipped = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for folder in ("src/mrta", "config"):
        shutil.copytree(ROOT / folder, source / folder, symlinks=True, ignore=skipped)
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run([*pip, "--target", target, source], check=True, capture_output=True)
    shutil.rmtree(source)
    done = subprocess.run(
        [target / "bin/mrta", "sim", "lab", "--allocator=hungarian", "--json", "--report=run.html"],
        env={**os.environ, "PYTHONPATH": str(target)},
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert {task["state"] for task in json.loads(done.stdout)["tasks"]} == {"completed"}
    assert "room7" in (tmp_path / "run.html").read_text()
