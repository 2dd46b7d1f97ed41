# SPDX-License-Identifier: GPL-2.0
"""The processes that keep links' ttys open: how small they are, and that each stands alone."""
import os
import shutil
import signal
import subprocess

import pytest
from holder_support import link_names, processes, status_of
from tool_support import tool, wait_for


@pytest.fixture
def ttys():
    """Not ptys, whose other end would keep a link alive without its holder."""
    yield tool("sim wire holders ports 2").split()
    tool("sim remove holders")


def holders_of(tty):
    return processes("telelink-holder", tty)


def test_a_holder_is_small_and_its_death_ends_only_its_own_link(ttys, tmp_path):
    one, two = ttys
    (tmp_path / "links").write_text(
        f"[one]\nprotocol = tc57\ntty = {one}\n[two]\nprotocol = tc57\ntty = {two}\n")
    tool(f"apply {tmp_path}/links")
    [victim], [survivor] = holders_of(one), holders_of(two)
    assert int(status_of(survivor)["RssAnon"][0]) <= 16

    os.kill(survivor, signal.SIGSTOP)
    wait_for(lambda: status_of(survivor)["State"][0] == "T")
    os.kill(survivor, signal.SIGCONT)
    os.kill(victim, signal.SIGKILL)
    wait_for(lambda: "one" not in link_names())
    assert tool(f"apply {tmp_path}/links") == "one: created\ntwo: unchanged\n"
    assert holders_of(two) == [survivor]


def test_links_outlive_the_programs_that_made_them(ttys, tmp_path):
    """An upgrade removes both files. A tool without the holder's program still makes links."""
    copy, libexec = tmp_path / "bin/telelink", tmp_path / "libexec/telelink"
    copy.parent.mkdir()
    libexec.mkdir(parents=True)
    shutil.copy("/usr/bin/telelink", copy)
    shutil.copy("/usr/libexec/telelink/telelink-holder", libexec)
    subprocess.run([copy, "attach", "tc57", ttys[0]], check=True, stdout=subprocess.DEVNULL)
    shutil.rmtree(libexec)
    subprocess.run([copy, "attach", "tc57", ttys[1]], check=True, stdout=subprocess.DEVNULL)
    copy.unlink()
    for tty in ttys:
        wait_for(lambda: holders_of(tty))
        tool(f"detach {tty}")
        wait_for(lambda: not holders_of(tty))
