# SPDX-License-Identifier: GPL-2.0
"""telelink attach, detach, show, set, reset and help, against the real modules."""
import contextlib
import fcntl
import json
import os
import re
import struct
import subprocess
import termios

from tool_support import NOBODY, Pty, link, show, tool, wait_for


def holders(path):
    """The processes that were left to keep this tty open."""
    found = []
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if int(pid) != os.getpid() and os.readlink(f"/proc/{pid}/fd/3").startswith(path):
                found.append(pid)
    return found


def unload():
    wait_for(lambda: not subprocess.run(["modprobe", "-qr", "n_tc57"]).returncode)


def wake_ups(pid):
    with open(f"/proc/{pid}/status") as status:
        return re.search(r"^voluntary_ctxt_switches:\s*(\d+)", status.read(), re.M)[1]


def test_attach_loads_the_module():
    unload()
    assert tool("-j") == "[]\n"
    assert tool("", cause="no links") == ""
    assert tool("attach tc57 /dev/ttyS1 speed 2400 format 7o2",
                cause="too few data bits") == "tc57-ttyS1\n"
    found = show("/dev/ttyS1")
    assert [found[key] for key in ("name", "protocol", "tty", "device", "speed", "format")] == [
        "tc57-ttyS1", "tc57", "/dev/ttyS1", "/dev/telelink/tc57-ttyS1", 2400, "7O2"]
    assert found["settings"]["role"] == "monitor"


def test_the_holder_sleeps_until_detach():
    [pid] = holders("/dev/ttyS1")
    assert [os.readlink(f"/proc/{pid}/fd/{fd}") for fd in os.listdir(f"/proc/{pid}/fd")] == [
        "/dev/null"] * 3 + ["/dev/ttyS1"]
    before = wake_ups(pid)
    tool("attach tc57 /dev/ttyS1 speed 300", 1, "already carries the link tc57-ttyS1")
    assert show("/dev/telelink/tc57-ttyS1")["speed"] == 2400
    assert wake_ups(pid) == before
    assert tool("detach tc57-ttyS1") == ""
    wait_for(lambda: not holders("/dev/ttyS1"))
    tool("detach /dev/ttyS1", 1, "carries no link")


def test_the_holder_ends_with_a_hang_up():
    with link("speed 14400 format 8E1") as pty:
        assert show(pty.path)["speed"] == 14400
        assert holders(pty.path)
    wait_for(lambda: not holders(pty.path))


def test_attach_finds_the_discipline_by_name():
    unload()
    subprocess.run(["modprobe", "n_tc57", "ldisc=29"], check=True)
    try:
        with Pty() as pty:
            assert json.loads(tool(f"-j attach tc57 {pty.path} name south")) == {
                "name": "south", "device": "/dev/telelink/south"}
            assert fcntl.ioctl(pty.slave, termios.TIOCGETD, bytes(4)) == struct.pack("i", 29)
    finally:
        unload()


def test_a_refused_attach_leaves_the_port_alone():
    with Pty() as pty:
        before = termios.tcgetattr(pty.slave)
        tool(f"attach tc57 {pty.path} role primary retries 9999", 2, "retries must be 0 to")
        tool(f"show {pty.path}", 1, "carries no link")
        assert termios.tcgetattr(pty.slave) == before
        fcntl.flock(pty.slave, fcntl.LOCK_EX)
        tool(f"attach tc57 {pty.path}", 1, "locked by another program")
    tool("attach tc57 /dev/null", 1, "not a working tty")
    tool("attach tc57 /dev/ttyS1 speed 4000000", 1, "cannot run at 4000000 bit/s")


def test_detach_after_ldattach():
    daemon = subprocess.Popen("ldattach -d -s 2400 -8 -e -1 10 /dev/ttyS2".split(),
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: os.path.exists("/dev/telelink/tc57-ttyS2"))
        tool("detach /dev/ttyS2")
        assert not os.path.exists("/dev/telelink/tc57-ttyS2")
    finally:
        daemon.kill()
        daemon.wait()


