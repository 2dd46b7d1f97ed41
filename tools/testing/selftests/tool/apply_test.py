# SPDX-License-Identifier: GPL-2.0
"""telelink apply and showconf, against the real modules."""
import json
import os
import tempfile

from tool_support import NOBODY, Pty, finish, link, records, show, start, tool, wait_for

SAMPLE = os.path.join(os.environ["TELELINK_SRC"], "tools/testing/unit/samples/version-1.conf")
FOLDER = tempfile.TemporaryDirectory()
os.chmod(FOLDER.name, 0o755)
FILE = f"{FOLDER.name}/telelink.conf"


def write(text):
    with open(FILE, "w") as file:
        file.write(text)


def apply(text, status=0, cause=None, words=""):
    write(text)
    return tool(f"apply {words} {FILE}", status, cause)


def section(name, path, rest=""):
    return f"[{name}]\nprotocol = tc57\ntty = {path}\n{rest}\n"


def ttys():
    return {found["name"]: found["tty"] for found in json.loads(tool("-j show"))}


def test_the_stored_sample():
    assert tool(f"apply {SAMPLE}", 1, ":17: /dev/serial/by-id/usb-Example") == (
        "road: created\nmeters: absent\n")
    assert tool("showconf road") == (
        "version = 1\n\n[road]\nprotocol = tc57\ntty = /dev/ttyS1\nspeed = 2400\nformat = 8E1\n"
        "role = primary\nstations = 5,6,10-20,31\nreply-timeout = 1500ms\n")
    assert tool(f"apply --if-present {SAMPLE}", 0, "is absent") == (
        "road: unchanged\nmeters: absent\n")


def test_the_line_changes_under_a_running_link():
    endpoint = os.stat("/dev/telelink/road").st_rdev
    assert apply(section("road", "/dev/ttyS1", "speed = 1200\nformat = 7o2"), 0,
                 "telelink.conf:1: warning: format 7o2 has too few data bits") == (
        "road: changed speed, format, role, stations, reply-timeout\n")
    apply(section("road", "/dev/ttyS1", "speed = 4000000\nretries = 7"), 1, "cannot do 4000000")
    found = show("road")
    assert (found["speed"], found["format"], found["settings"]["retries"]) == (1200, "7O2", 2)
    assert os.stat("/dev/telelink/road").st_rdev == endpoint
    tool("detach road")


def test_a_running_link_keeps_its_state():
    base = "role = secondary\nsilence-limit = 1h\nstations = 5"
    with Pty() as pty, Pty() as spare, link("retries 9") as other:
        apply(section("a", pty.path, base + "\nretries = 5"))
        pty.ask("10 49 05 4e 16", "10 0b 05 10 16")
        pty.ask("10 40 05 45 16", "e5")
        pty.ask("68 03 03 68 73 05 aa 22 16", "e5")
        write(section("b", pty.path, base + ",6"))
        assert records(tool(f"-j apply {FILE}")) == [
            {"name": "b", "result": "changed", "changed": ["name", "stations", "retries"]}]
        found = show("b")
        assert (found["settings"]["retries"], found["stations"][0]["state"]) == (2, "up")
        apply(section("b", spare.path), 1, "unread messages (1) would be lost")
        assert tool("recv b count 1") == "5 aa\n"
        assert show(other.name)["settings"]["retries"] == 9


def test_a_wrong_file_changes_nothing():
    with Pty() as one, Pty() as two:
        apply(section("a", one.path) + section("b", two.path, "retries = 11"), 2,
              f"{FILE}:8: retries must be 0 to 10")
        assert not {one.path, two.path} & set(ttys().values())
        assert apply(section("a", one.path, "keying = rts") + section("b", two.path), 1,
                     "has no modem lines") == "a: failed\nb: created\n"
        assert one.path not in ttys().values()
        tool(f"apply {FILE}", 1, "run this as root", **NOBODY)


def test_showconf_is_taken_back():
    stations = ",".join(str(60000 + 2 * n) for n in range(256))
    with link(f"name long profile iec101 address-size 2 stations {stations} retries 4") as pty:
        before, text = show("long")["settings"], tool("showconf long", **NOBODY)
        assert apply(text) == "long: unchanged\n"
        # The profile resets retries in the kernel, though the file does not change it.
        apply(section("long", pty.path, "profile = mbus\nretries = 4"))
        assert show("long")["settings"]["retries"] == 4
        tool("detach long")
        assert apply(text) == "long: created\n"
        assert show("long")["settings"] == before


def test_links_swap_and_move():
    with Pty() as one, Pty() as two, Pty() as three:
        apply(section("x", one.path) + section("y", two.path))
        assert apply(section("x", two.path) + section("y", one.path)) == (
            "x: changed name\ny: changed name\n")
        apply(section("x", three.path, "keying = rts"), 1, "has no modem lines")
        assert ttys()["x"] == two.path
        assert apply(section("x", three.path)) == "x: created\n"
        now = ttys()
        assert (now["x"], now["y"], two.path in now.values()) == (three.path, one.path, False)


def test_one_tty_by_another_path_and_several_runs_at_once():
    with Pty() as one, Pty() as two:
        os.symlink(one.path, f"{FOLDER.name}/by-id")
        write(section("usb", f"{FOLDER.name}/by-id") + section("fixed", two.path))
        runs = [start(f"apply --tty {one.path} {FILE}") for _ in range(4)]
        assert sorted(map(finish, runs)) == ["usb: created\n"] + ["usb: unchanged\n"] * 3
        assert tool(f"apply --tty /dev/ttyS1 {FILE}", 0, "has no link on /dev/ttyS1") == ""
        assert "fixed" not in ttys()
    wait_for(lambda: "usb" not in ttys())
