# SPDX-License-Identifier: GPL-2.0
"""Runs the console sessions of the README and the manual, and compares their output."""
import os
import re
import select
import signal
import subprocess
from pathlib import Path

import pytest
from tool_support import ending_ldattach, wait_for_free_port_numbers

CONSOLE = r"code-block:: console\n(.*?)(?:\n\n(?=\S)|\Z)"
PAGES = sorted(page for page in Path("Documentation").glob("*.rst")
               if re.search(CONSOLE, page.read_text(), re.S))


def steps(path, block):
    """The commands in a page's console blocks, each with the lines that follow it."""
    found = []
    for session in re.findall(block, Path(path).read_text(), re.S):
        for line in filter(None, map(str.strip, session.splitlines())):
            if line.startswith("# "):
                found.append((line[2:], []))
            else:
                found[-1][1].append(line)
    return found


def shows(output, expected):
    """Three dots stand for what differs from run to run."""
    pattern = "\n".join(map(re.escape, expected)).replace(re.escape("..."), ".*")
    return re.fullmatch(pattern, "\n".join(filter(None, map(str.strip, output.splitlines()))))


@ending_ldattach()
def play(session, folder):
    """In one shell, as a reader would. Output goes to files, since daemons keep pipes open."""
    assert len(session) >= 3, session
    wait_for_free_port_numbers()
    shell = subprocess.Popen(["bash", "-o", "pipefail"], stdin=subprocess.PIPE, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0)
    try:
        for number, (command, expected) in enumerate(session):
            output = folder / str(number)
            command = command.replace("build/", os.environ["BUILD"] + "/")
            print(f"{{ {command}\n}} </dev/null &>{output}; echo $?", file=shell.stdin, flush=True)
            assert select.select([shell.stdout], [], [], 90)[0], command
            status = int(shell.stdout.readline())
            assert shows(output.read_text(), expected), (command, output.read_text())
            shows_an_error = bool(expected) and expected[0].startswith("telelink: ")
            assert bool(status) == shows_an_error, (command, status)
    finally:
        os.killpg(shell.pid, signal.SIGKILL)
        shell.communicate()
        for left in Path("/sys/kernel/config/telelink_sim").glob("*/[!.]*"):
            left.rmdir()


@pytest.mark.parametrize("protocol", ["tc57", "dfs", "anots"])
def test_a_first_run_begins_with_ldattach_and_set(protocol):
    commands = [command for command, _ in steps(f"Documentation/{protocol}.rst", CONSOLE)]
    wire, attach, configure = commands[:3]
    assert wire.startswith("telelink sim wire ") and attach.startswith("ldattach ")
    assert configure.startswith(f"telelink set {attach.split()[-1]} ")


def test_readme(tmp_path):
    play(steps("README.md", r"```console\n(.*?)```"), tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path):
    play(steps(page, CONSOLE), tmp_path)
