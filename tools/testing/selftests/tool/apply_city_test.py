# SPDX-License-Identifier: GPL-2.0
"""What apply has for a file of many links: like, --diff, --prune and --skip-faulty."""
import contextlib

import pytest
from holder_support import link_names
from tool_support import Pty, show, tool

FILE = "/run/city.conf"


@pytest.fixture
def ptys():
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(Pty()) for _ in range(3)]
        for name in link_names() & set("abc"):
            tool(f"detach {name}", 0, "")


def apply(ptys, text, words="", status=0, cause=None):
    with open(FILE, "w") as file:
        file.write(text.format(*(pty.path for pty in ptys)))
    return tool(f"apply {words} {FILE}", status, cause)


A = "[a]\nprotocol = tc57\ntty = {0}\nprofile = mbus\nrole = secondary\nstations = 5\n"
B = "[b]\nlike = a\ntty = {1}\nstations = 6\n"
C = "[c]\nlike = b\ntty = {2}\n"


def test_like_and_diff(ptys):
    assert apply(ptys, A + B, "--diff") == "a: created\nb: created\n"
    assert not link_names() & set("ab")
    apply(ptys, A + B + C)
    assert [show("c")["settings"][key] for key in ("profile", "stations")] == ["mbus", "6"]
    assert apply(ptys, A + B.replace("6", "7") + "speed = 300", "--diff") == (
        "a: unchanged\nb: changed speed, stations\n  speed: 9600 -> 300\n  stations: 6 -> 7\n")
    assert show("b")["settings"]["stations"] == "6"
    apply(ptys, B + A, "", 2, ":2: like must name a section above")
    apply(ptys, A + "[b]\nlike = a", "", 2, "[b] needs a tty")


def test_prune_spares_unread_messages(ptys):
    apply(ptys, A + B + C)
    ptys[1].ask("1040064616", "e5")
    ptys[1].ask("680404687306510dd716", "e5")
    assert "c: pruned" in apply(ptys, A, "--diff --prune", 1, "unread")
    assert link_names() >= set("abc")
    assert "c: pruned" in apply(ptys, A, "--prune", 1, "unread")
    assert link_names() & set("abc") == set("ab")


@pytest.mark.parametrize("typo", ["[b]\nlike = a\ntty = {1}\nstatoins = 6\n", B.replace("]", ""),
                                  B + "no key here\n"])
def test_a_typo_keeps_no_other_port_down(ptys, typo):
    text = A + typo + C.replace("= b", "= a")
    apply(ptys, text, "", 2, "nothing was changed")
    assert apply(ptys, text, f"--skip-faulty --tty {ptys[2].path}", 0, FILE) == "c: created\n"
    assert apply(ptys, text, "--skip-faulty", 1, FILE) == "a: created\nb: skipped\nc: unchanged\n"
