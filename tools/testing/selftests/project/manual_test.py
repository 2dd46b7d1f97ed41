# SPDX-License-Identifier: GPL-2.0
"""Runs the console sessions of the README and the quick start, and compares their output."""
import re
import subprocess

from tool_support import tool


def steps(path, block):
    """The commands in a page's console blocks, each with the lines that follow it."""
    found = []
    with open(path) as page:
        for session in re.findall(block, page.read(), re.S):
            for line in filter(None, map(str.strip, session.splitlines())):
                if line.startswith("# "):
                    found.append((line[2:], []))
                else:
                    found[-1][1].append(line)
    return found


def play(session):
    assert len(session) >= 5, session
    for command, expected in session:
        # Into a file, as a pipe would stay open in the daemon that ldattach leaves.
        with open("/run/manual-output", "w+") as output:
            done = subprocess.run(["bash", "-o", "pipefail", "-c", command], timeout=60,
                                  stdout=output, stderr=output)
            output.seek(0)
            assert output.read().splitlines() == expected, (command, open(output.name).read())
        shows_an_error = bool(expected) and expected[0].startswith("telelink: ")
        assert bool(done.returncode) == shows_an_error, (command, done.returncode)


def test_readme():
    tool("attach tc57 /dev/ttyS2 speed 2400 role secondary stations 5,6")
    report = subprocess.Popen("telelink send /dev/ttyS2 to 6 hex 0a0bff".split())
    try:
        play(steps("README.md", r"```console\n(.*?)```"))
        assert report.wait(60) == 0
        assert tool("recv /dev/ttyS2 count 1") == "5 00010207\n"
    finally:
        tool("detach /dev/ttyS2")
        subprocess.run(["busybox", "killall", "ldattach"])


def test_quick_start():
    play(steps("Documentation/quickstart.rst", r"code-block:: console\n(.*?)(?:\n\n(?=\S)|\Z)"))
