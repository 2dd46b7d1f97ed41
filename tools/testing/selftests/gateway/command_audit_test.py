# SPDX-License-Identifier: GPL-2.0
"""
Numbered commands from the tool, from MQTT and from two IEC 104 clients at once, through kills of
the gateway and steps of the clock. Each result is checked against what the station really did.
"""
import collections
import contextlib
import dataclasses
import itertools
import json
import os
import random
import sqlite3
import struct
import subprocess
import threading
import time

from gateway_support import make_site, wire  # noqa: F401
from iec_support import PORT, Client, own_clock, report_synchronised
from moody_station import NEED_SELECTION, POINTS, MoodyStation
from tool_support import tool, wait_for

COMMANDS = int(os.environ.get("AUDIT_COMMANDS", 10000 if os.environ.get("TEST_LONG") else 200))
SEED = int(os.environ.get("AUDIT_SEED", 1))
STATIONS = range(1, 5)
SOURCES = {"tool", "mqtt", "first client", "second client"}
MQTT_WINDOW = 12
# How long a request that has left in time may take to reach the station's program.
TRANSIT = 3


@dataclasses.dataclass
class Command:
    source: str
    number: int
    station: int
    point: int
    selects: bool
    is_test: bool = False
    given: float = dataclasses.field(default_factory=time.monotonic)
    expires: float = float("inf")
    result: str = "unknown"
    cause: str = ""


class Audit:
    def __init__(self, site, clock):
        self.site, self.clock = site, clock
        self.commands, self.numbers, self.faults = [], itertools.count(1), []
        self.results, self.refusals, self.kills = {}, 0, 0

    def goes_on(self):
        """A short run lasts until each source has had its say."""
        is_short = len(self.commands) < COMMANDS or (
            len(self.commands) < 5 * COMMANDS and
            SOURCES - {each.source for each in self.commands if each.result == "confirmed"})
        return is_short and not self.faults

    def make(self, source, rng, last=None):
        """After a result that is not known, a user may well give the same command again."""
        if last and last.result == "unknown" and rng.random() < 0.3:
            command = Command(source, last.number, last.station, last.point, last.selects)
        else:
            point = rng.choice(POINTS)
            command = Command(source, next(self.numbers), rng.choice(STATIONS), point,
                              rng.random() < (0.9 if point in NEED_SELECTION else 0.1))
        self.commands.append(command)
        return command

    def use_tool(self, rng):
        command = None
        while self.goes_on():
            command = self.make("tool", rng, command)
            done = subprocess.run(
                ["telelink", "write", "grid", "to", str(command.station), str(command.point),
                 "float", str(command.number), *["select"] * command.selects],
                capture_output=True, text=True)
            command.result = {0: "confirmed", 1: "not-sent", 3: "refused",
                              4: "unknown"}[done.returncode]
            command.cause = done.stderr
            self.refusals += "another program holds" in done.stderr

    def trace(self, waiting):
        """Tells whether commands without a result have reached the spool."""
        with contextlib.closing(sqlite3.connect(self.site.folder / "spool")) as spool:
            known = dict(spool.execute("SELECT id, answered FROM commands"))
        return f"no result for {[(key, known.get(str(key), 'not stored')) for key in waiting]}"

    def use_mqtt(self, rng):
        publisher = self.site.run("mosquitto_pub", "-p", self.site.port, "-q", "1", "-l", "-t",
                                  "telelink/grid/command", stdin=subprocess.PIPE, bufsize=0)
        waiting, lines, seen, ended = {}, [], 0, []
        deadline = time.monotonic() + 90
        while (self.goes_on() or waiting) and not self.faults:
            assert time.monotonic() < deadline, self.trace(waiting)
            news = self.site.heard[seen:]
            seen += len(news)
            for body in (body for topic, body in news if topic == "grid/result"):
                assert self.results.setdefault(body["id"], body) == body, "a second result"
                if command := waiting.pop(body["id"], None):
                    command.result, command.cause = body["result"], body.get("cause", "")
                    ended.append(command)
                    deadline = time.monotonic() + 90
            if not self.goes_on() or len(waiting) == MQTT_WINDOW:
                time.sleep(0.05)
                continue
            command = self.make("mqtt", rng, ended.pop() if ended else None)
            expires = int(self.clock.true_time()) + rng.choice((2, 15, 15, 15))
            # While the clock is wrong, a command has up to 10 s whatever its time says.
            command.expires = max(expires - self.clock.boot, command.given + 10)
            waiting[len(lines)] = command
            lines.append(json.dumps({
                "id": len(lines), "expires": expires, "address": command.station,
                "point": command.point, "type": "float", "value": command.number,
                "select": command.selects}).encode() + b"\n")
            publisher.stdin.write(lines[-1] + rng.choice(lines[-200:]) * (rng.random() < 0.1))
            time.sleep(0.05)

    def exchange(self, client, command, qualifier, own):
        """Returns the cause of the station's last word."""
        client.ask(struct.pack("<BBBBHHBfB", 50, 1, 6 | command.is_test << 7, 0, command.station,
                               command.point, 0, command.number, qualifier).hex())
        while True:
            answer = bytes.fromhex(client.until("32")[-1])
            number, cause = int(struct.unpack("<f", answer[9:13])[0]), answer[2] & 0x7f
            assert number in own, f"{command.source} got another's answer, {answer.hex()}"
            if number == command.number and answer[13] == qualifier and (qualifier or cause != 7):
                assert bool(answer[2] & 0x80) == command.is_test
                return cause

    def converse(self, name, rng, client, command):
        own = set()
        while self.goes_on():
            command[0] = now = self.make(name, rng, command[0])
            now.is_test = not now.selects and rng.random() < 0.05
            own.add(now.number)
            cause = self.exchange(client, now, 0x80, own) if now.selects else 7
            if now.selects and cause == 7:
                time.sleep(rng.choice((0, 0, 0.3)))
            cause = self.exchange(client, now, 0, own) if cause == 7 else cause
            now.result = "confirmed" if cause == 10 else "negative"

    def use_iec104(self, rng, name):
        """Each client that starts replaces the other, wherever that one has got to."""
        command = [None]
        while self.goes_on():
            try:
                client = Client()
                client.socket.settimeout(2.5)
                with client.socket, client.file:
                    self.converse(name, rng, client, command)
            except (OSError, IndexError):
                pass
            time.sleep(rng.uniform(0.3, 2))

    def disturb(self, rng):
        connections = 0
        for turn in itertools.count():
            until = time.monotonic() + rng.uniform(2, 5) * (1 if COMMANDS < 1000 else 4)
            while time.monotonic() < until:
                if not self.goes_on():
                    return
                time.sleep(0.1)
            if turn % 2:
                # The broker has the same clock, and a step of days would end an idle session.
                wait_for(lambda: self.site.log().count("connected to the broker") > connections)
                for wrong_by in rng.choice((3 * 86400, -3600, 60, -60)), 0:
                    self.clock.set_wrong_by(wrong_by)
                    time.sleep(0.7)
                report_synchronised(True)
            else:
                self.site.kill()
                self.kills += 1
                connections = self.site.log().count("connected to the broker")
                time.sleep(rng.uniform(0.5, 2))
                self.site.start()

    def run(self):
        def guarded(number, action, *words):
            try:
                action(random.Random(f"{SEED} {number}"), *words)
            except Exception as error:
                self.faults.append(error)

        threads = [threading.Thread(target=guarded, args=(number, *work), daemon=True)
                   for number, work in enumerate((
                       [self.use_tool], [self.use_mqtt], [self.disturb],
                       [self.use_iec104, "first client"], [self.use_iec104, "second client"]))]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        if self.faults:
            raise self.faults[0]


