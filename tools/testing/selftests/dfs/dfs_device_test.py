# SPDX-License-Identifier: GPL-2.0
"""The character device as a stream, between two DFS links."""
import errno
import fcntl
import glob
import os
import select
import signal
import struct
import subprocess
import time

from dfs_support import pty_pair, wire
from tool_support import LIMIT, show, tool, wait_for

IOC_ABORT, IOC_CHANNEL = 0xBB08, 0x4004BB09
UNREAD_LIMIT = 256 * 1024


def shell(script, **options):
    return subprocess.Popen(["dash", "-c", script], stdin=subprocess.PIPE, **options)


def error_of(call, *arguments):
    try:
        call(*arguments)
    except OSError as error:
        return error.errno
    return 0


def read_piece(reader, size=65536):
    assert select.select([reader], [], [], LIMIT)[0]
    return reader.read(size)


def take(link, channel=0):
    """One transfer, and the errno that ended it."""
    text = b""
    with link.open("rb") as reader:
        fcntl.ioctl(reader, IOC_CHANNEL, struct.pack("I", channel))
        try:
            while piece := read_piece(reader):
                text += piece
        except OSError as error:
            return text, error.errno
    return text, 0


def put(link, text, channel=0):
    with link.open("wb") as writer:
        fcntl.ioctl(writer, IOC_CHANNEL, struct.pack("I", channel))
        assert writer.write(text) == len(text)


def unreclaimable_kib():
    # This empties KASAN's quarantine.
    for path in glob.glob("/sys/kernel/slab/kmalloc-*/shrink"):
        with open(path, "w") as shrink:
            shrink.write("1")
    with open("/proc/meminfo") as info:
        return next(int(line.split()[1]) for line in info if line.startswith("SUnreclaim"))


def test_10_mb_reach_a_slow_reader_in_constant_memory():
    data = os.urandom(100_000) * 100
    with open("/tmp/dfs-big", "wb") as file:
        file.write(data)
    with pty_pair() as (a, b), b.open("rb") as reader:
        before, grown, at = unreclaimable_kib(), 0, 0
        writer = shell(f"exec cat /tmp/dfs-big >{a.device}")
        while piece := read_piece(reader):
            assert piece == data[at:at + len(piece)]
            if (at + len(piece)) // 1_000_000 > at // 1_000_000:
                time.sleep(0.3)
                grown = max(grown, unreclaimable_kib() - before)
            at += len(piece)
        assert (at, writer.wait(LIMIT)) == (len(data), 0)
        print(f"# the kernel grew by at most {grown} KiB")
        assert grown < 3000
    os.remove("/tmp/dfs-big")


def test_a_redirection_is_one_transfer():
    with pty_pair() as (a, b):
        script = (f"{{ /bin/echo one; /bin/echo two; }} >{a.device} && cat {b.device} &&"
                  f"cat /dev/null >{a.device} && echo - && cat {b.device} &&"
                  f"/bin/echo three >{a.device} && cat {b.device}")
        process = shell(script, stdout=subprocess.PIPE)
        assert process.communicate(timeout=LIMIT)[0] == b"one\ntwo\n-\nthree\n"
        assert process.returncode == 0


def test_fsync_ends_a_transfer_and_a_duplicate_does_not():
    with pty_pair() as (a, b):
        a.open("wb").close()
        with a.open("wb") as writer:
            writer.write(b"one")
            os.close(os.dup(writer.fileno()))
            writer.write(b" more")
            os.fsync(writer)
            os.fsync(writer)
            writer.write(b"")
            os.fsync(writer)
            writer.write(b"two")
        assert [take(b) for _ in range(3)] == [(b"one more", 0), (b"", 0), (b"two", 0)]
        assert show("a")["counters"]["sent"] == 3


def test_each_sink_has_its_own_reader():
    with pty_pair() as (a, b):
        for channel in 1, 2, 3:
            put(a, b"%d" % channel, channel)
        assert [take(b, channel) for channel in (3, 0, 2)] == [(b"3", 0), (b"1", 0), (b"2", 0)]


def test_a_failure_stays_until_it_is_collected():
    with pty_pair("watchdog 100ms", "stations 1") as (a, _):
        writer = a.open("wb")
        writer.write(b"head")
        assert select.select([], [], [writer], LIMIT)[2]
        assert error_of(writer.write, b"tail") == errno.EHOSTUNREACH
        assert error_of(writer.write, b"tail") == errno.EHOSTUNREACH
        assert error_of(writer.close) == errno.EHOSTUNREACH
        # The shell holds the last descriptor here, and ignores what closing it returns.
        assert shell(f"/bin/echo x >{a.device}; exit $?", stderr=subprocess.DEVNULL).wait(LIMIT)


