# SPDX-License-Identifier: GPL-2.0
"""telelink-lsa on simulated wires, with a cycle that is faster than a second."""
import contextlib
import errno
import json
import os
import pathlib
import select
import signal
import subprocess
import time

import pytest
from tool_support import LIMIT, finish, full_pipe, records, show, start, tool, wait_for

SETTINGS = "speed 115200 profile krefeld stations 5 cycle 100ms reply-timeout 500ms retries 3"
RESET = "00000564"
STREETS = ("north", "south")
TTYS = {}
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def attach(street, end):
    tool(f"attach tc57 {TTYS[street][end]} {SETTINGS} name {street}{'-lsa' * end} "
         f"role {('primary', 'secondary')[end]}")


def lsa(words, status=0, cause=None, **options):
    return finish(subprocess.Popen(["telelink-lsa", *words.split()], text=True,
                                   **{**PIPES, **options}), status, cause)


class Program:
    """A process whose lines are awaited. It ends, with its children, when its block does."""

    def __init__(self, command):
        self.process = subprocess.Popen(["bash", "-c", command], bufsize=0, **PIPES,
                                        start_new_session=True)
        self.rest, self.lines = b"", []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        errors = self.process.communicate()[1]
        assert not errors, errors

    def send(self, **order):
        self.process.stdin.write(json.dumps(order).encode() + b"\n")

    def line(self, matches):
        """Takes the oldest line that matches, and leaves the others."""
        deadline, seen = time.monotonic() + LIMIT, 0
        while True:
            for index in range(seen, len(self.lines)):
                if matches(self.lines[index]):
                    return self.lines.pop(index)
            seen = len(self.lines)
            left = deadline - time.monotonic()
            ready = left > 0 and select.select([self.process.stdout], [], [], left)[0]
            more = ready and self.process.stdout.read(1 << 16)
            assert more, [line[:150] for line in self.lines if "feedback" not in line][-9:]
            *lines, self.rest = (self.rest + more).split(b"\n")
            self.lines += [line.decode() for line in lines]

    def expect(self, prefix="", **fields):
        parts = [f'"{key}":{json.dumps(value, separators=(",", ":"))}'
                 for key, value in fields.items()]
        line = self.line(lambda line: line.startswith(prefix) and
                         all(part + "," in line or part + "}" in line for part in parts))
        return json.loads(line[len(prefix):])

    def result(self, **order):
        self.send(**order)
        return self.expect(event="result")["result"]


class RawEnd:
    """The controller's end of a street, played byte by byte."""

    def __init__(self, street="north"):
        self.path = f"/dev/telelink/{street}-lsa"

    def __enter__(self):
        self.fd = os.open(self.path, os.O_RDWR | os.O_NONBLOCK)
        self.drain()
        return self

    def __exit__(self, *_):
        os.close(self.fd)

    def read(self, limit):
        while select.select([self.fd], [], [], limit)[0]:
            try:
                return os.read(self.fd, 256).hex()
            except OSError as error:
                assert error.errno == errno.EOVERFLOW, error  # nobody was reading
        return None

    def drain(self):
        while self.read(0):
            pass

    def until(self, payload):
        before, deadline = [], time.monotonic() + LIMIT
        while (got := self.read(LIMIT)) != payload:
            assert got and time.monotonic() < deadline, (payload, before[-5:])
            before.append(got)

    def await_silence(self):
        """Until the link has heard ten more polls, and no telegram among them."""
        def frames():
            return show("north-lsa")["counters"]["rx-frames"]

        def is_silent():
            if self.read(0.5):
                return self.drain()
            before = frames()
            wait_for(lambda: frames() > before + 10)
            return not self.read(0)

        wait_for(is_silent)


