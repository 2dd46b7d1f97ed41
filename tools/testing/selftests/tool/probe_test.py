# SPDX-License-Identifier: GPL-2.0
"""ping and scan, against a far end that the test plays, and on a simulated wire."""
import os
import re
import signal

from faults_support import Wire
from tool_support import Pty, finish, link, records, start, tool

# Long enough for a machine that stalls.
PRIMARY = "role primary reply-timeout 2s"
STATUS_OF_5 = ("10 49 05 4E 16", "10 0B 05 10 16")


def test_ping_tells_present_garbled_and_absent():
    with link(PRIMARY) as far:
        ping = start(f"-j ping {far.path} 5 count 3 interval 0")
        far.answer(*STATUS_OF_5)
        far.answer("10 49 05 4E 16", "10 0B 05 11 16")
        far.expect("10 49 05 4E 16")
        *attempts, last = records(finish(ping))
    assert [(each["address"], each["result"]) for each in attempts] == [
        (5, "present"), (5, "garbled"), (5, "absent")]
    time = attempts[0]["round_trip_us"]
    assert time > 0 and "round_trip_us" not in attempts[2]
    assert last == {"summary": {"sent": 3, "present": 1, "garbled": 1, "absent": 1,
                                "min_us": time, "mean_us": time, "max_us": time}}


def test_ping_sums_up_when_interrupted():
    with link(PRIMARY) as far:
        ping = start(f"ping {far.path} 5 interval 1h")
        far.answer(*STATUS_OF_5)
        assert re.fullmatch(r"5 present \d+\.\d ms\n", ping.stdout.readline())
        ping.send_signal(signal.SIGINT)
        assert re.fullmatch(r"1 sent, 1 present, 0 garbled, 0 absent; "
                            r"round trip min/mean/max ([\d.]+)/\1/\1 ms\n", finish(ping))


def test_exit_statuses():
    with link("role primary reply-timeout 10ms") as far:
        assert tool(f"ping {far.path} 7 count 1", 4) == \
            "7 absent\n1 sent, 0 present, 0 garbled, 1 absent\n"
        assert tool(f"scan {far.path} 8-9", 4, "nobody answered") == ""
        far.expect("10 49 07 50 16  10 49 08 51 16  10 49 09 52 16")
        tool(f"ping {far.path} 255", 2, "addresses go up to 254")
        tool(f"scan {far.path} 1-300", 2, "addresses go up to 254")
        tool(f"set {far.path} role monitor")
        tool(f"ping {far.path} 5", 1, "never transmits")
        tool(f"set {far.path} role secondary")
        tool(f"scan {far.path}", 1, "no such service")


def test_scan_tells_garbled_absent_and_present_meters():
    with link(f"profile mbus {PRIMARY}") as far:
        scan = start(f"-j scan {far.path} 4-6")
        far.answer("10 40 04 44 16", "FD")
        far.expect("10 40 05 45 16")
        far.answer("10 40 06 46 16", "E5")
        found = records(finish(scan, 0, f"telelink set {far.name} stations 6\n"))
    assert [(each["address"], each["result"]) for each in found] == [(4, "garbled"), (6, "present")]


def test_scan_shows_progress_and_findings_as_they_come():
    with link(f"profile mbus {PRIMARY}") as far, Pty() as terminal:
        scan = start(f"scan {far.path}", stderr=terminal.slave)
        far.answer("10 40 00 40 16", "E5")
        assert scan.stdout.readline().startswith("0 present ")
        far.expect("10 40 01 41 16")
        scan.send_signal(signal.SIGINT)
        far.write("E5")
        assert finish(scan, 1).startswith("1 present ")
        shown = b""
        while not shown.endswith(b"\n"):
            shown += os.read(terminal.master, 4096)
    assert shown.startswith(b"asking 0 (1 of 251), 0 present\r"), shown
    assert re.search(rb"asking 1 \(2 of 251\), 1 present, about \d+s left\r", shown), shown
    assert shown.endswith(f"to go on: telelink scan {far.name} 2-250\r\n".encode()), shown


def test_scan_finds_unlisted_stations_of_a_running_link():
    with Wire("scan", 2) as wire:
        wire.attach(1, "role secondary stations 1,2,4")
        primary = wire.attach(0, "role primary stations 1")
        found = records(tool(f"-j scan {primary} 1-4", 0, "asked 1 to 4: 3 present, 0 garbled"))
    assert [each["address"] for each in found] == [1, 2, 4]
    # Two frames of 55 bits at 9600 bit/s, and the secondary's turnaround.
    assert all(each["round_trip_us"] > 51000 for each in found), found
