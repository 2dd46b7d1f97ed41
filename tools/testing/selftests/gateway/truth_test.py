# SPDX-License-Identifier: GPL-2.0
"""Results through MQTT and IEC 104, from a station that refuses, is late, and is asked by two."""
import json
import os
import shutil
import socket
import struct
import subprocess
import time

import pytest
from gateway_support import make_site, make_station, wire  # noqa: F401
from iec_support import PORT, Client
from tool_support import LIMIT, finish, show, start, tool, wait_for

ON = {"address": 1, "point": "1/5000", "type": "single", "value": "on"}
OFF = {**ON, "value": "off"}


def single(cause, qualifier):
    return f"2d01{cause}018813{qualifier}"


def wide(cause, qualifier):
    return f"2d01{cause}000100881300{qualifier}"


def serve(site, station, keys="commands = on"):
    site.configure(f"[link grid]\niec104 = {PORT}\n{keys}")
    site.heard.clear()
    site.start()
    wait_for(lambda: not station.next(0.1) and site.on("grid/1/1/0", cause="termination"))


def result(site, name):
    return site.expect("grid/result", id=name)["result"]


def leave_unanswered(station):
    first = start("write grid 1/5000 single on timeout 500ms")
    station.expect(single("06", "01"))
    finish(first, 4, "did not confirm")


def test_a_refusal_and_a_test_keep_their_bits(site, station):
    serve(site, station)
    client = Client()
    client.ask(wide("06", "01"))
    station.expect(single("06", "01"))
    station.send(single("47", "01"))
    assert client.until("2d")[-1] == wide("47", "01")
    client.ask(wide("86", "01"))
    station.expect(single("86", "01"))
    station.send(single("87", "01"), single("ca", "01"))
    assert [client.until("2d")[-1] for _ in range(2)] == [wide("87", "01"), wide("ca", "01")]

    now = time.gmtime()
    client.ask("3a01 0600 0100 881300 01" + struct.pack(
        "<HBBBBB", now.tm_sec * 1000, now.tm_min | 0x80, now.tm_hour, now.tm_mday, now.tm_mon,
        now.tm_year % 100).hex())
    client.until("3a01 47")
    assert "marked as invalid" in site.log() and not station.next(0.2)


def test_without_commands_counters_are_read_and_frozen_but_not_reset(site, station):
    serve(site, station, "")
    client = Client()
    for qualifier in "85", "c5":
        client.ask(f"6501 0609 0100 000000 {qualifier}")
        assert client.until("65")[-1] == f"650147090100000000{qualifier}"
    for qualifier in "45", "05":
        client.ask(f"6501 0609 0100 000000 {qualifier}")
        station.expect(f"6501 06 01 0000 {qualifier}")
        station.send(f"6501 07 01 0000 {qualifier}", "0f01 25 01 0700 0c000000 05",
                     f"6501 0a 01 0000 {qualifier}")
        # The link has no room for the originator, which comes back all the same.
        assert [asdu[:8] for asdu in client.until("6501 0a")] == ["65010709", "0f012509",
                                                                  "65010a09"]
    client.ask("6601 0509 0100 640000")
    station.expect("6601 05 01 6400")
    station.send("0101 05 01 6400 01")
    assert client.until("01")[-1] == "01010509010064000001"

    site.expect("grid/1/1/7")
    wait_for(lambda: len(site.on("grid/1/1/7")) == 2)
    first, second = site.on("grid/1/1/7")
    assert first["counter_sequence"] == second["counter_sequence"] == 5
    assert first["sequence"] < second["sequence"]


def test_an_earlier_refusal_is_not_credited_to_a_later_command(site, station):
    serve(site, station)
    client = Client()
    client.ask(wide("06", "00"))
    station.expect(single("06", "00"))
    site.command("grid", id="other value", **ON)
    station.expect(single("06", "01"))
    station.send(single("47", "00"), single("07", "01"), single("0a", "01"))
    assert result(site, "other value") == "confirmed"
    assert client.until("2d")[-1] == wide("47", "00")

    site.command("grid", id="before the kill", **OFF)
    station.expect(single("06", "00"))
    site.kill()
    serve(site, station)
    assert result(site, "before the kill") == "unknown"
    site.command("grid", id="same value", **OFF)
    assert not station.next(0.9)
    station.send(single("47", "00"))
    station.expect(single("06", "00"))
    station.send(single("07", "00"), single("0a", "00"))
    assert result(site, "same value") == "confirmed"
    site.expect("grid/event", event="late-refusal", id="before the kill", point="1/5000")


def test_the_tool_knows_what_its_predecessor_left_unanswered(site, station):
    leave_unanswered(station)
    second = start("write grid 1/5000 single on")
    assert "so this one waits" in second.stderr.readline()
    station.send(single("47", "01"))
    station.expect(single("06", "01"))
    station.send(single("07", "01"))
    finish(second)


