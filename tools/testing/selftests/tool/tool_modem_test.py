# SPDX-License-Identifier: GPL-2.0
"""telelink dial, answer and hangup, with an LGM 2400D2 played from its manual."""
import errno
import fcntl
import os
import select
import struct
import subprocess
import termios
import time
import tty

from tool_support import LIMIT, Pty, finish, link, records, show, start, tool, wait_for

RQS, S1, RES0 = "10 49 05 4E 16", "10 0B 05 10 16", "10 40 05 45 16"
PRIMARY = "role primary stations 5 poll-interval off reply-timeout 30s"

# What the modem's port on the wire drives, by the name that it has at the other port.
DSR, CTS, DCD = termios.TIOCM_DTR, termios.TIOCM_RTS, 0x2000
WIRE = "/sys/kernel/config/telelink_sim/wires/phone"


def number_of(fd, request):
    return struct.unpack("i", fcntl.ioctl(fd, request, bytes(4)))[0]


def put(name, text):
    with open(f"{WIRE}/{name}", "w") as file:
        file.write(text)


def read_until(process, stream, text):
    seen = ""
    while text not in seen:
        assert select.select([stream], [], [], LIMIT)[0], seen
        more = os.read(stream.fileno(), 4096).decode()
        assert more, (process, seen)
        seen += more


class PtyModem(Pty):
    """The modem's words alone. The tty stays open here, so that no last close tidies up."""

    def __init__(self):
        super().__init__()
        self.before = termios.tcgetattr(self.slave)

    def say(self, indication):
        os.write(self.master, indication.encode() + b"\r\n")

    def hear(self, command):
        self.expect((command + "\r\n").encode().hex())

    def is_as_it_was(self):
        return (number_of(self.slave, termios.TIOCGETD) == 0 and
                termios.tcgetattr(self.slave) == self.before)

    def bring_up(self):
        self.answer(RQS, S1)
        self.answer(RES0, "E5")


class WireModem(PtyModem):
    """The modem with its lines and its character formats, on the simulated wire."""

    def __init__(self):
        if not os.path.exists(os.path.dirname(WIRE)):
            subprocess.run(["modprobe", "telelink_sim"], check=True)
        os.mkdir(WIRE)
        put("settings", "duplex full modem 1")
        put("live", "1")
        with open(f"{WIRE}/ttys") as file:
            self.path, own = ("/dev/" + name for name in file.read().split())
        self.name = "tc57-" + os.path.basename(self.path)
        self.slave, self.master = (os.open(path, os.O_RDWR | os.O_NOCTTY)
                                   for path in (self.path, own))
        self.before = termios.tcgetattr(self.slave)
        tty.setraw(self.master)
        self.set_format(termios.CS7)
        self.set_lines(0)
        fcntl.ioctl(self.slave, termios.TIOCMBIC, struct.pack("i", termios.TIOCM_DTR))

    def __exit__(self, *_):
        super().__exit__()
        os.rmdir(WIRE)

    def set_format(self, size):
        mode = termios.tcgetattr(self.master)
        mode[0] = termios.INPCK
        mode[2] = size | termios.PARENB | termios.CREAD | termios.CLOCAL
        mode[4] = mode[5] = termios.B2400
        termios.tcsetattr(self.master, termios.TCSADRAIN, mode)

    def set_lines(self, lines):
        fcntl.ioctl(self.master, termios.TIOCMSET, struct.pack("i", lines))

    def sees(self, line):
        return bool(number_of(self.master, termios.TIOCMGET) & line)

    def sees_dtr(self):
        return self.sees(termios.TIOCM_DSR)

    def loop_back(self, count, spoil=0):
        for number in range(count):
            self.answer(f"{number:02x}", f"{number or spoil:02x}")

    def is_as_it_was(self):
        return super().is_as_it_was() and not self.sees_dtr()

    def wake(self):
        wait_for(self.sees_dtr)
        self.set_lines(CTS | DCD)

    def dialled(self, words="", protocol="tc57"):
        dial = start(f"-j dial {protocol} {self.path} 555 {words}")
        self.wake()
        self.hear("CRI555;0")
        self.say("VAL")
        return dial

    def connect(self):
        self.set_format(termios.CS8)
        for lines in 0, DSR, DSR | DCD, DSR | DCD | CTS:
            self.set_lines(lines)


