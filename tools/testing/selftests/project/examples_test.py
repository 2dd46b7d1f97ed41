# SPDX-License-Identifier: GPL-2.0
"""The programs in userspace/examples that stand for the four ways to use a link."""
import os
import subprocess

from tool_support import finish, link, show, tool, wait_for

BUILT = os.environ["BUILD"] + "/examples"
SOURCES = os.environ["TELELINK_SRC"] + "/userspace/examples"
STATUS_REQUEST, STATUS, RESET = "10 49 05 4e 16", "10 0b 05 10 16", "10 40 05 45 16"


def run(*words):
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def exchange(program):
    with link("role primary stations 5 poll-interval off reply-timeout 60s") as pty:
        pty.answer(STATUS_REQUEST, STATUS)
        pty.answer(RESET, "e5")
        wait_for(lambda: show(pty.path)["stations"][0]["state"] == "up")
        device = f"/dev/telelink/{pty.name}"
        finish(run(program, device, "6", "hi"), 1, "")
        process = run(program, device, "5", "hi")
        pty.answer("68 04 04 68 73 05 68 69 49 16", "e5")
        tool(f"set {pty.path} poll-interval 0")
        pty.answer("10 58 05 5d 16", "68 04 04 68 08 05 6f 6b e7 16")
        assert finish(process) == "5 6f6b\n"


def test_c_with_the_header_alone():
    exchange(f"{BUILT}/exchange")


def test_python():
    exchange(f"{SOURCES}/exchange.py")


def test_shell():
    exchange(f"{SOURCES}/exchange.sh")


def test_c_with_the_library():
    with link("role secondary stations 5 silence-limit 1h") as pty:
        process = run(f"{BUILT}/stations", pty.path)
        assert process.stdout.readline() == "5 down\n"
        pty.ask(STATUS_REQUEST, STATUS)
        pty.ask(RESET, "e5")
        assert process.stdout.readline() == "5 up\n"
        tool(f"detach {pty.path}")
        finish(process)
    finish(run(f"{BUILT}/stations", "nowhere"), 1, "no link named 'nowhere'")
