# SPDX-License-Identifier: GPL-2.0
"""The installed man pages against the tool's own help."""
import os
import re
import subprocess
import tempfile

import pytest

SOURCE = os.environ["TELELINK_SRC"]
STAGE = tempfile.TemporaryDirectory()


def output(*words):
    done = subprocess.run(words, capture_output=True, text=True,
                          env={**os.environ, "MANWIDTH": "200", "LC_ALL": "C"})
    assert done.returncode == 0, done
    return done.stdout


def man(section, name):
    return " ".join(output("man", "-M", f"{STAGE.name}/usr/share/man", section, name).split())


@pytest.fixture(scope="module", autouse=True)
def installed_pages():
    output("make", "-s", "-C", SOURCE, "install-man", f"DESTDIR={STAGE.name}", "PREFIX=/usr")


def test_every_command_has_help_with_an_example_that_the_man_page_has_too():
    page = man("8", "telelink")
    names = re.findall(r"(?m)^  (\w+) ", output("telelink", "--help").split("Protocols:")[0])
    assert {"show", "apply", "metrics"} <= set(names)
    for name in names:
        text = output("telelink", name, "--help")
        usage, example = text.splitlines()[0], text.split("\nExample:\n")[1]
        assert re.search(rf"telelink (-j )?{name}\b", example), text
        for part in usage.removeprefix("Usage:"), example:
            assert " ".join(part.split()) in page, part
    assert "Checks the whole file" in page and "telelink-holder" in page


def test_the_other_pages():
    assert "/etc/telelink.conf describes" in man("5", "telelink.conf")
    assert "tl_event_next" in man("3", "libtelelink")
    assert "telelink-lsa simulate" in man("1", "telelink-lsa")
    assert "telelink-anots-log LINK SLOTS" in man("1", "telelink-anots-log")
    assert "telelink-tls-forward centre" in man("1", "telelink-tls-forward")


def test_installing_needs_no_sphinx():
    assert "man pages are left out" in output(
        "make", "-s", "-C", SOURCE, "install-man", f"DESTDIR={STAGE.name}", "SPHINXBUILD=none")