def test_a_call_on_a_pty():
    with PtyModem() as modem:
        dial = start(f"dial tc57 {modem.path} 0:(0211)555-01 from 49.211.7 name far {PRIMARY}")
        modem.hear("CRI0:021155501;492117")
        modem.say("CRI0:021155501;492117\r\nVAL\r\nCNX")
        assert finish(dial) == "far\n"
        modem.bring_up()
        tool(f"dial tc57 {modem.path} 1", 1, "already carries the link far")
        tool("hangup far")
        assert modem.is_as_it_was()


def test_busy_no_answer_and_refusal_differ():
    with PtyModem() as modem:
        for words, status, result, cause in (
            ("VAL\r\nCFICB", 1, "busy", "busy: a telephone is using the modem's own line (CFICB)"),
            ("VAL\r\nCFINT", 4, "no-answer", "no answer: the modem heard no answer tone"),
            ("INV", 3, "refused", "refused: the modem calls the request invalid"),
        ):
            dial = start(f"-j dial tc57 {modem.path} 555")
            modem.hear("CRI555;0")
            modem.say(words)
            assert records(finish(dial, status, cause)) == [
                {"result": result, "indication": words.split()[-1]}]
            assert modem.is_as_it_was()


def test_answering_gives_up_in_time():
    with PtyModem() as modem:
        output = tool(f"-j answer tc57 {modem.path} timeout 100ms", 4, "no modem lines")
        assert records(output) == [{"result": "no-call"}]
        assert modem.is_as_it_was()


def test_dialling_switches_from_7e1_to_8e1_and_hangup_waits_for_the_modem():
    with WireModem() as modem:
        dial = modem.dialled(PRIMARY)
        modem.connect()
        assert records(finish(dial)) == [
            {"result": "connected", "name": modem.name, "device": f"/dev/telelink/{modem.name}"}]
        modem.bring_up()
        shown = show(modem.path)
        assert (shown["speed"], shown["format"]) == (2400, "8E1")
        assert shown["stations"][0]["state"] == "up"

        hangup = start(f"hangup {modem.path}")
        wait_for(modem.is_as_it_was)
        assert hangup.poll() is None
        modem.set_lines(0)
        finish(hangup)


def test_an_answered_call_ends_when_the_modem_hangs_up():
    with WireModem() as modem:
        answer = start(f"answer tc57 {modem.path} dropout 1h role secondary stations 5")
        modem.wake()
        read_until(answer, answer.stderr, "waiting for a call")
        modem.say("INC")
        modem.connect()
        assert finish(answer) == modem.name + "\n"

        # A loss of the carrier that is shorter than the dropout does not end it.
        modem.set_lines(DSR)
        monitor = start(f"-j monitor {modem.name}")
        read_until(monitor, monitor.stderr, "listening to")
        modem.ask(RQS, S1)
        endpoint = os.open(f"/dev/telelink/{modem.name}", os.O_RDWR)

        # Back in its dialogue, the modem has DCD on.
        modem.set_lines(CTS | DCD)
        assert select.select([endpoint], [], [], LIMIT)[0]
        try:
            os.read(endpoint, 256)
            raise AssertionError("a message came")
        except OSError as error:
            assert error.errno == errno.ENODEV
        os.close(endpoint)
        read_until(monitor, monitor.stdout, '"detached"')
        monitor.communicate(timeout=LIMIT)
        wait_for(modem.is_as_it_was)


