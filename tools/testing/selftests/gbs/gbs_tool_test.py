# SPDX-License-Identifier: GPL-2.0
"""The tool on a simulated GBS cable, and links made through configfs."""
import contextlib
import errno
import json
import os
import signal

import gbs_trace
from tool_support import NOBODY, finish, records, show, start, tool, wait_for

PATIENT = "byte-timeout 30s probe-timeout 30s"
# A single slave need not watch for its stalls, of which an emulated machine has many.
ALONE = f"{PATIENT} exec-hold 0"
UNITS = "/sys/kernel/config/gbs"


@contextlib.contextmanager
def cable(settings):
    links = tool(f"sim cable lab {settings}").split()
    try:
        yield links
    finally:
        tool("sim remove lab")


def write(path, text):
    """Returns the errno."""
    try:
        with open(path, "wb", buffering=0) as file:
            file.write(text.encode())
    except OSError as error:
        return error.errno
    return 0


def test_the_manual_s_example_and_its_trace():
    with cable("units 2 trace on") as links:
        assert links == ["gbs0", "gbs1"]
        tool(f"set gbs0 role master {PATIENT}")
        tool(f"set gbs1 role slave stations 5 length 2 {ALONE}")
        tool("send gbs0 to 5 hex 4143")
        [message] = records(tool("-j recv gbs1 count 1"))
        assert (message["address"], message["data"], message["end"]) == (5, "4143", "count")
        tool("sim set lab trace off")

        drawn = gbs_trace.draw(tool("sim trace lab"))

        sender = start("send gbs1 hex 0a0b")
        wait_for(lambda: "attention" in show("gbs0")["lamps"])
        assert tool("scan gbs0 5", cause="1 present").endswith(", requests service\n")
        assert tool("request gbs0 to 5 length 2") == "5 0a0b\n"
        finish(sender)
        tool("send gbs0 to 5 exec hex 05", 2, "a slave's address")
        [shown] = json.loads(tool("-j sim show lab"))
        assert (shown["kind"], shown["links"]) == ("cable", links)
        tool("sim wire lab ports 2", 1, "a cable 'lab' already")
        tool("sim set lab stuck DB8", 2, "stuck takes off, or some of")
        tool("sim set lab polled on", 2, "polled is fixed")
    with open("Documentation/gbs-timing.txt") as diagram:
        assert drawn == diagram.read(), f"\n{drawn}"


def test_capture_and_faults():
    with cable("units 2"):
        tool(f"set gbs0 role master handshake addressed {PATIENT}")
        tool(f"set gbs1 role slave handshake addressed stations 5 {PATIENT}")
        capture = start("capture gbs0 /tmp/gbs.pcapng")
        assert "listening" in capture.stderr.readline()
        tool("send gbs0 to 5 exec hex 0105")
        tool("sim set lab flip 4")
        tool("send gbs0 to 5 hex 01", 3, "parity error")
        assert tool("ping gbs0 5 count 1", cause="").startswith("5 present")
        capture.send_signal(signal.SIGINT)
        finish(capture, cause="")
        frames = records(tool("-j decode gbs /tmp/gbs.pcapng"))
        assert [(f.get("kind"), f.get("data"), f.get("spoiled")) for f in frames] == [
            ("exec", "0105", None), (None, None, "parity-errors"), ("select", None, None)], frames

        tool("set gbs0 byte-timeout 200ms")
        tool("sim set lab stuck DB3,SACK")
        tool("send gbs0 to 5 hex 01", 1, "stuck on the bus: DB3, SACK")
        assert "stuck-line: stuck: DB3, SACK" in tool("doctor gbs0 listen 100ms", 1, "listening")
        tool("sim set lab stuck off cut 1")
        tool("set gbs0 stations 5 probe-timeout 100ms")
        assert "absent: no SACK comes from station 5" in tool("doctor gbs0 listen 100ms", 1, "")