def test_run_puts_the_manuals_bytes_on_the_line():
    with RawEnd() as far, Program("exec telelink-lsa run north") as run:
        far.until(RESET)
        run.expect(event="reset", link="north")
        run.send(program=3, green_wave=True, id="a")
        run.expect(event="result", line=1, id="a", result="sent")
        far.until("00000501030003")

        # A pulse whose cycle a stalled machine missed is not sent late.
        wait_for(lambda: run.result(sync=0x81) != "not-sent")
        far.until("00000501038103")
        assert far.read(LIMIT) == "00000501038103"
        assert [far.read(LIMIT) for _ in range(2)] == ["00000501030003"] * 2

        assert run.result(telegram="set-gaps", detector=2, gaps=[2500, 25500]) == "confirmed"
        far.until("000005050202" "19ff")
        assert run.result(telegram="set-intergreens", group=1, lsa=9,
                          intergreens=[{"group": 2, "seconds": 6}]) == "confirmed"
        far.until("000009030101" "0206" "0000")

        os.write(far.fd, bytes.fromhex("0000050e0301020a140000"))
        run.expect(telegram="parameters", program=3, block=1, parameters=[10, 20])
        os.write(far.fd, bytes.fromhex("0000050f1700"))
        run.expect(error="gaps: detector is 23, not 1 to 22", data="0000050f1700")

        lsa("program north 2", 1, "another program holds station 5")
        run.process.kill()
        far.await_silence()


def test_a_pulse_behind_another_is_not_sent_a_cycle_late():
    tool("set north cycle 3s")
    try:
        with RawEnd() as far, Program("exec telelink-lsa run north") as run:
            run.expect(event="station")
            # The second half of a cycle is where the one after next is near enough.
            time.sleep((1.9 - time.time()) % 3)
            run.process.stdin.write(b'{"program":3,"sync":1}\n{"program":3,"sync":2}\n')
            far.until("00000501030101")
            assert [run.expect(line=line)["result"] for line in (1, 2)] == ["sent", "not-sent"]
    finally:
        tool("set north cycle 100ms")


def test_lost_output_is_a_failure():
    with open("/dev/full", "w") as full:
        lsa("run north stay", 1, "No space left on device", stdout=full)
    with Program("exec telelink-lsa simulate north-lsa"):
        for words in "run north stay", "program north 2 for 1h", "simulate south-lsa":
            process = subprocess.Popen(["telelink-lsa", *words.split()], text=True, **PIPES)
            assert process.stdout.readline()
            process.stdout.close()
            finish(process, 1, "the output")
        with open("/dev/full", "w") as full:
            lsa("program north 2", 1, "No space left on device", stdout=full)


def test_a_signal_ends_run_while_its_output_is_full():
    with RawEnd(), full_pipe() as full:
        run = subprocess.Popen("telelink-lsa run north stay".split(), text=True,
                               **{**PIPES, "stdout": full})
        run.stdin.write('{"release": true}\n')
        run.stdin.flush()
        wait_for(lambda: "pipe_write" in pathlib.Path(f"/proc/{run.pid}/wchan").read_text())
        run.terminate()
        finish(run, 1, "cannot write the output")


def test_commands_end_on_release_after_their_time_and_when_run_hangs():
    with RawEnd() as far, Program("exec telelink-lsa run north") as run:
        assert run.result(program=4) == "sent"
        assert run.result(release=True) == "released"
        far.await_silence()
        run.send(**{"program": 5, "on": False, "for": "1s"})
        run.expect(event="lapsed")
        far.await_silence()
        run.send(program=6, id=6)
        run.expect(id=6, result="sent")
        run.process.send_signal(signal.SIGSTOP)
        far.await_silence()


