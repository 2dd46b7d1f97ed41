# SPDX-License-Identifier: GPL-2.0
"""
Each cause on a simulated wire: doctor names it, and its own cure, or the repair that
it asks for, leads to a clean bill. The cases mostly wait, so several run at once.
"""
import json
import os
import subprocess
import termios
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from faults_support import Wire
from tool_support import LIMIT, NOBODY, show, start, tool, wait_for

PRIMARY = "role primary stations 5 poll-interval 100ms"
SECONDARY = "role secondary stations 5"
CASES = {}


def case(ports=2, wire=""):
    return lambda function: CASES.update({function.__name__: (function, ports, wire)})


def doctor(link, causes, listen="2s", **options):
    """A machine that stalls adds faults of its own, so ask until the answer is the wanted one."""
    deadline = time.monotonic() + LIMIT
    while True:
        process = start(f"-j doctor {link} listen {listen}", **options)
        findings = json.loads(process.communicate(timeout=LIMIT)[0])["findings"]
        assert process.returncode == (1 if findings else 0)
        if [finding["cause"] for finding in findings] == causes:
            return findings
        print(f"# {link}: waiting for {causes}, and got {[f['text'] for f in findings]}")
        assert time.monotonic() < deadline, (findings, show(link))


def healthy(link):
    doctor(link, [], "1s")


def cure(link, cause, command=None, **options):
    [finding] = doctor(link, [cause], **options)
    assert command is None or finding["cure"] == command, finding
    subprocess.run(finding["cure"].split(), check=True, timeout=LIMIT)
    healthy(link)
    return finding


def pair(wire, primary="", secondary=""):
    """The secondary is there first, so that the primary meets no silence."""
    second = wire.attach(1, f"{SECONDARY} {secondary}")
    return wire.attach(0, f"{PRIMARY} {primary}"), second


@case(ports=3)
def a_healthy_line_is_healthy_in_every_role(wire):
    monitor = wire.attach(2, "stations 5")
    for link in (*pair(wire), monitor):
        healthy(link)


@case(wire="duplex full")
def idle_links_are_healthy(wire):
    links = [wire.attach(port, "") for port in (1, 0)]
    for profile, roles in (("mbus stations 5", ("secondary", "primary")),
                           ("iec101 stations 5", ("balanced", "balanced")),
                           ("knx", ("secondary", "primary"))):
        for link, role in zip(links, roles):
            tool(f"set {link} profile {profile} role {role}")
        healthy(links[1])


@case(wire="cut 1")
def silence(wire):
    primary, secondary = pair(wire, "reply-timeout 300ms")
    assert doctor(primary, ["silence"])[0]["check"] == f"telelink scan {primary}"
    doctor(secondary, ["silence"], "500ms")
    wire.set("cut off")
    healthy(primary)
    assert show(primary)["counters"]["timeouts"] > 0  # old faults do not count


@case()
def it_changes_nothing_and_a_listener_sends_nothing(wire):
    links = [wire.attach(0, "stations 5"), wire.attach(1, SECONDARY)]
    for link in links:
        before = show(link)
        text = tool(f"doctor {link} listen 200ms", 1, "listening")
        assert text.startswith(f"{link}: silence: nothing was heard\n  Check the wiring"), text
        assert text.endswith(f"\n  check: telelink doctor {link} listen 1min\n"), text
        assert all(show(link)[key] == before[key] for key in ("settings", "counters"))
    assert wire.sent() == 0


@case()
def wrong_speed(wire):
    _, secondary = pair(wire, "speed 2400 reply-timeout 400ms")
    cure(secondary, "wrong-speed", f"stty -F {wire.ttys[1]} 2400")


@case()
def odd_parity(wire):
    _, secondary = pair(wire, "reply-timeout 400ms", "format 8O1")
    cure(secondary, "wrong-parity")


@case()
def no_parity(wire):
    _, secondary = pair(wire, "format 8N1 reply-timeout 400ms")
    cure(secondary, "wrong-parity", f"stty -F {wire.ttys[1]} cs8 -cstopb -parenb")


@case(wire="echo 0")
def an_adapter_that_echoes(wire):
    primary, _ = pair(wire)
    doctor(primary, ["echo"], **NOBODY)
    cure(primary, "echo", f"telelink set {primary} echo on")


@case()
def echo_on_without_an_echo(wire):
    primary, _ = pair(wire, "echo on reply-timeout 400ms")
    cure(primary, "no-echo", f"telelink set {primary} echo off")


