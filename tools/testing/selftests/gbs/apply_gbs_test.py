# SPDX-License-Identifier: GPL-2.0
"""GBS links in the configuration file. A simulated unit stands in for one of the device tree."""
import json
import os
import stat

from tool_support import NOBODY, Pty, show, tool

SAMPLE = os.path.join(os.environ["TELELINK_SRC"], "tools/testing/unit/samples/version-1-gbs.conf")
FILE = "/run/gbs.conf"
CABLE = "sim cable lab units 1 taps 3"


def apply(text, status=0, cause=None):
    with open(FILE, "w") as file:
        file.write(text)
    return tool(f"apply {FILE}", status, cause)


def section(name, tap, rest=""):
    return f"[{name}]\nprotocol = gbs\nbus = lab.{tap}:0-14\n{rest}\n"


def chip(index):
    return sorted((name for name in os.listdir("/dev") if name.startswith("gpiochip")),
                  key=lambda name: int(name[8:]))[index - 4]


def names():
    return {link["name"] for link in json.loads(tool("-j show")) if link["protocol"] == "gbs"}


def test_absent_until_the_hardware_comes():
    assert tool(f"apply {SAMPLE}", 1, "no such chip") == "terminals: absent\ngbs0: absent\n"
    tool(f"apply --if-present {SAMPLE}", 0, "there is no link gbs0")
    assert os.listdir("/sys/kernel/config/gbs") == []

    tool(CABLE)
    assert tool(f"apply --gpio {chip(2)} {SAMPLE}", 0, "has no link on") == ""
    assert tool(f"apply --gpio {chip(1)} {SAMPLE}") == "terminals: created\n"
    with open("/sys/kernel/config/telelink_sim/cables/lab/devices") as devices:
        assert tool(f"apply --gpio {devices.read()} {SAMPLE}") == (
            "gbs0: changed role, stations, handshake, byte-timeout\n")
    tool("send terminals to 5 hex 0102")
    assert tool("recv gbs0 count 1") == "5 0102\n"
    assert tool(f"apply {SAMPLE}") == "terminals: unchanged\ngbs0: unchanged\n"


def test_a_chip_that_returns_gets_its_link_again():
    tool("sim remove lab")
    tool(CABLE)
    assert tool(f"apply {SAMPLE}").startswith("terminals: created\n")
    assert os.listdir("/sys/kernel/config/gbs") == ["terminals"]


def test_showconf_is_taken_back():
    tool(f"gpio add far bus {chip(2)}:0-14 drive {chip(3)}:0-14 length 7")
    text = tool("showconf far", **NOBODY)
    assert text == ("version = 1\n\n[far]\nprotocol = gbs\nbus = lab.2:0-14\n"
                    "drive = lab.3:0-14\nlength = 7\n")
    assert apply(text.replace("lab.3", chip(3))) == "far: unchanged\n"
    tool("gpio remove far")
    assert apply(text) == "far: created\n"
    assert apply(tool("showconf gbs0")) == "gbs0: unchanged\n"
    tool("gpio remove far")


def test_a_link_is_known_by_its_pins():
    tool("send terminals to 5 hex 03")
    assert apply(section("a", 1, "role = master\nhandshake = addressed\nbyte-timeout = 30s")) == (
        "a: changed name\n")
    assert show("a")["counters"]["confirmed"] == 1
    assert apply(section("a", 1) + section("terminals", 2)).endswith("terminals: created\n")
    assert apply(section("a", 2) + section("terminals", 1)) == (
        "a: changed name\nterminals: changed name\n")
    tool("gpio remove terminals")


def test_a_link_moves_only_when_its_successor_runs():
    assert apply(section("a", 0), 1, "a pin is in use") == "a: failed\n"
    assert "bus = lab.2:0-14" in tool("showconf a")
    assert apply(section("a", 1)) == "a: created\n"
    assert (names(), "bus = lab.1:0-14" in tool("showconf a")) == ({"a", "gbs0"}, True)
    apply(section("gbs0", 2), 1, "a gbs link has the name gbs0")
    with Pty() as pty:
        assert apply(f"[a]\nprotocol = tc57\ntty = {pty.path}\n") == "a: created\n"
        apply("[a]\nprotocol = gbs\n", 1, "a tc57 link has the name a")
    assert os.listdir("/sys/kernel/config/gbs") == []


def test_a_label_of_two_chips_is_refused():
    os.mknod("/dev/gpiochip999", stat.S_IFCHR | 0o600, os.stat(f"/dev/{chip(1)}").st_rdev)
    try:
        apply(section("a", 1), 1, "several chips have the label lab.1")
    finally:
        os.unlink("/dev/gpiochip999")
        tool("sim remove lab")
