# SPDX-License-Identifier: GPL-2.0
"""The gateway with a clock that is wrong, or is stepped."""
import os
import sqlite3
import subprocess
import time

import pytest
from gateway_support import make_site, make_station, wire  # noqa: F401
from iec_support import own_clock, report_synchronised
from tool_support import tool, wait_for

HOUR, DAY = 3600, 86400
ON = {"address": 1, "point": "1/5000", "type": "single", "value": "on"}
DISTRUST = "trust-clock = off"


@pytest.fixture(name="clock")
def make_clock(site):
    os.makedirs("/run/telelink", exist_ok=True)
    report_synchronised(False)
    with own_clock() as clock:
        yield clock


def restart(site):
    if site.gateway:
        site.kill()
        site.expect("status", online=False)
    site.heard.clear()
    site.start()


def await_alarms(site, *names):
    wait_for(lambda: site.on("alarms") and
             tuple(alarm["name"] for alarm in site.on("alarms")[-1]["alarms"]) == names)


def obey(site, station, name, **keys):
    site.command("grid", id=name, **ON, **keys)
    station.expect("2d01 06 01 8813 01")
    station.send("2d01 07 01 8813 01", "2d01 0a 01 8813 01")
    assert site.expect("grid/result", id=name)["result"] == "confirmed"


def test_an_hour_behind_no_command_that_has_waited_is_run(site, station, clock):
    site.configure("[link grid]\ncommands = on", DISTRUST)
    restart(site)
    site.expect("grid/state", present=True)
    site.kill()
    subprocess.run(["mosquitto_pub", "-p", site.port, "-q", "1", "-t", "telelink/grid/command",
                    "-l"], text=True, check=True, input="".join(
        f'{{"id": {number}, "expires": {int(time.time()) - 5}, "address": 1, "point": "1/5000",'
        f' "type": "single", "value": "on"}}\n' for number in range(50)))
    clock.set_wrong_by(-HOUR)
    site.start()
    site.expect("grid/result", id=49)
    assert {(body["result"], body["time_uncertain"]) for body in site.on("grid/result")} == {
        ("refused", True)}
    await_alarms(site, "clock")
    obey(site, station, "live", expires=clock.true_time() + 30)


def test_in_1970_no_station_gets_the_time_until_a_server_has_set_it(site, station, clock):
    clock.set_wrong_by(-clock.boot + 1000)
    tool("write grid clock", 1, "own clock is not known to be right")
    site.configure("[link grid]\ncommands = on\nclock-every = 1h")
    restart(site)
    await_alarms(site, "clock")
    assert "own clock" in site.result("grid", id=1, address=1, point="clock",
                                      expires=clock.true_time() + 30)
    # mosquitto 2.0.21 times its clients by the wall clock, and stalls at a step of decades.
    site.stop_broker()
    clock.set_wrong_by(0)
    site.start_broker()
    assert not station.next(2)
    report_synchronised(True)
    assert station.next()[-2:] == f"{time.gmtime().tm_year % 100:02x}"
    await_alarms(site)

    # The trust lasts through a restart without the server, and ends with a step.
    report_synchronised(False)
    site.configure("[link grid]", DISTRUST)
    restart(site)
    assert "time_uncertain" not in site.expect("grid/state", present=True)
    clock.set_wrong_by(60)
    await_alarms(site, "clock")


def test_steps_forth_and_back_run_no_repeat(site, station, clock):
    site.configure("[link grid]\ncommands = on", DISTRUST)
    report_synchronised(True)
    restart(site)
    site.expect("grid/state", present=True)
    expires = time.time() + 100
    obey(site, station, "once", expires=expires)
    for wrong_by in 3 * DAY, 0:
        clock.set_wrong_by(wrong_by)
        report_synchronised(True)
        restart(site)
        site.expect("grid/state", present=True)
        obey(site, station, wrong_by)
        site.command("grid", id="once", expires=expires, **ON)
        assert not station.next(1)
        assert all(body["result"] == "confirmed" for body in site.on("grid/result", id="once"))


def test_a_program_that_has_lapsed_does_not_come_back(site, clock):
    def is_commanded():
        restart(site)
        return site.expect("north/state", stations=[{"address": 1, "state": "up"}])["commanded"]

    def reboot():
        site.kill()
        with sqlite3.connect(site.folder / "spool") as spool:
            assert spool.execute(
                "UPDATE standing SET line = json_set(line, '$.boot', 'another')").rowcount == 1
        spool.close()
        site.gateway = None

    wire("krefeld", "north", "role primary stations 1", "role secondary stations 1", 2400)
    site.run("telelink-lsa", "simulate", "north-far", stdout=subprocess.DEVNULL)
    site.configure("[link north]\ncommands = on")
    assert not is_commanded()
    assert site.result("north", id=1, program=3, **{"for": "5s"}) == "sent"
    site.kill()
    site.gateway = None
    time.sleep(5)
    clock.set_wrong_by(-60)
    assert not is_commanded() and not is_commanded()

    # One that has time left waits, after a boot, until the clock is trusted.
    clock.set_wrong_by(0)
    assert not is_commanded()
    assert site.result("north", id=2, program=3, **{"for": "10min"}) == "sent"
    reboot()
    site.configure("[link north]\ncommands = on", DISTRUST)
    assert not is_commanded()
    report_synchronised(True)
    site.expect("north/state", commanded=True)
