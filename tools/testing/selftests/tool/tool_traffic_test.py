# SPDX-License-Identifier: GPL-2.0
"""telelink send, request, recv, monitor and capture, with the far end played by hand."""
import contextlib
import fcntl
import os
import pathlib
import re
import signal
import time

from tool_support import NOBODY, finish, link, records, show, start, tool, wait_for

RQS, S1, RES0 = "10 49 05 4E 16", "10 0B 05 10 16", "10 40 05 45 16"
FILE = f"/tmp/tool-traffic-{os.getpid()}"


@contextlib.contextmanager
def primary():
    """A link that sends only what it is told to, and whose station 5 is up."""
    with link("role primary stations 5 poll-interval off reply-timeout 30s retries 0") as pty:
        pty.answer(RQS, S1)
        pty.answer(RES0, "E5")
        yield pty


@contextlib.contextmanager
def secondary(settings=""):
    with link(f"role secondary stations 5,6 {settings}") as pty:
        pty.ask(RQS, S1)
        pty.ask(RES0, "E5")
        yield pty


def listen(words, **options):
    process = start(words, **options)
    notes = ""
    while "listening to" not in notes:
        notes += os.read(process.stderr.fileno(), 4096).decode()
        assert process.poll() is None, notes
    return process, notes


def test_the_results_of_send():
    with primary() as pty:
        sender = start(f"-j send {pty.path} hex 01 02")
        pty.answer("68 04 04 68 73 05 01 02 7B 16", "E5")
        [result] = records(finish(sender))
        assert (result["result"], result["address"]) == ("confirmed", 5)
        assert abs(result["time"] - time.time()) < 600

        with open(FILE, "wb") as file:
            file.write(b"\x0a")
        sender = start(f"send {pty.name} to 5 file {FILE}")
        pty.answer("68 03 03 68 53 05 0A 62 16", "10 01 05 06 16")
        assert finish(sender, 3, "refused") == ""

        [result] = records(tool(f"-j send {pty.path} to 0xff noreply hex 07"))
        assert result["result"] == "sent"
        pty.expect("68 03 03 68 44 FF 07 4A 16")

        tool(f"set {pty.path} reply-timeout 100ms retries 2")
        [result] = records(tool(f"-j send {pty.path} once hex 03", 4, "may have acted"))
        assert result["result"] == "unknown"
        pty.expect("68 03 03 68 73 05 03 7B 16")
        [result] = records(tool(f"-j send {pty.path} hex 04", 1, "the station is down"))
        assert result["result"] == "not-sent"


def test_a_payload_from_standard_input_makes_its_station_busy():
    reader, writer = os.pipe()
    os.write(writer, b"\x01")
    os.close(writer)
    with primary() as pty:
        sender = start(f"send {pty.path} file -", stdin=reader)
        os.close(reader)
        pty.answer("68 03 03 68 73 05 01 79 16", "10 10 05 15 16")
        finish(sender)
        assert show(pty.path)["stations"][0]["state"] == "busy"
        assert f'telelink_station_busy{{link="{pty.name}",address="5"}} 1\n' in tool("metrics")


def test_request_and_reset_to():
    with primary() as pty:
        asker = start(f"request {pty.path} to 5 class 1")
        pty.answer("10 7A 05 7F 16", "68 04 04 68 08 05 AB CD 85 16")
        assert finish(asker) == "5 abcd\n"
        asker = start(f"request {pty.path} to 5")
        pty.answer("10 58 05 5D 16", "E5")
        assert finish(asker, 0, "no data") == ""
        asker = start(f"reset {pty.path} to 5")
        pty.answer(RQS, S1)
        pty.answer(RES0, "E5")
        assert finish(asker) == ""


def test_a_full_disk_neither_hides_nor_doubles_a_message():
    with primary() as pty, open("/dev/full", "w") as full:
        sender = start(f"-j send {pty.path} hex 01", stdout=full)
        pty.answer("68 03 03 68 73 05 01 79 16", "E5")
        finish(sender, 0, "No space")
        asker = start(f"request {pty.path}", stdout=full)
        pty.answer("10 58 05 5D 16", "68 04 04 68 08 05 AB CD 85 16")
        finish(asker, 4, "the message was: 5 abcd")


