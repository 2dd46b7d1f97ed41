# SPDX-License-Identifier: GPL-2.0
"""n_anots, the tool and the two examples, on ptys and on a simulated wire."""
import contextlib
import fcntl
import os
import signal
import struct
import subprocess
import termios

from faults_support import Wire
from tool_support import Pty, finish, full_pipe, records, show, start, tool, wait_for

EXAMPLES = os.environ["BUILD"] + "/examples"
# Long enough for a machine that stalls.
PATIENT = "reply-timeout 30s gap 5s"


@contextlib.contextmanager
def link(settings):
    with Pty() as far:
        tool(f"attach anots {far.path} {settings}")
        yield far


def example(words):
    name, *rest = words.split()
    program = name if name.startswith("telelink-") else f"{EXAMPLES}/{name}"
    return subprocess.Popen([program, *rest], text=True, stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def causes(words):
    [report] = records(tool(f"-j doctor {words} listen 100ms", 1, "listening"))
    return [finding["cause"] for finding in report["findings"]]


def test_request_scan_and_capture_at_a_central_station():
    with link(f"role central {PATIENT}") as far:
        capture = start(f"capture {far.path} /tmp/anots.pcapng")
        assert "listening" in capture.stderr.readline()
        request = start(f"request {far.path} to 5 function 7 hex 3412")
        far.answer("E5 34 12", "80")
        assert finish(request) == "5 80\n"

        scan = start(f"-j scan {far.path} 30-31")
        far.answer("3E", "00 01 02")
        far.answer("3F", "00 01 02 03")
        assert [each["result"] for each in records(finish(scan, 0, "1 present"))] == [
            "present", "garbled"]
        tool(f"ping {far.path} 32", 2, "addresses go up to 31")
        tool(f"send {far.path} to 5 function 3 hex 0000", 2, "a read (1 to 3) needs request")
        tool(f"set {far.path} watch-dsr 1s", 2, "has no modem lines")
        capture.send_signal(signal.SIGINT)
        finish(capture, 0, "")
    frames = [line.split(" ", 2)[2] for line in tool("decode anots /tmp/anots.pcapng").splitlines()]
    assert frames[:4] == ["tx request write-data code 7 address 5 data 3412 value 4660",
                          "rx reply status 80", "tx request read-status code 1 address 30",
                          "rx reply status 00 data 0102 value 513"], frames


def test_silent_crate():
    with link("role central stations 5 reply-timeout 10ms") as far:
        tool(f"send {far.path} hex 3412", 4, "unknown")
        assert causes(far.path) == ["silence"]
        logger = example(f"telelink-anots-log {far.path} 6 count 1")
        assert finish(logger).endswith("Z,6,unknown,,\n")
        far.expect("E5 34 12  25  66")


def test_crate_example_passes_a_stale_write_over():
    with link("role crate reply-timeout 10ms") as far:
        far.write("E5 01 00")
        wait_for(lambda: show(far.path)["counters"]["timeouts"])
        tool(f"set {far.path} {PATIENT}")
        crate = example(f"anots-crate {far.path}")
        assert "slot 5 is passed over: too late" in crate.stderr.readline()
        crate.stdin.write("\ufeff5, 0xABCD # a remark\r\n\r\n32 1\n")
        crate.stdin.flush()
        assert "a slot up to 31" in crate.stderr.readline()
        far.ask("65", "00 CD AB")
        far.ask("45", "00 00 00")
        far.ask("E5 34 12", "00")
        far.ask("45", "00 34 12")
        far.ask("A5 00 00", "00")
        assert [crate.stdout.readline() for _ in range(2)] == ["5 0x1234\n", "5 0x0000\n"]
        tool(f"send {far.path} to 5 hex 00", 1, "no request waits")
    finish(crate, 1, "the link has gone")


def test_processes_share_a_keyed_line_that_a_monitor_hears():
    settings = f"{PATIENT} keying rts wait-cts on turnaround 500ms"
    with Wire("anots", 3, "keyed on cts-delay 550us") as wire:
        central, remote, tap = wire.ttys
        tool(f"attach anots {central} role central {settings}")
        tool(f"attach anots {remote} role crate {settings}")
        tool(f"attach anots {tap} {PATIENT}")
        monitor = start(f"-j monitor {tap}")
        assert "listening" in monitor.stderr.readline()
        crate = example(f"anots-crate {remote}")
        crate.stdin.write("1 101\n2 102\n3 103\n4 104\n")
        crate.stdin.flush()

        as_csv = example(f"telelink-anots-log {central} 1-2 count 1")
        as_json = example(f"telelink-anots-log {central} 3,4 every 100ms count 2 json")
        assert tool(f"request {central} to 9 hex 3412") == "9 00\n"
        assert [line.split(",")[1:] for line in finish(as_csv).splitlines()] == [
            ["slot", "result", "status", "value"], ["1", "confirmed", "0", "101"],
            ["2", "confirmed", "0", "102"]]
        assert [(each["slot"], each["value"]) for each in records(finish(as_json))] == [
            (3, 103), (4, 104)] * 2
        heard = records("".join(monitor.stdout.readline() for _ in range(7)))
    assert sorted((each["address"], each["value"]) for each in heard) == [
        (1, 101), (2, 102), (3, 103), (3, 103), (4, 104), (4, 104), (9, 0x1234)]
    assert finish(crate, 1, "the link has gone") == "9 0x1234\n"
    finish(monitor, 0, "")


def test_bytes_and_dsr():
    def switch_dsr(request):
        port = os.open(near, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        # On the simulated wire, DSR follows DTR.
        fcntl.ioctl(port, request, struct.pack("i", termios.TIOCM_DTR))
        os.close(port)
        return records(monitor.stdout.readline())[0]["lamps"]

    with Wire("anots", 2) as wire:
        near, far = wire.ttys
        tool(f"attach anots {near} role bytes watch-dsr 50ms")
        tool(f"attach anots {far} role bytes format 8O2")
        tool(f"send {near} to 5 hex 41", 2, "no slot or function")
        tool(f"send {near} hex 41")
        assert tool(f"recv {far} count 1") == "0 41 garbled\n"

        monitor = start(f"-j monitor {near}")
        assert "listening" in monitor.stderr.readline()
        assert switch_dsr(termios.TIOCMBIC) == ["unplugged"]
        tool(f"send {near} hex 42", 1, "not sent")
        assert causes(near) == ["unplugged"]
        assert switch_dsr(termios.TIOCMBIS) == []
    finish(monitor, 0, "")


def test_a_signal_ends_the_log_while_its_output_is_full():
    with link(f"name plant role central {PATIENT}") as far, full_pipe() as full:
        log = subprocess.Popen(["telelink-anots-log", "plant", "5"], stdout=full,
                               stderr=subprocess.PIPE, text=True)
        far.expect("65")
        log.terminate()
        finish(log, 1, "cannot write the output")
