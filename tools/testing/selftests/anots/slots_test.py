# SPDX-License-Identifier: GPL-2.0
"""A slot's words and error bits, through simulate, read, decode and the gateway."""
import subprocess

from gateway_support import EXAMPLES
from tool_support import Pty, finish, records, show, start, tool, wait_for

PATIENT = "reply-timeout 30s gap 5s"


def test_simulate_prints_only_the_writes_that_it_has_carried_out():
    with Pty() as far:
        tool(f"attach anots {far.path}")
        tool(f"simulate {far.path} {EXAMPLES}/crate.conf", 1, "needs role crate")
        tool(f"set {far.path} role crate reply-timeout 10ms")
        far.write("E5 01 00")
        wait_for(lambda: show(far.path)["counters"]["timeouts"])
        tool(f"set {far.path} {PATIENT}")
        crate = start(f"-j simulate {far.path} {EXAMPLES}/crate.conf", stdin=subprocess.PIPE)
        assert "function 7 for slot 5 is passed over: too late" in crate.stderr.readline()
        far.ask("65", "00 00 00")
        far.ask("26", "00 00 01")
        far.ask("E5 34 12", "00")
        far.ask("65", "00 34 12")
        crate.terminate()
        assert [(each["point"], each["value"]) for each in records(finish(crate))] == [
            ("5/7", 0x1234)]


def test_a_monitor_judges_as_its_link_does():
    with Pty() as far:
        tool(f"attach anots {far.path} crate-error-bits 0x0f crate-good-status 3 {PATIENT}")
        monitor = start(f"-j monitor {far.path}")
        assert "listening" in monitor.stderr.readline()
        far.write("65 83 01 00  65 00 01 00")
        frames = records(monitor.stdout.readline() + monitor.stdout.readline())
    finish(monitor, 0, "")
    assert [frame["values"][0]["crate_errors"] for frame in frames] == ["none", "0,1"]
