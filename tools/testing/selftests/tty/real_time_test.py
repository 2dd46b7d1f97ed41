# SPDX-License-Identifier: GPL-2.0
"""The links' priority and its limits, a starved tty worker, and the setting low-latency."""
import contextlib
import fcntl
import json
import os
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

import pytest
from faults_support import Wire
from tool_support import finish, link, open_files, show, start, tool, wait_for

PARAMETERS = Path("/sys/module/telelink/parameters")
N_TC57 = 10


@pytest.fixture(autouse=True)
def module():
    subprocess.run(["modprobe", "n_tc57"], check=True)


@contextlib.contextmanager
def written(path, value):
    before = path.read_text()
    path.write_text(str(value))
    try:
        yield
    finally:
        path.write_text(before)


def tasks(prefix):
    found = []
    for path in Path("/proc").glob("[0-9]*/comm"):
        with contextlib.suppress(OSError):
            found += [int(path.parent.name)] * path.read_text().startswith(prefix)
    return found


def priorities():
    found = set()
    for pid in tasks("telelink/"):
        # A thread that an earlier test needed may just be ending.
        with contextlib.suppress(ProcessLookupError):
            found.add((os.sched_getscheduler(pid), os.sched_getparam(pid).sched_priority))
    return found


def test_the_priority_can_be_seen_and_changed():
    assert priorities() == {(os.SCHED_FIFO, 40)}
    with written(PARAMETERS / "priority", 7):
        assert priorities() == {(os.SCHED_FIFO, 7)}
    with written(PARAMETERS / "priority", 0):
        assert priorities() == {(os.SCHED_OTHER, 0)}
    for name, value in ("priority", 100), ("cpu_share", 91):
        with pytest.raises(OSError):
            (PARAMETERS / name).write_text(str(value))
    assert priorities() == {(os.SCHED_FIFO, 40)}


def test_past_its_share_a_link_goes_on_at_ordinary_priority():
    with written(PARAMETERS / "cpu_share", 0), \
            link("role primary stations 5 reply-timeout 100ms") as far:
        far.expect("10 49 05 4E 16" * 3)
        assert show(far.name)["counters"]["demotions"] >= 2


@contextlib.contextmanager
def spinning(priority):
    """On every processor. The test outranks it, and the programs that it starts do too."""
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority + 1))
    hogs = []
    try:
        for processor in os.sched_getaffinity(0):
            hogs.append(subprocess.Popen(["busybox", "sh", "-c", "while :; do :; done"],
                                         preexec_fn=lambda: os.sched_setscheduler(
                                             0, os.SCHED_FIFO, os.sched_param(priority))))
            os.sched_setaffinity(hogs[-1].pid, {processor})
        yield
    finally:
        for hog in hogs:
            hog.kill()
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        for hog in hogs:
            hog.wait()


