# SPDX-License-Identifier: GPL-2.0
"""An IEC 104 client and an IEC 101 outstation, played byte by byte, and the box's clock."""
import contextlib
import ctypes
import fcntl
import os
import select
import socket
import struct
import time

from tool_support import LIMIT

PORT = 24040
STARTDT, STOPDT, TESTFR = 0x07, 0x13, 0x43
IOC_BIND, IOC_OPTIONS, NORESULT = 0x4008bb01, 0x4004bb0a, 1
ADJ_MAXERROR, ADJ_STATUS, STA_UNSYNC = 0x04, 0x10, 0x40


class Client:
    def __init__(self, tls=None, start=True, port=PORT):
        self.socket = socket.create_connection(("127.0.0.1", port), LIMIT)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = tls.wrap_socket(self.socket) if tls else self.socket
        self.file = self.socket.makefile("rb")
        self.sent = self.received = 0
        self.frames = []
        if start:
            self.put(STARTDT)
            assert self.frame()[2] == 0x0b

    def put(self, first, second=0, asdu=b""):
        self.socket.sendall(struct.pack("<BBHH", 0x68, 4 + len(asdu), first, second) + asdu)

    def ask(self, asdu):
        self.put(2 * self.sent, 2 * self.received, bytes.fromhex(asdu))
        self.sent += 1

    def frame(self):
        head = self.file.read(2)
        self.frames.append(head and head + self.file.read(head[1]))
        return self.frames[-1]

    def until(self, beginning, acknowledge=True):
        """The ASDUs up to the first that begins so, as hex."""
        asdus = []
        while not (asdus and asdus[-1].startswith(beginning.replace(" ", ""))):
            frame = self.frame()
            if not frame:
                raise ConnectionAbortedError(asdus)
            if frame[2] & 1:
                continue
            assert frame[2] | frame[3] << 8 == 2 * self.received
            self.received += 1
            asdus.append(frame[6:].hex())
            if acknowledge:
                self.put(1, 2 * self.received)
        return asdus

    def close(self):
        self.file.close()
        self.socket.close()

    def await_end(self):
        while self.frame():
            pass


class Outstation:
    """One station of a secondary link, whose ASDUs have the sizes 1, 1 and 2."""

    def __init__(self, link="grid-far", address=1):
        self.address = address
        self.fd = os.open(f"/dev/telelink/{link}", os.O_RDWR | os.O_NONBLOCK)
        fcntl.ioctl(self.fd, IOC_BIND, struct.pack("II", address, 0))
        fcntl.ioctl(self.fd, IOC_OPTIONS, struct.pack("I", NORESULT))

    def close(self):
        os.close(self.fd)

    def send(self, *asdus):
        for asdu in asdus:
            os.write(self.fd, bytes.fromhex(asdu))

    def next(self, limit=LIMIT):
        """The next ASDU as hex, or None. Each general interrogation is answered at once."""
        while select.select([self.fd], [], [], limit)[0]:
            asdu = os.read(self.fd, 256).hex()
            if not asdu.startswith("640106"):
                return asdu
            self.send("640107" + asdu[6:], "64010a" + asdu[6:])
            if limit < 1:
                break
        return None

    def expect(self, asdu):
        assert self.next() == asdu.replace(" ", "")


def report_synchronised(synchronised):
    """Tells the kernel what a time server would."""
    timex = ctypes.create_string_buffer(
        struct.pack("Illlli", ADJ_MAXERROR | ADJ_STATUS, 0, 0, 0, 0,
                    0 if synchronised else STA_UNSYNC), 512)
    assert ctypes.CDLL(None).adjtimex(timex) >= 0


class Clock:
    """Steps the guest's clock, and still knows the true time."""

    def __init__(self):
        self.boot = time.time() - time.monotonic()

    def true_time(self):
        return self.boot + time.monotonic()

    def set_wrong_by(self, seconds):
        time.clock_settime(time.CLOCK_REALTIME, self.true_time() + seconds)


@contextlib.contextmanager
def own_clock():
    clock = Clock()
    try:
        yield clock
    finally:
        clock.set_wrong_by(0)
