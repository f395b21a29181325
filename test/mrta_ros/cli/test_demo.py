import shutil
import subprocess
import sys


def test_the_demo_shows_its_tasks_being_won_and_finished(lab):
    command = [sys.executable, "-m", "mrta_ros.cli.demo", "--headless"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Watch the fleet at http://127.0.0.1:" in done.stdout
    assert "won by mr" in done.stdout
    assert "12 completed" in done.stdout


def test_a_missing_compiler_or_cmake_is_named_with_its_cure(request, tmp_path):
    for tool in ("bash", "dirname", "make"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    demo = request.config.rootpath / "scripts" / "demo"
    done = subprocess.run([demo], env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Missing: a C++ compiler\nMissing: CMake" in done.stderr
    assert "apt-get install g++ cmake" in done.stderr
