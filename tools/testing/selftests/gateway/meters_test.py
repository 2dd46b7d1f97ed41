# SPDX-License-Identifier: GPL-2.0
"""Meters and named points on real links: their states, alarms, topics, readings and metrics."""
import csv
import io
import sqlite3
import subprocess
import time
from contextlib import closing

import jinja2
import pytest
from gateway_support import make_site, substation, wire  # noqa: F401
from tool_support import tool, wait_for

DAILY, MONTHLY = 0x4000, 0x8000


class Meters:
    """Simulated ones, each by its address, with its number and its volume."""

    def __init__(self, site, stations="none"):
        self.site, self.player = site, None
        wire("mbus", "heat", f"role primary stations {stations} reply-timeout 2s retries 0",
             "role secondary", 38400)

    def play(self, meters, more=""):
        if self.player:
            self.player.kill()
            self.player.wait()
        file = self.site.folder / "meters.conf"
        file.write_text("".join(f"[station {address}]\nid = {number}\nmedium = water\n"
                                f"volume = {volume}\n{more}\n"
                                for address, (number, volume) in meters.items()))
        self.player = self.site.run("telelink", "simulate", "heat-far", file,
                                    stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)

    def set(self, line):
        self.player.stdin.write(f"{line}\n".encode())


def configure(site, rows, sections):
    (site.folder / "points.csv").write_text(
        f"link,station,point,name,unit,scale,offset,low,high\n{rows}\n")
    site.configure(sections, f"points = {site.folder}/points.csv")


def last(site, topic):
    return (site.on(topic) or [{"nothing": "yet"}])[-1]


def alarms(site, link):
    return {alarm["id"]: alarm["text"] for alarm in last(site, f"{link}/alarms").get("alarms", [])}


def states(site):
    return {meter["meter"]: meter["state"] for meter in last(site, "heat/state").get("meters", [])}


def count_marked(site):
    """The monthly and the daily readings in the spool."""
    with closing(sqlite3.connect(site.folder / "spool")) as spool:
        return [spool.execute(f"SELECT count(*) FROM log WHERE flags & {flag}").fetchone()[0]
                for flag in (MONTHLY, DAILY)]


def has_metric(line):
    return line in tool("metrics").splitlines()


def test_a_meter_falls_silent_reports_an_error_and_leaves_the_file(site):
    meters = Meters(site, "4")
    meters.play({3: ("00001234", 1.5), 4: ("44444444", 2)})
    configure(site, "heat,1234,,flat-3", "[link heat]\nread-every = 3s")
    site.start()
    wait_for(lambda: states(site) == {"00001234": "up", "44444444": "up"})
    assert abs(last(site, "heat/state")["meters"][1]["last_read"] - time.time()) < 60

    meters.play({4: ("44444444", 2)}, "status = 4")
    site.expect("heat/flat-3/volume", quality=["not-topical"], value=1.5, station_name="flat-3")
    wait_for(lambda: states(site) == {"00001234": "down", "44444444": "error"})
    wait_for(lambda: alarms(site, "heat").keys() == {"heat/meter-silent/00001234",
                                                     "heat/meter-error/4"})
    assert "power-low" in alarms(site, "heat")["heat/meter-error/4"]
    wait_for(lambda: has_metric(
        'telelink_meter_up{link="heat",meter="00001234",station="flat-3"} 0'))
    assert "the meter 00001234 (flat-3) gives no readout" in tool("doctor heat listen 1s", 1, "")

    # The file changes while the gateway is dead.
    site.kill()
    configure(site, "", "[link heat]\nread-every = 3s")
    meters.play({4: ("44444444", 2)})
    site.start()
    wait_for(lambda: last(site, "heat/flat-3/volume") == {} and not alarms(site, "heat"))
    assert [topic for topic in site.retained() if topic.endswith("volume")] == ["heat/4/volume"]


