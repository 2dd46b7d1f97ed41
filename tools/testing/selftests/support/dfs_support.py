# SPDX-License-Identifier: GPL-2.0
"""Two DFS links that face each other, on a pty or on the simulated wire."""
import contextlib
import fcntl
import os
import struct
import subprocess
import termios
import tty

from tool_support import tool, wait_for

LAMPS = ("ready calling waiting sending called receiving line-busy pause stop warning alarm "
         "source-1 source-2 source-3 sink-1 sink-2 sink-3").split()
IOC_INFO = 0x8040BB00


class Link:
    def __init__(self, fd, name, settings):
        self.tty, self.name, self.device = fd, name, f"/dev/telelink/{name}"
        fcntl.ioctl(fd, termios.TIOCSETD, struct.pack("i", 8))
        born = fcntl.ioctl(fd, IOC_INFO, bytes(64))[8:40].rstrip(b"\0").decode()
        # A stalling machine must not look like a far end that has fallen silent.
        patience = "" if "watchdog" in settings else "watchdog 60s"
        tool(f"set {born} name {name} role station {patience} {settings}")

    def lamps(self):
        [bits] = struct.unpack_from("I", fcntl.ioctl(self.tty, IOC_INFO, bytes(64)), 40)
        return {name for bit, name in enumerate(LAMPS) if bits >> bit & 1}

    def wait_for_lamp(self, name):
        wait_for(lambda: name in self.lamps())

    def open(self, mode):
        """Without O_TRUNC, and without a buffer."""
        return open(os.open(self.device, os.O_RDWR), mode, buffering=0)

    def detach(self):
        fcntl.ioctl(self.tty, termios.TIOCSETD, struct.pack("i", 0))


@contextlib.contextmanager
def links(ttys, *settings):
    """Names them a, b and so on, and closes the ttys in the end."""
    try:
        if not os.path.exists("/sys/module/n_dfs"):
            subprocess.run(["modprobe", "n_dfs"], check=True)
        yield [Link(fd, name, each) for fd, name, each in zip(ttys, "abc", settings)]
    finally:
        for fd in ttys:
            os.close(fd)


def pty_pair(a="", b=None):
    ttys = os.openpty()
    tty.setraw(ttys[1])
    return links(ttys, f"preamble 10ms {a}", f"preamble 10ms {a if b is None else b}")


@contextlib.contextmanager
def wire(wire_settings, *settings):
    paths = tool(f"sim wire dfs ports {len(settings)} {wire_settings}").split()
    try:
        with links([os.open(path, os.O_RDWR | os.O_NOCTTY) for path in paths], *settings) as made:
            yield made
    finally:
        tool("sim remove dfs")
