# SPDX-License-Identifier: GPL-2.0
"""dial, answer and loop on a synchronous port. The test plays the LGM 2400D2 at the far port."""
import binascii
import fcntl
import functools
import operator
import os
import re
import select
import struct
import termios
import time

import pytest
from tool_support import LIMIT, Pty, finish, records, start, tool, wait_for

FORMS = "bit-ascii", "byte-ascii", "bit-ebcdic", "byte-ebcdic"
FLAG = "01111110"
# What the far port drives, by the name that it has at the near one. CTS follows the near RTS.
DSR, DCD = termios.TIOCM_DTR, termios.TIOCM_RTS
STATION = "speed 1200 role station stations 1"


def bits_of(data):
    return "".join(f"{byte:08b}"[::-1] for byte in data)


def bytes_of(bits):
    bits += "1" * (-len(bits) % 8)
    return bytes(int(bits[at:at + 8][::-1], 2) for at in range(0, len(bits), 8))


def odd(data):
    return bytes(byte | (byte.bit_count() + 1) % 2 << 7 for byte in data)


def crc_16(bits):
    """The remainder of a long division by x^16 + x^15 + x^2 + 1."""
    rest = int(bits, 2) << 16
    while rest.bit_length() > 16:
        rest ^= 0x18005 << rest.bit_length() - 17
    return f"{rest:016b}"