def test_messages_that_are_not_accepted():
    with secondary() as pty:
        tool(f"send {pty.path} hex 01", 2, "to ADDR")
        tool(f"send {pty.path} to 7 hex 01", 1, "does not list this station")
        tool(f"send {pty.path} to 5 hex {'00' * 254}", 1,
             "254 bytes, and the link takes at most 253")
        tool(f"send {pty.path} to 5 file /dev/zero", 1, "too long")
        tool(f"send {pty.path} to 5 file /dev/null", 2, "at least one byte")
        tool(f"request {pty.path} to 5", 1, "no such service")
        tool(f"set {pty.path} role monitor")
        tool(f"send {pty.path} to 5 hex 01", 1, "role monitor")


def test_a_waiting_message_is_withdrawn():
    with secondary() as pty:
        tool(f"send {pty.path} to 5 timeout 50ms hex 01", 1, "not sent: withdrawn")
        sender = start(f"send {pty.path} to 5 hex 02")
        wait_for(lambda: show(pty.path)["queued"])
        sender.send_signal(signal.SIGINT)
        finish(sender, 1, "not sent: interrupted")
        pty.ask("10 78 05 7D 16", "E5")


def test_recv_takes_only_what_it_prints():
    with secondary() as pty:
        tool(f"recv {pty.path} timeout 10ms", 4, "timed out")
        for frame in ("73 05 01 79", "53 05 02 5A", "73 05 03 7B", "53 05 04 5C"):
            pty.ask(f"68 03 03 68 {frame} 16", "E5")
        reader, writer = os.pipe()
        os.close(reader)
        tool(f"recv {pty.path}", stdout=writer)
        os.close(writer)
        tool(f"recv {pty.path} from 6 timeout 0", 4, "timed out")
        tool(f"recv {pty.path} from 7 timeout 0", 4, "does not list station 7")
        os.chmod(f"/dev/telelink/{pty.name}", 0o666)
        assert tool(f"recv {pty.path} count 1", **NOBODY) == "5 01\n"
        [message] = records(tool(f"-j recv {pty.path} from 5 count 1"))
        assert (message["address"], message["data"], message["link"]) == (5, "02", pty.name)
        assert tool(f"recv {pty.path} count 3 timeout 0 file {FILE}", 4, "after 2 of 3") == ""
        with open(FILE, "rb") as file:
            assert file.read() == b"\x03\x04"


def test_repeated_signals_do_not_cost_recv_its_message():
    def none_is_pending():
        with open(f"/proc/{receiver.pid}/status") as status:
            return re.search(r"ShdPnd:\s+0+\n", status.read()) or receiver.poll() is not None

    reader, writer = os.pipe()
    filling = bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ))
    os.write(writer, filling)
    with secondary() as pty, open(reader, "rb") as pipe:
        pty.ask("68 03 03 68 73 05 01 79 16", "E5")
        receiver = start(f"recv {pty.path}", stdout=writer)
        os.close(writer)
        wait_for(lambda: "pipe_write" in open(f"/proc/{receiver.pid}/wchan").read())
        for number in 2 * [signal.SIGTERM] + 2 * [signal.SIGHUP]:
            receiver.send_signal(number)
            wait_for(none_is_pending)
        assert pipe.read().removeprefix(filling) == b"5 01\n"
        finish(receiver)
        assert not show(pty.path)["unread"]


def test_recv_ends_with_its_link():
    with secondary() as pty:
        reader = start(f"recv {pty.path} from 5")
        pty.ask("68 03 03 68 73 05 01 79 16", "E5")
        assert reader.stdout.readline() == "5 01\n"
        tool(f"recv {pty.path} from 5", 1, "another program")
    finish(reader, 1, "the link has gone")


