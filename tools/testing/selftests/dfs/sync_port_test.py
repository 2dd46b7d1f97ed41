# SPDX-License-Identifier: GPL-2.0
"""Making and removing synchronous ports. A simulated GBS cable lends the pins."""
import os
import time

from tool_support import show, tool, wait_for

SAMPLE = os.path.join(os.environ["TELELINK_SRC"], "tools/testing/unit/samples/version-1-sync.conf")


def interrupts():
    with open("/proc/interrupts") as table:
        return [line for line in table if "syncgpio" in line]


def apply(text, status=0, cause=None):
    with open("/run/sync.conf", "w") as file:
        file.write(text)
    return tool("apply /run/sync.conf", status, cause)


def test_a_closed_port_has_no_interrupts():
    near, _ = tool("sim sync line speed 600").split()
    assert interrupts() == []
    tool(f"attach dfs {near} name near speed 600")
    before = interrupts()
    time.sleep(0.1)
    assert len(before) == 2 and interrupts() != before
    tool("detach near")
    wait_for(lambda: interrupts() == [])
    tool("sim remove line")


def test_a_port_may_go_in_mid_transfer():
    for clocks in "modem", "own", "none":
        for name, path in zip("ab", tool(f"sim sync line speed 600 clocks {clocks}").split()):
            tool(f"attach dfs {path} name {name} speed 600 role station stations 1")
        writer = os.open("/dev/telelink/a", os.O_WRONLY | os.O_NONBLOCK)
        tool("sim remove line")
        os.close(writer)
        wait_for(lambda: not os.path.exists("/dev/telelink/a"))
        assert interrupts() == []


def test_wrong_pins_are_explained():
    tool("sim cable lab units 1 taps 1")
    for pins, status, cause in (("txd=lab.1:0", 2, "at least txd and rxd"),
                                ("txd=lab.1:0,rxd=lab.1:0", 2, "pin of another circuit"),
                                ("txd=lab.1:0,rdx=lab.1:1", 2, "'rdx' is no circuit"),
                                ("txd=nowhere:0,rxd=nowhere:1", 1, "no such chip")):
        tool(f"gpio add port pins {pins}", status, cause)
    assert os.listdir("/sys/kernel/config/syncgpio") == []
    tty = tool("gpio add port pins TXD=lab.1:0,rxd=!lab.1:9").strip()
    tool("gpio add other pins txd=lab.1:0,rxd=lab.1:12", 1, "in use")
    assert os.path.exists(tty)
    tool("gpio remove port")
    assert not os.path.exists(tty)


def test_the_configuration_file():
    assert tool(f"apply {SAMPLE}") == "branch: created\n"
    assert show("branch")["speed"] == 600
    assert tool(f"apply {SAMPLE}") == "branch: unchanged\n"
    text = tool("showconf branch")
    assert "pins = txd=lab.1:0,rts=lab.1:1,rxd=lab.1:9,txc=lab.1:12,rxc=!lab.1:13\n" in text
    assert apply(text) == "branch: unchanged\n"
    tool("gpio remove branch")
    tool("sim remove lab")
    assert apply(text, 1, "no such chip") == "branch: absent\n"
