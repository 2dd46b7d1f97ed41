# SPDX-License-Identifier: GPL-2.0
"""What real boxes do to a port: lumps, leftover flags, sleep, and other disciplines."""
import concurrent.futures
import contextlib
import json
import os
import re
import select
import subprocess
import termios
import time
from pathlib import Path

import pytest
from tool_support import (LIMIT, Pty, ending_ldattach, finish, link, show, start, tool, wait_for,
                          wait_for_free_port_numbers)

METERS = "profile mbus role primary"
CHARACTER = 10 / 2400  # seconds on a pty, which has no parity bit
PAYLOAD = bytes(range(200))
BODY = b"\x08\x05" + PAYLOAD
REPLY = bytes([0x68, len(BODY), len(BODY), 0x68]) + BODY + bytes([sum(BODY) % 256, 0x16])
TRACING = Path("/sys/kernel/tracing")


@contextlib.contextmanager
def wire(settings):
    """Yields the first tty's path, and the second open and raw."""
    near, far = tool(f"sim wire real ports 2 {settings}").split()
    fd = os.open(far, os.O_RDWR | os.O_NOCTTY)
    termios.tcsetattr(fd, termios.TCSANOW, [
        0, 0, termios.CS8 | termios.PARENB | termios.CREAD | termios.CLOCAL, 0,
        termios.B9600, termios.B9600, [b"\1"] * termios.NCCS])
    try:
        yield near, fd
    finally:
        os.close(fd)
        tool("sim remove real")


def expect(fd, frame):
    wanted, got = bytes.fromhex(frame), b""
    while len(got) < len(wanted) and select.select([fd], [], [], LIMIT)[0]:
        got += os.read(fd, len(wanted) - len(got))
    assert got == wanted


def answer_in_lumps(pty, request, lump):
    """A meter behind a port that holds `lump` bytes back. It is deaf while it talks."""
    while request.poll() is None:
        if not select.select([pty.master], [], [], 0.05)[0]:
            continue
        began = time.monotonic()
        for first in range(0, len(REPLY), lump):
            last = min(first + lump, len(REPLY))
            time.sleep(max(0, began + (5 + last + 4) * CHARACTER - time.monotonic()))
            termios.tcflush(pty.master, termios.TCIFLUSH)
            os.write(pty.master, REPLY[first:last])


def reads_in_lumps(lump):
    with link(f"speed 2400 {METERS}") as pty:
        # Two requests are enough. The rest is for a machine that stalls.
        for _ in range(8):
            request = start(f"request {pty.name} to 5")
            answer_in_lumps(pty, request, lump)
            output, _ = request.communicate()
            if request.returncode == 0:
                return output.split()[-1]
    return None


def test_a_pty_that_hands_a_long_reply_over_in_lumps_is_learned():
    with concurrent.futures.ThreadPoolExecutor() as pool:
        assert list(pool.map(reads_in_lumps, [48, 128, 1024])) == [PAYLOAD.hex()] * 3


@pytest.mark.parametrize("protocol, risk", [("anots", "wrong value"), ("tc57", "checksum")])
def test_attach_show_and_doctor_warn_of_a_port_that_hides_parity_errors(protocol, risk):
    with wire("model ch341") as (near, _):
        tool(f"attach {protocol} {near}", cause=risk)
        assert re.search(f"warning .*parity.*{risk}", tool(f"show {near}"))
        assert show(near)["parity_errors"] == "unreported"
        output, _ = start(f"doctor {near} listen 100ms").communicate()
        assert re.search(f"warning: .*parity.*{risk}", output)
        output, _ = start(f"-j doctor {near} listen 100ms").communicate()
        assert risk in json.loads(output)["warnings"][0]


@pytest.mark.parametrize("model, line, reported", [
    ("imx-dma", "8E2", "counted"), ("ftdi", "8E2", "flagged"), ("ch341", "8N2", None)])
def test_other_ports_get_no_warning(model, line, reported):
    with wire(f"model {model}") as (near, _):
        tool(f"attach anots {near} format {line}")
        assert "warning" not in tool(f"show {near}")
        assert show(near).get("parity_errors") == reported


def test_flags_that_an_earlier_program_left_do_no_harm():
    with wire("cts-delay never") as (near, far), ending_ldattach():
        held = os.open(near, os.O_RDWR | os.O_NOCTTY)
        subprocess.run(["stty", "crtscts", "-clocal", "ixon", "ixoff"], stdin=held, check=True)
        subprocess.run(["modprobe", "n_tc57"], check=True)
        subprocess.run(["ldattach", "-s", "9600", "-8", "-e", "-1", "10", near], check=True)
        iflag, _, cflag, *_ = termios.tcgetattr(held)
        os.close(held)
        assert cflag & (termios.CRTSCTS | termios.CLOCAL) == termios.CLOCAL
        assert not iflag & (termios.IXON | termios.IXOFF)
        tool(f"set {near} {METERS}")
        tool(f"send {near} to 255 noreply hex 50")
        expect(far, "68 03 03 68 53 ff 50 a2 16")
        tool(f"detach {near}")


