# SPDX-License-Identifier: GPL-2.0
"""DFS through syncgpio on simulated modems. The guest's time is a count of instructions."""
import contextlib
import os
import random
import select
import subprocess
import time

import pytest
from dfs_support import links
from tool_support import show, tool

LONG = bool(os.environ.get("TEST_LONG"))
STATION = "backchannel lines back-pins dtr-dsr watchdog 2s stations 1"
SETTINGS = "/sys/kernel/config/telelink_sim/syncs/line/settings"


@contextlib.contextmanager
def line(speed, clocks, settings=""):
    paths = tool(f"sim sync line speed {speed} clocks {clocks}").split()
    try:
        ttys = [os.open(path, os.O_RDWR | os.O_NOCTTY) for path in paths]
        for path in paths:
            subprocess.run(["stty", "-F", path, str(speed)], check=True)
        with links(ttys, *[f"{STATION} {settings}"] * 2) as made:
            yield made
    finally:
        tool("sim remove line")


def transfer(source, sink, data):
    """Whether the sender calls it sent, and the files that the receiver calls whole."""
    with sink.open("rb") as reader:
        try:
            with source.open("wb") as writer:
                left = data
                while left:
                    left = left[writer.write(left):]
            sent = True
        except OSError:
            sent = False
        whole, text = [], b""
        while select.select([reader], [], [], 3 if text else 0.2)[0]:
            try:
                piece = reader.read(65536)
            except OSError:
                text = b""
                continue
            whole += [] if piece else [text]
            text = text + piece if piece else b""
        assert not text, "a transfer has neither ended nor failed"
    return sent, whole


def slips(*ends):
    return sum(show(end.name)["counters"][name] for end in ends
               for name in ("tx-slips", "rx-slips"))


@pytest.mark.parametrize("speed, clocks, size", [
    (4800, "modem", 65536 if LONG else 1000), (4800, "own", 200), (4800, "none", 200),
    (600, "modem", 100), (600, "none", 100)])
def test_a_file_crosses_both_ways_without_a_slip(speed, clocks, size):
    data = random.Random(size).randbytes(size)
    with line(speed, clocks) as (a, b):
        assert transfer(a, b, data) == (True, [data])
        assert transfer(b, a, data[::-1]) == (True, [data[::-1]])
        assert slips(a, b) == 0


@pytest.mark.parametrize("clocks, port", [("modem", "0"), ("modem", "1"), ("own", "1"),
                                          ("none", "1")])
def test_no_file_that_slipped_is_whole(clocks, port):
    """The places run from the preamble to beyond the end, and the text looks like its end."""
    data = b"\x00\x03\x16\x04\x81\x0b\x02\xff\x55DFS"
    durations = "800us", "1200us", "1800us", "3333us", "13400us", "300ms", "500us"

    def survives(text, place, duration):
        with open(SETTINGS, "w") as file:
            file.write(f"stall {port} stall-after {place} stall-time {duration}")
        _, whole = transfer(a, b, text)
        assert whole in ([], [text]), place
        return bool(whole)

    with line(600, clocks, "preamble 10ms") as (a, b):
        for turn, place in enumerate(range(0, 650, 1 if LONG else 59)):
            survives(data, place, durations[turn % len(durations)])
        # Amid a text. A recovered clock is harmed only if the stall ends far from a change.
        assert not all(survives(data * 5, 600, f"{20000 + 200 * step}us") for step in range(9))
        assert slips(a, b) > 0
        # A receiver that has lost the end of a text waits for its watchdog.
        time.sleep(5)
        assert survives(data, 2000, "300ms")
