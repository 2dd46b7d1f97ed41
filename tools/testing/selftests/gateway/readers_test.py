# SPDX-License-Identifier: GPL-2.0
"""A broker and an IEC 104 centre that read one spool, and must not harm each other."""
import json
import os
import random
import shutil
import sqlite3
import subprocess
import threading
import time
from contextlib import closing, suppress

import pytest
from gateway_support import accepts, make_site, substation, wire  # noqa: F401
from iec_support import PORT, Client, Outstation
from tool_support import tool, wait_for

KILLS = 300 if os.environ.get("TEST_LONG") else 12
SAMPLE = os.environ["TELELINK_SRC"] + "/tools/testing/unit/samples/version-1-gateway.db"
SELECT = "2d01 0609 0100 881300 81"
INVALID = "01010300010007000081"


def sql(site, statement, rows=None):
    with closing(sqlite3.connect(site.folder / "spool")) as database, database:
        return (database.executemany(statement, rows) if rows else
                database.execute(statement)).fetchall()


def spool_events(site, count, asdu):
    shutil.copy(SAMPLE, site.folder / "spool")
    sql(site, "DELETE FROM outbox")
    sql(site, "DELETE FROM events")
    sql(site, "INSERT INTO events VALUES(NULL, 'grid', 0, ?)", [(bytes.fromhex(asdu),)] * count)


def stands(site, name):
    """The text of an alarm, by the journal; "" if it does not stand."""
    lines = [line for line in site.log().splitlines() if f"alarm {name}" in line]
    return lines[-1] if lines and "has ended" not in lines[-1] else ""


def test_the_answer_to_a_command_goes_before_a_backlog(site):
    spool_events(site, 5000, "01010300010009000001")
    substation(site)
    site.configure(f"[link grid]\niec104 = {PORT}\ncommands = on")
    site.start()
    site.expect("grid/1/1/0", cause="termination")
    client = Client()
    client.ask(SELECT)
    site.expect("grid/1/1/5000", cause="confirmation")
    client.ask("6401 0609 0100 000000 14")
    asdus = client.until("6401 0a09")
    assert asdus.index("2d010709010088130081") <= 12
    entry = json.loads(tool("-j history grid commands"))
    assert [entry[key] for key in ("interface", "who", "result")] == [
        "iec104", "127.0.0.1", "confirmed"]
    assert entry["command"].startswith("select 1/5000 single-command true, ASDU 2d")
    # The end of an interrogation still comes behind its values, and so behind the backlog.
    assert asdus.count("01010300010009000001") == 5000 and "030114090100c8000002" in asdus


def test_the_history_has_a_command_that_is_confirmed_and_never_terminated(site):
    wire("iec101", "grid", "role primary stations 1 reply-timeout 1s", "role secondary stations 1")
    with closing(Outstation()) as outstation:
        site.configure(f"[link grid]\niec104 = {PORT}\ncommands = on")
        site.start()
        site.expect("grid/state", stations=[{"address": 1, "state": "up"}])
        client = Client()
        client.ask("2d01 0607 0100 020000 01")
        outstation.send("2d0107" + outstation.next()[6:])
        client.until("2d01 07")
        assert json.loads(tool("-j history grid commands"))["result"] == "confirmed"


@pytest.mark.parametrize("interface", ["mqtt", "socket"])
def test_a_late_refusal_is_entered_in_the_history(site, interface):
    wire("iec101", "grid", "role primary stations 1 reply-timeout 1s", "role secondary stations 1")
    with closing(Outstation()) as outstation:
        site.configure("[link grid]\ncommands = on")
        site.start()
        site.expect("grid/state", stations=[{"address": 1, "state": "up"}])
        if interface == "mqtt":
            site.command("grid", id="a/b", address=1, point="1/2", type="single", value="on")
        else:
            writer = site.run(*"telelink write grid 1/2 single on".split(),
                              stdout=subprocess.DEVNULL)
        command = outstation.next()
        outstation.send("2d0107" + command[6:])
        assert site.expect("grid/result") if interface == "mqtt" else writer.wait() == 0
        assert json.loads(tool("-j history grid commands"))["result"] == "confirmed"
        outstation.send("2d014a" + command[6:])
        site.expect("grid/event", event="late-refusal")
        assert json.loads(tool("-j history grid commands"))["result"] == "refused"
        assert "1/2" in tool("history grid") and "1/2" not in tool("history grid csv")


