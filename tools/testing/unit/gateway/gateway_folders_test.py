# SPDX-License-Identifier: GPL-2.0
"""The DFS folders of the gateway's file, as --check reads them."""
import subprocess

import pytest
from box_support import SAMPLES

SAMPLE = (SAMPLES / "version-1-gateway-folders.conf").read_text()


def check(text, links="/dev/null"):
    done = subprocess.run(["telelink-gateway", "--check", "--links", links, "-"], input=text,
                          capture_output=True, text=True)
    return done.returncode, done.stderr


def test_the_sample_is_valid_however_it_was_saved():
    shouted = SAMPLE.replace("[folder", "[FOLDER").replace("role = fetch", "Role = Fetch")
    for text in SAMPLE, "\ufeff" + shouted.replace("\n", " \r\n"):
        assert check(text) == (0, "")


@pytest.mark.parametrize("old, new, fault", [
    ("role = send", "role = sned", ":10: role must be send, offer, receive or fetch"),
    ("role = send", "", ":8: [folder payroll] needs role"),
    ("path = /srv/payroll", "", ":8: [folder payroll] needs path"),
    ("path = /srv/payroll", "path = payroll", ":13: path must be a whole path"),
    ("path = /srv/payroll", "path = /", ":13: path must name a folder"),
    ("/srv/payroll", "/srv//out/", "[folder payroll] sends from the same folder as [link rje]"),
    ("/srv/payroll", "/srv/in", "would send each arriving file back"),
    ("link = rje\nrole = send", "link = r*\nrole = send", ":9: link must be the name of one link"),
    ("to = 3", "to = 8", ":11: to must be 0 to 7"),
    ("to = 3", "sink = 2", ":11: sink goes only with role offer or fetch"),
    ("to = 3", "every = 1h", ":11: every goes only with role fetch"),
    ("receive\ndevice = 2", "receive\nto = 2", "to does not go with role receive"),
    ("receive\ndevice = 2", "receive", "[folder punch] serves the same device as [link rje]"),
    ("06:00 18:00", "25:00", "at has '25:00', which is no time"),
    ("[link rje]", "[link r*]", "takes no folder")])
def test_a_fault_is_named_with_its_line(old, new, fault):
    status, errors = check(SAMPLE.replace(old, new))
    assert status == 2 and fault in errors


def test_a_link_has_32_folders_at_most():
    folders = [f"[folder {n}]\nlink = rje\nrole = send\npath = /srv/{n}\n" for n in range(33)]
    assert check("".join(folders[:32])) == (0, "")
    assert "more than 32 folders" in check("".join(folders))[1]


def test_the_link_must_carry_files(tmp_path):
    folder, links = "[folder in]\nlink = rje\nrole = receive\npath = /srv/in\n", tmp_path / "links"
    links.write_text("[rje]\nprotocol = dfs\n")
    assert check(folder, links) == (0, "")
    links.write_text("[rje]\nprotocol = anots\n")
    status, errors = check(folder, links)
    assert status == 2 and ":1: [folder in] cannot apply: the anots link rje carries no" in errors
    links.write_text("[other]\nprotocol = dfs\n")
    status, errors = check(folder, links)
    assert status == 0 and "has no link rje for [folder in]" in errors
