# SPDX-License-Identifier: GPL-2.0
"""analyse and verify on ptys, on a machine without our modules, and against knxd."""
import contextlib
import json
import os
import select
import signal
import subprocess
import termios
import time

import pytest
from lines import long, read_analysis, rules, short, telelink


@contextlib.contextmanager
def pty():
    master, slave = os.openpty()
    try:
        yield master, os.ttyname(slave)
    finally:
        os.close(master)
        os.close(slave)


@contextlib.contextmanager
def running(words):
    """Yields the tool once it has said what it is about to do."""
    with subprocess.Popen(["telelink", "-j", *words.split()], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        try:
            process.first_words = process.stderr.readline()
            yield process
        finally:
            process.kill()


def listen_to(words, writes, pause=0.0):
    """Each write is the number of a tty, and hex."""
    count = 1 + max(number for number, _ in writes)
    with contextlib.ExitStack() as stack:
        ttys = [stack.enter_context(pty()) for _ in range(count)]
        protocol, _, keys = words.partition(" ")
        tool = stack.enter_context(running(
            f"analyse {protocol} {' '.join(path for _, path in ttys)} reply-timeout 9s {keys}"))
        assert "listening" in tool.first_words
        for number, text in writes:
            os.write(ttys[number][0], bytes.fromhex(text))
            time.sleep(pause)
        time.sleep(1)
        tool.send_signal(signal.SIGINT)
        findings, figures = read_analysis(tool.communicate(timeout=30)[0])
        assert not select.select([master for master, _ in ttys], [], [], 0)[0], "it has sent"
        assert tool.returncode == bool(findings)
    return [(each["rule"], each["count"]) for each in findings], figures


def test_one_tty_in_pieces_of_any_size():
    line = (short(0x7b) + long(8, "ffe5ff00") + short(0x5b) + "e5") * 9 + "e5"
    findings, figures = listen_to("tls gap 5s",
                                  [(0, line[at:at + 14]) for at in range(0, len(line), 14)], 0.002)
    assert findings == [("reply-doubled", 1)] and figures["frame_count"] == 37


def test_two_ttys_are_merged_although_a_reply_is_read_first():
    writes = [(1, "e5"), (0, short(0x7b)), (0, short(0x5b)), (1, long(8, "01"))]
    findings, figures = listen_to("iec101", writes)
    assert findings == [] and figures["stations"][0]["answers"] == 2


def test_anots_on_one_tty_and_on_two():
    assert listen_to("anots", [(0, "6500cdab" "e5341200" "05000000")])[0] == [
        ("forbidden-function", 1)]
    findings, figures = listen_to("anots gap 5s",
                                  [(0, "65"), (1, "00cdab"), (0, "e53412"), (1, "00")], 0.2)
    assert findings == [] and figures["stations"][0]["answers"] == 2


def test_a_silent_line_cannot_be_judged():
    with pty() as (_, path):
        done = telelink(f"analyse tls {path} listen 200ms")
    assert done.returncode == 1 and done.stdout.startswith(b"Nothing could be judged")


def play_meter(master, tool, checks_sums):
    """Answers SND_NKE and the polls for address 5, until the tool ends."""
    heard = b""
    while tool.poll() is None:
        if not select.select([master], [], [], 0.05)[0]:
            continue
        frame = os.read(master, 300)
        heard += frame
        if len(frame) != 5 or frame[::2] != b"\x10\x05\x16" or not frame[1] & 0x40:
            continue
        if frame[1] & 15 in (0, 10, 11) and (sum(frame[1:3]) == frame[3] or not checks_sums):
            os.write(master, bytes.fromhex(long(8, "7801") if frame[1] & 15 == 11 else "e5"))
    return heard


@pytest.mark.parametrize("checks_sums", [True, False])
def test_verify_a_meter(checks_sums, tmp_path):
    with pty() as (master, path), \
            running(f"verify mbus {path} speed 38400 station 5 reply-timeout 250ms "
                    f"report {tmp_path}/page") as tool:
        assert "station 5 is reset" in tool.first_words
        assert b"\x68" not in play_meter(master, tool, checks_sums)
        records = [json.loads(line) for line in tool.stdout]
    verdicts = {record["check"]: record["verdict"] for record in records if "check" in record}
    failed = {check for check, verdict in verdicts.items() if verdict == "fail"}
    assert failed - {"response-time"} == (
        set() if checks_sums else {"short-control", "short-address", "short-checksum"})
    assert tool.returncode == bool(failed)
    assert verdicts["data"] == verdicts["short-parity"] == "skipped"
    assert {record["data"] for record in records if "data" in record} == {"7801"}
    assert ("The station fails" in (tmp_path / "page").read_text()) == bool(failed)


def test_verify_says_once_that_nobody_answers():
    with pty() as (_, path):
        done = telelink(f"verify knx {path} reply-timeout 10ms")
        assert done.returncode == 1 and not done.stdout
        assert done.stderr.count(b"does not answer") == 1
        for words, cause in (f"tls {path}", b"station ADDR"), (f"dfs {path}", b"analyse"), (
                f"tls {path} station 255", b"0 to 254"), (f"anots {path} station 32", b"slot"):
            done = telelink(f"verify {words}")
            assert done.returncode == 2 and cause in done.stderr, done


def test_knxd_is_judged_as_a_primary(tmp_path):
    """It sends two frames at its start, and crashes if the machine stalls before the first."""
    log, knxd = "", None
    with contextlib.ExitStack() as stack:
        (ours, our_path), (theirs, their_path) = (stack.enter_context(pty()) for _ in range(2))
        modes = termios.tcgetattr(theirs)
        tool = stack.enter_context(running(f"verify knx {our_path} role secondary gap 1s"))
        while tool.poll() is None:
            if not knxd or (knxd.poll() is not None and "68" not in log):
                # A pty drops the parity, and tcsetattr() fails for knxd if nothing else changes.
                termios.tcsetattr(theirs, termios.TCSANOW, modes)
                log, knxd = "", stack.enter_context(subprocess.Popen(
                    ["knxd", "-e", "1.1.1", "-E", "1.1.10:4", "-u", f"{tmp_path}/knx",
                     "-A", "send-timeout=30000", "-b", f"ft12:{their_path}"]))
                stack.callback(knxd.kill)
            for source in select.select([ours, theirs], [], [], 0.3)[0]:
                data = os.read(source, 300)
                os.write(ours + theirs - source, data)
                log += f"{'TX' if source == theirs else 'RX'} {data.hex(' ')}\n"
        records = [json.loads(line) for line in tool.stdout]
    assert tool.returncode == 0, (records, log)
    assert {record["check"] for record in records if record.get("verdict") == "pass"} == {
        "first-fcb", "toggles-fcb", "request-whole", "request-control"}
    assert rules("knx", [log]) == []