def suspend():
    """Goes through the notifiers and the freezer. The guest's devices could not resume."""
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text("0")
    Path("/sys/power/pm_test").write_text("freezer")
    try:
        Path("/sys/power/state").write_text("freeze")
    finally:
        Path("/sys/power/pm_test").write_text("none")


def test_no_command_from_before_a_suspend_leaves_after_it():
    if not os.path.exists("/sys/power/pm_test"):
        pytest.skip("needs CONFIG_PM_DEBUG")
    with wire("model ftdi keyed on") as (near, far):
        tool(f"attach tc57 {near} speed 9600 {METERS} keying rts reply-timeout 60s")
        begun = start(f"send {near} to 5 hex 01")
        expect(far, "68 03 03 68 73 05 01 79 16")
        waiting = start(f"send {near} to 6 hex 02")
        wait_for(lambda: show(near)["queued"] == 2)
        suspend()
        finish(begun, 4, "unknown")
        finish(waiting, 1, "")
        tool(f"set {near} reply-timeout 10ms")
        tool(f"send {near} to 255 noreply hex 50")
        expect(far, "68 03 03 68 53 ff 50 a2 16")


@contextlib.contextmanager
def calls_of(*functions):
    """Yields a function that counts the kernel's calls of each."""
    if not os.path.ismount(TRACING):
        subprocess.run(["mount", "-t", "tracefs", "tracefs", TRACING], check=True)
    (TRACING / "kprobe_events").write_text("".join(f"p:{name} {name}\n" for name in functions))
    (TRACING / "events/kprobes/enable").write_text("1")
    try:
        yield lambda: [int(line.split()[1])
                       for line in (TRACING / "kprobe_profile").read_text().splitlines()]
    finally:
        (TRACING / "events/kprobes/enable").write_text("0")
        (TRACING / "kprobe_events").write_text("")


@pytest.mark.long
def test_a_uart_is_asked_for_its_last_stop_bit_and_never_slept_on():
    tool(f"attach tc57 /dev/ttyS1 {METERS} keying rts")
    with calls_of("serial8250_tx_empty", "uart_wait_until_sent") as count:
        tool("send /dev/ttyS1 to 255 noreply hex 50")
        asked, slept = count()
    tool("detach /dev/ttyS1")
    assert asked and not slept


def disciplines():
    return {int(number): name for name, number in
            map(str.split, Path("/proc/tty/ldiscs").read_text().splitlines())}


def modprobe(words):
    return subprocess.run(["modprobe", *words.split()], stderr=subprocess.PIPE, text=True).stderr


def test_a_number_that_ppp_holds_is_refused():
    wait_for(lambda: not modprobe("-r n_dfs"))
    assert not modprobe("ppp_async")
    assert "busy" in modprobe("n_dfs ldisc=3")
    for number in (0, 27, 31):
        assert "Invalid" in modprobe(f"n_dfs ldisc={number}")
    assert disciplines()[3] == "ppp" and "n_dfs" not in disciplines().values()


def test_unloading_leaves_a_number_to_the_module_that_took_it_over():
    assert not modprobe("-r ppp_async")
    assert not modprobe("n_dfs ldisc=3")
    assert not modprobe("ppp_async")
    assert not modprobe("-r n_dfs")
    assert disciplines()[3] == "ppp"


def test_attach_explains_a_number_that_is_taken():
    wait_for(lambda: not modprobe("-r n_anots"))
    assert not modprobe("n_dfs ldisc=12")
    with Pty() as pty:
        tool(f"attach anots {pty.path}", 1, "ldisc=N")
    assert not modprobe("-r n_dfs")


@pytest.mark.long
def test_the_commands_of_the_manual_run():
    page = Path("Documentation/simulation.rst").read_text()
    first_run = re.findall(r"^  # telelink (.*)", page, re.M)
    examples = re.findall(r"^  telelink (set LINK .*)",
                          Path("Documentation/serial.rst").read_text(), re.M)
    assert len(first_run) == 10 and len(examples) == 2
    wait_for_free_port_numbers()
    for words in first_run:
        process = start(words)
        output = process.communicate(timeout=LIMIT)
        assert process.returncode == words.startswith("doctor"), (words, output)
    with wire("") as (near, _):
        tool(f"attach tc57 {near}")
        for words in examples:
            tool(words.replace("LINK", near))
