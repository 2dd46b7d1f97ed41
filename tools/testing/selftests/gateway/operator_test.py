# SPDX-License-Identifier: GPL-2.0
"""status, alarms and history, with a real gateway and a real mosquitto."""
import csv
import json
import signal
import subprocess
import time
from datetime import datetime, timezone

from gateway_support import EXAMPLES, make_site, substation, wire  # noqa: F401
from tool_support import NOBODY, records, start, tool, wait_for

SWITCH = {"address": 1, "point": "1/5000", "type": "single", "value": "on", "select": True}


def status():
    process = start("-j status")
    return json.loads(process.communicate()[0] or "{}")


def troubles():
    """A missing broker or link is a problem at first, and an alarm some seconds later."""
    found = status()
    return found.get("problems", []) + found.get("alarms", [])


def meters(site, path=f"{EXAMPLES}/meters.conf", speed=9600):
    wire("mbus", "heat", "role primary reply-timeout 1s", "role secondary", speed)
    site.run("telelink", "simulate", "heat-far", path, stdin=subprocess.PIPE,
             stdout=subprocess.DEVNULL)


def published(site, prefix):
    """Each value once, in its order, without the key that only MQTT has."""
    bodies = {body["sequence"]: body for topic, body in list(site.heard)
              if topic.startswith(prefix) and "point" in body}
    return [{key: value for key, value in bodies[number].items() if key != "sequence"}
            for number in sorted(bodies)]


def history(words):
    return [{key: value for key, value in body.items() if key != "sequence"}
            for body in records(tool(f"-j history {words}"))]


def iso(seconds):
    return datetime.fromtimestamp(seconds, timezone.utc).isoformat()


def test_status_summary_and_doctor_name_what_is_wrong(site):
    tool("status", 1, "no gateway runs")
    substation(site)
    assert "gateway" not in tool("summary", 0, "")
    site.configure("[link grid]")
    site.start()
    site.expect("grid/1/1/100")
    assert "nothing is wrong" in tool("status")
    tool("status", 1, "group telelink", **NOBODY)
    assert "gateway" not in tool("summary", 0, "", **NOBODY)

    site.configure("[link grid]\nmeters = 12345678\n[link heat]\n[link none-*]")
    site.gateway.send_signal(signal.SIGHUP)
    site.stop_broker()
    wait_for(lambda: len(troubles()) == 4)
    unfit = "gateway.conf:7: meters cannot apply: the iec101 link grid"
    text, summary = tool("status", 1), tool("summary", 0, "")
    assert "missing: heat" in text and "not connected" in text
    for words in unfit, "heat is missing", "is away", "no link matches [link none-*]":
        assert words in text and words in summary
    assert json.loads(tool("-j summary", 0, "is away"))
    doctor = tool("doctor grid listen 200ms", 0, "listening")
    assert unfit in doctor and "is away" in doctor and "heat" not in doctor
    assert unfit in str(json.loads(tool("-j doctor grid listen 200ms", 0, "listening"))["gateway"])

    site.gateway.send_signal(signal.SIGSTOP)
    assert "gateway" not in tool("summary", 0, "")


def test_an_alarm_is_acknowledged_and_ends(site):
    site.configure("[link grid]", "trust-clock = off")
    substation(site)
    site.start()
    wait_for(lambda: status().get("alarms"))
    assert tool("alarms").splitlines()[1].split()[:2] == ["clock", "warning"]
    assert tool("complete alarms ack") == "clock\n"
    tool("alarms ack clok", 1, "no alarm with that id")
    tool("alarms ack clock")
    assert json.loads(tool("-j alarms"))["alarms"][0]["acknowledged"]
    assert "alarm clock (warning, acknowledged)" in tool("status", 1)
    site.expect("grid/1/1/100")
    assert history("grid 1/1/100")[0]["time_uncertain"]

    site.configure("[link grid]")
    site.gateway.send_signal(signal.SIGHUP)
    wait_for(lambda: len(history("grid alarms")) == 3)
    assert [entry["event"] for entry in history("grid alarms")] == [
        "raised", "acknowledged", "ended"]
    tool("alarms", 0, "no alarm stands")


def test_the_history_is_what_was_published(site):
    site.configure("[link grid]\n[link heat]\nmeters = 12345678, 12399999")
    outstation = substation(site)
    meters(site)
    site.start()
    site.expect("grid/1/1/100")
    site.expect("heat/12399999/energy")
    for number in range(8):
        outstation.stdin.write(f"1/100 = float {number}.5\n".encode())
        site.expect("grid/1/1/100", value=number + 0.5)
        time.sleep(0.3)
    for link in "grid", "heat":
        wait_for(lambda: history(link) == published(site, f"{link}/"))
    assert history("heat 12399999/*") == published(site, "heat/12399999/")
    assert tool("history heat */volume").split()[2:6] == ["12345678", "volume", "304.663", "m3"]

    point = published(site, "grid/1/1/100")
    point = [value for value in point if value["point"] == "1/100"]
    assert history("/dev/telelink/grid 1/1/100 since 1h") == point
    assert history(f"grid */100 since {iso(point[2]['time'])} until {iso(point[5]['time'])}") == (
        point[2:6])
    firsts = {int(value["time"]): value for value in reversed(point)}
    assert history("grid */100 every 1s") == [firsts[second] for second in sorted(firsts)]
    rows = csv.DictReader(tool("history grid */100 csv", encoding="utf-8-sig").splitlines())
    assert [float(row["value"]) for row in rows] == [value["value"] for value in point]

    tool("detach grid", 0, "")
    assert history("grid */100") == point
    tool("history gird", 1, "never served")


def test_each_command_is_on_record(site):
    site.configure("[link grid]\ncommands = on")
    substation(site)
    site.start()
    site.expect("grid/1/1/100")
    assert site.result("grid", id="a", **SWITCH) == "confirmed"
    assert site.result("grid", id=2, expires=5, **SWITCH).startswith("refused")
    tool("write grid to 1 1/5000 single off select", 0, "")
    tool("read grid to 1", 0, "")
    entries = history("grid commands")
    assert [(entry["interface"], entry.get("id") or entry["who"], entry["result"])
            for entry in entries] == [
        ("mqtt", "a", "confirmed"), ("mqtt", 2, "refused"), ("socket", "root", "confirmed")]
    assert all("1/5000" in entry["command"] for entry in entries)
    lines = tool("history grid commands").splitlines()
    assert lines[1].endswith(": refused: it has expired") and " socket root to 1: " in lines[2]
    assert len(list(csv.reader(tool("history grid commands csv").splitlines()))) == 4


def test_a_reload_in_the_middle_of_a_round_skips_no_meter(site):
    numbers = [str(10000000 + number) for number in range(1, 9)]
    (site.folder / "meters").write_text("".join(
        f"[station {number[-1]}]\nid = {number}\nvolume = 1\n" for number in numbers))
    meters(site, site.folder / "meters", 1200)
    site.configure(f"[link heat]\nread-every = 1h\nmeters = {' '.join(numbers)}")
    site.start()
    site.expect(f"heat/{numbers[1]}/volume")
    site.gateway.send_signal(signal.SIGHUP)
    site.expect(f"heat/{numbers[2]}/volume")
    # The meters that are yet to be read move to places that the round has passed.
    site.configure(f"[link heat]\nread-every = 1h\nmeters = {' '.join(numbers[3:])}")
    site.gateway.send_signal(signal.SIGHUP)
    assert not site.on(f"heat/{numbers[-1]}/volume")
    for number in numbers:
        site.expect(f"heat/{number}/volume")
