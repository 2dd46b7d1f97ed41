# SPDX-License-Identifier: GPL-2.0
"""status, alarms and history against a socket that plays the gateway."""
import json
import os
import socket
import struct
import subprocess
import time

import pytest

REPEAT, UNCERTAIN, TEXT, LOST, RETAINED = 0x01, 0x02, 0x40, 0x400, 0x1000
MARCH = 1772323200  # 2026-03-01T00:00Z, which is 01:00 in the tests' zone
FOREVER = "9223372036854"
HEADING = "\ufefftime,link,address,point,value,unit,quality,source_time,meter"
ALARM = {"id": "grid/absent", "link": "grid", "name": "absent", "severity": "error",
         "since": MARCH + 0.5, "text": "it is \x1b[2Jaway", "acknowledged": True}
HEALTHY = {"time": MARCH, "version": "0.2.0", "running_seconds": 93700, "taking": True,
           "clock_trusted": True, "problems": [], "alarms": [],
           "store": {"path": "/s", "bytes": 1500000, "limit": 256000000, "waiting_bytes": 0},
           "readers": [{"kind": "mqtt", "name": "b:1883", "connected": True, "waiting": 0}],
           "links": [{"link": "grid", "present": True, "held": False}]}


class Gateway:
    """`request` has the words that the tool has sent last."""

    def __init__(self, path):
        self.path, self.request = path, None
        self.server = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self.server.settimeout(30)
        self.server.bind(str(path))
        self.server.listen()

    def start(self, words):
        return subprocess.Popen(
            ["telelink", *(words.split() if isinstance(words, str) else words)],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8",
            env={**os.environ, "TELELINK_GATEWAY": str(self.path),
                 "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"})

    def run(self, words, packets=None, status=0, cause=""):
        process = self.start(words)
        if packets is not None:
            with self.server.accept()[0] as client:
                self.request = client.recv(8192).decode().split("\0")[:-1]
                for packet in packets:
                    client.send(packet)
        output, errors = process.communicate(timeout=30)
        assert process.returncode == status and (cause in errors if cause else not errors), errors
        return output.splitlines()

    def history(self, words, *records, **expected):
        return self.run(f"history grid {words}", [b"r" + b"".join(records), b"e"], **expected)


@pytest.fixture
def gateway(tmp_path):
    made = Gateway(tmp_path / "socket")
    yield made
    made.server.close()


def reply(value):
    text = json.dumps(value).encode() + b"\0"
    return [text[at:at + 100] for at in range(0, len(text), 100)]


def record(second, data, flags=0, settings="iec101 zone=3600 summer=0", address=1):
    return struct.pack("=qQIIII", 1, round(second * 1000) * 10**6, flags, address,
                       len(settings) + 1, len(data)) + settings.encode() + b"\0" + data


def floats(second, flags=0, **points):
    objects = b"".join(struct.pack("<HfB", int(name[1:]), points[name], 0) for name in points)
    return record(second, bytes([13, len(points), 3, 1]) + objects, flags)


def text(topic, body):
    body = body if isinstance(body, str) else json.dumps(body)
    return record(MARCH, f"{topic}\0{body}\0".encode(), TEXT | RETAINED, "")


def test_status(gateway):
    assert gateway.run("status", reply(HEALTHY)) == [
        "gateway  0.2.0, up 1d 2h, taking messages, clock trusted",
        "store    /s: 1.5 of 256 MB, 0.0 MB waiting", "reader   mqtt b:1883: connected, 0 waiting",
        "links    1 of 1 present", "", "nothing is wrong"]
    assert gateway.request == ["status"]
    ill = {**HEALTHY, "alarms": [ALARM], "store": {**HEALTHY["store"], "hours_left": 2.5},
           "problems": [{"link": None, "text": "no broker"}, {"link": "heat", "text": "unfit"}],
           "links": [{"link": "grid", "present": False}, {"link": "a", "present": False},
                     {"link": "heat", "present": True, "held": True}]}
    lines = gateway.run("status", reply(ill), 1)
    assert lines[1].endswith("full in 2.5 h") and lines[3:] == [
        "links    1 of 3 present; missing: grid, a; held back: heat", "", "problem: no broker",
        "problem: heat: unfit", r"alarm grid/absent (error, acknowledged): it is \x1b[2Jaway"]
    assert json.loads(*gateway.run("-j status", reply(ill), 1)) == ill


