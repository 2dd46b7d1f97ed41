# SPDX-License-Identifier: GPL-2.0
"""Pulses and counts to the second, in a guest whose time never stalls. There is no broker."""
import csv
import io
import json
import signal
import subprocess
import time

import pytest
from gateway_support import Site
from junction_support import Controller, history, plans, street
from tool_support import show, tool, wait_for

OFFSETS = {"north": 0, "market": 1, "bridge": 3}
WAVE = 4


@pytest.fixture(name="city")
def make_city():
    city = Site()
    yield city
    city.close()
    for name in OFFSETS:
        subprocess.run(["telelink", "sim", "remove", f"gw-{name}"], capture_output=True)


def configure(city, text):
    (city.folder / "gateway.conf").write_text(
        f"spool = {city.folder}/spool\ntrust-clock = on\n{text}\n")


def commands(city, name):
    """For each second, the program and the pulses of the commands that have come in it."""
    found = {}
    for line in (city.folder / name).read_text().splitlines(keepends=True):
        message = json.loads(line) if line.endswith("\n") else {"data": ""}
        if message["data"].startswith("00000101"):
            found.setdefault(int(message["time"]), set()).add(bytes.fromhex(message["data"])[4:6])
    return found


def test_each_pulse_is_in_its_second_or_is_dropped(city):
    def pulses(name):
        return [second for second, told in commands(city, name).items() if b"\3\2" in told]

    def await_pulses():
        before = {name: len(pulses(name)) for name in OFFSETS}
        wait_for(lambda: all(len(pulses(name)) > before[name] for name in OFFSETS))

    for name in OFFSETS:
        street(name)
        with open(city.folder / name, "w") as output:
            city.run("telelink", "-j", "recv", f"{name}-far", stdout=output)
    plan = ("[plan wave]\nlinks = north, market +1s, bridge +3s\nprogram = 3\nwave = 4s\n"
            "pulse = 2\nat = 2020-01-01 00:00\n")
    configure(city, plan)
    city.start()
    await_pulses()
    city.kill()
    city.start()
    await_pulses()

    began = int(time.time())
    for _ in range(12):
        city.gateway.send_signal(signal.SIGHUP)
        time.sleep(0.7)
    for name, offset in OFFSETS.items():
        assert {*range(began + (offset - began) % WAVE, began + 8, WAVE)} <= {*pulses(name)}
    assert not any(junction["pulses_dropped"] for junction in plans().values())

    tty = show("market")["tty"]
    tool("detach market")
    tool(f"attach krefeld /dev/{tty.removeprefix('/dev/')} name market role primary stations 1")
    await_pulses()
    # It wakes in the second of north's pulse, and so too late for that one.
    time.sleep((1 - time.time()) % WAVE)
    city.gateway.send_signal(signal.SIGSTOP)
    time.sleep(3.1)
    city.gateway.send_signal(signal.SIGCONT)
    await_pulses()
    assert plans()["north"]["pulses_dropped"] == plans()["bridge"]["pulses_dropped"] == 1

    change = int(time.time()) + 4
    configure(city, f"{plan}[plan late]\nlinks = *\nprogram = 2\n"
                    f"at = {time.strftime('%F %T', time.localtime(change))}")
    city.gateway.send_signal(signal.SIGHUP)
    time.sleep(change + 2 - time.time())
    for name, offset in OFFSETS.items():
        told = commands(city, name)
        assert {(second - offset) % WAVE for second in pulses(name)} == {0}
        assert {command[0] for command in told[change - 1]} == {3} and told[change] == {b"\2\0"}
        assert all(len(kinds) == 1 for kinds in told.values())


def test_counts_are_the_controllers_own_or_say_that_they_have_a_gap(city):
    def await_interval():
        now = time.time()
        wait_for(lambda: any(value["time"] > now for value in history("north */count/1/cars")))

    street("north")
    controller = Controller(city, "north", "no-traffic")
    configure(city, "[link north]\ncount-every = 5s\ndetectors = 1-4")
    city.start()
    time.sleep(1)
    wait_for(lambda: history("north */program"))
    await_interval()
    since = int(time.time()) // 5 * 5
    controller.order("permanent-green on", "traffic on", "detector 1 lorry 9", "detector 2 other 5")
    for _ in range(3):
        time.sleep(3.3)
        city.kill()
        time.sleep(1)
        city.start()
        time.sleep(1)
        tool("read north", 0, "")
    controller.order("traffic off", "permanent-green off", "hold 1 off")
    time.sleep(15)
    await_interval()
    values = [value for value in history("north */count/*") if value["time"] >= since]
    assert {(each["time"] % 5, each["seconds"], *each["quality"]) for each in values} == {(0, 5)}
    for detector, passed in controller.counts().items():
        sums = {kind: sum(value["value"] for value in values
                          if value["point"] == f"count/{detector}/{kind}")
                for kind in ("cars", "lorries", "others", "occupancy")}
        assert f"{round(sums.pop('occupancy') * 50)}ms" == passed["occupied"]
        assert sums == {kind: int(passed[kind]) for kind in sums}
    assert int(controller.counts()[1]["lorries"]) >= 9

    # With the signals off, no wave second shows what a short outage has hidden.
    time.sleep(5.8 - time.time() % 5)
    tool("sim set gw-north cut 1")
    time.sleep(1)
    tool("sim set gw-north cut off")
    await_interval()
    rows = [*csv.DictReader(io.StringIO(tool("history north */count/1/cars since 20s csv")[1:]))]
    assert [row for row in rows if row["quality"].startswith("incomplete gap-")], rows
    assert not rows[-1]["quality"]
