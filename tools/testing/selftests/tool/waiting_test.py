# SPDX-License-Identifier: GPL-2.0
"""Commands that have to wait: for a port that blocks, a busy station, or their own stop."""
import contextlib
import json
import os
import signal
import subprocess
import time

from tool_support import LIMIT, Pty, finish, link, records, show, start, tool, wait_for

MBUS = "profile mbus role primary stations 5 reply-timeout 60s gap 5s"


def is_blocked(process):
    with open(f"/proc/{process.pid}/stack") as stack:
        return "[telelink" in stack.read()


def test_a_port_that_blocks_holds_up_no_other_link():
    [tty] = tool("sim wire hung ports 1").split()
    try:
        tool(f"attach tc57 {tty} name hung role secondary stations 5,6")
        tool("sim set hung hang on")
        # The change is made, and then the link hangs while it drops RTS.
        tool("set hung keying rts")
        changes = [start(words) for words in ("set hung name other", "reset hung")]
        reader = start("recv hung count 1")
        wait_for(lambda: is_blocked(reader))

        with Pty() as far:
            tool(f"attach tc57 {far.path} name well role secondary stations 5")
            far.ask("10 49 05 4E 16", "10 0B 05 10 16")
            shown = {each["name"]: each for each in json.loads(tool("-j show"))}
            assert [each["address"] for each in shown["hung"]["stations"]] == [5, 6]
            assert shown["hung"]["settings"]["keying"] == "rts" and "well" in shown
            tool(f"set {far.path} name other")
            tool("detach other")

        for change in changes:
            finish(change, 1, "port does not respond, so nothing was changed")
        assert is_blocked(reader)
        tool("sim set hung hang off")
        tool("set hung name other")
    finally:
        tool("sim remove hung")
    finish(reader, 1, "")


def test_send_says_that_the_station_is_busy():
    with link("role primary stations 5 startup off reply-timeout 60s gap 5s") as far:
        far.answer("10 78 05 7D 16", "10 19 05 1E 16")
        wait_for(lambda: show(far.path)["stations"][0]["state"] == "busy")
        sender = start(f"send {far.path} hex 01")
        assert "station 5: waiting, as the station is busy" in sender.stderr.readline()
        sender.terminate()
        finish(sender, 1, "not sent: interrupted")


def test_the_limit_of_endpoints_is_named():
    with link(MBUS) as far, contextlib.ExitStack() as files:
        for _ in range(512):
            files.callback(os.close, os.open(f"/dev/telelink/{far.name}", os.O_RDONLY))
        tool(f"send {far.path} hex 01", 1, "has 512 open endpoints, which is its limit")
        tool(f"detach {far.path}")


def harassed(command):
    """Stops and continues a command until it ends, which must be a success without a word."""
    process = subprocess.Popen(command.split(), text=True, stdin=subprocess.DEVNULL,
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    deadline = time.monotonic() + LIMIT
    while process.poll() is None and time.monotonic() < deadline:
        for number in signal.SIGSTOP, signal.SIGCONT:
            process.send_signal(number)
            time.sleep(0.004)
    return finish(process, cause="")


def test_commands_do_not_notice_stops():
    ttys = tool("sim wire stops ports 2").split()
    common = "speed 115200 profile krefeld stations 5 reply-timeout 10s gap 1s"
    try:
        harassed(f"telelink attach tc57 {ttys[0]} {common} name far role secondary")
        harassed(f"telelink attach tc57 {ttys[1]} {common} name near role primary cycle 200ms")
        began = time.monotonic()
        [result] = records(harassed("telelink -j send near cyclic 1s hex 01"))
        assert result["result"] == "sent" and time.monotonic() - began >= 1
        assert harassed("telelink recv far count 2 timeout 1min") == "5 01\n5 01\n"
        harassed("telelink send near hex 02")
        assert "2 present" in harassed("telelink ping near 5 count 2 interval 10ms")
        assert harassed("telelink detach far").count("5 02\n") == 1
    finally:
        tool("sim remove stops")


def test_the_message_of_a_stopped_send_leaves_in_its_turn():
    with link(MBUS) as far:
        first = start(f"send {far.path} hex 01")
        far.expect("68 03 03 68 73 05 01 79 16")
        second = start(f"send {far.path} hex 02")
        wait_for(lambda: show(far.path)["queued"] == 2)
        second.send_signal(signal.SIGSTOP)
        os.waitpid(second.pid, os.WUNTRACED)
        try:
            far.write("E5")
            far.answer("68 03 03 68 53 05 02 5A 16", "E5")
        finally:
            second.send_signal(signal.SIGCONT)
        for process in first, second:
            finish(process, cause="")


def test_a_signal_that_comes_during_the_stop_ends_send():
    with link(MBUS) as far:
        first = start(f"send {far.path} hex 01")
        far.expect("68 03 03 68 73 05 01 79 16")
        second = start(f"send {far.path} hex 02")
        wait_for(lambda: show(far.path)["queued"] == 2)
        second.send_signal(signal.SIGSTOP)
        os.waitpid(second.pid, os.WUNTRACED)
        second.terminate()
        second.send_signal(signal.SIGCONT)
        finish(second, 1, "not sent: interrupted")
        far.write("E5")
        finish(first, cause="")
