# SPDX-License-Identifier: GPL-2.0
"""recv loses nothing to a full disk or a kill, and never passes a part off as the whole."""
import contextlib
import ctypes
import errno
import fcntl
import json
import os
import signal
import struct
import subprocess

import pytest
from dfs_support import pty_pair
from tool_support import Pty, finish, records, show, start, tool, wait_for

PAGE = 4096
DATA = os.urandom(5 * PAGE)
IOC_RECV, IOC_COMMIT = 0xC050BB02, 0xBB10
MSG_NOWAIT, MSG_HOLD = 0x04, 0x100


def save(name, contents):
    with open(name, "wb") as file:
        file.write(contents)


def load(name):
    with open(name, "rb") as file:
        return file.read()


@contextlib.contextmanager
def disk(pages):
    """A tmpfs of that size as the folder "disk"."""
    os.makedirs("disk", exist_ok=True)
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={pages * PAGE}", "none", "disk"],
                   check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", "disk"], check=True)


@contextlib.contextmanager
def plain_channel():
    """Yields a function that queues one message on the ANOTS link "plain"."""
    with Pty() as pty:
        tool(f"attach anots {pty.path} name plain role bytes")

        def arrive(data):
            before = show("plain")["unread"]
            pty.write(data)
            wait_for(lambda: show("plain")["unread"] > before)

        yield arrive
        tool("detach plain", cause="")


def queue(count):
    save("job", DATA)
    for _ in range(count):
        tool("send a file job")


def test_a_full_disk_leaves_transfers_queued():
    with pty_pair(), disk(3), open("/dev/full", "w") as full:
        queue(2)
        save("disk/old", b"old")
        tool("recv b file disk/old", 1, "stays queued")
        tool("recv b file -", 1, "stays queued", stdout=full)
        with open("disk/lines", "w") as lines:
            tool("recv b count 1", 1, "stays queued", stdout=lines)
        assert sorted(os.listdir("disk")) == ["lines", "old"]
        assert (load("disk/old"), load("disk/lines")) == (b"old", b"")

        link = show("b")
        assert (link["unread"], link["counters"]["lost"]) == (2, 0)
        tool("recv b file got")
        assert load("got") == DATA
        assert tool("recv b count 1") == f"0 {DATA.hex()}\n"
        assert show("b")["unread"] == 0


def test_a_transfer_longer_than_the_queue_is_stored_or_counted_as_lost():
    long = DATA * 30
    save("long", long)
    with pty_pair(), disk(60):
        receiver = start("recv b file got")
        tool("send a file long")
        finish(receiver)
        assert load("got") == long

        receiver = start("recv b file disk/new")
        tool("send a file long", 3, "stopped the transfer")
        finish(receiver, 1, "the transfer is lost")
        assert show("b")["counters"]["lost"] == 1 and not os.listdir("disk")


def test_a_killed_recv_leaves_no_file_and_loses_no_transfer():
    # The root is an overlay, which has no O_TMPFILE in older kernels.
    os.makedirs("/srv/recv", exist_ok=True)
    with pty_pair(), disk(20):
        for folder in "disk", "/srv/recv":
            save(f"{folder}/old", b"old")
            receiver = start(f"recv b file {folder}/old")
            sender = start("send a file -", stdin=subprocess.PIPE)
            sender.stdin.write("half")
            sender.stdin.flush()
            opened = f"/proc/{receiver.pid}/fd"
            wait_for(lambda: any(os.path.isfile(path) and os.path.getsize(path) == 4
                                 for path in (f"{opened}/{fd}" for fd in os.listdir(opened))))
            receiver.kill()
            receiver.wait()
            assert os.listdir(folder) == ["old"] and load(f"{folder}/old") == b"old"

            sender.stdin.write(" and the rest")
            finish(sender)
            tool(f"recv b file {folder}/old")
            assert os.listdir(folder) == ["old"] and load(f"{folder}/old") == b"half and the rest"


def test_a_character_that_does_not_fit_in_mid_text_is_unknown():
    with pty_pair("code 7"):
        sender = start("-j send a file -", stdin=subprocess.PIPE)
        os.write(sender.stdin.fileno(), b"half")
        wait_for(lambda: show("b")["counters"]["rx-payload"] == 4)
        os.write(sender.stdin.fileno(), b"\x80")
        assert json.loads(finish(sender, 4, "code 7 cannot carry"))["result"] == "unknown"
        tool("recv b file never", 1, "broke after 4 bytes")


