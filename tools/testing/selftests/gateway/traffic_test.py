# SPDX-License-Identifier: GPL-2.0
"""The gateway as the traffic computer: plans, overrides and alarms, with a quick cycle."""
import json
import os
import re
import signal
import subprocess

import pytest
from gateway_support import make_site  # noqa: F401
from junction_support import Controller, history, lsa, street
from tool_support import finish, show, tool, wait_for

SAMPLE = "tools/testing/unit/samples/version-1-controller.txt"
QUICK = "cycle 200ms reply-timeout 1s retries 3"
PLAN = "[plan day]\nlinks = n*th\nprogram = 3\nat = daily 00:00\n"


@pytest.fixture(name="north")
def make_north(site):
    street("north", QUICK, 115200)
    return Controller(site, "north", "fallback", "1h")


def runs(site, program):
    wait_for(lambda: [body["program"] for body in site.on("north/1/feedback")[-1:]] == [program])


def state(site):
    return (site.on("north/state") or [{}])[-1]


def alarms(site):
    return {alarm["id"].removeprefix("north/"): alarm
            for alarm in (site.on("north/alarms") or [{"alarms": []}])[-1]["alarms"]}


def restart(site):
    site.kill()
    site.expect("status", online=False)
    site.heard.clear()
    site.start()
    site.expect("north/state", present=True)