def test_a_selection_belongs_to_whoever_made_it(site, station):
    serve(site, station)
    client = Client()
    client.ask(wide("06", "81"))
    station.expect(single("06", "81"))
    station.send(single("07", "81"))
    client.until("2d")
    assert site.result("grid", id=1, **ON) == "not-sent another client has selected this point"
    client.ask(wide("06", "01"))
    station.expect(single("06", "01"))
    station.send(single("07", "01"), single("0a", "01"))
    client.until("2d01 0a")

    # A client that has been replaced leaves its selection behind, which is then deactivated.
    client.ask(wide("06", "80"))
    station.expect(single("06", "80"))
    station.send(single("07", "80"))
    client.until("2d")
    successor = Client()
    client.await_end()
    successor.ask(wide("06", "00"))
    station.expect(single("08", "80"))
    station.send(single("09", "80"))
    station.expect(single("06", "00"))
    station.send(single("47", "00"))
    assert successor.until("2d01 47")[-1] == wide("47", "00")
    assert not [frame for frame in successor.frames if frame[6:9].hex() == "2d0109"]


def test_a_select_that_is_confirmed_too_late_is_not_executed(site, station):
    serve(site, station)
    expires = int(time.time()) + 3
    site.command("grid", id=1, expires=expires, select=True, **ON)
    station.expect(single("06", "81"))
    time.sleep(max(0, expires + 0.2 - time.time()))
    station.send(single("07", "81"))
    station.expect(single("08", "81"))
    station.send(single("09", "81"))
    assert result(site, 1) == "not-sent" and not station.next(0.2)


def test_a_slow_negative_termination_is_an_event_at_first_and_then_the_result(site, station):
    serve(site, station)
    site.command("grid", id=1, **ON)
    station.expect(single("06", "01"))
    station.send(single("07", "01"))
    assert result(site, 1) == "confirmed"
    station.send(single("4a", "01"))
    site.expect("grid/event", event="late-refusal", id=1, cause="termination")

    site.command("grid", id=2, **ON)
    station.expect(single("06", "01"))
    station.send(single("07", "01"))
    time.sleep(2.5)
    station.send(single("4a", "01"))
    assert result(site, 2) == "refused"


@pytest.mark.parametrize("causes", [("4a", "0a"), ("0a", "4a"), ("0a", "0a")], ids="-".join)
def test_two_senders_of_one_command_succeed_only_together(site, station, causes):
    serve(site, station)
    client = Client()
    client.ask(wide("06", "01"))
    station.expect(single("06", "01"))
    station.send(single("07", "01"))
    client.until("2d01 07")
    site.command("grid", id=1, **ON)
    station.expect(single("06", "01"))
    station.send(single("07", "01"), *(single(cause, "01") for cause in causes),
                 "0101 03 01 6400 01")
    terminations = [asdu for asdu in client.until("0101 03") if asdu.startswith("2d")]
    if "4a" in causes:
        assert result(site, 1) == "unknown" and not terminations
        assert "id" not in site.expect("grid/event", event="late-refusal", point="1/5000")
    else:
        assert result(site, 1) == "confirmed" and terminations == [wide("0a", "01")]


def test_a_command_that_awaits_only_its_termination_holds_up_no_other_point_or_value(site, station):
    serve(site, station)
    values = [(1, 1), (2, 1), (2, 2), (2, 3), (3, 1)]
    for name, (point, value) in enumerate(values):
        site.command("grid", id=name, address=1, point=f"1/{point}", type="scaled", value=value)
    elements = [f"01 {point:02x}00 {value:02x}00 00" for point, value in values]
    for element in elements:
        station.expect(f"3101 06 {element}")
        station.send(f"3101 07 {element}")
    station.send(f"3101 4a {elements[0]}")
    assert result(site, 0) == "refused"


def test_another_value_replaces_a_command_that_is_held_back(site, station):
    leave_unanswered(station)
    serve(site, station)
    client = Client()
    for name in 1, 2:
        site.command("grid", id=name, **ON)
    assert not station.next(0.9)
    client.ask(wide("06", "00"))
    station.expect(single("06", "00"))
    station.send(single("07", "00"), single("47", "01"))
    for name in 1, 2:
        assert "has replaced it" in site.expect("grid/result", id=name, result="not-sent")["cause"]
    assert not station.next(0.9)


def test_no_command_leaves_after_a_newer_one_to_its_point_has_expired(site, station):
    leave_unanswered(station)
    serve(site, station)
    site.command("grid", id=1, **ON)
    site.command("grid", id=2, expires=int(time.time()) + 2, **ON)
    assert result(site, 2) == "not-sent"
    station.send(single("47", "01"))
    assert result(site, 1) == "not-sent" and not station.next(0.5)


