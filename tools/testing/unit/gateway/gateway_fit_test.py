# SPDX-License-Identifier: GPL-2.0
"""telelink-gateway --check names the keys that cannot apply to the links of telelink.conf."""
import subprocess

import pytest

LINKS = """
[grid]
protocol = tc57
profile = iec101
[heat]
protocol = TC57
profile = MBus
[heat2]
like = heat
[north]
protocol = tc57
profile = krefeld
[plain]
protocol = tc57
[plant]
protocol = anots
[files]
protocol = dfs
"""


@pytest.fixture
def check(tmp_path):
    def run(text, links=LINKS):
        (tmp_path / "gateway.conf").write_text(text)
        if links is not None:
            (tmp_path / "links.conf").write_text(links)
        done = subprocess.run(["telelink-gateway", "--check", "--links", "links.conf",
                               "gateway.conf"], capture_output=True, text=True, cwd=tmp_path)
        assert ("valid" in done.stdout) == (done.returncode == 0)
        return done.returncode, done.stderr.replace("telelink-gateway: ", "")

    return run


@pytest.mark.parametrize("keys, fitting", [
    ("iec104 = on", "grid"),
    ("k = 5\niec104 = on", "grid"),
    ("allow = 192.0.2.1", ""),
    ("common = 7", "grid"),
    ("meters = 12345678", "heat heat2"),
    ("clock-every = 1h", "grid heat heat2"),
    ("slots = 1\nread-every = 1s", "plant"),
    ("read-every = 1s", "grid heat heat2 plant"),
    ("send-folder = /a", "files"),
    ("receive-folder = /a", "files"),
    ("commands = on", "grid heat heat2 north plain plant"),
    ("commands = off\nread-every = off\nclock-every = off",
     "grid heat heat2 north plain plant files")])
def test_each_key_on_each_kind_of_link(check, keys, fitting):
    for link in "grid", "heat", "heat2", "north", "plain", "plant", "files":
        status, errors = check(f"[link {link}]\n{keys}\n")
        if link in fitting.split():
            assert (status, errors) == (0, "")
        else:
            assert status == 2 and f"gateway.conf:2: {keys.split()[0]} cannot apply" in errors


def test_the_message(check):
    assert check("[link heat]\nread-every = 1h\niec104 = on\n") == (2, (
        "gateway.conf:3: iec104 cannot apply: the mbus link heat cannot be served over IEC 104\n"))


def test_a_patterns_key_needs_one_link_that_has_no_section_of_its_own(check):
    assert check("[link *]\nmeters = 12345678\ncommon = 7\n") == (0, "")
    assert "common cannot apply" in check("[link *]\ncommon = 7\n[link grid]\n")[1]


def test_a_link_that_the_file_lacks_is_only_named(check):
    assert check("[link grid]\n[link gird]\n") == (
        0, "gateway.conf:2: warning: links.conf has no link for [link gird]\n")


def test_a_file_of_links_that_tells_nothing(check):
    unfit = "[link heat]\niec104 = on\n"
    assert check(unfit, None)[0] == 1
    assert check(unfit, "version = 1\n") == (0, "")
    status, errors = check(unfit, "[heat]\nlike = nothing\n")
    assert status == 0 and "not compared" in errors
