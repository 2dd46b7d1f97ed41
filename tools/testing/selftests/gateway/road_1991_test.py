# SPDX-License-Identifier: GPL-2.0
"""A road station with the layout of 1991, through the tool and the gateway, and test data."""
import json
import signal
import subprocess

from gateway_support import EXAMPLES, make_site, wire  # noqa: F401
from tool_support import finish, records, show, start, tool, wait_for

FAILED, USAGE = 1, 2
RESULTS = "road/5/3/1/station-results"


def road(site, layout="1991"):
    wire("tls", "road", f"role primary stations 5 reply-timeout 5s tls-layout {layout}",
         "role secondary stations 5 reply-timeout 5s tls-layout 1991", 38400)
    station = site.run("telelink", "simulate", "road-far", f"{EXAMPLES}/road-1991.conf",
                       stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True, bufsize=1)
    wait_for(lambda: show("road")["stations"][0]["state"] == "up")
    return station


def values(output):
    return [(line["point"], line["value"]) for line in records(output)]


def doctor_hears(station, data, status):
    """What doctor says of a listen in which the station has sent a telegram."""
    doctor = start("-j doctor road listen 10min")
    assert "listening" in doctor.stderr.readline()
    print(f"3/1/station-results = {data}", file=station.stdin)
    assert tool("recv road count 1") == f"5 00030184{data}\n"
    doctor.send_signal(signal.SIGINT)
    return json.loads(finish(doctor, status))


def test_doctor_finds_the_layout_and_monitor_and_a_capture_follow_it(site):
    station = road(site, "current")
    [finding] = doctor_hears(station, "0102", FAILED)["findings"]
    assert finding["cure"] == "telelink set road tls-layout 1991"
    tool(finding["cure"].removeprefix("telelink "))
    assert "have tls-layout 1991" in doctor_hears(station, "0103", 0)["note"]

    monitor = site.run("telelink", "monitor", "road", text=True, stdout=subprocess.PIPE,
                       stderr=subprocess.PIPE)
    capture = start(f"capture road {site.folder}/road.pcapng")
    assert "listening" in monitor.stderr.readline() and "listening" in capture.stderr.readline()
    assert values(tool("-j read road 3/1/result-query timeout 1min")) == [
        ("3/1/station-results", "0103")]
    shown = (line.split()[:2] for line in monitor.stdout if line.startswith(" "))
    assert [next(shown), next(shown)] == [["3/1/result-query", "-"],
                                          ["3/1/station-results", "0103"]]
    capture.send_signal(signal.SIGINT)
    finish(capture, 0, "")
    assert "3/1/station-results" in tool(f"decode tc57 {site.folder}/road.pcapng")


def test_the_gateway_reads_commands_and_keeps_each_records_layout(site):
    station = road(site)
    site.configure("[link road]\nunits = 3/1, 5:4/3/output-status, 6:1/1\n"
                   "read-every = 5s\ncommands = on")
    site.start()
    site.expect(RESULTS, value="ddff46")
    site.expect("road/5/4/3/output-status", value="0000")
    assert site.result("road", id="a", address=5, point="4/3", type="command",
                       value="1a01") == "sent"
    site.expect("road/5/4/3/output-status", value="1a01")

    readers = [start(f"-j read road {unit}/result-query timeout 1min") for unit in ("3/1", "4/3")]
    assert ("3/1/station-results", "ddff46") in values(finish(readers[0]))
    assert ("4/3/output-status", "1a01") in values(finish(readers[1]))
    tool("write road to 255 4/3 command 1b01")
    site.expect("road/5/4/3/output-status", value="1b01")

    station.kill()
    station.wait()
    tool("set road-far tls-layout current")
    site.run("telelink", "simulate", "road-far", f"{EXAMPLES}/road.conf",
             stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    tool("set road tls-layout current")
    site.expect("road/5/1/33/car-speed", value=118)
    site.kill()
    site.start()
    wait_for(lambda: subprocess.run(["telelink", "history", "road"], check=False,
                                    capture_output=True).returncode == 0)
    history = values(tool("-j history road 5/*", 0, ""))
    assert {("3/1/station-results", "ddff46"), ("4/3/output-status", "1a01"),
            ("1/33/car-speed", 118)} <= set(history)


def test_a_change_of_the_layout_ends_a_simulation_and_says_so(site):
    wire("tls", "road", "role primary stations 5 reply-timeout 5s tls-layout 1991",
         "role secondary stations 5 reply-timeout 5s tls-layout 1991", 38400)
    station = site.run("telelink", "simulate", "road-far", f"{EXAMPLES}/road-1991.conf", text=True,
                       stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    tool("write road 3/1 reset")
    assert "3/1/reset" in station.stdout.readline()
    tool("set road-far tls-layout current")
    finish(station, FAILED, "another profile or layout")


def test_check_names_the_keys_that_do_not_fit_the_layout(site):
    links = site.folder / "links.conf"
    for layout, keys, cause in (("1991", "units = 3/1\nread-every = 1min", ""),
                                ("1991", "units = 3", "GROUP/UNIT"),
                                ("1991", "read-every = 1min", "without the key units"),
                                ("1991", "clock-every = 1h", "no clock"),
                                ("current", "units = 3/1", "tls-layout 1991")):
        links.write_text(f"[road]\nprotocol = tls\ntty = /dev/null\ntls-layout = {layout}\n")
        site.configure(f"[link road]\n{keys}")
        check = subprocess.run(["telelink-gateway", "--check", "--links", links,
                                site.folder / "gateway.conf"], capture_output=True, text=True,
                               check=False)
        assert check.returncode == (USAGE if cause else 0) and cause in check.stderr, check


def test_test_data_reaches_no_program_at_either_end(site):
    wire("tls", "road", "role primary stations 5 reply-timeout 5s",
         "role secondary stations 5 reply-timeout 5s", 38400)
    wait_for(lambda: show("road")["stations"][0]["state"] == "up")
    tool("request road test-data", 0, "no data")
    tool("send road test-data hex 55aa")
    assert tool("request road test-data") == "5 55aa\n"
    tool("send road-far test-data hex 01", FAILED, "role primary")
    for link, other in ("road", "road-far"), ("road-far", "road"):
        tool(f"send {link} hex 77")
        assert tool(f"recv {other} count 1") == "5 77\n"