@pytest.fixture(name="set_clock")
def make_set_clock():
    def set_clock(text):
        subprocess.run(["date", "-s", text], check=True, stdout=subprocess.DEVNULL)

    offset = time.time() - time.monotonic()
    yield set_clock
    set_clock(f"@{offset + time.monotonic():.3f}")


def test_the_bill_is_right_across_both_kinds_of_exchange(site, set_clock):
    """There is no broker, which the steps of the clock would upset."""
    def rows(*words):
        return [*csv.DictReader(io.StringIO(tool(f"history heat {' '.join(words)} csv")[1:]))]

    def read_at(moment, named, volumes):
        if site.gateway:
            site.kill()
        meters.play({3: (named, volumes[0]), 4: (f"4{named[1:]}", volumes[1])})
        wait_for(lambda: subprocess.run(["telelink", "read", "heat", "meter", named],
                                        capture_output=True).returncode == 0)
        set_clock(moment)
        (site.folder / "points.csv").write_text(f"link,station,name\nheat,{named},flat-3")
        site.start()
        wait_for(lambda: has_read(moment))

    def has_read(moment):
        done = subprocess.run(["telelink", "history", "heat", "*/volume", "since", moment],
                              capture_output=True, text=True)
        return {line.split()[2] for line in done.stdout.splitlines()} == {"4", "flat-3"}

    meters = Meters(site, "4")
    site.stop_broker()
    (site.folder / "gateway.conf").write_text(
        f"spool = {site.folder}/spool\ntrust-clock = on\npoints = {site.folder}/points.csv\n"
        "[link heat]\nread-every = 1h\n")
    read_at("2031-01-01T00:10", "11111111", (100, 200))
    read_at("2031-01-15T10:10", "11111111", (104, 205))
    read_at("2031-01-15T11:10", "22222222", (0.5, 900))
    read_at("2031-01-31T23:10", "22222222", (2, 901))

    # The next readout comes by the clock alone.
    set_clock("2031-01-31T23:59:55")
    site.reload()
    wait_for(lambda: has_read("2031-02-01T00:00"))
    assert sorted((row["address"], row["time"][:16], row["period"], row["consumption"])
                  for row in rows("*/volume monthly")[2:]) == [
        ("4", "2031-02-01 00:00", "2031-01", "6"), ("flat-3", "2031-02-01 00:00", "2031-01", "5.5")]
    assert sorted(row["text"] for row in rows("alarms") if row["event"] == "meter-exchanged") == [
        "the meter 22222222 has taken the place of 11111111 as flat-3",
        "the meter 42222222 has taken the place of 41111111 at address 4"]
    site.kill()
    assert count_marked(site) == [8, 2]


def test_named_points_have_limits_and_metrics_and_go_stale(site):
    station = substation(site)
    configure(site, "grid,1,,north\ngrid,1,1/100,voltage,kV,0.001,,0.2,0.25",
              "[link grid]\nmetrics = on\ncounters-every = 2s")
    site.start()
    site.expect("grid/north/voltage", value=0.2314, raw=231.4, unit="kV")
    sample = 'telelink_point{link="grid",station="north",point="voltage",unit="kV"} 0.2314'
    wait_for(lambda: has_metric(sample))
    wait_for(lambda: len([body for _, body in site.heard if body.get("type") == "counter"]) > 2)

    station.stdin.write(b"1/100 = 260\n")
    wait_for(lambda: alarms(site, "grid") == {
        "grid/limit/1/1/100": "north/voltage was 0.26 kV, which is above 0.25"})
    site.kill()
    site.start()
    station.stdin.write(b"1/100 = 231.4\n")
    wait_for(lambda: not alarms(site, "grid"))

    tool("detach grid-far")
    wait_for(lambda: last(site, "grid/north/voltage")["quality"] == ["not-topical"])
    assert last(site, "grid/north/voltage")["value"] == 0.2314
    wait_for(lambda: not has_metric(sample))
    site.kill()
    assert count_marked(site)[0] >= 1