def fault_of(command, deeds):
    done = collections.Counter(deed.what for deed in deeds)
    if done["execute arrived"] > 1 or done["select arrived"] > command.selects:
        return "it was sent twice"
    if done["took over a selection"]:
        return "it completed another's selection"
    if command.is_test and (done["executed"] or done["failed"]):
        return "a test has switched"
    if any(deed.time > command.expires + TRANSIT for deed in deeds
           if deed.what == "execute arrived"):
        return "it left after it had expired"
    by_gateway = command.result == "refused" and command.cause.startswith("it has ")
    is_true = {
        "confirmed": done["executed"] or done["tested"],
        "refused": not deeds if by_gateway else done["refused"] or done["failed"],
        "negative": not done["executed"],
        "not-sent": not done["execute arrived"],
        "unknown": True,
    }
    return None if is_true[command.result] else "its result is false"


def test_every_result_is_true(site):
    wire("iec101", "grid", "role primary stations 1-4 reply-timeout 2s poll-interval 50ms",
         "role secondary stations 1-4", 460800)
    with contextlib.ExitStack() as stack:
        clock = stack.enter_context(own_clock())
        stations = {address: MoodyStation(address, SEED) for address in STATIONS}
        for address, station in stations.items():
            stack.callback(station.stop)
            # From its first termination on, a station is known to send them.
            tool(f"write grid to {address} 6 float 0")
        report_synchronised(True)
        site.configure(f"[link grid]\ncommands = on\niec104 = {PORT}", "trust-clock = off")
        site.start()
        site.expect("grid/4/4/0", cause="termination")
        audit = Audit(site, clock)
        audit.run()
        wait_for(lambda: not any(station.due for station in stations.values()))

    faults, next_given = [], {}
    for command in reversed(audit.commands):
        deeds = [deed for deed in stations[command.station].deeds[command.number]
                 if command.given <= deed.time < next_given.get(command.number, float("inf"))]
        next_given[command.number] = command.given
        if fault := fault_of(command, deeds):
            faults.append((fault, command, deeds))
    tally = collections.Counter((command.source, command.result) for command in audit.commands)
    print(len(audit.commands), "commands:", sorted(tally.items()))
    assert not faults, faults[:5]

    # The tool meets a held station only in the moment in which a gateway starts or dies.
    assert audit.refusals <= 2 * audit.kills
    # Saying "unknown" or "not sent" of everything would be true as well.
    assert sum(tally[source, "confirmed"] for source in SOURCES) > COMMANDS / 4
    assert all(tally[source, "confirmed"] for source in SOURCES) and tally["mqtt", "refused"]