def test_each_line_has_one_result_and_bad_ones_stop_nothing():
    gaps = '{"link":"north","telegram":"set-gaps","detector":1,"gaps":%s}'
    bad = [
        ('{"link":"north","program":3', "no JSON at column"),
        ('{"link":"north","program":3} {}', "no JSON at column"),
        ('[1]', "one JSON object"),
        ('{"program":3}', "link is missing"),
        ('{"link":"wüst\\u001b","program":3}', "no link 'w??st\x1b'"),
        ('{"link":"wüst","program":3,}', "no JSON at column"),
        ('{"link":"w\udcfcst","program":3}', "no JSON at column 11: invalid utf-8"),
        ('{"link":"north\\u0000x","program":3}', "link must be a string"),
        ('{"link":"north"}', "command: program is missing"),
        ('{"link":"north","program":33}', "program is 33, not 0 to 32"),
        ('{"link":"north","program":-1}', "program is -1"),
        ('{"link":"north","program":4294967299}', "program is 4294967299"),
        ('{"link":"north","program":2.5}', "whole number"),
        ('{"link":"north","program":"3"}', "whole number"),
        ('{"link":"north","program":3,"on":0}', "true or false"),
        ('{"link":"north","program":3,"onn":false}', "no key 'onn'"),
        ('{"link":"north","program":3,"program":4}', "twice"),
        ('{"link":"north","program":3,"Program":4}', "twice"),
        ('{"link":"north","program":3,"for":5}', "for takes a duration"),
        ('{"link":"north","program":3,"id":[]}', "id must be"),
        ('{"link":"north","release":false}', "release can only be true"),
        ('{"link":"north","telegram":"feedback"}', "telegram must be"),
        (gaps % "[25]", "gap 1 is 25ms, not a multiple of 100ms"),
        (gaps % ([100] * 51), "51 items"),
        (gaps % "7", "must be an array"),
        ('{"link":"north","telegram":"set-intergreens","group":1,"intergreens":'
         '[{"group":2,"seconds":9},{"group":2,"seconds":3}]}', "a group is listed twice"),
        ("{\0}", "UTF-8"),
        (" " * 9000 + "{}", "longer than 8192"),
    ]
    flood = ['{"link":"north","program":1}'] * 300
    text = ("\ufeff# a remark\r\n\r\n" + "\r\n".join([line for line, _ in bad] + flood) +
            '\r { "Link": "south", "PROGRAM": 2.0, "green-wave": true, "id": "a:\\"" }')
    run = subprocess.run(["telelink-lsa", "run"], input=text.encode(errors="surrogateescape"),
                         capture_output=True, timeout=LIMIT)
    assert (run.returncode, run.stderr) == (1, b""), run.stderr
    results = sorted((record for record in records(run.stdout) if record["event"] == "result"),
                     key=lambda record: record["line"])
    assert [record["line"] for record in results] == list(range(3, 4 + len(bad) + len(flood)))
    for (line, cause), record in zip(bad, results):
        assert record["result"] == "invalid" and cause in record["cause"], (line[:80], record)
    assert {record["result"] for record in results[len(bad):-2]} <= {"sent", "not-sent", "unknown"}
    assert [(record["link"], record.get("id"), record["result"]) for record in results[-2:]] == [
        ("north", None, "sent"), ("south", 'a:"', "sent")]


def test_a_cut_line_and_a_replugged_link_recover():
    with Program("exec telelink-lsa simulate fallback 1s") as lights, \
         Program("exec telelink-lsa run") as run:
        for program, street in enumerate(STREETS, 2):
            assert run.result(link=street, program=program) == "sent"
            run.expect(link=street, telegram="feedback", program=program)
            run.expect(link=street, telegram="log", program=program, code="program-changed")

        tool("sim set south cut 1")
        run.lines.clear()
        run.expect(link="south", state="down")
        lights.line(lambda line: line.startswith("south-lsa: commands have stopped"))
        assert run.result(link="south", telegram="set-gaps", detector=1, gaps=[]) == "not-sent"
        assert run.result(link="south", program=4) == "unknown"
        run.lines.clear()
        run.expect(link="north", telegram="feedback", program=2)

        tool("sim set south cut off")
        run.expect(link="south", state="up")
        run.expect(link="south", event="reset")
        run.expect(link="south", telegram="log", program=1, code="program-changed")
        run.expect(link="south", telegram="feedback", program=4)
        run.expect(link="south", telegram="gaps", detector=1, gaps=[3000])

        tool("detach north")
        run.expect(link="north", state="gone")
        run.lines.clear()
        attach("north", 0)
        run.expect(link="north", event="reset")
        run.expect(link="north", telegram="feedback", program=2)