@contextlib.contextmanager
def running_on(processor):
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {processor})
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@contextlib.contextmanager
def starving():
    """No ordinary task runs at all. Linux keeps 5 % for them, since 6.12 in a new way."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(written(Path("/proc/sys/kernel/sched_rt_runtime_us"), -1))
        for server in Path("/sys/kernel/debug/sched/fair_server").glob("cpu*"):
            # The write stops the server, and Linux 6.12 warns if that has just stopped by itself.
            # It cannot have while the writer, an ordinary task, runs on its processor.
            with running_on(int(server.name.removeprefix("cpu"))):
                stack.enter_context(written(server / "runtime", 0))
        stack.enter_context(spinning(1))
        yield


def test_an_answer_that_lies_in_the_tty_is_no_time_out():
    with link("role primary stations 5 reply-timeout 6s retries 0 poll-interval 1h") as far:
        far.answer("10 49 05 4E 16", "10 0B 05 10 16")
        far.answer("10 40 05 45 16", "E5")
        far.expect("10 78 05 7D 16")
        overdue = time.monotonic() + 7
        with starving():
            time.sleep(0.5)
            far.write("E5")
            time.sleep(overdue - time.monotonic())
        wait_for(lambda: show(far.name)["counters"]["rx-delays"])
        counters = show(far.name)["counters"]
    assert (counters["rx-frames"], counters["timeouts"], counters["outages"]) == (3, 0, 0)


def test_commands_go_out_beside_a_real_time_process_on_every_processor():
    with link("speed 9600 profile krefeld role primary stations 1 cycle 2s") as far, \
            start(f"send {far.name} cyclic 1h hex 0a") as sender:
        wait_for(lambda: show(far.name)["queued"])
        with spinning(1):
            tool(f"reset {far.name} counters")
            far.write("E5")
            time.sleep(6.5)
            counters = show(far.name)["counters"]
        sender.kill()
    assert counters["cycles"] >= 3 and counters["missed-cycles"] == 0
    assert counters["tx-frames"] >= 2 * counters["cycles"] - 1


def test_the_simulated_wire_sends_although_no_ordinary_task_runs():
    with Wire("starved", 1) as wire:
        name = wire.attach(0, "speed 9600 profile krefeld role primary stations 1 cycle 1s")
        sender = start(f"send {name} cyclic 1h hex 0a")
        try:
            wait_for(lambda: show(name)["queued"])
            with starving():
                before = wire.sent()
                # As much as four commands, and each frame has to end before the next begins.
                wait_for(lambda: wire.sent() >= before + 4 * 9)
        finally:
            sender.kill()
            sender.wait()


def test_a_missed_cycle_is_an_event_a_line_in_the_log_and_a_diagnosis():
    with link("profile krefeld role primary stations 1 cycle 200ms") as far:
        listeners = [start(f"-j monitor {far.name} errors"),
                     start(f"doctor {far.name} listen 1min")]
        for listener in listeners:
            assert "listening" in listener.stderr.readline()
        log = start("log")
        log.stdout.readline()
        with spinning(60):
            time.sleep(1)
        try:
            event = next(record for record in map(json.loads, listeners[0].stdout)
                         if record.get("missed"))
            line = next(line for line in log.stdout if "missed" in line)
            listeners[1].send_signal(signal.SIGINT)
            assert "busy-machine" in finish(listeners[1], 1, "")
        finally:
            for process in *listeners, log:
                process.kill()
                process.wait()
    assert event["event"] == "cycles" and event["cause"] in ("machine", "line", "port")
    assert line.startswith(f"{far.name}: ")


def test_ports_that_block_delay_no_other():
    """More of them than there are threads at first, all due at the same instant."""
    settings = "profile krefeld role primary stations 1 reply-timeout 100ms"
    with Wire("hanging", 6) as wire, link(settings) as far:
        for port in range(6):
            wire.attach(port, f"{settings} keying rts")
        wire.set("hang on")
        try:
            wait_for(lambda: len(tasks("telelink/")) > 6)
            before = show(far.name)["counters"]["tx-frames"]
            wait_for(lambda: show(far.name)["counters"]["tx-frames"] > before + 2)
        finally:
            wire.set("hang off")
    # Each wait may see only one round of the pool's shrinking.
    wait_for(lambda: len(tasks("telelink/")) <= 6)
    wait_for(lambda: len(tasks("telelink/")) == 4)
    assert priorities() == {(os.SCHED_FIFO, 40)}


def try_low_latency(tty, file):
    usual = file.read_text()
    assert usual != "1\n"
    tool(f"attach tc57 {tty} low-latency on", cause="")
    assert file.read_text() == "1\n"
    tool(f"set {tty} low-latency off")
    assert file.read_text() == usual
    tool(f"set {tty} low-latency on retries 99", 2, "retries")
    assert file.read_text() == usual
    for _ in range(2):
        tool(f"set {tty} low-latency on")
        assert file.read_text() == "1\n"
    tool(f"detach {tty}")
    assert file.read_text() == usual

    tool(f"attach tc57 {tty}", cause="")
    tool(f"set {tty} low-latency on")
    subprocess.run(["pkill", "-f", f"^telelink set {tty} low-latency on$"], check=True)
    wait_for(lambda: (file.read_text(), show(tty)["settings"]["low-latency"]) == (usual, "off"))
    tool(f"detach {tty}")

    # A link that somebody else holds, and that ends without the tool.
    held = os.open(tty, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        fcntl.ioctl(held, termios.TIOCSETD, struct.pack("i", N_TC57))
        tool(f"set {tty} low-latency on name renamed", cause="")
        tool("set renamed name again", cause="")
        assert file.read_text() == "1\n"
    finally:
        os.close(held)
    wait_for(lambda: file.read_text() == usual)


@pytest.fixture
def trigger():
    file = Path("/sys/class/tty/ttyS1/rx_trig_bytes")
    # The driver sets 1 whenever the port is opened below 2400 Bd, and keeps it.
    subprocess.run(["stty", "-F", "/dev/ttyS1", "9600"], check=True)
    file.write_text("8")
    return file


@pytest.fixture
def uart(trigger):
    tool("attach tc57 /dev/ttyS1 name uart")
    yield "uart"
    tool("detach uart")


def test_low_latency_on_a_16550(trigger):
    try_low_latency("/dev/ttyS1", trigger)


@pytest.mark.parametrize("words", ["low-latency On", "LOW-LATENCY on"])
def test_low_latency_is_taken_in_either_case(trigger, uart, words):
    tool(f"set {uart} {words}")
    assert trigger.read_text() == "1\n"
    tool(f"set {uart} LOW-LATENCY OFF")
    assert trigger.read_text() == "8\n"


def test_low_latency_is_switched_on_by_two_at_once(trigger, uart):
    # The lock keeps both commands waiting until each has seen the setting off.
    with trigger.open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        commands = [start(f"set {uart} low-latency on") for _ in range(2)]
        for command in commands:
            wait_for(lambda: str(trigger.resolve()) in open_files(command.pid))
    for command in commands:
        finish(command)
    assert trigger.read_text() == "1\n"
    tool(f"set {uart} low-latency off")
    assert trigger.read_text() == "8\n"


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="only that guest has the adapter")
def test_low_latency_on_an_ftdi_adapter_and_its_unplugging():
    file = Path("/sys/class/tty/ttyUSB0/device/latency_timer")
    subprocess.run(["modprobe", "-a", "xhci_pci", "ftdi_sio"], check=True)
    try:
        wait_for(file.exists)
        wait_for(Path("/dev/ttyUSB0").exists)
        file.write_text("16")
        try_low_latency("/dev/ttyUSB0", file)
        tool("attach tc57 /dev/ttyUSB0 name unplugged low-latency on")
    finally:
        subprocess.run(["modprobe", "-r", "xhci_pci"], check=True)
    tool("show unplugged", 1, "unplugged")


def test_low_latency_is_refused_where_it_can_do_nothing():
    with link() as far:
        for word in "on", "ON":
            tool(f"set {far.name} low-latency {word}", 2, "has no rx_trig_bytes or latency_timer")
