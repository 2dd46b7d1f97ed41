# SPDX-License-Identifier: GPL-2.0
"""telelink metrics, judged by promtool, and telelink log."""
import contextlib
import os
import re
import signal
import subprocess

from tool_support import LIMIT, NOBODY, Pty, finish, link, start, tool

SECONDARY = "role secondary silence-limit 1h stations"


def bring_up(pty, address):
    pty.ask(f"10 49 {address:02x} {0x49 + address:02x} 16",
            f"10 0b {address:02x} {0x0b + address:02x} 16")
    pty.ask(f"10 40 {address:02x} {0x40 + address:02x} 16", "e5")


def read_until(process, wanted):
    lines = []
    while wanted not in lines:
        lines.append(process.stdout.readline().rstrip("\n"))
        assert lines[-1], lines
    return lines


def test_metrics():
    protocols = re.findall(r"(?m)^  (\w+) ", tool("help").split("Protocols:")[1].split("\n\n")[0])
    with link(f"name a.1 {SECONDARY} 5,6") as pty, contextlib.ExitStack() as stack:
        for protocol in protocols:
            if "attach sets" in tool(f"help {protocol}"):
                tool(f"attach {protocol} {stack.enter_context(Pty()).path}")
        bring_up(pty, 5)
        pty.ask("68 03 03 68 73 05 aa 22 16", "e5")
        text = tool("metrics", **NOBODY)
        assert set(re.findall(r'link="(.*?)"', tool("metrics a.1"))) == {"a.1"}
    assert {f'telelink_link_info{{link="a.1",protocol="tc57",tty="{pty.path}",role="secondary",'
            'profile="tls"} 1',
            'telelink_link_speed_baud{link="a.1"} 9600',
            'telelink_link_rx_bytes_total{link="a.1"} 19',
            "# TYPE telelink_link_rx_bytes_total counter",
            'telelink_link_worst_lateness_seconds{link="a.1"} 0.000000',
            "# TYPE telelink_link_worst_lateness_seconds gauge",
            'telelink_station_up{link="a.1",address="5"} 1',
            'telelink_station_up{link="a.1",address="6"} 0',
            'telelink_station_unread_messages{link="a.1",address="5"} 1',
            'telelink_station_delivered_total{link="a.1",address="5"} 1',
            } <= set(text.splitlines()), text
    verdict = subprocess.run([os.environ["BUILD"] + "/promtool", "check", "metrics"], input=text,
                             capture_output=True, text=True, timeout=3 * LIMIT)
    assert (verdict.returncode, verdict.stdout, verdict.stderr) == (0, "", ""), verdict


def test_log_counts_what_it_suppresses():
    with link(f"name b {SECONDARY} 1-6") as pty:
        log = start("log burst 2 interval 1h", **NOBODY)
        read_until(log, "b: 0 of 6 stations are up; down: 1,2,3,4,5,6")
        for address in range(1, 6):
            bring_up(pty, address)
        log.send_signal(signal.SIGTERM)
        assert [line for line in finish(log).splitlines() if line.startswith("b:")] == [
            "b: station 1 is up", "b: station 2 is up",
            "b: 3 more changes were not logged; 5 of 6 stations are up; down: 6"]


def test_log_goes_on_after_an_interval_with_priorities():
    reader, writer = os.pipe()
    stream = f"{os.fstat(writer).st_dev}:{os.fstat(writer).st_ino}"
    with link(f"name c {SECONDARY} 1") as pty:
        log = start("log burst 1 interval 1s", stdout=writer,
                    env={**os.environ, "JOURNAL_STREAM": stream})
        os.close(writer)
        log.stdout = open(reader)
        read_until(log, "<4>c: 0 of 1 stations are up; down: 1")
        tool("set c retries 1")
        assert read_until(log, "<4>c: 0 of 1 stations are up; down: 1")[-2] == (
            "<6>c: settings changed")
        bring_up(pty, 1)
        read_until(log, "<6>c: station 1 is up")
    read_until(log, "<5>c: detached")
    log.terminate()
    finish(log)