def test_alarms(gateway):
    assert gateway.run("alarms", reply({"alarms": [ALARM]})) == [
        "ID           SEVERITY  SINCE                ACK  TEXT",
        r"grid/absent  error     2026-03-01 01:00:00  yes  it is \x1b[2Jaway"]
    assert not gateway.run("alarms", reply({"alarms": []}), cause="no alarm stands")
    assert gateway.run("complete alarms ack", reply({"alarms": [ALARM]})) == ["grid/absent"]
    assert not gateway.run("alarms ack clock", reply({}))
    assert gateway.request == ["ack", "clock"]
    gateway.run("alarms ack x", reply({"error": "no such alarm"}), 1, "no such alarm")


def test_no_answer_or_a_wrong_one(gateway):
    gateway.run("status", reply(HEALTHY)[:-1], 1, "hung up")
    gateway.run("status", [b"[1]\0"], 1, "malformed")
    gateway.run("status", reply({"alarms": 5, "store": [], "links": [None], "problems": [1]}), 1)
    whole = b"r" + floats(MARCH, p100=1)
    assert len(gateway.run("history grid", [whole], 1, "hung up")) == 1
    gateway.run("history grid", [whole[:-1]], 1, "malformed")
    assert not gateway.run("history grid csv", [b"fnever served"], 1, "grid: never served")
    gateway.history("", text("grid/1/x", "{"), cause="damaged")
    gateway.server.close()
    gateway.run("status", None, 1, "no gateway runs")
    gateway.path.unlink()
    for words in "alarms", "history grid":
        gateway.run(words, None, 1, "no gateway runs")


@pytest.mark.parametrize("words, second", [
    ("2026-03-01", MARCH - 3600), ("2026-03-01T01:00", MARCH), ("2026-03-01 01:00:07", MARCH + 7),
    ("2026-03-01T00:00Z", MARCH), ("2026-03-01T05:30:00.9+05:30", MARCH),
    ("2026-02-28T22:00-0200", MARCH), ("2026-03-01 03:00+03", MARCH),
    ("2026-04-01", MARCH + 31 * 86400 - 7200), ("2024-02-29T00:00Z", 1709164800),
    ("1900-01-01", 0), ("99999d", 0)])
def test_times(gateway, words, second):
    gateway.history(f"since {words}")
    assert gateway.request == ["history", "grid", "*", str(second), FOREVER]
    gateway.run(["history", "grid", "since", words], [b"e"])
    assert gateway.request[3] == str(second)


def test_durations_before_now(gateway):
    began = int(time.time())
    gateway.history("5/* since 1.5d until 90min")
    assert gateway.request[2] == "5/*"
    for word, span in zip(gateway.request[3:], (129600, 5400)):
        assert began <= int(word) + span <= time.time()


@pytest.mark.parametrize("words, cause", [
    *((f"since {time}", "takes a time") for time in (
        "", "7", "d", "2026-02-29", "2026-00-10", "2026-03-00", "2026-3-1", "2026-03-01T",
        "2026-03-01T24:00", "2026-03-01T10", "2026-03-01T10:00:00.", "2026-03-01T10:00+1",
        "2026-03-01T10:00+01:", "2026-03-01T10:00Zx", "999999999d")),
    ("since 1h until 2h", "later than until"), ("every 0", "takes a duration"),
    ("daily monthly", "only one"), ("commands daily", "only for values"),
    ("dayly", "did you mean 'daily'"), ("1/* 2/*", "does not take"), ("csv -j", "not both")])
def test_wrong_words(gateway, words, cause):
    gateway.run(f"history grid {words}", None, 2, cause)


def test_values_in_each_form(gateway):
    records = floats(MARCH + 0.25, p100=1.5, p200=7), floats(MARCH + 1, REPEAT | UNCERTAIN, p100=2)
    assert [line.split() for line in gateway.history("*/100", *records)] == [
        f"2026-03-01 {when} 1 1/100 {value} type float cause spontaneous".split()
        for when, value in (("01:00:00.250", 1.5), ("01:00:01.000?", 2))]
    assert gateway.history("csv", *records) == [
        HEADING, '2026-03-01 01:00:00,"grid",1,"1/100",1.5,"",,,',
        '2026-03-01 01:00:00,"grid",1,"1/200",7,"",,,',
        '2026-03-01 01:00:01,"grid",1,"1/100",2,"",time-uncertain repeat,,']
    assert json.loads(*gateway.history("-j 1/1/200", *records)) == {
        "time": MARCH + 0.25, "link": "grid", "address": 1, "point": "1/200", "value": 7,
        "quality": [], "type": "float", "type_id": 13, "cause": "spontaneous"}


