# SPDX-License-Identifier: GPL-2.0
"""The spool through a migration, damage, deletion and a backup."""
import json
import os
import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest
from box_support import SAMPLES, connect, free_port, make_box, wait_for  # noqa: F401

FAST = "backlog-rate = off"
PAGE = 4096


def drain(box):
    box.start_broker("max_queued_messages 0")
    box.listen()
    box.start()


def convert(box):
    box.start()
    wait_for(lambda: "is away" in box.log())
    box.stop()


def test_a_start_waits_for_a_reader_that_has_the_spool_locked(box):
    shutil.copy(SAMPLES / "version-2-gateway.db", box.spool)
    with closing(sqlite3.connect(box.spool, isolation_level=None)) as reader:
        reader.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
        box.start()
        time.sleep(1)
    wait_for(lambda: "is away" in box.log() or box.gateway.poll() is not None)
    assert box.gateway.poll() is None


def test_the_sample_of_format_2_opens_whole(box):
    def stored_values(topic):
        """The links are missing, so each last value is then marked as not topical, or erased."""
        return [(body["sequence"], body["value"]) for body in box.on(topic)
                if body and body["quality"] != ["not-topical"]]

    def history(*words):
        return [json.loads(line) for line in subprocess.check_output(
            ["telelink", "-j", "history", *words],
            env={**os.environ, "TELELINK_GATEWAY": f"{box.folder}/socket"}).splitlines()]

    port = free_port()
    shutil.copy(SAMPLES / "version-2-gateway.db", box.spool)
    (box.folder / "conf").write_text((box.folder / "conf").read_text() + f"iec104 = {port}\n")
    drain(box)
    wait_for(lambda: box.on("heat/12345678/date.storage1"))
    assert stored_values("grid/1/1/100") == [(23, 17.5)]
    assert stored_values("heat/12345678/volume") == [(38, 304.663)]
    assert {body["program"] for body in box.on("north/1/message")
            if body["telegram"] == "feedback"} == {3}
    assert [value["value"] for value in history("grid", "1/1/100")] == [231.4, 17.5]
    assert [(entry["id"], entry["result"]) for entry in history("grid", "commands")] == [
        ("a", "confirmed")]
    with connect(port) as client, client.makefile("rb") as stream:
        client.sendall(bytes.fromhex("680407000000"))
        frames = [stream.read(stream.read(2)[1]) for _ in range(7)]
    assert [frame[4] for frame in frames[1:]] == [70, 1, 3, 13, 30, 36]


def test_a_migration_may_be_killed_anywhere(box):
    box.configure(FAST)
    box.fill(30000)
    box.sql("INSERT INTO commands VALUES('grid', '\"open\"', 0, 4000000000)")
    box.sql("INSERT INTO standing VALUES('north', '{}', 4000000000000)")
    box.sql("INSERT INTO latest VALUES('grid/2/old', 1, '{\"time\":1.5,\"value\":7}')")
    box.sql("INSERT INTO events VALUES(NULL, 'grid', 0, x'46010400010000000000')")
    box.sql("DELETE FROM outbox WHERE sequence = 1")
    delay, kills = 0.002, 0
    while box.sql("PRAGMA user_version") == [(1,)]:
        box.start()
        time.sleep(delay)
        box.gateway.kill()
        box.gateway.wait()
        delay *= 1.3
        kills += 1
    assert kills > 3 and box.log().count("is being converted") > 1
    drain(box)
    wait_for(lambda: 30000 in box.values()[-5:])
    assert [body["sequence"] for name, body in box.heard if name.startswith("grid/1/")] == list(
        range(2, 30001))
    assert [(body["id"], body["result"]) for body in box.on("grid/result")] == [("open", "unknown")]
    assert box.on("grid/result")[0]["sequence"] > 30000 and box.on("grid/2/old")[0]["value"] == 7
    assert box.sql("SELECT link FROM standing") == [("north",)]
    assert box.sql("SELECT count(*) FROM log WHERE data = x'46010400010000000000'") == [(1,)]


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_page_costs_only_what_was_on_it(box, seed):
    box.configure(FAST)
    box.fill(5000)
    convert(box)
    page = random.Random(seed).choice(box.sql(
        "SELECT pageno FROM dbstat WHERE name = 'log' AND pagetype = 'leaf'"))[0]
    with open(box.spool, "r+b") as file:
        file.seek((page - 1) * PAGE)
        file.write(random.Random(seed).randbytes(PAGE) if seed % 2 else bytes(PAGE))
    damaged = box.spool.read_bytes()
    drain(box)
    wait_for(lambda: box.alarm("spool") and len(set(box.values())) > 4900)
    time.sleep(0.5)
    lost = 5000 - len(set(box.values()))
    assert 0 < lost < 60 and "lost are at least" in box.alarm("spool")
    assert [path.read_bytes() for path in box.folder.glob("spool.kept-*[0-9]")] == [damaged]
    assert box.gateway.poll() is None