def test_a_full_disk_leaves_messages_queued():
    with plain_channel() as arrive, disk(1), open("/dev/full", "w") as full:
        arrive("0102")
        tool("recv plain", 1, "stays queued", stdout=full)
        save("disk/lines", b"\n" * (PAGE - 3))
        tool("recv plain file disk/new", 1, "stays queued")
        with open("disk/lines", "a") as lines:
            tool("recv plain", 1, "stays queued", stdout=lines)
        assert load("disk/lines") == b"\n" * (PAGE - 3), "half a line was left"
        [message] = records(tool("-j recv plain count 1"))
        assert message["data"] == "0102" and "repeat" not in message


def test_a_file_stays_until_something_comes():
    save("old", b"yesterday")
    with plain_channel() as arrive:
        tool("recv plain file old timeout 10ms", 4, "timed out")
        capture = start("capture plain old")
        assert "listening" in capture.stderr.readline()
        capture.send_signal(signal.SIGINT)
        finish(capture, 0, "left as it was")
        assert load("old") == b"yesterday"

        arrive("4142")
        arrive("43")
        tool("recv plain file old count 2")
        assert load("old") == b"ABC"


def hold(fd):
    """Receives a message with TELELINK_MSG_HOLD, and returns its first byte."""
    room = bytearray(8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(room))
    message = struct.pack("3Q14I", address, 0, 0, 0, len(room), 0, 0, MSG_NOWAIT | MSG_HOLD,
                          *[0] * 9)
    fcntl.ioctl(fd, IOC_RECV, message)
    return room[0]


def test_a_held_message_is_hidden_and_returns_marked_when_its_reader_dies():
    with plain_channel() as arrive:
        for data in "01", "02", "03":
            arrive(data)
        fd = os.open("/dev/telelink/plain", os.O_RDONLY)
        assert hold(fd) == 1
        fcntl.ioctl(fd, IOC_COMMIT)
        assert hold(fd) == 2
        assert tool("recv plain count 1") == "0 03\n"
        os.close(fd)
        [message] = records(tool("-j recv plain count 1"))
        assert (message["data"], message["repeat"]) == ("02", True)
        assert show("plain")["unread"] == 0


def test_a_gbs_message_that_a_reset_cuts_off():
    def cut():
        heard = show("gbs1")["counters"]["rx-bytes"]
        sender = start("send gbs0 to 5 file long")
        wait_for(lambda: show("gbs1")["counters"]["rx-bytes"] > heard)
        tool("reset gbs1")
        tool("set gbs0 role monitor")
        finish(sender, 4, "unknown")
        tool("set gbs0 role master")

    save("long", b"A" * 4000)
    save("old", b"old")
    tool("sim cable lab units 2 slow 1 delay 10ms")
    try:
        tool("set gbs0 role master exec-hold 0 byte-timeout 30s")
        tool("set gbs1 role slave stations 5 exec-hold 0 byte-timeout 30s")
        for _ in range(4):
            cut()
        tool("recv gbs1 count 1 file old", 1, "was cut off")
        assert load("old") == b"old"
        assert tool("recv gbs1 count 1", 1, "was cut off").endswith("41 cut\n")
        assert json.loads(tool("-j recv gbs1 count 1", 1))["cut"] is True
        with open("/dev/telelink/gbs1", "rb", buffering=0) as device:
            try:
                assert not device.read(PAGE), "read() took a part for the whole"
            except OSError as error:
                assert error.errno == errno.EPROTO
        link = show("gbs1")
        assert (link["unread"], link["counters"]["lost"]) == (0, 1)

        tool("set gbs1 length 3")
        tool("send gbs0 to 5 hex 4142")
        tool("send gbs0 to 5 hex 414243")
        assert tool("recv gbs1 count 1", 0, "before length or end-char") == "5 4142\n"
        assert tool("recv gbs1 count 1") == "5 414243\n"
    finally:
        tool("sim remove lab")


@pytest.fixture(scope="module", autouse=True)
def in_a_scratch_folder(tmp_path_factory):
    os.chdir(tmp_path_factory.mktemp("files"))