def test_a_killed_writer_leaves_no_whole_transfer():
    with pty_pair() as (a, b):
        for script in "echo $$ >&2; exec cat >{}", "dash -c 'echo $$ >&2; exec cat' >{}; exit 0":
            process = shell(script.format(a.device), stderr=subprocess.PIPE)
            process.stdin.write(b"half")
            process.stdin.flush()
            a.wait_for_lamp("pause")
            os.kill(int(process.stderr.readline()), signal.SIGKILL)
            process.wait(LIMIT)
            assert take(b) == (b"half", errno.EPROTO)


def test_a_killed_script_leaves_no_whole_transfer_to_its_child():
    with pty_pair() as (a, b):
        for writes in "printf half", "env printf half":
            process = shell(f"exec 3>{a.device}; {writes} >&3; (echo $$ >&2; read -r _); exit 0",
                            stderr=subprocess.PIPE)
            script = int(process.stderr.readline())
            a.wait_for_lamp("pause")
            os.kill(script, signal.SIGKILL)
            process.wait(LIMIT)
            process.stdin.close()
            assert take(b) == (b"half", errno.EPROTO)
        shell(f"exec 3>{a.device}; echo a >&3; yes | head -1 >&3; echo b >&3").wait(LIMIT)
        assert take(b) == (b"a\ny\nb\n", 0)


def test_a_writer_that_exits_without_closing_has_finished():
    with pty_pair() as (a, b):
        if not (child := os.fork()):
            os.write(os.open(a.device, os.O_WRONLY), b"whole")
            os._exit(0)
        os.waitpid(child, 0)
        assert take(b) == (b"whole", 0)


def test_abort_reset_and_detach_end_with_errors():
    with pty_pair() as (a, b), a.open("wb") as writer:
        for cut, error in ((lambda: fcntl.ioctl(writer, IOC_ABORT), errno.EPROTO),
                           (lambda: tool("reset a"), errno.EPROTO)):
            writer.write(b"half")
            a.wait_for_lamp("pause")
            cut()
            assert error_of(os.fsync, writer) == errno.ETIMEDOUT
            assert take(b) == (b"half", error)

        writer.write(b"half")
        b.wait_for_lamp("pause")
        with b.open("rb") as reader:
            a.detach()
            b.detach()
            assert reader.read(10) == b"half"
            assert error_of(reader.read, 10) == errno.ENODEV
        assert error_of(os.fsync, writer) == errno.ETIMEDOUT


def test_a_reader_that_leaves_stops_the_sender():
    with pty_pair() as (a, b), a.open("wb") as writer:
        writer.write(b"head and tail")
        with b.open("rb") as reader:
            assert read_piece(reader, 4) == b"head"
        assert select.select([], [], [writer], LIMIT)[2]
        assert error_of(os.fsync, writer) == errno.ECONNREFUSED
        put(a, b"next")
        assert take(b) == (b"next", 0)


def test_a_reader_that_stays_away_stops_the_sender():
    with pty_pair("", "watchdog 3s") as (a, b):
        writer = a.open("wb")
        assert writer.write(bytes(4 * UNREAD_LIMIT)) < 4 * UNREAD_LIMIT
        assert error_of(writer.close) == errno.ECONNREFUSED
        text, error = take(b)
        assert error == errno.EOVERFLOW and UNREAD_LIMIT / 2 <= len(text) <= UNREAD_LIMIT


def test_a_writer_need_not_block():
    with pty_pair("", "stations 1") as (a, _), a.open("wb") as writer:
        os.set_blocking(writer.fileno(), False)
        assert writer.write(bytes(100_000)) == 12 * 1024
        assert error_of(os.write, writer.fileno(), b"x") == errno.EAGAIN
        assert not select.select([], [writer], [], 0)[1]
        assert error_of(os.fsync, writer) == errno.EAGAIN
        fcntl.ioctl(writer, IOC_ABORT)
        assert select.select([], [], [writer], LIMIT)[2]
        assert error_of(os.fsync, writer) == errno.ECANCELED


def test_modem_lines_acknowledge_and_stop():
    with pty_pair():
        tool("set a backchannel lines", 2, "has no modem lines")
    with wire("keyed on", "backchannel lines", "backchannel lines") as (a, b):
        put(a, b"there")
        put(b, b"and back")
        assert (take(b), take(a)) == ((b"there", 0), (b"and back", 0))
        with a.open("wb") as writer:
            writer.write(b"unwanted")
            with b.open("rb") as reader:
                read_piece(reader, 1)
            assert select.select([], [], [writer], LIMIT)[2]
            assert error_of(os.fsync, writer) == errno.ECONNREFUSED


def test_a_cut_wire_ends_the_transfer():
    with wire("duplex full", "code 7", "code 7") as (a, b), a.open("wb") as writer:
        writer.write(b"half")
        wait_for(lambda: {"receiving", "pause"} <= b.lamps())
        tool("sim set dfs cut 1")
        assert take(b) == (b"half", errno.ENOLINK)
        assert show("b")["counters"]["carrier-losses"] == 1
