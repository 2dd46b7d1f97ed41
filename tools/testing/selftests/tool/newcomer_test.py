# SPDX-License-Identifier: GPL-2.0
"""The tool meets people halfway: profiles, suggestions, what is wrong first, and warnings."""
import json
import os
import subprocess

import pytest
from tool_support import NOBODY, Pty, finish, link, show, tool, wait_for


def shell(prefix, command, status, cause):
    return finish(subprocess.Popen([*prefix.split(), "sh", "-c", command], text=True,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE), status, cause)


@pytest.mark.parametrize("profile, speed", [("mbus", 2400), ("krefeld", 2400), ("iec101", 9600)])
def test_a_profile_stands_for_its_protocol(profile, speed):
    with Pty() as pty:
        assert tool(f"attach {profile} {pty.path} name guess") == "guess\n"
        found = show("guess")
        assert (found["protocol"], found["settings"]["profile"], found["speed"]) == (
            "tc57", profile, speed)
        tool("detach guess")


def test_a_mistyped_name_fails_and_the_right_one_is_offered():
    with link("name north"):
        tool("show nroth", 1, "did you mean 'north'?")
        tool("set north retrys 3", 2, "did you mean 'retries'?")
        tool("set north role primery", 2, "primary")
        assert show("north")["settings"]["retries"] == 2


def test_what_is_wrong_comes_first():
    with link("name a-fine"), link("name z-down role primary stations 5 reply-timeout 20ms"):
        wait_for(lambda: show("z-down")["counters"]["timeouts"])
        lines = tool("summary", 0, "1 of 2 links need attention", **NOBODY).splitlines()
        assert [line.split()[0] for line in lines] == ["LINK", "z-down", "a-fine"]
        assert "0/1" in lines[1] and lines[2].endswith(" ok")
        assert [(entry["name"], bool(entry["problem"]))
                for entry in json.loads(tool("-j summary"))] == [
                    ("z-down", True), ("a-fine", False)]
        assert tool("show").startswith("z-down:")
        assert [entry["name"] for entry in json.loads(tool("-j show"))] == ["a-fine", "z-down"]


def test_another_namespace_and_a_container_are_named():
    with link("name here") as pty:
        for command, status in ("show", 0), ("show here", 1), (f"attach tc57 {pty.path}", 1):
            shell("unshare --net", f"telelink {command}", status, "first network namespace")
        tool("set here retries 1", 1, "this is a container", **NOBODY,
             env={**os.environ, "container": "podman"})


def test_disabled_module_loading_is_named(tmp_path):
    """The real switch cannot be turned back, so a file covers it, and the modules are hidden."""
    (tmp_path / "disabled").write_text("1\n")
    wait_for(lambda: not subprocess.run(["modprobe", "-qr", "n_anots"]).returncode)
    with Pty() as pty:
        shell("unshare --mount", f"""
              mount --bind {tmp_path}/disabled /proc/sys/kernel/modules_disabled &&
              mount -t tmpfs none /lib/modules/$(uname -r) &&
              telelink attach anots {pty.path}""", 1, "module loading is disabled")


def test_settings_that_cannot_work_get_a_warning_and_still_apply(tmp_path):
    tight = "no cycle of 1s can hold them"
    with Pty() as pty:
        tool(f"attach krefeld {pty.path} speed 600 name slow role primary stations 1", 0, tight)
        assert tight in tool("show slow")
        tool("set slow cycle 3s")
        tool("set slow cycle 1s", 0, tight)
        (tmp_path / "file").write_text(tool("showconf slow"))
        tool("detach slow")
        tool(f"apply --check {tmp_path}/file", 0, tight)
        assert tool(f"apply {tmp_path}/file", 0, tight) == "slow: created\n"
        tool("detach slow")
