# SPDX-License-Identifier: GPL-2.0
"""What becomes of events and commands when the gateway ends, and then the power goes."""
import errno
import fcntl
import os
import signal
import struct
import subprocess
import threading
import time

import pytest
from gateway_support import make_site, substation, wire  # noqa: F401
from tool_support import LIMIT, show, tool, wait_for

BOTH_ENDS = "stations 1 reply-timeout 1s"
IOC_WHEN_READ = 0x4004bb0c
SWITCH = {"address": 1, "point": "1/5000", "type": "single", "value": "on"}


def event(number):
    """A spontaneous scaled value of the point 1/100."""
    return bytes.fromhex("0b0103016400") + number.to_bytes(2, "little") + b"\0"


class Outstation:
    """Always has a numbered event waiting. `given_up` are those that it no longer keeps."""

    def __init__(self):
        self.given_up = []
        self.goes_on = True
        self.is_polled = show("grid-far")["settings"]["role"] == "secondary"
        self.fd = os.open("/dev/telelink/grid-far", os.O_RDWR)
        self.thread = threading.Thread(target=self.offer, daemon=True)
        self.thread.start()

    def offer(self):
        while self.goes_on:
            try:
                os.write(self.fd, event(len(self.given_up)))
            except OSError as error:
                # Only the next poll confirms an event, so a reset drops the last one. On a
                # balanced link each is acknowledged at once, and kept until then.
                if error.errno != errno.ETIMEDOUT or not self.is_polled:
                    time.sleep(0.1)
                    continue
            self.given_up.append(len(self.given_up))

    def finish(self):
        self.goes_on = False
        self.thread.join(LIMIT)
        assert not self.thread.is_alive()
        os.close(self.fd)


def grid(site, near="role primary", far="role secondary"):
    wire("iec101", "grid", f"{near} {BOTH_ENDS}", f"{far} {BOTH_ENDS}")
    site.configure("[link grid]\ncommands = on")
    site.start()
    wait_for(lambda: show("grid")["when_read_asked"])


def stop(site):
    began = time.monotonic()
    site.gateway.terminate()
    assert site.gateway.wait(LIMIT) == 0
    print(f"the stop took {time.monotonic() - began:.2f} s")


def values(site):
    return {body["value"] for body in site.on("grid/1/1/100") if body["cause"] == "spontaneous"}


def delivered():
    return show("grid")["counters"]["delivered"]


@pytest.mark.parametrize("ending, near, far", [
    (signal.SIGTERM, "role primary", "role secondary"),
    (signal.SIGTERM, "role primary poll-interval off", "role secondary"),
    (signal.SIGTERM, "role balanced", "role balanced dir 0"),
    (signal.SIGKILL, "role primary", "role secondary"),
], ids=["polled", "polled-by-the-gateway", "balanced", "killed"])
def test_events_through_a_power_cut(site, ending, near, far):
    grid(site, near, far)
    wait_for(lambda: show("grid")["stations"][0]["state"] == "up")
    outstation = Outstation()
    wait_for(lambda: len(values(site)) >= 10)
    if ending == signal.SIGTERM:
        stop(site)
    else:
        site.kill()
    time.sleep(2)
    link = show("grid")
    assert link["fetching_paused"] and link["stations"][0]["state"] == "up"

    # What detach prints is what a power cut would have taken.
    in_memory = tool("detach grid", 0, "").splitlines()
    tool(f"attach iec101 {link['tty']} name grid fetch when-read {near} {BOTH_ENDS}", 0, "")
    site.start()
    before = len(outstation.given_up)
    wait_for(lambda: len(outstation.given_up) >= before + 5)
    outstation.finish()
    wait_for(lambda: outstation.given_up[-1] in values(site))

    vanished = set(outstation.given_up) - values(site)
    print(f"{len(vanished)} of {len(outstation.given_up)} events vanished")
    if ending == signal.SIGTERM:
        assert (vanished, in_memory) == (set(), [])
    else:
        assert len(vanished) <= len(in_memory) == link["unread"] < 10


def test_the_operator_sees_the_state_and_can_end_it(site):
    grid(site)
    stop(site)
    wait_for(lambda: show("grid")["stations"][0]["state"] == "up")
    senders = [site.run("telelink", "send", "grid-far", "hex", "01")]
    wait_for(lambda: show("grid-far")["queued"])

    shown = tool("show grid")
    assert "paused" in shown and "telelink set grid fetch always" in shown
    assert "problem" not in shown
    (site.folder / "links.conf").write_text(tool("showconf grid"))
    assert "fetch" not in (site.folder / "links.conf").read_text()
    assert tool(f"apply {site.folder}/links.conf") == "grid: unchanged\n"
    assert show("grid")["when_read_asked"] and not delivered()

    assert tool("recv grid count 1") == "1 01\n"
    assert "no fault found" in tool("doctor grid listen 1s", 0, "listening")
    senders.append(site.run("telelink", "send", "grid-far", "hex", "02"))
    time.sleep(1)
    assert delivered() == 1
    tool("set grid fetch always")
    assert [sender.wait(LIMIT) for sender in senders] == [0, 0]
    assert not show("grid")["when_read_asked"] and "fetching" not in tool("show grid")


