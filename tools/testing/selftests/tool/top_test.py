# SPDX-License-Identifier: GPL-2.0
"""top, as a terminal shows it. tmux is that terminal."""
import contextlib
import re
import subprocess
import tempfile

from faults_support import Wire
from tool_support import LIMIT, link, tool, wait_for


class Terminal:
    def __init__(self, socket):
        self.socket = socket

    def tmux(self, *words):
        return subprocess.run(["tmux", "-f", "/dev/null", "-S", self.socket, *words], check=True,
                              capture_output=True, text=True, timeout=LIMIT).stdout

    def shows(self, *patterns):
        """Waits for a screen on which each pattern matches a whole line."""
        def matches():
            self.screen = self.tmux("capture-pane", "-p")
            return all(re.search(f"^{each}$", self.screen, re.MULTILINE) for each in patterns)
        try:
            wait_for(matches)
        except AssertionError:
            raise AssertionError(f"wanted {patterns} in:\n{self.screen}") from None


@contextlib.contextmanager
def top():
    with tempfile.TemporaryDirectory() as folder:
        terminal = Terminal(f"{folder}/socket")
        # Some releases of pytest load readline, whose variables would override the window's size.
        terminal.tmux("new-session", "-d", "-x", "80", "-y", "12", "sh", "-c",
                      "unset LINES COLUMNS; "
                      "telelink top interval 500ms; echo ended with $?; read line")
        try:
            yield terminal
        finally:
            terminal.tmux("kill-server")


def test_links_come_and_go_with_their_rates_and_errors():
    rate = r" +[1-9][\d.]*"
    with top() as terminal:
        terminal.shows("There are no links.*")
        with Wire("top", 2) as wire:
            wire.attach(1, "name lamp role secondary stations 5")
            wire.attach(0, "name street role primary stations 5,6 reply-timeout 300ms")
            terminal.shows("links 2, stations 2/3 up, rows 1-5 of 5 .*",
                           rf"street +1/2 up{rate}{rate} +0 +\S+ +[1-9]\d* +0 +0 timeouts",
                           r"  5 +up .*", r"  6 +down +0 +\S+ +[1-9]\d* +0 +0 timeouts")
            wire.set("cut 1")
            terminal.shows(rf"street +0/2 up +0{rate} +0{rate} .* timeouts")
        terminal.shows("There are no links.*")
        terminal.tmux("send-keys", "q")
        terminal.shows("ended with 0")


def test_scrolling_and_resizing():
    with link("name many stations 1-40"), top() as terminal:
        terminal.shows(".* rows 1-10 of 41 .*", "many +0/40 up .*", "  9 +down .*")
        terminal.tmux("send-keys", "Up", "Down", "NPage")
        terminal.shows(".* rows 12-21 of 41 .*", "  11 +down .*", "  20 +down .*")
        terminal.tmux("send-keys", "End", "Down")
        terminal.shows(".* rows 32-41 of 41 .*", "  40 +down .*")
        terminal.tmux("resize-window", "-x", "12", "-y", "2")
        terminal.shows("links 1, sta", "LINK")
        terminal.tmux("resize-window", "-x", "100", "-y", "30")
        terminal.shows(".* rows 14-41 of 41 .*", "  13 +down .*", "  40 +down .*")
        terminal.tmux("send-keys", "Home", "s")
        terminal.shows(".* rows 1-1 of 1 .*", "many .*")
        assert " down " not in terminal.screen


def test_it_needs_a_terminal():
    tool("top", 2, "scripts read 'telelink -j show'")