def test_the_gateway_goes_on_whichever_page_is_damaged(box):
    box.configure(FAST)
    box.fill(200)
    convert(box)
    whole = box.spool.read_bytes()
    box.start_broker()
    box.listen()
    for page in range(len(whole) // PAGE):
        for path in box.folder.glob("spool*"):
            path.unlink()
        box.spool.write_bytes(whole[:page * PAGE] + bytes(PAGE) + whole[(page + 1) * PAGE:])
        box.heard.clear()
        box.start()

        def is_answered():
            assert box.gateway.poll() is None, page
            box.publish("grid/command", {"id": page, "expires": time.time() + 60})
            return any(body["id"] == page for body in box.on("grid/result"))

        wait_for(is_answered)
        assert all(body["value"] == body["sequence"] for name, body in list(box.heard)
                   if name.startswith("grid/1/"))
        box.stop()


@pytest.mark.parametrize("pattern", ["spool", "spool*"])
def test_a_deleted_spool_is_written_anew(box, pattern):
    box.fill(100)
    box.start()
    wait_for(lambda: "is away" in box.log())
    for path in box.folder.glob(pattern):
        path.unlink()
    wait_for(lambda: "alarm spool: the spool was deleted" in box.log())
    box.gateway.kill()
    box.gateway.wait()
    drain(box)
    wait_for(lambda: 100 in box.values() and box.alarm("spool"))
    assert box.values() == list(range(1, 101))


def test_a_spool_that_vanished_is_missed_and_no_number_comes_again(box):
    box.fill(100)
    convert(box)
    box.spool.unlink()
    drain(box)
    wait_for(lambda: "all that it held is lost" in box.alarm("spool"))
    box.publish("grid/command", {"id": 1, "expires": time.time() + 60})
    wait_for(lambda: box.on("grid/result"))
    assert box.on("grid/result")[0]["sequence"] > 1000


def test_a_backup_restores_and_doubles_no_command(box):
    box.fill(100)
    box.start()
    wait_for(lambda: "is away" in box.log())
    subprocess.run(["telelink-gateway", "--backup", box.folder / "copy", box.folder / "conf"],
                   check=True)
    assert os.stat(box.folder / "copy").st_mode & 0o077 == 0
    box.start_broker()
    box.listen()
    wait_for(lambda: box.on("status"))
    box.publish("grid/command", {"id": 1, "expires": time.time() + 60})
    wait_for(lambda: box.on("grid/result"))
    seen = box.on("grid/result")[0]["sequence"]
    box.gateway.kill()
    box.gateway.wait()

    shutil.copy(box.folder / "copy", box.spool)
    box.publish("grid/command", {"id": 1, "expires": time.time() + 60})
    box.heard.clear()
    box.start()
    wait_for(lambda: 100 in box.values() and box.on("grid/result"))
    assert box.values() == list(range(1, 101))
    assert box.on("grid/result")[0]["result"] == "unknown"
    assert box.on("grid/result")[0]["sequence"] > seen


def test_a_server_that_has_left_the_file_keeps_no_room(box):
    box.configure(FAST, "spool-megabytes = 1")
    box.fill(1000)
    box.sql("INSERT INTO events VALUES(NULL, 'grid', 0, zeroblob(?))", [(240,)] * 5000)
    drain(box)
    wait_for(lambda: 1000 in box.values())
    box.stop()
    assert box.values() == list(range(1, 1001)) and not box.alarm("store")
    left = box.sql("SELECT count(*) FROM log WHERE data = zeroblob(240)")[0][0]
    assert 0 < left < 3000
    assert box.sql("SELECT reader, count FROM losses") == [("grid", 5000 - left)]


def test_last_values_alone_cannot_fill_the_spool(box):
    box.configure(FAST, "spool-megabytes = 1")
    box.fill(20000, lambda number: f"1/{number}")
    box.sql("DELETE FROM outbox")
    drain(box)
    wait_for(lambda: 20000 in box.values())
    assert box.on("status")[-1]["taking"]
    box.stop()
    assert box.sql("SELECT sum(pgsize) FROM dbstat")[0][0] < 500000