def test_an_exchanged_meter_leaves_no_sample_behind(site):
    def points():
        return {line.split(',point="')[1] for line in tool("metrics").splitlines()
                if line.startswith("telelink_point{")}

    meters = Meters(site, "4")
    meters.play({4: ("44444444", 2)}, "energy = 5000")
    configure(site, "heat,4,,flat-3", "[link heat]\nread-every = 2s\nmetrics = on")
    site.start()
    wait_for(lambda: points() == {'volume",unit="m3"} 2', 'energy",unit="Wh"} 5000'})
    meters.play({4: ("55555555", 1)})
    wait_for(lambda: points() == {'volume",unit="m3"} 1'})


def test_a_limit_alarm_follows_the_list_and_ends_with_its_link(site):
    substation(site)
    configure(site, "grid,1,1/100,voltage,,,,,200", "[link grid]")
    site.start()
    wait_for(lambda: alarms(site, "grid") == {
        "grid/limit/1/1/100": "1/voltage was 231.4, which is above 200"})
    configure(site, "grid,1,1/100,feeder,,,,,220", "[link grid]")
    site.reload()
    wait_for(lambda: alarms(site, "grid") == {
        "grid/limit/1/1/100": "1/feeder was 231.4, which is above 220"})
    site.configure("[link other]", f"points = {site.folder}/points.csv")
    site.reload()
    wait_for(lambda: not alarms(site, "grid"))


def entities(site):
    """What Home Assistant would make of the retained messages, by device and name."""
    def render(template, topic):
        return jinja2.Template(template).render(value_json=retained[topic.split("/", 1)[1]])

    retained = site.retained()
    return {(config["device"]["name"], config["name"]): (
        render(config["value_template"], config["state_topic"]),
        *(config.get(key) for key in ("unit_of_measurement", "device_class", "state_class")),
        {render(each["value_template"], each["topic"]) for each in config["availability"]})
        for topic, config in retained.items() if topic.startswith("homeassistant/sensor/") and
        config["state_topic"].split("/", 1)[1] in retained}


def test_home_assistant(site):
    meters = Meters(site)
    meters.play({3: ("12345678", 304.663)}, "energy = 5000\ntemperature-difference = 3")
    rows = "heat,12345678,,Küche\nheat,12345678,energy,heat,kWh"
    configure(site, rows, "home-assistant = on\n[link heat]\nread-every = 3s")
    site.start()
    wait_for(lambda: entities(site) == {
        ("Küche", "volume"): ("304.663", "m³", "water", "total_increasing", {"online"}),
        ("Küche", "heat"): ("5", "kWh", "energy", "total_increasing", {"online"}),
        ("Küche", "temperature-difference"): ("3", "K", None, "measurement", {"online"})})
    meters.play({9: ("99999999", 1)})
    wait_for(lambda: entities(site)["Küche", "volume"][-1] == {"online", "offline"})

    # A silent meter keeps its values and entities when the retained topics are reviewed again.
    configure(site, f"{rows}\nheat,99999999,,cellar",
              "home-assistant = on\n[link heat]\nread-every = 3s")
    site.reload()
    wait_for(lambda: ("cellar", "volume") in entities(site))
    assert entities(site)["Küche", "heat"] == ("5", "kWh", "energy", "total_increasing",
                                               {"online", "offline"})

    configure(site, "heat,99999999,,cellar", "home-assistant = on\n[link heat]\nread-every = 3s")
    site.reload()
    wait_for(lambda: [config["device"]["name"] for topic, config in site.retained().items()
                      if topic.startswith("homeassistant/")] == ["cellar"])
    site.configure("[link heat]")
    site.reload()
    wait_for(lambda: {topic for topic in site.retained() if "/" in topic} == {
        "heat/state", "heat/alarms"})
