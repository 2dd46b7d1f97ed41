# SPDX-License-Identifier: GPL-2.0
"""Runs the tool, and plays the far end of a link on a pty."""
import contextlib
import fcntl
import json
import os
import select
import signal
import subprocess
import time
from pathlib import Path

LIMIT = 30  # seconds; only a failing test waits this long
NOBODY = {"user": 65534, "group": 65534, "extra_groups": []}


def start(words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen(["telelink", *words.split()], **options)


def finish(process, status=0, cause=None):
    """Returns the output. Without a cause, standard error must be empty."""
    try:
        output, errors = process.communicate(timeout=LIMIT)
    finally:
        process.kill()
    assert process.returncode == status, (process, output, errors)
    assert cause in errors if cause is not None else not errors, (process, errors)
    return output


@contextlib.contextmanager
def full_pipe():
    """The end to write to of a pipe whose reader takes nothing."""
    reader, writer = os.pipe()
    try:
        os.write(writer, bytes(fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)))
        yield writer
    finally:
        os.close(reader)
        os.close(writer)


def tool(words, status=0, cause=None, **options):
    return finish(start(words, **options), status, cause)


def records(output):
    return [json.loads(line) for line in output.splitlines()]


def show(link):
    [found] = json.loads(tool(f"-j show {link}"))
    return found


def wait_for(condition):
    deadline = time.monotonic() + LIMIT
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def open_files(process="[0-9]*"):
    """The paths that one process, or any, has open."""
    found = set()
    for folder in Path("/proc").glob(str(process)):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            for fd in os.listdir(folder / "fd"):
                with contextlib.suppress(FileNotFoundError):
                    found.add(os.readlink(folder / "fd" / fd))
    return found


def wait_for_free_port_numbers():
    """A removed wire's port keeps its number until the link's holder has noticed and ended."""
    wait_for(lambda: not any(path.startswith("/dev/ttySIM") for path in open_files()))


def ldattach_daemons():
    found = subprocess.run(["pgrep", "-x", "ldattach"], stdout=subprocess.PIPE)
    assert found.returncode in (0, 1)
    return set(map(int, found.stdout.split()))


@contextlib.contextmanager
def ending_ldattach():
    """Ends each ldattach that the block starts. It would keep its tty open under later tests."""
    earlier = ldattach_daemons()
    try:
        yield
    finally:
        for daemon in ldattach_daemons() - earlier:
            with contextlib.suppress(ProcessLookupError), open(os.pidfd_open(daemon)) as end:
                os.kill(daemon, signal.SIGKILL)
                assert select.select([end], [], [], LIMIT)[0]


class Pty:
    """The far end. It keeps the tty open too, so that a link does not end by chance."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        self.path = os.ttyname(self.slave)
        self.name = "tc57-pts" + os.path.basename(self.path)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.slave)
        os.close(self.master)

    def write(self, frame):
        os.write(self.master, bytes.fromhex(frame))

    def expect(self, frame):
        wanted, got = bytes.fromhex(frame), b""
        while len(got) < len(wanted) and select.select([self.master], [], [], LIMIT)[0]:
            got += os.read(self.master, len(wanted) - len(got))
        assert got == wanted, f"expected {frame}, got {got.hex(' ')}"

    def answer(self, request, reply):
        self.expect(request)
        self.write(reply)

    def ask(self, request, reply):
        self.write(request)
        self.expect(reply)


@contextlib.contextmanager
def link(settings=""):
    with Pty() as pty:
        tool(f"attach tc57 {pty.path} {settings}")
        yield pty
