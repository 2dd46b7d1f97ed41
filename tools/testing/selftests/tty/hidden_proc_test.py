# SPDX-License-Identifier: GPL-2.0
"""Loading the line disciplines where /proc/tty/ldiscs cannot be read."""
import subprocess

from tool_support import Pty, show, tool, wait_for


def hidden(command):
    """Runs with the /proc that systemd's ProcSubset=pid gives, and returns the exit status."""
    return subprocess.run(["unshare", "--mount", "sh", "-c",
                           f"mount -t proc -o subset=pid proc /proc && {command}"],
                          stdout=subprocess.DEVNULL).returncode


def unload():
    wait_for(lambda: not subprocess.run(["modprobe", "-r", "n_anots", "n_dfs"]).returncode)


def test_the_usual_number_needs_no_list():
    unload()
    with Pty() as pty:
        assert hidden(f"test ! -e /proc/tty && telelink attach anots {pty.path}") == 0
        assert show(pty.path)["protocol"] == "anots"
        tool(f"detach {pty.path}")


def test_a_number_that_may_be_taken_is_refused():
    unload()
    try:
        assert hidden("modprobe n_dfs ldisc=3") == 1
        assert hidden("modprobe n_dfs ldisc=12") == 0
        assert hidden("modprobe n_anots") == 1
    finally:
        unload()
