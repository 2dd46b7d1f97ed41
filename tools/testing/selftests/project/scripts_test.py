# SPDX-License-Identifier: GPL-2.0
"""The worked script of each link, where it can find no program but ldattach and telelink."""
import os
import shutil
import subprocess

import pytest
from tool_support import ending_ldattach, finish, ldattach_daemons, open_files, show, tool, wait_for

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture
def script(tmp_path):
    for program in "ldattach", "telelink":
        (tmp_path / program).symlink_to(shutil.which(program))
    with ending_ldattach():
        yield lambda name, *words: subprocess.Popen(
            [f"userspace/examples/{name}", *words], env={"PATH": tmp_path}, **PIPES)


@pytest.fixture
def wire():
    yield tool("sim wire scripts ports 2 duplex full").split()
    tool("sim remove scripts")


@pytest.fixture
def cable():
    yield tool("sim cable scripts units 2").split()
    tool("sim remove scripts")


def test_tc57(script, wire):
    near, far = wire
    tool(f"attach tc57 {far} role secondary stations 5")
    daemons = []
    for message, answer in ("0001", "aa"), ("0002", "bb"):
        running = script("tc57.sh", near, "5", message)
        assert tool(f"recv {far} count 1") == f"5 {message}\n"
        tool(f"send {far} hex {answer}")
        assert finish(running) == f"5 {answer}\n"
        daemons.append(ldattach_daemons())
    assert daemons[0] and daemons[1] == daemons[0]


def test_dfs(script, wire, tmp_path):
    near, far = wire
    job, output = tmp_path / "the job", tmp_path / "its output"
    job.write_text("RUN PAYROLL\n")
    tool(f"attach dfs {far} role station stations 2")
    running = script("dfs.sh", near, "2", job, output)
    assert tool(f"recv {far} device 2 file -") == "RUN PAYROLL\n"
    tool(f"send {far} to 1 hex {b'DONE'.hex()}")
    finish(running)
    assert output.read_text() == "DONE"


def test_anots(script, wire, tmp_path):
    near, far = wire
    inputs = tmp_path / "inputs"
    inputs.write_text("5 0xabcd\n")
    tool(f"attach anots {far} name cards role crate reply-timeout 5s")
    with inputs.open() as lines:
        crate = subprocess.Popen([os.environ["BUILD"] + "/examples/anots-crate", "cards"],
                                 stdin=lines, **PIPES)
    try:
        wait_for(lambda: any(path.startswith("/dev/telelink/") for path in open_files(crate.pid)))
        assert finish(script("anots.sh", near, "5", "6")) == (
            "read 0xabcd from slot 5, status 00\nwrote it to slot 6, status 00\n")
        assert crate.stdout.readline() == "6 0xabcd\n"
    finally:
        crate.kill()
        crate.communicate()


def test_anots_writes_nothing_after_a_read_without_an_answer(script, wire):
    near, _ = wire
    assert finish(script("anots.sh", near, "5", "6"), 4, "unknown") == ""
    assert show(near)["counters"]["tx-bytes"] == 1


def test_gbs(script, cable):
    master, slave = cable
    tool(f"set {slave} role slave stations 5 length 3 exec-hold 0")
    running = script("gbs.sh", master, "5", "010203")
    assert tool(f"recv {slave} count 1") == "5 010203\n"
    tool(f"send {slave} hex 0a0b")
    assert finish(running) == "5 0a0b\n"


@pytest.mark.parametrize("protocol, role, words", [
    ("tc57", "secondary", "0001"), ("dfs", "station", "/proc/sys/kernel/ostype /dev/null")])
def test_a_failure_after_the_send_does_not_invite_a_repeat(script, wire, protocol, role, words):
    near, far = wire
    tool(f"attach {protocol} {far} role {role} stations 5")
    running = script(f"{protocol}.sh", near, "5", *words.split())
    tool(f"recv {far} count 1")
    wait_for(lambda: not show(near)["queued"])
    tool(f"detach {near}")
    finish(running, 4, "")


def test_gbs_does_not_invite_a_repeat_after_its_send(script):
    master, slave = tool("sim cable doomed units 2").split()
    try:
        tool(f"set {slave} role slave stations 5 length 3 exec-hold 0")
        running = script("gbs.sh", master, "5", "010203")
        tool(f"recv {slave} count 1")
        wait_for(lambda: not show(master)["queued"])
    finally:
        tool("sim remove doomed")
    finish(running, 4, "")


@pytest.mark.parametrize("name", ["tc57.sh", "dfs.sh", "anots.sh", "gbs.sh"])
def test_too_few_words_give_the_usage(script, name):
    finish(script(name, "nowhere", "5"), 2, f"usage: {name}")