def test_an_override_returns_to_the_plan(site, north):
    site.configure(f"{PLAN}[link north]\ncommands = on")
    site.start()
    runs(site, 3)
    assert site.result("north", id=1, program=2, **{"for": "1h"}) == "sent"
    restart(site)
    wait_for(lambda: state(site)["overridden"] and state(site)["plan"] == "day")
    assert "day: program 3; overridden by program 2" in lsa("plans")
    for number in 2, 3:
        assert site.result("north", id=number, release=True) == "released"
        runs(site, 3)

    assert site.result("north", id=4, program=4, **{"for": "3s"}) == "sent"
    wait_for(lambda: [entry["interface"] for entry in history("north commands")][-1] == "plan")
    runs(site, 3)
    assert "program 2" in lsa("program north 2 for 1s")
    wait_for(lambda: [entry["interface"] for entry in history("north commands")][-1] == "plan")
    runs(site, 3)

    tool_command = site.run("telelink-lsa", "program", "north", "4", "for", "1h", text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert "program 4" in tool_command.stdout.readline()
    assert site.result("north", id=5, program=2, **{"for": "3s"}) == "sent"
    finish(tool_command, 1, "another command has taken its place")
    runs(site, 3)
    assert {(entry["who"], entry["command"]) for entry in history("north commands")
            if entry["interface"] == "plan"} == {("day", "program 3")}


def test_a_plan_needs_only_a_clock_and_leaves_other_links_alone(site, north):
    def reload(text, head=""):
        site.configure(f"[link other]\n{text}", head)
        site.gateway.send_signal(signal.SIGHUP)

    street("south", QUICK, 115200)
    site.configure(f"[link other]\n{PLAN.replace('n*th', 'n*')}")
    site.start()
    runs(site, 3)
    assert "commands are off" in site.result("north", id=1, program=2, **{"for": "1h"})
    assert {each["link"] for each in json.loads(tool("-j status", 1))["links"]} == {
        "north", "other"}
    assert show("south")["queued"] == 0

    reload(PLAN.replace("= 3", "= 4"))
    runs(site, 4)
    reload(PLAN + PLAN.replace("day", "twin"))
    wait_for(lambda: "the settings stay" in site.log())
    reload(PLAN + PLAN.replace("day", "twin").replace("n*th", "no*"))
    wait_for(lambda: "day and twin both claim north" in tool("status", 1))
    reload("[link north]")
    wait_for(lambda: (state(site)["plan"], state(site)["commanded"]) == (None, False))
    assert lsa("plans") == "north  no plan\n"

    site.configure(f"[link other]\n{PLAN}", "trust-clock = off")
    restart(site)
    lsa("plans", 1, "the clock is not trusted")
    assert (state(site)["plan"], state(site)["commanded"]) == (None, False)
    reload(PLAN)
    runs(site, 3)


def test_a_red_lamp_fault_is_seen_everywhere_until_it_ends(site, north):
    site.configure(f"{PLAN}[link north]")
    site.start()
    runs(site, 3)
    north.order("red-lamp-fault on 7")
    wait_for(lambda: alarms(site).get("red-lamp-fault", {}).get("text", "").endswith("lamp 7"))
    alarm = alarms(site)["red-lamp-fault"]
    assert (alarm["address"], alarm["name"], alarm["severity"]) == (1, "red-lamp-fault", "error")
    assert "alarm north/red-lamp-fault: a red lamp has failed" in site.log()
    assert re.search(r"(?m)^north .* alarm red-lamp-fault$", tool("summary", 0, "attention"))
    assert "no fault found" not in tool("doctor north listen 500ms", 1, "")
    wait_for(lambda: 'alarm{id="north/red-lamp-fault",link="north"' in tool("metrics"))
    subprocess.run([f"{os.environ['BUILD']}/promtool", "check", "metrics"], text=True, check=True,
                   input=tool("metrics"))
    terminal, tty = os.openpty()
    with open(terminal, "rb", 0) as screen, open(tty) as keys:
        watch = site.run("env", "TERM=vt100", "timeout", "--foreground", "60", "telelink-lsa",
                         "watch", "north", stdin=keys, stdout=keys)
        shown = b""
        while b"failed" not in shown:
            shown += screen.read(4096)
            assert watch.poll() is None
        watch.terminate()
        watch.wait()

    for count in range(1, 22):
        north.order("log detector-fault-on")
        wait_for(lambda: len(site.on("north/1/message", code="detector-fault-on")) >= count)
    north.order("log on", "log off", "log interlock 2")
    wait_for(lambda: "fault/interlock" in alarms(site))
    wait_for(lambda: state(site)["faults"][-1]["code"] == "interlock")
    codes = [entry["code"] for entry in state(site)["faults"]]
    assert "red-lamp-fault" in codes and "on" not in codes and len(codes) <= 20
    assert {body["telegram"] for body in site.on("north/1/feedback")} == {"feedback"}

    restart(site)
    wait_for(lambda: alarms(site).get("red-lamp-fault") == alarm)
    tool("alarms ack north/fault/interlock")
    north.order("red-lamp-fault off")
    wait_for(lambda: not alarms(site))
    entries = [entry for entry in history("north alarms") if entry["name"] == "red-lamp-fault"]
    assert [entry["event"] for entry in entries if entry["event"] != "updated"] == [
        "raised", "ended"]
    assert entries[-2]["text"] == "a red lamp has failed: lamp 7"


def test_what_no_flag_tells_is_an_alarm_too(site, north):
    site.configure(f"{PLAN}[link north]\nfollow-within = 3s\nstuck-after = 3s\nsilent-after = 3s\n"
                   "detectors = 2, 9")
    site.start()
    runs(site, 3)
    north.order("hold 1", "detector 2 stuck")
    wait_for(lambda: {"not-following", "detector-stuck/2", "detector-stuck/9"} == {*alarms(site)})
    assert "silent" in alarms(site)["detector-stuck/9"]["text"]
    north.order("follow", "detector 2 fault", "maintenance on")
    wait_for(lambda: {"maintenance", "detector-fault/2", "detector-stuck/9"} == {*alarms(site)})
    tool("sim set gw-north cut 1")
    wait_for(lambda: "down" in alarms(site))
    tool("sim set gw-north cut off")
    wait_for(lambda: "down" not in alarms(site))
    tool("set north role monitor")
    wait_for(lambda: not alarms(site))


def test_nobody_else_writes_to_a_controller_during_a_restore(site, north):
    site.configure(f"{PLAN}[link north]\ncommands = on")
    site.start()
    runs(site, 3)
    restore = site.run("telelink-lsa", "restore", "north", SAMPLE, "intergreens")
    wait_for(lambda: any('"reset"' in entry["command"] for entry in history("north commands")))
    restore.send_signal(signal.SIGSTOP)
    lsa("write north intergreens 4 1:15", 1, "a restore of the controller's data is under way")
    assert "a restore" in site.result("north", id=1, telegram="set-gaps", detector=1, gaps=[100])
    lsa(f"restore north {SAMPLE}", 1, "another program")
    assert site.result("north", id=2, program=2, **{"for": "1h"}) == "sent"
    restore.kill()
    restore.wait()
    lsa("write north intergreens 4 1:15")


def test_a_link_is_not_missed_under_the_name_that_it_began_with(site):
    def names():
        status = subprocess.run("telelink -j status".split(), capture_output=True, text=True)
        return [link["link"] for link in json.loads(status.stdout or "{}").get("links", [])]

    site.configure("")
    site.start()
    site.expect("status", online=True)
    tty = tool("sim wire gw-north ports 2").split()[0]
    first = tool(f"attach krefeld {tty} role primary stations 1").strip()
    wait_for(lambda: first in names())
    tool(f"set {first} name north")
    wait_for(lambda: "north" in names() and first not in names())