def test_the_newest_value_does_not_expire_behind_older_ones(site, station):
    serve(site, station)
    for value in range(8):
        site.command("grid", id=value, expires=int(time.time()) + 7, address=1, point="1/9",
                     type="scaled", value=value)
    while asdu := station.next(2):
        last = asdu
        time.sleep(1.2)
        station.send(asdu[:4] + "07" + asdu[6:])
    assert last == "310106010900070000" and result(site, 7) == "confirmed"


def test_a_user_who_cannot_note_a_command_sends_none(site, station):
    def write_as_user():
        return subprocess.Popen("telelink write grid 1/5000 single on".split(), user=1001,
                                group=777, extra_groups=[], text=True, stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE)

    os.chown("/dev/telelink/grid", 0, 777)
    os.chmod("/dev/telelink/grid", 0o660)
    shutil.rmtree("/run/telelink", ignore_errors=True)
    finish(write_as_user(), 1, "cannot write in /run/telelink")
    assert not station.next(0.2)
    # Root needs no folder, and makes it for those who may use the link.
    for make in lambda: start("write grid 1/5000 single on"), write_as_user:
        write = make()
        station.expect(single("06", "01"))
        station.send(single("07", "01"), single("0a", "01"))
        finish(write)


def test_a_command_overtakes_an_interrogation_on_a_link_that_does_not_poll(site, station):
    tool("set grid poll-interval off")
    serve(site, station)
    client = Client()
    client.ask("6501 0600 0100 000000 05")
    station.expect("6501 06 01 0000 05")
    station.send("6501 07 01 0000 05")
    site.command("grid", id=1, **ON)
    station.expect(single("06", "01"))
    station.send(single("07", "01"), single("0a", "01"), "6501 0a 01 0000 05")
    assert result(site, 1) == "confirmed"
    client.until("6501 0a")


def test_a_command_interrupts_a_long_readout_which_then_comes_whole(site):
    wire("mbus", "heat", "role primary stations 1 reply-timeout 2s", "role secondary", 4800)
    (site.folder / "meter").write_text("[station 1]\ndate-time = 2026-01-01\n" + "".join(
        f"volume.storage{number} = {number}\n" for number in range(1, 190)))
    site.run("telelink", "simulate", "heat-far", site.folder / "meter", stdin=subprocess.PIPE,
             stdout=subprocess.DEVNULL)
    wait_for(lambda: any(each["queued"] for each in show("heat-far")["stations"]))
    site.configure("[link heat]\ncommands = on")
    site.start()
    site.expect("heat/1/volume.storage1")
    assert site.result("heat", id=1, address=1, point="clock") == "confirmed"
    last = site.expect("heat/1/volume.storage189")
    assert site.expect("heat/result")["sequence"] < last["sequence"]
    assert not [topic for topic, _ in site.heard if topic.endswith(".2")]


def test_every_command_gets_a_result(site):
    site.configure("[link absent-*]\ncommands = on")
    site.start()
    site.expect("status", online=True)
    for name in "/" * 128, 2**64 + 1, 2**64 + 2, -2**70, -2**70 - 1, "x" * 129, 1.5:
        fits = len(str(name)) <= 128 and name != 1.5
        assert site.result("absent-1", id=name, **ON).startswith(
            "not-sent the link is absent" if fits else "invalid id ")
    assert site.result("absent-" + "x" * 99, id=1, **ON) == "not-sent the link is absent"


def test_a_subscription_that_the_broker_refuses_is_an_alarm(site):
    """mosquitto's access lists never refuse one, so this broker is played here."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        (site.folder / "gateway.conf").write_text(
            f"spool = {site.folder}/spool\n[mqtt]\nport = {server.getsockname()[1]}\n")
        site.start()
        server.settimeout(LIMIT)
        with server.accept()[0] as broker, broker.makefile("rb") as stream:
            def packet():
                kind, length, shift = stream.read(1)[0], 0, 0
                while (byte := stream.read(1)[0]) & 0x80:
                    length, shift = length | (byte & 0x7f) << shift, shift + 7
                return kind >> 4, stream.read(length | byte << shift)

            broker.settimeout(LIMIT)
            assert packet()[0] == 1
            broker.sendall(bytes.fromhex("20 03 00 00 00"))
            alarms = []
            while "subscription" not in alarms:
                kind, body = packet()
                if kind == 8:
                    broker.sendall(b"\x90\x04" + body[:2] + b"\x00\x87")
                elif body.startswith(b"\x00\x0ftelelink/alarms"):
                    alarms = [alarm["name"] for alarm in json.loads(body[20:])["alarms"]]
    assert "refuses the subscription to telelink/+/command" in site.log()