def test_the_simulator_obeys_its_input(tmp_path):
    fifo = tmp_path / "panel"
    os.mkfifo(fifo)
    with Program(f"exec telelink-lsa simulate no-traffic <{fifo} 2>&1") as lights, \
         Program("exec telelink-lsa run north") as run:
        fifo.write_text("\r\n manual on\r\nnort-lsa manual on\r\n NORTH-LSA  Hold 4\r\n")
        for text in ("line 2: the link is missing", "line 3: there is no link 'nort-lsa'",
                     "north-lsa: line 4 done"):
            lights.line(lambda line: text in line)
        assert run.result(program=2) == "sent"
        lights.line(lambda line: line == "north-lsa: under command")

        # The first writer has gone, and the controllers are still there for the next.
        fifo.write_text("north-lsa red-lamp-fault on 7\nnorth-lsa detector 2 stuck\n"
                        "north-lsa detector 1 lorry\n")
        assert run.expect(telegram="log", code="red-lamp-fault")["parameters"][0] == 7
        run.expect(program=4, red_lamp_fault=True, manual=False, occupancy=1000)
        fifo.write_text("north-lsa follow\n")
        run.expect(telegram="feedback", program=2, red_lamp_fault=True)
        fifo.write_text("north-lsa counts")
        lights.line(lambda line: line.startswith("north-lsa: detector 1 cars 0 lorries 1 "))


def test_changes_of_program_are_no_errors_of_the_link():
    with RawEnd() as far, Program("exec telelink-lsa run north") as run:
        run.expect(event="reset")
        before = show("north")["counters"]["not-sent"]
        for program in range(1, 6):
            assert run.result(program=program) == "sent"
        assert run.result(release=True) == "released"
        far.await_silence()
        assert show("north")["counters"]["not-sent"] == before


def test_read_prints_the_present_state_and_the_log_but_no_backlog():
    def feedback(program):
        return bytes.fromhex(f"0000050a{program:02x}120c" + "00" * 46)

    with RawEnd() as far:
        subprocess.run("telelink recv north timeout 500ms".split(), capture_output=True)
        os.write(far.fd, bytes.fromhex("0000050f020119"))
        os.write(far.fd, bytes.fromhex("0000050b" "0102011b0c000300" "01" + "00" * 12))
        # One more than the link holds, so that the last waits in the controller.
        for _ in range(31):
            os.write(far.fd, feedback(2))
        wait_for(lambda: show("north")["unread"] == 32)
        reader = start("-j read north")
        far.until(RESET)
        os.write(far.fd, feedback(7))
        found = [(value["point"], value["value"]) for value in records(finish(reader))]
        assert [value for point, value in found if point == "program"] == [7]
        assert ("log/code", "on") in found and "gaps/detector" not in dict(found)

        os.write(far.fd, feedback(2))
        assert tool("read north timeout 1s", 4, "no feedback came") == ""


def test_read_asks_a_controller_that_has_no_change_to_tell():
    with RawEnd() as far:
        reader = start("read north")
        far.until(RESET)
        os.write(far.fd, bytes.fromhex("0000050a07120c" + "00" * 46))
        assert "program" in finish(reader)


def test_run_stays_for_each_writer_of_a_fifo_and_idles_between_them(tmp_path):
    def assert_idle(program):
        def ticks():
            words = pathlib.Path(f"/proc/{program.process.pid}/stat").read_text().split()
            return int(words[13]) + int(words[14])

        before = ticks()
        time.sleep(1)
        assert ticks() - before < 30

    fifo = tmp_path / "commands"
    os.mkfifo(fifo)
    with RawEnd(), Program(f"exec telelink-lsa run north stay <{fifo}") as run:
        for line, end in enumerate(("\n", "", "\n"), 1):
            fifo.write_text(f'{{"program": {line}}}{end}')
            run.expect(line=line, result="sent")
        assert_idle(run)
    with RawEnd(), Program("""exec telelink-lsa run north stay < <(echo '{"program":1}')""") as run:
        run.expect(line=1, result="sent")
        assert_idle(run)