def values(lines):
    return [json.loads(line)["value"] for line in lines]


def test_the_limits_are_exact_and_inclusive(gateway):
    records = [floats(MARCH + tenth / 10, p100=tenth) for tenth in range(10)]
    assert values(gateway.history("-j since 2026-03-01T01:00:00.3 until 2026-03-01T01:00:00,5",
                                  *records)) == [3, 4, 5]


def test_thinning_keeps_the_first_of_each_point_and_period(gateway):
    records = [floats(MARCH + hour * 3600, p100=hour, p200=-hour)
               for hour in (-2, -1, 0, 1, 2, 22, 23, 24, 741, 742, 8760)]
    assert values(gateway.history("-j every 2h", *records[:5])) == [-2, 2, 0, 0, 2, -2]
    assert values(gateway.history("-j */100 daily", *records)) == [-2, -1, 23, 741, 742, 8760]
    assert values(gateway.history("-j */100 monthly", *records)) == [-2, -1, 742, 8760]


def test_a_meter_goes_by_its_number(gateway):
    data = bytes.fromhex("72 78563412 2d2c 01 07 00 00 0000 012b 07")
    [line] = gateway.history("12345678/power", record(MARCH, data, 0, "mbus", 253))
    assert line.split()[2:] == ["12345678", "power", "7", "W"]


@pytest.mark.parametrize("settings, topic, data", [
    ("iec101", "1/1/1", "1e 01 c3 01 0100 41 e803 9e 0e 10 07 1a"),
    ("iec101", "1/1/1", "0f 01 03 01 0100 0c000000 45"),
    ("mbus", "1/power", "72 78563412 2d2c 01 07 00 0c 0000 012b 07"),
    ("mbus", "1/power", "78 01ab 08 07"), ("mbus", "1/date", "78 026c 4113"),
    ("iec101", "1/message", "0d 01 03")])
def test_a_stored_text_prints_as_its_message_does(gateway, settings, topic, data):
    message = record(MARCH + 0.123, bytes.fromhex(data), REPEAT, settings)
    [body] = gateway.history("-j", message)
    for form in "", "csv", "-j":
        assert gateway.history(form, text(f"grid/{topic}", body)) == gateway.history(form, message)


def test_a_loss_is_shown(gateway):
    [line] = gateway.history("", record(MARCH, b"", LOST))
    assert line.split()[2:4] == ["1", "message"] and line.endswith("messages were lost here")


def test_text_from_the_wire_stays_text(gateway):
    value = text("grid/1/note", {"time": MARCH, "address": 1, "point": "note", "value": '=A"\n'})
    assert gateway.history("csv", value)[1].endswith(r''',"note","'=A""\x0a","",,,''')
    assert gateway.history("", value)[0].endswith(r'=A"\x0a')


def test_commands_and_alarms(gateway):
    command = text("grid/command", {
        "time": MARCH, "link": "grid", "interface": "mqtt", "id": "=1\x1b", "address": 1,
        "command": "1/5000 single on", "result": "refused", "cause": "it has expired"})
    assert gateway.history("commands", command) == [
        r"2026-03-01 01:00:00.000 mqtt id =1\x1b to 1: 1/5000 single on: refused: it has expired"]
    assert gateway.request[2] == "\ncommands"
    assert gateway.history("commands csv", command) == [
        "\ufefftime,link,interface,who,id,address,command,result,cause",
        r'''2026-03-01 01:00:00,"grid","mqtt",,"'=1\x1b",1,"1/5000 single on","refused",'''
        '"it has expired"']
    entry = {"time": MARCH, "event": "raised", "id": "clock", "name": "clock",
             "severity": "warning", "text": "it is not trusted"}
    assert gateway.history("alarms", text("alarms", entry)) == [
        "2026-03-01 01:00:00.000 raised clock warning: it is not trusted"]
    assert json.loads(*gateway.history("alarms -j", text("alarms", entry))) == entry
    assert not gateway.history("alarms since 2026-03-02", text("alarms", entry))