def test_read_fetches_again_while_the_gateway_is_dead(site):
    substation(site)
    site.configure("[link grid]")
    site.start()
    site.expect("grid/1/1/100")
    site.kill()
    assert show("grid")["fetching_paused"]
    assert "231.4" in tool("read grid", 0, "")
    assert show("grid")["fetching_paused"]


def test_doctor_finds_no_fault_in_a_secondary_that_holds_back(site):
    wire("iec101", "grid", f"role secondary fetch when-read {BOTH_ENDS}",
         f"role primary {BOTH_ENDS}")
    wait_for(lambda: show("grid")["stations"][0]["state"] == "busy")
    assert "no fault found" in tool("doctor grid listen 1s", 0, "listening")


@pytest.mark.parametrize("kind, value, error",
                         [("iec101", 2, errno.EINVAL), ("anots", 1, errno.EOPNOTSUPP)])
def test_a_request_that_cannot_be_met_is_refused(site, kind, value, error):
    wire(kind, "plant", "", "")
    with open("/dev/telelink/plant", "wb") as device, pytest.raises(OSError) as refusal:
        fcntl.ioctl(device, IOC_WHEN_READ, struct.pack("I", value))
    assert refusal.value.errno == error and not show("plant")["when_read_asked"]


def test_a_reader_of_one_station_fetches_from_no_other(site):
    wire("iec101", "grid", "role primary stations 1,2 fetch when-read reply-timeout 1s",
         "role secondary stations 1,2")
    for address in "1", "2":
        site.run("telelink", "send", "grid-far", "to", address, "hex", "0" + address)
    wait_for(lambda: show("grid-far")["queued"] == 2)
    assert tool("recv grid from 2 count 1") == "2 02\n"
    assert delivered() == 1


def test_the_request_follows_the_gateways_file(site):
    grid(site)
    tool("set grid fetch always")
    wait_for(lambda: show("grid")["when_read_asked"])
    site.configure("[link other]")
    site.gateway.send_signal(signal.SIGHUP)
    wait_for(lambda: not show("grid")["when_read_asked"])


def test_each_command_gets_a_true_result(site):
    outstation = substation(site)
    site.configure("[link grid]\ncommands = on")
    site.start()
    site.expect("grid/1/1/100")
    outstation.send_signal(signal.SIGSTOP)
    for name in "sent", "waiting":
        site.command("grid", id=name, **SWITCH)
    wait_for(lambda: show("grid-far")["unread"])
    wait_for(lambda: "\ntelelink_gateway_commands_total 2\n" in tool("metrics"))
    stop(site)
    site.start()
    site.expect("grid/result", id="sent", result="unknown", cause="the gateway was stopped")
    site.expect("grid/result", id="waiting", result="not-sent", cause="the gateway was stopped")


def test_a_command_in_the_links_queue_is_not_sent(site):
    grid(site, far="role secondary fetch when-read")
    site.expect("grid/state", stations=[{"address": 1, "state": "busy"}])
    site.command("grid", id=1, **SWITCH)
    wait_for(lambda: show("grid")["queued"] == 2)
    stop(site)
    site.start()
    site.expect("grid/result", id=1, result="not-sent", cause="the gateway was stopped")


def test_the_stop_does_not_wait_for_a_silent_station(site):
    grid(site)
    wait_for(lambda: show("grid")["stations"][0]["state"] == "up")
    tool("set grid reply-timeout 60s")
    tool("set grid-far role monitor")
    time.sleep(1)  # A last answer may still be on the wire.
    stop(site)
    assert "is not waited for" in site.log()


def test_a_junction_keeps_its_cycle_and_its_standing_command(site):
    wire("krefeld", "north", "role primary stations 1", "role secondary stations 1", 2400)
    site.run("telelink-lsa", "simulate", "north-far", stdout=subprocess.DEVNULL)
    site.configure("[link north]\ncommands = on")
    site.start()
    site.expect("north/state", stations=[{"address": 1, "state": "up"}])
    assert site.result("north", id=1, program=3, **{"for": "10min"}) == "sent"
    stop(site)
    wait_for(lambda: show("north")["unread"] >= 2)
    assert not show("north")["fetching_paused"]
    site.heard.clear()
    site.start()
    assert site.expect("north/state", present=True)["commanded"]