@pytest.mark.parametrize("words", ["south north", "", "north stay"])
def test_run_takes_a_link_that_comes_later(words):
    tool("detach north")
    with Program(f"exec telelink-lsa run {words} 2>&1") as run:
        try:
            if words:
                run.line(lambda line: "north is absent" in line)
                assert "address" not in run.expect(link="north", state="gone")
                assert run.result(link="north", program=33) == "invalid"
                assert run.result(link="north", program=3) == "not-sent"
                assert run.result(link="north", release=True) == "released"
            if "stay" not in words:
                assert run.result(link="south", program=2) == "sent"
            lsa("run north", 1, "north")
            lsa("run north north stay", 2, "given twice")
        finally:
            attach("north", 0)
        with RawEnd() as far:
            run.expect(link="north", address=5, state="up")
            assert run.result(link="north", program=3) == "sent"
            far.until("00000501030001")
    # South's commands have filled its controller's queue, which would hold later telegrams back.
    with RawEnd("south"):
        pass


def test_one_shot_commands():
    with Program("exec telelink-lsa simulate north-lsa"):
        for what, values, words in (
                ("parameters 7 2", "1 0xff", "program 7 block 2 parameters 1,255"),
                ("gaps 3", "2.5s 100ms", "detector 3 gaps 2500ms,100ms"),
                ("intergreens 1", "2:7 4:8s", "group 1 intergreens 2:7s,4:8s")):
            assert lsa(f"write north {what} {values}", cause="") == ""
            assert lsa(f"read north {what}", cause="") == f"{what.split()[0]} lsa 5 {words}\n"
        [fixed] = records(lsa("-j read north fixed-intergreens 3", cause=""))
        assert fixed["intergreens"] == [{"group": 2, "seconds": 6}]
        [state] = records(lsa("-j program north 4 green-wave for 500ms", cause=""))
        assert (state["program"], state["on"], state["green_wave"]) == (4, True, True)
    lsa("program south 4 timeout 2s", 4, "no feedback came")
    lsa("write north intergreens 1 2:9 2:3", 2, "a group is listed twice")
    lsa("run north-lsa", 1, "needs 'telelink set north-lsa role primary'")


def test_watch():
    def tmux(*words):
        return subprocess.run(["tmux", "-L", "lsa-test", "-f", "/dev/null", *words], check=True,
                              capture_output=True, text=True).stdout

    def shows(*texts):
        screen = " ".join(tmux("capture-pane", "-p").split())
        shows.last = screen
        return all(text in screen for text in texts)

    # Program 7, on, red lamp fault; detector 1 full with a car, 2 faulty; four colours.
    feedback = "0000050a07120c" "1a80" + "00" * 20 + "14a3" + "00" * 22
    with RawEnd() as far, Program("exec telelink-lsa run north") as run:
        tmux("new-session", "-d", "-x", "100", "-y", "8",
             "telelink-lsa watch north south; echo status $?; sleep 600")
        try:
            wait_for(lambda: shows("Junctions: 2, down: 0", "north up no feedback yet"))
            run.send(program=7)
            os.write(far.fd, bytes.fromhex(feedback))
            wait_for(lambda: shows("program 7 second 12 red-lamp-fault", "commands program 7",
                                   "signals 1 green 2 red 3 red-yellow 4 flashing-yellow",
                                   "traffic 1 ##### 1 2 fault"))
            assert "\x1b[42m 1 green" in tmux("capture-pane", "-p", "-e")
            run.process.kill()
            for _ in range(32):
                os.write(far.fd, bytes.fromhex(feedback))
            wait_for(lambda: shows("not polled, as no program reads it"))
            tmux("resize-window", "-x", "80", "-y", "5")
            tool("sim set south cut 1")
            wait_for(lambda: shows("down: 1", "south down", "timeouts"))
            assert "red-lamp-fault" not in shows.last
            tmux("send-keys", "NPage", "NPage")
            wait_for(lambda: shows("not polled, as no program reads it"))
            tmux("send-keys", "q")
            wait_for(lambda: shows("status 0"))
        except AssertionError as error:
            raise AssertionError(shows.last) from error
        finally:
            tmux("kill-server")
            tool("sim set south cut off")


@pytest.fixture(scope="module", autouse=True)
def streets():
    try:
        for name in STREETS:
            TTYS[name] = tool(f"sim wire {name} ports 2").split()
            attach(name, 1)
            attach(name, 0)
        yield
    finally:
        for name in TTYS:
            tool(f"sim remove {name}")