def test_links_on_named_pins():
    with cable("units 1 taps 1"):
        chip = max(os.listdir("/sys/bus/gpio/devices"))  # the tap, which came last
        tool("gpio add own bus lab.1:0-13", 2, "bus takes 15 pins")
        tool("gpio add own bus nowhere:0-14", 1, "no such chip")
        tool("gpio add own bus lab.0:0-14", 1, "in use")
        tool("gpio add own bus !lab.1:0-14", 2, "without drive pins")
        tool("gpio add own bus lab.1:0-14 role king", 2, "role must be")
        assert os.listdir(UNITS) == []

        assert tool(f"gpio add own bus {chip}:0-7,lab.1:8-14 role master {PATIENT}") == "own\n"
        tool(f"set gbs0 role slave stations 5 length 1 {ALONE}")
        tool("send own to 5 hex a5")
        assert tool("recv gbs0 count 1") == "5 a5\n"

        with open(f"{UNITS}/own/bus") as file:
            pins = file.read()
        assert write(f"{UNITS}/own/bus", pins) == errno.EBUSY
        assert write(f"{UNITS}/own/live", "0") == 0
        for wrong in "lab.1:0-15", "lab.1:14-0", ":0-14", "lab.1:0-65535", "lab.1:x":
            assert write(f"{UNITS}/own/bus", wrong) == errno.EINVAL, wrong
        assert write(f"{UNITS}/own/bus", "\ufeff" + "lab.1:0-7 \r\n\r\nlab.1:8-14\r\n") == 0
        with open(f"{UNITS}/own/bus") as file:
            assert file.read() == pins == "lab.1:0-14\n"
        assert write(f"{UNITS}/own/live", "1") == 0
        assert os.path.exists("/dev/telelink/own")

    assert not os.path.exists("/dev/telelink/own"), "the link outlived its controller"
    tool("gpio remove own")
    assert os.system("rmmod gbs") == 0


def test_a_command_with_its_data_and_a_request_without_data():
    with cable("units 2"):
        tool(f"set gbs0 role master {PATIENT}")
        tool(f"set gbs1 role slave stations 5 length 2 {ALONE}")
        tool("send gbs0 to 5 hex 0102 command 41 42")
        assert [(each.get("exec"), each["data"]) for each in
                records(tool("-j recv gbs1 count 2"))] == [(1, "4142"), (None, "0102")]
        request = start("request gbs0 to 5 command 43 length 1")
        assert tool("recv gbs1 count 1") == "5 43 exec\n"
        tool("send gbs1 hex 0a")
        assert finish(request) == "5 0a\n"

        tool("send gbs1 service hex 01", 2, "has no payload")
        tool("set gbs0 stations 5")
        tool("send gbs1 service")
        assert tool("recv gbs0 count 1") == "5 service\n"
        tool("set gbs0 handshake addressed")
        tool("set gbs1 handshake addressed")
        tool("send gbs1 service")
        assert tool("recv gbs0 count 1") == "5 service\n"
        tool("send gbs0 to 5 command 41 hex 01", 1, "handshake broadcast")


def test_a_user_without_root_chooses_the_end_of_each_transfer():
    with cable("units 2") as links:
        tool(f"set gbs0 role master {PATIENT}")
        tool(f"set gbs1 role slave stations 5 end-char 0x0a {ALONE}")
        for link in links:
            os.chmod(f"/dev/telelink/{link}", 0o666)
        tool("set gbs0 end-char 0x0d", 1, "", **NOBODY)

        sender = start("send gbs1 hex 410d4203", **NOBODY)
        assert tool("request gbs0 to 5 end-char 0x0d", **NOBODY) == "5 410d\n"
        assert tool("request gbs0 to 5 end-char 3", **NOBODY) == "5 4203\n"
        finish(sender)

        request = start("request gbs1 end-char 0x0d", **NOBODY)
        wait_for(lambda: show("gbs1")["queued"])
        tool("send gbs0 to 5 end-char 0x0d hex 410d42", 2, "behind its end-char", **NOBODY)
        tool("send gbs0 to 5 end-char 0x0d hex 410a420d", **NOBODY)
        assert finish(request) == "5 410a420d\n"

        tool("send gbs0 to all hex 4142", 2, "'to all' is for a master's exec")
        tool("send gbs0 to 5 exec end-char 3 hex 41", 2, "end-char goes with request")


def test_a_slave_that_stalls_marks_its_command_and_confirms_no_data():
    with cable("units 2"):
        tool("set gbs0 role master byte-timeout 5s")
        # No machine looks at the lines once in a microsecond.
        tool(f"set gbs1 role slave stations 5 {PATIENT} exec-hold 1us")
        tool("send gbs0 to 5 command 41 hex 01", 4, "unknown")
        [message] = records(tool("-j recv gbs1 count 1"))
        assert (message["data"], message["exec"], message["garbled"]) == ("41", 1, True)
        assert show("gbs1")["counters"]["stalls"] == 1
