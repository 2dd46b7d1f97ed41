# SPDX-License-Identifier: GPL-2.0
"""What the tool makes of TC57 equipment that is awkward, but within its rights."""
import contextlib
import os
import subprocess

from tool_support import finish, link, records, show, start, tool, wait_for

SELECT = "68 0b 0b 68 73 fd 52 ff ff ff ff ff ff ff ff ba 16"
UNKNOWN = 4


@contextlib.contextmanager
def wire(*ends):
    ttys = tool(f"sim wire habits ports {len(ends)}").split()
    try:
        for tty, (profile, settings) in zip(ttys, ends):
            tool(f"attach {profile} {tty} {settings}")
        yield
    finally:
        tool("sim remove habits")


def test_a_silent_meter_leads_to_its_speed():
    with wire(("tc57", "profile mbus name master role primary reply-timeout 150ms"),
              ("mbus", "name meter role secondary stations 7")):
        tool("ping master 7 count 1", UNKNOWN, "most meters at 2400")
        found = records(tool("-j scan master 7-7 speeds", 0, ""))
        assert [(line["address"], line["speed"]) for line in found
                if line["result"] == "present"] == [(7, 2400)]
        assert show("master")["speed"] == 9600


def test_a_selection_that_several_match_differs_from_one_that_none_does():
    with link("name bus profile mbus role primary retries 0") as meters:
        for answer, garbled, cause in ("", False, "no meter"), ("e5 c1 7f", True, "several meters"):
            send = start("-j send bus to 253 hex 52ffffffffffffffff")
            meters.answer(SELECT, answer)
            [result] = records(finish(send, UNKNOWN, cause))
            assert (result["result"], result.get("garbled", False)) == ("unknown", garbled)


def test_res_1_reaches_the_stations_program_and_no_plain_reader():
    with wire(("tls", "name centre role primary stations 5"),
              ("tls", "name station role secondary stations 5")):
        wait_for(lambda: show("centre")["stations"][0]["state"] == "up")
        tool("send centre to 5 reset-process")
        assert tool("recv station count 1") == "5 reset-process\n"
        tool("send centre to 5 reset-process")
        tool("send centre to 5 hex 0102")
        with open("/dev/telelink/station", "rb", buffering=0) as plain:
            assert os.read(plain.fileno(), 9) == b"\x01\x02"


def test_a_slow_odd_controller_that_needs_rqs_is_run_with_default_settings():
    with wire(("krefeld", "name north role primary stations 1"),
              ("krefeld", "name controller role secondary stations 1")):
        controller = subprocess.Popen(
            "telelink-lsa simulate controller delay 80ms needs-rqs odd-codes".split(),
            stdout=subprocess.DEVNULL)
        try:
            wait_for(lambda: show("controller")["settings"]["startup"] == "on")
            tool("reset controller stations")
            wait_for(lambda: show("controller")["stations"][0]["state"] == "up" and
                     show("north")["stations"][0]["state"] == "up")
            lines = records(finish(subprocess.Popen(
                "telelink-lsa -j program north 3".split(), text=True, stdout=subprocess.PIPE,
                stderr=subprocess.PIPE), 0, ""))
        finally:
            controller.kill()
        assert show("controller")["settings"]["turnaround"] == "80ms"
        assert (lines[-1]["telegram"], lines[-1]["program"]) == ("feedback", 3)
        assert "undefined" in str(lines[-1]), lines