def test_a_lost_carrier_and_detach_each_end_the_call():
    with WireModem() as modem:
        for end in lambda: modem.set_lines(DSR | CTS), lambda: tool(f"detach {modem.path}"):
            dial = modem.dialled("dropout 200ms")
            modem.connect()
            finish(dial)
            assert modem.sees_dtr()
            end()
            wait_for(modem.is_as_it_was)
            modem.set_lines(0)
            modem.set_format(termios.CS7)


def test_a_lost_carrier_breaks_an_open_transfer_off():
    with WireModem() as modem:
        dial = modem.dialled("name far role station backchannel none", "dfs")
        modem.connect()
        finish(dial)
        sender = start("send far file /dev/zero")
        wait_for(lambda: "sending" in show("far")["lamps"])
        modem.set_lines(CTS | DCD)
        finish(sender, 4, "broken off")
        wait_for(modem.is_as_it_was)


def test_every_failure_leaves_the_modem_on_hook():
    with WireModem() as modem, link("name taken"):
        for words, act, status, result, cause in (
            ("", lambda _: modem.say("CFINT"), 4, "no-answer", "CFINT"),
            ("", lambda _: modem.say("INC"), 1, "busy", "another call is coming in"),
            ("", lambda dial: dial.terminate(), 1, "failed", "interrupted"),
            ("timeout 100ms", lambda _: None, 4, "no-answer", "in time"),
            ("name taken", lambda _: modem.connect(), 2, "failed", "taken is in use"),
        ):
            dial = modem.dialled(words)
            act(dial)
            assert records(finish(dial, status, cause))[0]["result"] == result
            assert modem.is_as_it_was()
            modem.set_lines(0)


def test_a_person_dials_and_the_far_end_tests_the_line():
    with WireModem() as modem:
        dial = start(f"dial tc57 {modem.path} manual loop-time 1h role secondary stations 5")
        read_until(dial, dial.stderr, "data key")
        assert modem.sees_dtr()
        modem.connect()
        assert finish(dial, 0, "handset") == modem.name + "\n"

        modem.set_lines(0)
        time.sleep(0.3)  # the holder looks three times
        modem.connect()
        modem.ask(RQS, S1)
        modem.set_lines(CTS | DCD)
        wait_for(modem.is_as_it_was)
        tool(f"answer tc57 {modem.path} manual timeout 100ms", 4, "no call came")


def test_loop_3():
    with WireModem() as modem:
        modem.set_format(termios.CS8)
        for spoil, status, cause in (0, 0, None), (1, 1, "the test failed"):
            test = start(f"loop {modem.path} local count 40 pin out1")
            wait_for(lambda: modem.sees(termios.TIOCM_CAR))
            assert not modem.sees_dtr()
            modem.set_lines(DSR | DCD | CTS)
            modem.loop_back(40, spoil)
            assert finish(test, status, cause) == (
                f"loop 3: 40 characters sent, {spoil} wrong, 0 missing\n")
            assert modem.is_as_it_was() and not modem.sees(termios.TIOCM_CAR)
            modem.set_lines(0)
    with PtyModem() as modem:
        tool(f"loop {modem.path} local", 1, "no modem lines")


def test_loop_2():
    with WireModem() as modem:
        test = start(f"-j loop {modem.path} remote 555 count 40")
        # Opening the port raises DTR and RTS for a moment.
        wait_for(lambda: modem.sees_dtr() and not modem.sees(termios.TIOCM_CTS))
        modem.set_lines(CTS | DCD)
        modem.hear("CRI555;0")
        modem.say("VAL")
        assert not modem.sees(termios.TIOCM_CTS)
        modem.connect()
        wait_for(lambda: modem.sees(termios.TIOCM_CTS))
        modem.set_lines(DCD)
        assert not select.select([modem.master], [], [], 1)[0], "sent before the loop closed"
        modem.set_lines(DSR | DCD | CTS)
        modem.loop_back(40)
        assert records(finish(test)) == [
            {"result": "passed", "loop": 2, "sent": 40, "wrong": 0, "missing": 0}]
        assert modem.is_as_it_was() and not modem.sees(termios.TIOCM_CTS)
