# SPDX-License-Identifier: GPL-2.0
"""However a link ends, each acknowledged message is printed, read or announced as lost.

audit_test kills the holders.
"""
import contextlib
import fcntl
import os
import select
import struct
import subprocess
import termios

from tool_support import LIMIT, NOBODY, finish, link, records, show, start, tool, wait_for

SECONDARY = "name end role secondary stations 5,6 startup off reply-timeout 60s turnaround 0"
DEVICE = "/dev/telelink/end"
# Without a start-up, that is said of the first message for each station.
FIRST = "may be a repeat"
IOC_BIND = 0x4008BB01


def frame(address, number):
    """Data that asks for an acknowledgement; odd and even numbers differ in the FCB."""
    body = bytes([0x53 | number % 2 << 5, address, number])
    return (bytes([0x68, 3, 3, 0x68]) + body + bytes([sum(body) % 256, 0x16])).hex()


def deliver(far, *messages):
    for address, number in messages:
        far.ask(frame(address, number), "E5")


@contextlib.contextmanager
def reader(address=None, mode=os.O_RDONLY):
    fd = os.open(DEVICE, mode)
    try:
        if address:
            fcntl.ioctl(fd, IOC_BIND, struct.pack("II", address, 0))
        yield fd
    finally:
        os.close(fd)


@contextlib.contextmanager
def losses():
    """Yields a list, which afterwards has the log's lines about lost messages."""
    log, lines = start("log"), []
    try:
        assert "stations are up" in log.stdout.readline()
        yield lines
        log.terminate()
        lines += [line for line in finish(log).splitlines() if "lost" in line]
    finally:
        log.kill()


def test_detach_prints_what_no_endpoint_can_take():
    with link(SECONDARY) as far, losses() as lost:
        deliver(far, (5, 1), (6, 1), (5, 2))
        tool("detach end", 1, "CAP_NET_ADMIN", **NOBODY)
        with reader(6) as six, reader(5, os.O_WRONLY):
            printed = records(tool("-j detach end"))
            assert [(m["link"], m["address"], m["data"]) for m in printed] == [
                ("end", 5, "01"), ("end", 5, "02")]
            assert os.read(six, 9) == b"\x01"
    assert not lost, lost


def test_link_stays_if_the_output_cannot_be_written():
    with link(SECONDARY) as far, open("/dev/full", "w") as full:
        deliver(far, (5, 1), (5, 2))
        tool("detach end", 1, "end stays", stdout=full)
        assert tool("hangup end", 0, FIRST) == "5 01\n5 02\n"


def test_what_a_reader_leaves_at_the_end_is_not_lost_with_the_output():
    with link(SECONDARY) as far, open("/dev/full", "w") as full:
        deliver(far, (5, 1), (5, 2))
        with reader() as idle:
            detach = start("detach end", stdout=full)
            waiting = select.poll()
            waiting.register(idle, 0)
            assert waiting.poll(LIMIT * 1000) == [(idle, select.POLLHUP)]
        errors = detach.communicate(timeout=LIMIT)[1]
        assert detach.returncode == 1 and errors.endswith("5 01\n5 02\n"), errors


def test_nothing_that_is_acknowledged_during_detach_vanishes():
    with link(SECONDARY) as far:
        deliver(far, (5, 1))
        # A full pipe holds detach up at its first line, while the link goes on receiving.
        source, sink = os.pipe()
        size = fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, 4096)
        os.write(sink, b"\n" * size)
        detach = start("detach end", stdout=sink)
        os.close(sink)
        wait_for(lambda: "pipe_write" in open(f"/proc/{detach.pid}/wchan").read())
        deliver(far, (5, 2), (6, 1), (5, 3))
        with open(source) as output:
            assert output.read().strip() == "5 01\n5 02\n6 01\n5 03"
        finish(detach, 0, FIRST)


def test_unplug_says_how_many_were_lost():
    with link(SECONDARY) as far, losses() as lost:
        deliver(far, (5, 1), (5, 2), (6, 1))
        monitor = start("-j monitor end")
        assert "listening" in monitor.stderr.readline()
        fcntl.ioctl(far.slave, 0x5437)  # TIOCVHANGUP
        events = records(finish(monitor, cause="has gone"))
        assert [(e["address"], e["lost"]) for e in events if "lost" in e] == [(5, 2), (6, 1)]
    assert lost == ["end: 2 unread messages of station 5 were lost with the link",
                    "end: 1 unread message of station 6 was lost with the link"], lost


def test_last_endpoint_of_a_dead_link_and_a_removed_station():
    with link(SECONDARY) as far, losses() as lost:
        deliver(far, (5, 1), (6, 1), (6, 2))
        tool("set end stations 5")
        with reader() as late:
            fcntl.ioctl(far.slave, termios.TIOCSETD, struct.pack("i", 0))
            assert os.read(late, 9) == b"\x01"
    assert lost == ["end: 2 unread messages of station 6 were lost with the link"], lost


def test_transfers_are_printed_or_counted():
    ttys = tool("sim wire end ports 2 duplex full").split()
    try:
        for name, tty in zip(("from", "end"), ttys):
            tool(f"attach dfs {tty} speed 115200 name {name} role station stations 1 watchdog 60s")
        with losses() as lost:
            tool("send from hex 0a0b")
            wait_for(lambda: show("end")["counters"]["delivered"])
            assert tool("detach end") == "1 0a0b\n"

            tool(f"attach dfs {ttys[1]} speed 115200 name end role station stations 1 watchdog 60s")
            tool("send from hex 0c")
            wait_for(lambda: show("end")["counters"]["delivered"])
            tool("sim remove end")
        assert lost == ["end: 1 unread message of station 1 was lost with the link"], lost
    finally:
        subprocess.run(["telelink", "sim", "remove", "end"], stderr=subprocess.DEVNULL)


def test_gpio_remove_prints_as_detach_does():
    patient = "handshake addressed byte-timeout 30s probe-timeout 30s"
    [master] = tool("sim cable end units 1 taps 1").split()
    try:
        tool(f"set {master} role master {patient}")
        tool(f"gpio add end bus end.1:0-14 role slave stations 5 {patient}")
        tool(f"send {master} to 5 hex a5")
        tool("gpio remove end", 1, "only root", **NOBODY)
        assert tool("gpio remove end") == "5 a5\n"
    finally:
        tool("sim remove end")