def test_set():
    with link() as pty:
        tool(f"set {pty.path} name north stations 5,6,10-12 retries 0x3 reply-timeout 1.5s "
             "poll-interval off")
        settings = show("north")["settings"]
        assert [settings[key] for key in ("stations", "retries", "reply-timeout", "poll-interval")
                ] == ["5,6,10-12", 3, "1500ms", "off"]
        tool("set north retries 1 reply-timeout 500", 2, "reply-timeout: 500 needs a unit")
        tool("set north retries 1 reply-timeout 900h", 2, "reply-timeout must be ")
        tool("set north retries 1 role boss", 2, "role must be monitor, primary")
        tool("set north retries 1 colour red", 2, "no setting 'colour'")
        tool("set north retries 1 retries 2", 2, "twice")
        tool("set north retries 1 speed 300", 2, f"stty -F {pty.path}")
        with link() as other:
            tool(f"set {other.path} name north", 2, "in use")
        tool("set north retries 1 role", 2, "role needs a value")
        tool("set north " + " ".join(f"{key} {value}" for key, value in settings.items()))
        assert show("north")["settings"] == settings


def test_help_lists_the_settings():
    with link() as pty:
        assert re.search(r"^  retries .+\n +0 to \d+; default 2$", tool(f"help {pty.path}"), re.M)
        described, found = json.loads(tool(f"-j help {pty.path}")), show(pty.path)
        assert described["settings"].keys() == found["settings"].keys()
        assert described["counters"].keys() == found["counters"].keys()
        assert "default" not in described["settings"]["name"]
        assert "secondary" in described["settings"]["role"]["words"]
        assert described["counters"]["parity-errors"]["error"] is True


def test_show_and_reset():
    with link("role secondary stations 5,6") as pty:
        pty.ask("10 49 05 4E 16", "10 0B 05 10 16")
        pty.ask("10 40 05 45 16", "E5")
        pty.write("10 49 05 00 16")
        wait_for(lambda: show(pty.path)["counters"]["checksum-errors"] == 1)
        text = tool("")
        for line in (f"{pty.name}: tc57 on {pty.path}, 9600 bit/s 8N1", "  role +secondary",
                     "  profile +tls", "  errors +checksum-errors 1", r" +5 +up +\d+s +0 +0 +none",
                     r" +6 +down +\d+s +0 +0 +none"):
            assert re.search(f"^{line}$", text, re.M), (line, text)

        def state():
            found = show(pty.path)
            return found["stations"][0]["state"], found["counters"]["rx-bytes"]

        tool(f"reset {pty.path} counters")
        assert state() == ("up", 0)
        pty.ask("10 49 05 4E 16", "10 0B 05 10 16")
        tool(f"reset {pty.path} stations")
        assert state() == ("down", 5)
        tool(f"reset {pty.path}")
        assert state() == ("down", 0)


def test_show_names_a_condition():
    with link("speed 115200 gap 5s") as pty:
        def is_jammed():
            pty.write("37")
            return show(pty.path)["conditions"] == ["jammed"]

        wait_for(is_jammed)
        pty.write("37")
        assert "conditions  jammed (the line never falls idle)" in tool(f"show {pty.path}")


def test_an_unprivileged_user_is_told_what_to_do():
    with link() as pty:
        assert pty.name in tool("show", **NOBODY)
        for words in ("attach tc57 /dev/ttyS1", f"detach {pty.path}", f"reset {pty.path}",
                      f"set {pty.path} retries 1", f"capture {pty.path} -"):
            tool(words, 1, "sudo", **NOBODY)
        tool(f"recv {pty.path}", 1, "usermod -aG telelink", **NOBODY)


def test_many_links_and_stations():
    with contextlib.ExitStack() as stack:
        ptys = [stack.enter_context(Pty()) for _ in range(256)]
        for pty in ptys:
            fcntl.ioctl(pty.slave, termios.TIOCSETD, struct.pack("i", 10))
        addresses = list(range(10000, 10512, 2))
        tool(f"set {ptys[-1].path} profile iec101 address-size 2 role secondary stations "
             + ",".join(map(str, addresses)))
        links = {found["name"]: found for found in json.loads(tool("-j show"))}
        assert links.keys() == {pty.name for pty in ptys}
        assert [station["address"] for station in links[ptys[-1].name]["stations"]] == addresses
        metrics = tool("metrics")
        assert set(re.findall(r'link_info{link="(.*?)"', metrics)) == links.keys()
        assert re.findall(r'station_up{.*address="(.*)"', metrics) == list(map(str, addresses))
