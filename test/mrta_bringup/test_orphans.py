import signal
import subprocess

from mrta_bringup.orphans import end_children


def child(trap):
    script = f"trap {trap} INT; echo ready; read line"
    # A run in the background inherits an ignored SIGINT, which a shell cannot trap.
    command = ["env", "--default-signal=INT", "sh", "-c", script]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


def test_children_are_asked_to_stop_and_killed_only_if_they_do_not():
    with child("'exit 7'") as willing, child("''") as deaf, child("''") as gone:
        gone.kill()
        gone.wait()
        end_children([gone.pid, willing.pid], patience=60)
        end_children([deaf.pid], patience=0.2)
        assert (willing.wait(), deaf.wait(60)) == (7, -signal.SIGKILL)