def test_a_server_that_nobody_uses_stops_nobody(site):
    spool_events(site, 5000, "c8010300 0100 010000" + "00" * 230)
    outstation = substation(site)
    site.configure(f"[link grid]\niec104 = {PORT}", "spool-megabytes = 1")
    site.start()
    site.expect("grid/1/1/100")
    wait_for(lambda: "the oldest records are lost" in stands(site, "store"))
    outstation.stdin.write(b"1/100 = float 17.5\n")
    site.expect("grid/1/1/100", value=17.5)
    assert site.expect("status")["taking"]
    asdus = Client().until("2401 03")
    assert [asdu[:2] for asdu in asdus[:4]] == ["0d", "03", "01", "c8"]
    assert all(int(asdu[-2:], 16) & 0x80 for asdu in asdus[:3])


def test_only_a_link_without_a_live_reader_is_held_and_it_takes_commands(site):
    spool_events(site, 3700, "c8010300 0100 010000" + "00" * 230)
    outstation = substation(site)
    wire("iec101", "east", "role primary stations 1 reply-timeout 5s", "role secondary stations 1")
    (site.folder / "gateway.conf").write_text(
        f"spool = {site.folder}/spool\nspool-megabytes = 1\ntrust-clock = on\n"
        f"[link grid]\niec104 = {PORT}\ncommands = on\n[link east]\niec104 = {PORT + 1}\n")
    site.start()
    wait_for(lambda: stands(site, "grid/held") and stands(site, "east/held"))
    east = Client(port=PORT + 1)
    with open("/dev/telelink/east-far", "wb", buffering=0) as far:
        far.write(bytes.fromhex("01 01 03 01 0700 01"))
    assert east.until("0101") == ["01010300010007000001"]

    outstation.stdin.write(b"1/100 = float 17.5\n")
    client = Client()
    client.ask(SELECT)
    wait_for(lambda: sql(site, "SELECT 1 FROM log WHERE instr(data, CAST('confirmed' AS BLOB))"))
    assert stands(site, "grid/held") and not stands(site, "east/held")
    asdus = client.until("2401 03")
    assert asdus.index("2d010709010088130081") <= 12
    assert sum(asdu.startswith("c8") for asdu in asdus) == 3700


class Station(threading.Thread):
    """Sends one point, and then numbered events. Each write returns once it is acknowledged."""

    def __init__(self):
        super().__init__(daemon=True)
        self.count, self.stopped = 0, False
        wire("iec101", "grid", "role primary stations 1 reply-timeout 5s",
             "role secondary stations 1", 460800)
        self.start()

    def run(self):
        with open("/dev/telelink/grid-far", "wb", buffering=0) as device:
            device.write(bytes.fromhex("01 01 03 01 0700 01"))
            while not self.stopped:
                device.write(bytes.fromhex("c8 01 03 01 0100") + self.count.to_bytes(230, "big"))
                self.count += 1

    def send_until(self, condition):
        while not condition():
            count = self.count
            wait_for(lambda: self.count > count + 20 or condition())


class Centre(threading.Thread):
    """Connects again and again while it is wanted. `got` has None for each invalid mark."""

    def __init__(self):
        super().__init__(daemon=True)
        self.is_wanted, self.got = True, []
        self.start()

    def run(self):
        while True:
            with suppress(OSError, IndexError):
                client = Client() if self.is_wanted else None
                while client and self.is_wanted:
                    asdu = client.until("", acknowledge=False)[0]
                    if asdu.startswith("c8") or asdu == INVALID:
                        self.got.append(None if asdu == INVALID else int(asdu[18:], 16))
                    client.put(1, 2 * client.received)
                if client:
                    client.close()
            time.sleep(0.1)


@pytest.fixture
def centre():
    made = Centre()
    yield made
    made.is_wanted = False


