# SPDX-License-Identifier: GPL-2.0
"""The ways that the port layer takes on a kernel newer than those tested."""
import os
import subprocess
import termios
from pathlib import Path

import pytest
from faults_support import Wire
from holder_support import link_names
from tool_support import finish, link, show, start, tool, wait_for

CAUTIOUS = Path("/sys/module/telelink_tty/parameters/cautious")
METERS = "profile mbus role primary"


@pytest.fixture(autouse=True)
def cautious():
    subprocess.run(["modprobe", "n_tc57"], check=True)
    before = CAUTIOUS.read_text()
    CAUTIOUS.write_text("1")
    yield
    CAUTIOUS.write_text(before)


def test_answers_and_time_outs():
    with link(f"{METERS} reply-timeout 60s gap 5s") as far:
        sender = start(f"send {far.name} to 5 hex 01")
        far.answer("68 03 03 68 73 05 01 79 16", "E5")
        finish(sender, cause="")
        tool(f"set {far.name} reply-timeout 20ms gap 1ms retries 0")
        tool(f"send {far.name} to 5 hex 02", 4, "unknown")


def test_a_keyed_uart_finishes_its_frame():
    tool(f"attach tc57 /dev/ttyS1 {METERS} keying rts")
    try:
        tool("send /dev/ttyS1 to 255 noreply hex 50")
        assert show("/dev/ttyS1")["counters"]["sent"] == 1
    finally:
        tool("detach /dev/ttyS1")


def test_a_stalled_usb_adapter_is_hung_up_and_sends_nothing_stale():
    with Wire("cautious", 1, "model ftdi stall 0") as wire:
        # This stays open as ldattach does. The last close would drop the bytes too.
        held = os.open(wire.ttys[0], os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        name = wire.attach(0, METERS)
        tool(f"send {name} to 5 hex 01", 4, "unknown")
        wait_for(lambda: name not in link_names())
        # This open() returns only when the hang-up has reached the driver.
        name = wire.attach(0, METERS)
        wire.set("stall off")
        tool(f"send {name} to 255 noreply hex 50")
        assert wire.sent() == 9
        os.close(held)


def test_a_counted_parity_error_spoils_its_lump_and_not_those_after_it():
    def send_with(parity):
        termios.tcsetattr(far, termios.TCSADRAIN, [
            0, 0, termios.CS8 | termios.CREAD | termios.CLOCAL | parity, 0,
            termios.B9600, termios.B9600, [b"\1"] * termios.NCCS])
        os.write(far, bytes.fromhex("10 49 05 4E 16"))
        termios.tcdrain(far)
        return show(name)["counters"]

    with Wire("cautious", 2, "model imx-dma") as wire:
        name = wire.attach(0, "speed 9600")
        far = os.open(wire.ttys[1], os.O_RDWR | os.O_NOCTTY)
        send_with(termios.PARENB | termios.PARODD)
        wait_for(lambda: show(name)["counters"]["rx-bytes"] == 5)
        assert show(name)["counters"]["rx-frames"] == 0
        wait_for(lambda: send_with(termios.PARENB)["rx-frames"])
        os.close(far)