def test_recv_goes_on_after_a_gap():
    with secondary() as pty:
        pty.write("68 03 03 68 44 05 07 50 16" * 40)
        wait_for(lambda: show(pty.path)["counters"]["lost"] == 8)
        assert tool(f"recv {pty.path} timeout 0", 0, "were lost") == "5 07\n" * 32


def test_monitor():
    everything, _ = listen("-j monitor")
    with link("role secondary stations 5") as pty:
        one, _ = listen(f"monitor {pty.path}")
        plain, notes = listen(f"monitor {pty.path}", **NOBODY)
        assert "events only" in notes
        pty.ask(RQS, S1)
        pty.ask(RES0, "E5")
    lines = [line.split(" ", 2)[2] for line in finish(one, 0, "has gone").splitlines()]
    assert [line for line in lines if line[:2] in ("rx", "tx")] == [
        "rx request RQS address 5", "tx reply S1 address 5", "rx request RES0 address 5",
        "tx reply E5"], lines
    assert "station 5 is up" in lines and lines[-1] == "detached", lines
    assert [line.split(" ", 2)[2] for line in finish(plain, 0, "has gone").splitlines()] == [
        line for line in lines if line[:2] not in ("rx", "tx")]
    everything.terminate()
    seen = [record for record in records(finish(everything)) if record["link"] == pty.name]
    assert [seen[0]["event"], seen[1]["event"], seen[-1]["event"]] == [
        "attached", "changed", "detached"], seen
    assert any(record.get("state") == "up" and record["address"] == 5 for record in seen)


def test_capture():
    with link("role secondary stations 5") as pty:
        capture, _ = listen(f"capture {pty.path} {FILE}")
        pty.ask(RQS, S1)
        pty.ask(RES0, "E5")
        pty.ask("68 03 03 68 73 05 01 79 16", "E5")
        pty.write("10 49 05 00 16")
        wait_for(lambda: "spoiled" in tool(f"decode tc57 {FILE}"))
        tool(f"set {pty.path} profile iec101 address-size 2 role secondary stations 258")
        pty.ask("10 49 02 01 4C 16", "10 0B 02 01 0E 16")
        wait_for(lambda: "100b02010e16" in tool(f"-j decode tc57 {FILE}"))
        capture.send_signal(signal.SIGINT)
        finish(capture, 0, "captured 9 frames (1 spoiled), lost 0")
    frames = records(tool(f"-j decode tc57 {FILE}"))
    assert [(frame["direction"], frame.get("function") or frame["spoiled"], frame.get("address"))
            for frame in frames] == [
        ("rx", "RQS", 5), ("tx", "S1", 5), ("rx", "RES0", 5), ("tx", "E5", None), ("rx", "D", 5),
        ("tx", "E5", None), ("rx", "checksum-errors", None), ("rx", "request-status", 258),
        ("tx", "status", 258)], frames
    assert abs(frames[0]["time"] - time.time()) < 600


def test_a_slow_capture_counts_what_it_lost():
    flood = 16000  # more than the listener's socket holds
    pathlib.Path(FILE).unlink(missing_ok=True)
    with link() as pty:
        capture, _ = listen(f"capture {pty.path} {FILE}")
        capture.send_signal(signal.SIGSTOP)
        for _ in range(flood // 1000):
            pty.write("E5" * 1000)
        wait_for(lambda: show(pty.path)["counters"]["rx-frames"] == flood)
        capture.send_signal(signal.SIGCONT)

        def has_caught_up():
            pty.write(RQS)
            with open(FILE, "rb") as file:
                return bytes.fromhex(RQS) in file.read()

        wait_for(has_caught_up)
        heard = show(pty.path)["counters"]["rx-frames"]
        capture.terminate()
        errors = capture.communicate()[1]
    captured, lost = map(int, re.search(r"captured (\d+) .* lost (\d+)", errors).groups())
    # The last request may have come after the counter was read.
    assert lost and captured + lost in (heard, heard + 1), (errors, heard)
