import subprocess
import sys

SOLVE = """
import mrta, numpy
points = numpy.random.default_rng(0).random((12, 2))
print([mrta.assign(points @ points[:9].T, m).pairs for m in ("merchant", "swap", "auction")])
print([mrta.route(points, 2, method=method, rounds=300).routes for method in ("market", "lagoext")])
"""


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_without_numba_the_answers_are_the_same_and_it_says_so_once():
    plain = python("import sys; sys.modules['numba'] = None" + SOLVE)
    compiled = python(SOLVE)
    assert plain.stdout == compiled.stdout
    assert plain.stderr.count("\n") == plain.stderr.count("uncompiled") == 1
    assert compiled.stderr == ""


def test_help_and_clearing_do_not_import_numba():
    code = """
import sys, mrta, mrta.solvers.queue
from mrta.cli.main import main
for verb in ([], ["assign"], ["route"], ["compare"], ["reproduce"]):
    main([*verb, "--help"], standalone_mode=False)
mrta.assign([[1]], "hungarian")
print("numba" in sys.modules)
"""
    assert python(code).stdout.endswith("False\n")
