# SPDX-License-Identifier: GPL-2.0
"""The plans of the gateway's file: what --check says of them, and what 'plans' makes of them."""
import json
import subprocess

import pytest
from box_support import SAMPLES, make_box, wait_for  # noqa: F401

LINKS = "".join(f"[{name}]\nprotocol = tc57\nprofile = {profile}\nrole = primary\n"
                for name, profile in (("north", "krefeld"), ("east-main", "krefeld"),
                                      ("heat", "mbus")))


def plan(name="a", **keys):
    keys = {"links": "north", "program": 1, "at": "daily 06:00", **keys}
    return f"[plan {name}]\n" + "".join(
        f"{key.replace('_', '-')} = {value}\n" for key, value in keys.items() if value is not None)


def check(folder, text):
    (folder / "conf").write_text(text)
    (folder / "links").write_text(LINKS)
    done = subprocess.run("telelink-gateway --check --links links conf".split(), cwd=folder,
                          capture_output=True, text=True)
    return done.returncode, done.stderr


OFF = {"signals": "off", "at": "daily 22:00"}


@pytest.mark.parametrize("text, cause", [
    (plan() + plan("b", at="sat 6:00"), "conf:8: the plans a and b both claim north at sat 06:00"),
    (plan(at="2027-12-24 09:00") + plan("b", links="n*", at="24.12.2027 9:00"),
     "a and b both claim north at 2027-12-24 09:00"),
    (plan(links="east-*") + plan("b", links="*-main"), "both claim east-main at mon 06:00"),
    (plan(links="north +90s", wave="90s"), "conf:2: the offset +90s of north is beyond the wave"),
    (plan(links="north +5s"), "needs wave"),
    (plan(links="north 5s", wave="90s"), "an offset is written as +12s"),
    (plan(links="north +5", wave="90s"), "must be whole seconds"),
    (plan(links="north +1s +2s", wave="90s"), "has no link before it"),
    (plan(links="north, north"), "stands twice"),
    (plan(links="/dev/ttyS0"), "no name of a link"),
    (plan(links="heat"), "the mbus link heat is no junction"),
    (plan(links=",\n".join(f"junction-{n}" for n in range(400))), "more than 4095 characters"),
    (plan(wave="90"), "wave must be whole seconds"),
    (plan(wave="90s", signals="off"), "cannot go with"),
    (plan(pulse=2), "needs wave"),
    (plan(wave="90s", pulse=9), "pulse must be 1 to 8"),
    (plan(program=33), "program must be 0 to 32"),
    (plan(program=None), "needs program"),
    (plan(at=None), "needs at"),
    (plan(links=None), "needs links"),
    (plan(wav="90s"), "wave"),
    (plan() + plan(at="daily 07:00"), "stands twice"),
    (plan(at="mon 06:00\n  sat 09:00"), "only after a comma"),
    (plan(at="06:00"), "no day before it"),
    (plan(at="mon 06:00, tue"), "'tue', but no time after it"),
    (plan(at="mo-fr 06:00"), "no weekday, date or time"),
    (plan(at="daily 24:00"), "no time from 00:00 to 23:59"),
    (plan(at="daily 6:5"), "no time from"),
    (plan(at="daily 6:00 pm"), "'pm'"),
    (plan(at="2027-02-29 06:00"), "no such day"),
    (plan(at="24.12.27 06:00"), "four digits"),
    (plan(at="12/11/2027 06:00"), "no weekday, date or time"),
    (plan(**OFF), "leaves the signals of north off for more than 12 hours from mon 22:00"),
    (plan(at="mon-fri 06:00") + plan("b", **OFF), "plan b leaves the signals of north off for "
                                                  "more than 12 hours from fri 22:00"),
    (plan(at="daily 10:01") + plan("b", **OFF) + plan("c", signals="off", at="daily 03:00"),
     "plan b leaves"),
    (plan(at="daily 06:00, 2027-12-25 11:00") + plan("b", **OFF), "from 2027-12-24 22:00"),
    (plan() + plan("b", signals="off", at="2027-12-24 14:00"), "from 2027-12-24 14:00"),
    ("[link north]\ncount-every = 7min\n", "divide an hour"),
    ("[link north]\ndetectors = 0-3\n", "from 1 to 22"),
    ("[link heat]\ncount-every = 5min\n", "is no junction"),
], ids=lambda text: text[-40:])
def test_check_names_the_fault(tmp_path, text, cause):
    status, errors = check(tmp_path, text)
    assert status == 2 and cause in errors, errors


@pytest.mark.parametrize("text", [
    plan(at="daily 10:00") + plan("b", **OFF),
    plan(at="mon-fri 06:00") + plan("b", stay_off="on", **OFF),
    plan() + plan("b", links="east-main"),
    plan() + plan("b", at="2027-12-24 06:00"),
    plan(links="*, north +89s", wave="90s", pulse=8),
    plan(links="north+1s\teast-main +1min", wave="2min", at="Fri-Monday 6:00 16:00:30"),
    plan(links="north,\n  east-main", at="mon, wed 06:00,\n  fri 07:00,"),
], ids=lambda text: text[-40:])
def test_check_passes(tmp_path, text):
    assert check(tmp_path, text) == (0, "")


def test_plans_tells_what_runs_and_what_comes_next(box, monkeypatch):
    def plans(*words):
        return subprocess.run(["telelink-lsa", *words], capture_output=True, text=True).stdout

    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    monkeypatch.setenv("TELELINK_GATEWAY", f"{box.folder}/socket")
    box.configure((SAMPLES / "version-1-gateway-plans.conf").read_text().split("\n", 1)[1] +
                  plan("skipped", at="2027-03-28 02:30") + plan("spring", at="2027-03-28 03:00"))
    box.start()
    wait_for(lambda: plans("plans"))
    assert "then spring at 2027-03-28 03:00:00" in plans("plans", "at", "2027-03-28 01:59")
    assert not plans("plans", "at", "2h")
    assert plans("plans", "at", "24.12.2027", "08:00") == "".join(
        f"{name:6}  night: program 1, signals off; then morning at 2027-12-24 09:00:00; "
        "the link is missing\n" for name in ("bridge", "market", "north"))
    assert "market  morning: program 3, wave 90s +12s; then night at 2027-07-01 22:00:00" in plans(
        "plans", "at", "2027-07-01T04:00Z")
    assert json.loads(plans("-j", "plans", "at", "2027-07-01T03:59:59Z"))["junctions"][0] == {
        "link": "bridge", "present": False,
        "runs": {"plan": "night", "at": 1814385600, "program": 1, "on": False},
        "next": {"plan": "morning", "at": 1814414400, "program": 3, "on": True, "wave": 90,
                 "offset": 31, "pulse": 1}}