def frame(form, text):
    """As figures 5 and 6 of the modem's manual draw it, in the order of the line."""
    codes = text.encode("cp037") if "ebcdic" in form else odd(text.encode())
    if form == "byte-ascii":
        lrc = functools.reduce(operator.xor, text.encode() + b"\3")
        return bits_of(b"\x16\x16\2" + codes + odd([3, lrc]))
    if form == "byte-ebcdic":
        return bits_of(b"\x32\x32\2" + codes + b"\3") + crc_16(bits_of(codes + b"\3"))
    bits = "11111111" + "11001000" + bits_of(codes)
    fcs = binascii.crc_hqx(int(bits, 2).to_bytes(len(bits) // 8, "big"), 0xffff) ^ 0xffff
    return FLAG + re.sub("11111", "111110", f"{bits}{fcs:016b}") + FLAG


class Modem:
    def __init__(self, fd, path):
        self.fd, self.path, self.form, self.heard = fd, path, FORMS[0], ""

    def set_lines(self, lines):
        fcntl.ioctl(self.fd, termios.TIOCMSET, struct.pack("i", lines))

    def sees_dtr(self):
        lines = struct.unpack("i", fcntl.ioctl(self.fd, termios.TIOCMGET, bytes(4)))[0]
        return bool(lines & termios.TIOCM_DSR)

    def listen(self):
        assert select.select([self.fd], [], [], LIMIT)[0]
        self.heard += bits_of(os.read(self.fd, 4096))

    def hear(self, text):
        wanted, deadline = frame(self.form, text), time.monotonic() + LIMIT
        while wanted not in self.heard:
            assert time.monotonic() < deadline, self.heard.strip("1")
            self.listen()
        self.heard = self.heard.partition(wanted)[2]

    def say(self, *texts):
        os.write(self.fd, bytes_of("".join("111" + frame(self.form, text) for text in texts)))

    def dialled(self, form, words=""):
        self.form = form
        self.set_lines(DCD)
        dial = start(f"-j dial dfs {self.path} 0:555&<=>1 from 49 {STATION} {words}")
        self.hear("CRI0:555&<=>1;49")
        return dial

    def connect(self):
        self.set_lines(DSR | DCD)


@pytest.fixture(name="modem")
def make_modem():
    near, far = tool("sim sync phone speed 1200").split()
    fd = os.open(far, os.O_RDWR | os.O_NOCTTY)
    mode = termios.tcgetattr(fd)
    mode[4] = mode[5] = termios.B1200
    termios.tcsetattr(fd, termios.TCSANOW, mode)
    modem = Modem(fd, near)
    modem.far_path = far
    yield modem
    os.close(fd)
    tool("sim remove phone")


@pytest.mark.parametrize("form", FORMS)
def test_each_form_connects_and_tells_failures_apart(modem, form):
    for words, status, result, cause in ((["VAL", "CFICB"], 1, "busy", "own line (CFICB)"),
                                         (["INV"], 3, "refused", "invalid")):
        dial = modem.dialled(form, f"dialogue {form}")
        modem.say(*words)
        assert records(finish(dial, status, cause)) == [
            {"result": result, "indication": words[-1]}]
        assert not modem.sees_dtr()

    dial = modem.dialled(form, f"dialogue {form.upper()} name far")
    modem.say("CRI0:555&<=>1;49", "VAL")
    modem.connect()
    assert records(finish(dial))[0]["result"] == "connected"
    hangup = start("hangup far")
    wait_for(lambda: not modem.sees_dtr())
    modem.set_lines(0)
    finish(hangup)


def test_a_late_modem_is_asked_once_and_a_file_crosses_the_call(modem, tmp_path):
    dial = modem.dialled("bit-ascii", "name centre")
    time.sleep(3)
    modem.say("VAL")
    modem.listen()
    assert FLAG not in modem.heard
    modem.connect()
    finish(dial)
    tool(f"attach dfs {modem.far_path} name branch speed 1200 role station stations 2")
    (tmp_path / "job").write_text("over the telephone")
    tool(f"send centre to 2 file {tmp_path}/job", cause="")
    assert tool("recv branch file - count 1", cause="") == "over the telephone"


def test_a_request_that_slipped_is_sent_again(modem):
    tool("sim set phone stall 0 stall-after 60 stall-time 5ms")
    dial = modem.dialled("bit-ascii")
    modem.say("VAL", "CFINT")
    assert records(finish(dial, 4, "no answer tone"))[0]["result"] == "no-answer"
    assert records(tool("-j sim"))[0][0]["counters"]["stalls"] == 1


def test_a_damaged_answer_counts_for_nothing_and_the_switches_are_named(modem):
    dial = modem.dialled("byte-ebcdic", "dialogue byte-ebcdic")
    bits = frame(modem.form, "INV")
    os.write(modem.fd, bytes_of(bits[:-1] + "10"[int(bits[-1])]))
    assert records(finish(dial, 1, "are all on for 'dialogue byte-ebcdic'; garbled")) == [
        {"result": "no-modem"}]
    tool(f"dial dfs {modem.path} 1 dialogue async", 2, "is a synchronous port")
    tool(f"dial dfs {modem.path} 1 dialogue bit-asci", 2, "dialogue takes async, bit-ascii")


def test_a_call_is_answered(modem):
    modem.set_lines(DCD)
    answer = start(f"answer dfs {modem.path} name branch {STATION}")
    assert "waiting for a call" in answer.stderr.readline()
    modem.say("INC")
    modem.connect()
    assert finish(answer) == "branch\n"


def test_a_port_without_lines_takes_the_frames_too():
    with Pty() as pty:
        modem = Modem(pty.master, pty.path)
        modem.form = "bit-ebcdic"
        dial = start(f"dial dfs {pty.path} 555 dialogue bit-ebcdic name far")
        modem.hear("CRI555;0")
        modem.say("VAL", "CNX")
        assert finish(dial) == "far\n"


@pytest.mark.parametrize("shift, wrong", [(0, 0), (3, 1)])
def test_a_loop_returns_the_characters_at_any_bit(modem, shift, wrong):
    modem.set_lines(DSR | DCD)
    loop = start(f"-j loop {modem.path} local pin none count 20 speed 1200")
    sent = "0" + bits_of(range(20))
    while sent not in modem.heard:
        modem.listen()
    os.write(modem.fd, bytes_of("1" * shift + "0" + bits_of([wrong, *range(1, 20)])))
    [result] = records(finish(loop, wrong, "circuit 141"))
    assert (result["sent"], result["wrong"], result["missing"]) == (20, wrong, 0)