def test_each_record_reaches_each_reader_or_is_told_as_lost(site, centre):
    def outage(has_ended):
        for _ in range(KILLS // 3):
            count = station.count
            station.send_until(lambda: station.count > count + rng.randrange(30, 200))
            site.kill()
            site.start()
        station.send_until(has_ended)

    def lost_for(reader):
        return lambda: sql(site, f"SELECT 1 FROM losses WHERE reader = '{reader}' AND count > 99")

    rng = random.Random(3)
    site.configure(f"[link grid]\niec104 = {PORT}", "spool-megabytes = 1")
    site.start()
    wait_for(lambda: accepts(PORT))
    site.kill()
    # Without this, 3000 records would have to cross the simulated line before the first is lost.
    sql(site, "INSERT INTO faults VALUES(NULL, 'ballast', zeroblob(650000))")
    site.start()
    station = Station()
    site.expect("grid/1/1/7")
    wait_for(lambda: centre.got)

    site.stop_broker()
    outage(lost_for("/broker"))
    assert None not in centre.got
    site.start_broker()
    site.expect("grid/lost")
    wait_for(lambda: not stands(site, "store"))
    centre.is_wanted = False
    outage(lost_for("grid"))
    centre.is_wanted = True
    outage(lambda: None in centre.got)
    station.stopped = True
    wait_for(lambda: not station.is_alive())

    def published():
        return {int(body["value"], 16): body for body in site.on("grid/1/1/1")}

    wait_for(lambda: station.count - 1 in centre.got and station.count - 1 in published())
    losses = {body["sequence"]: body for body in site.on("grid/lost")}.values()
    bodies = published()
    missing = [number for number in range(station.count) if number not in bodies]
    # After a kill, a record counts as lost whose acknowledgement was not yet on the disk.
    assert 99 < len(missing) <= sum(loss["count"] for loss in losses) < len(missing) + 100
    assert len({body["sequence"] for body in site.on("grid/1/1/1")}) == len(bodies)
    before, after = bodies[missing[0] - 1]["time"], bodies[missing[-1] + 1]["time"]
    assert min(loss["since"] for loss in losses) < before + 5
    assert after - 5 < max(loss["until"] for loss in losses) < after

    expected, is_told, gaps = 0, False, 0
    for place, number in enumerate(centre.got):
        is_told |= number is None
        if number is not None and number > expected:
            assert is_told or None in centre.got[place:]
            is_told, gaps = False, gaps + 1
        expected = expected if number is None else max(expected, number + 1)
    assert gaps
    print(station.count, "records; the broker has lost", len(missing), "and the centre",
          station.count + 1 - len(set(centre.got)))


def bytes_a_record(site):
    """Of the log and its indexes, once the records that have come fill many pages."""
    site.gateway.terminate()
    site.gateway.wait()
    columns = "count, link, settings, address, second + 1, micro, flags, data, series"
    for _ in range(11):
        sql(site, f"INSERT INTO log SELECT sequence + (SELECT max(sequence) FROM log) + 5000000, "
                  f"{columns} FROM log WHERE NOT flags & 0x20 AND sequence IN "
                  "(SELECT sequence FROM log ORDER BY 1 DESC LIMIT 4000)")
    return sql(site, "SELECT (SELECT sum(pgsize) FROM dbstat WHERE name IN "
                     "('log', 'history', 'kept')) / count(*) FROM log")[0][0]


def test_a_value_takes_at_most_80_bytes(site):
    outstation = substation(site)
    site.configure("[link grid]")
    site.start()
    site.expect("grid/1/1/100")
    for value in range(20):
        outstation.stdin.write(f"1/100 = float {value}\n".encode())
    site.expect("grid/1/1/100", value=19)
    size = bytes_a_record(site)
    print(size, "bytes a value")
    assert size <= 80


def test_a_feedback_takes_at_most_150_bytes(site):
    wire("krefeld", "north", "role primary stations 1", "role secondary stations 1", 2400)
    site.run("telelink-lsa", "simulate", "north-far", stdout=subprocess.DEVNULL)
    site.configure("[link north]\ncommands = on")
    site.start()
    site.expect("north/state", stations=[{"address": 1, "state": "up"}])
    assert site.result("north", id=2, program=3, **{"for": "60s"}) == "sent"
    wait_for(lambda: len(site.on("north/1/message", telegram="feedback")) > 4)
    size = bytes_a_record(site)
    print(size, "bytes a feedback")
    assert size <= 150