@case()
def wrong_address_size(wire):
    _, secondary = pair(wire, "profile iec101 address-size 2", "profile iec101")
    cure(secondary, "wrong-address-size", f"telelink set {secondary} address-size 2")


@case(wire="latency 100ms")
def too_short_a_timeout(wire):
    primary, _ = pair(wire, "reply-timeout 150ms")
    cure(primary, "short-timeout")


@case(wire="latency 300ms")
def a_slow_meter_that_nobody_is_reading(wire):
    wire.attach(1, f"profile mbus {SECONDARY}")
    primary = wire.attach(0, "profile mbus role primary stations 5")
    cure(primary, "short-timeout", listen="100ms")


@case(ports=3)
def two_stations_on_one_address(wire):
    twin = wire.attach(2, f"speed 1200 {SECONDARY}")
    primary, _ = pair(wire, "speed 1200", "speed 1200")
    assert doctor(primary, ["shared-address"], "3s")[0]["stations"] == [5]
    tool(f"set {twin} stations 6")
    healthy(primary)


@case(ports=3)
def a_second_primary(wire):
    pair(wire)
    ours = wire.attach(2, "role primary stations 5 turnaround 15ms poll-interval 700ms")
    cure(ours, "second-primary", f"telelink set {ours} role monitor")


@case(ports=3)
def jammed(wire):
    primary, _ = pair(wire, "speed 1200", "speed 1200")
    subprocess.run(["stty", "-F", wire.ttys[2], "1200", "parenb"], check=True)
    babbler = os.open(wire.ttys[2], os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        gap = show(primary)["settings"]["gap"]
        tool(f"set {primary} gap 500ms")  # or a stall of the guest passes for a pause
        os.write(babbler, b"U" * 4000)  # enough for 36 s
        wait_for(lambda: show(primary)["conditions"] == ["jammed"])
        doctor(primary, ["jammed"], "500ms")
        wire.set("cut 2")
        tool(f"set {primary} gap {gap}")
        healthy(primary)
    finally:
        termios.tcflush(babbler, termios.TCOFLUSH)
        os.close(babbler)


@case(wire="cts-delay never")
def no_cts(wire):
    primary, _ = pair(wire, "keying rts wait-cts on")
    cure(primary, "stalled", f"telelink set {primary} wait-cts off")


@case(wire="cts-delay never")
def flow_control_holds_the_port(wire):
    primary, _ = pair(wire)
    subprocess.run(["stty", "-F", wire.ttys[0], "-drain", "crtscts"], check=True)
    cure(primary, "stalled", f"stty -F {wire.ttys[0]} -drain -crtscts")


@case()
def nobody_reading(wire):
    primary, secondary = pair(wire, "turnaround 0", "turnaround 0")
    endpoint = os.open(f"/dev/telelink/{secondary}", os.O_WRONLY | os.O_NONBLOCK)
    try:
        for _ in range(40):
            os.write(endpoint, b"\1")
        wait_for(lambda: show(primary)["unread"] >= 32)
        [finding] = doctor(primary, ["no-reader"], "500ms")
        assert finding["stations"] == [5]
        subprocess.run(f"{finding['cure']} count 40".split(), check=True, timeout=LIMIT,
                       stdout=subprocess.DEVNULL)
        healthy(primary)
    finally:
        os.close(endpoint)


@case()
def no_stations(wire):
    secondary = wire.attach(1, "role secondary")
    primary = wire.attach(0, "role primary reply-timeout 300ms poll-interval 100ms")
    assert doctor(primary, ["no-stations"], "100ms")[0]["check"] == f"telelink scan {primary}"
    tool(f"set {primary} stations 5")
    cure(secondary, "no-stations", f"telelink set {secondary} stations 5")


@case()
def one_dead_station_among_live_ones(wire):
    secondary = wire.attach(1, SECONDARY)
    primary = wire.attach(0, "role primary stations 5,6 poll-interval 100ms")
    assert doctor(primary, ["absent"])[0]["stations"] == [6]
    tool(f"set {secondary} stations 5,6")
    healthy(primary)


def run(name, function, ports, settings):
    with Wire(name[:31], ports, settings) as wire:
        function(wire)


@pytest.fixture(scope="module")
def outcomes():
    """The cases mostly wait, so several run at once."""
    subprocess.run(["modprobe", "-a", "telelink_sim", "n_tc57"], check=True)
    with ThreadPoolExecutor(6) as pool:
        yield {name: pool.submit(run, name, *row) for name, row in CASES.items()}


@pytest.mark.parametrize("name", CASES)
def test_doctor(name, outcomes):
    outcomes[name].result()
