# SPDX-License-Identifier: GPL-2.0
"""The tool's commands on DFS links."""
import json
import os
import select
import signal
import subprocess
import time

import pytest
from dfs_support import links, pty_pair, wire
from tool_support import LIMIT, finish, records, show, start, tool, wait_for

DATA = os.urandom(40_000) + b"\3\26\4"
SYNS = "499224 161616161616 "


def save(name, contents):
    with open(name, "wb") as file:
        file.write(contents)


def load(name):
    with open(name, "rb") as file:
        return file.read()


def half_sent(link, words):
    def arrived():
        return show(link.name)["counters"]["rx-payload"]

    before = arrived()
    sender = start(words, stdin=subprocess.PIPE)
    sender.stdin.write("half")
    sender.stdin.flush()
    wait_for(lambda: arrived() == before + 4)
    link.wait_for_lamp("pause")
    return sender


def listen(words):
    """Starts a command, and returns once it has joined the group of captured frames."""
    process = start(words)

    def has_joined():
        with open("/proc/net/netlink") as table:
            return any(row[1] == "16" and int(row[2]) & 0x3fffff == process.pid and int(row[3], 16)
                       for row in map(str.split, table))

    wait_for(has_joined)
    return process


def test_send_and_recv():
    save("job", DATA)
    save("empty", b"")
    save("old", b"old")
    os.chmod("old", 0o640)
    os.symlink("old", "pointer")
    with pty_pair("stations 1", "stations 2"):
        sent = json.loads(tool("-j send a to 2 device 3 file job"))
        assert sent["result"] == "sent" and abs(sent["time"] - time.time()) < LIMIT
        tool("send a to 2 file empty")
        tool("send a to 2 device 2 hex 0316")
        assert tool("recv b device 2 count 1") == "2 0316\n"
        stored = json.loads(tool("-j recv b file pointer"))
        assert [stored[key] for key in ("address", "device", "length")] == [2, 3, len(DATA)]
        assert load("old") == DATA and os.stat("old").st_mode & 0o777 == 0o640
        tool("recv b file nowhere/new", 1, "cannot write")
        os.symlink("unmounted/job", "dangling")
        tool("recv b file dangling", 1, "symbolic link to nothing")
        tool("recv b file new")
        assert load("new") == b""
        tool("recv b timeout 10ms file old", 4, "timed out")
        assert load("old") == DATA


def test_request_fetches_an_offer():
    save("job", DATA)
    with pty_pair("stations 1", "stations 2"):
        offer = start("send b device 2 offer file job")
        tool("request a to 2 device 3 timeout 100ms file fetched", 1, "withdrawn")
        assert not os.path.exists("fetched")
        tool("request a to 2 device 2 file fetched")
        finish(offer)
        assert load("fetched") == DATA


def test_a_broken_transfer_leaves_the_file_alone():
    save("kept", b"kept")
    before = sorted(os.listdir())
    with pty_pair() as (_, b):
        receiver = start("recv b file kept")
        sender = half_sent(b, "send a file -")
        assert show("b")["lamps"] == ["receiving", "pause", "sink-1"]
        sender.send_signal(signal.SIGINT)
        finish(sender, 4, "broken off")
        finish(receiver, 1, "broke after 4 bytes: alarm")

        receiver = start("recv b file -")
        sender = half_sent(b, "send a file -")
        assert select.select([receiver.stdout], [], [], LIMIT)[0]
        receiver.send_signal(signal.SIGTERM)
        assert finish(receiver, 1, "interrupted") == "half"
        sender.wait(LIMIT)
        finish(sender, 3, "stopped the transfer")
    assert load("kept") == b"kept" and load("kept.part") == b"half"
    assert sorted(os.listdir()) == sorted(before + ["kept.part"])


def test_the_stop_key_at_either_end():
    def stop(key, receiving, status, cause):
        receiver = start(receiving)
        sender = half_sent(b, "send a file -")
        tool(f"stop {key}")
        sender.wait(LIMIT)
        finish(sender, status, cause)
        return receiver

    with pty_pair() as (a, b):
        tool("stop a", 1, "no transfer is under way")
        finish(stop("a", "recv b file out", 4, "broken off"), 1, "is in out.part")
        [part] = records(finish(stop("b", "-j recv b file out", 3, "refused"), 1, "stop' ended"))
        assert (part["file"], part["cut"], part["length"]) == ("out.2.part", True, 4)
        assert load("out.part") == load("out.2.part") == b"half" and not os.path.exists("out")
        assert finish(stop("b clean", "recv b", 3, "refused"), 1, "broke") == "0 68616c66 cut\n"
        finish(stop("a clean", "recv b file out", 4, "takes for the whole"))
        assert load("out") == b"half"

        caller = start("send a to 5 hex 41")
        a.wait_for_lamp("waiting")
        tool("stop a")
        finish(caller, 1, "not sent: 'telelink stop'")


def test_detach_breaks_a_transfer_off():
    with wire("duplex full", "", "") as (_, b):
        receiver = start("recv b file never")
        sender = half_sent(b, "send a file -")
        tool("detach a")
        sender.wait(LIMIT)
        finish(sender, 4, "broken off")
        finish(receiver, 1, "broke after 4 bytes: alarm")


def test_what_cannot_be_sent():
    save("job", DATA)
    with pty_pair("code 7 watchdog 100ms", "code 7"):
        tool("send a to 3 hex 01", 1, "nobody answered")
        tool("send a to 8 hex 01", 2, "0 to 7")
        tool("send a file .", 1, "folder")
        tool("set a watchdog 60s")
        tool("send a file job", 1, "cannot carry")
        assert show("b")["unread"] == 0


def test_a_terminal_shows_progress():
    save("job", DATA)
    master, terminal = os.openpty()
    with pty_pair():
        assert start("send a file job", stderr=terminal).wait(LIMIT) == 0
    seen = b""
    while not seen.endswith(b"\n") and select.select([master], [], [], LIMIT)[0]:
        seen += os.read(master, 4096)
    assert seen.split(b"\r")[-2].startswith(b"100% [####################] 40003 bytes"), seen
    os.close(master)
    os.close(terminal)


def test_monitor_and_capture():
    story = [("tx", "call"), ("rx", "acknowledge"), ("tx", "text"), ("tx", "end")]
    with pty_pair("code 9") as (a, b):
        watchers = listen("-j monitor a"), listen("capture a line.pcapng")
        tool("send a hex 4101")
        a.detach()
        live, _ = [watcher.communicate(timeout=LIMIT)[0] for watcher in watchers]
    for output in live, tool("-j decode dfs line.pcapng"):
        # A stalling machine may add a pause.
        frames = [record for record in records(output) if record.get("kind", "pause") != "pause"]
        assert [(frame["direction"], frame["kind"]) for frame in frames] == story, output
        assert frames[2]["data"] == "4101"


def test_doctor():
    def examine(far_end, line):
        doctor = start("-j doctor a listen 600s")
        assert "listening" in doctor.stderr.readline()
        heard = show("a")["counters"]["rx-bytes"] + os.write(far_end, bytes.fromhex(line))
        wait_for(lambda: show("a")["counters"]["rx-bytes"] == heard)
        doctor.send_signal(signal.SIGINT)
        findings = json.loads(doctor.communicate(timeout=LIMIT)[0])["findings"]
        return [(finding["cause"], finding["cure"]) for finding in findings]

    ttys = os.openpty()
    with links(ttys[::-1], "code 7"):
        assert examine(ttys[0], SYNS + "25252525 030000") == [
            ("wrong-code", "telelink set a code 8")]
        tool("set a code 8")
        assert examine(ttys[0], SYNS + "25252525 030000") == [
            ("not-called", "telelink set a stations 2")]
        assert examine(ttys[0], SYNS + "05050505 02 41 0341") == [("broken-transfers", None)]
        assert examine(ttys[0], SYNS + "05050505 02 41 031604") == []


def test_the_master_starts_a_transfer_between_two_stations():
    lines = "backchannel lines stations"
    with wire("keyed on", f"{lines} 0", f"{lines} 1 multipoint on", f"{lines} 2 multipoint on"):
        sender = start("send b to 2 device 3 hex 4142")
        wait_for(lambda: show("b")["queued"])
        assert show("b")["counters"]["tx-bytes"] == 0
        tool("request a to 1 device 1", 0, "a transfer of its own")
        finish(sender)
        assert tool("recv c device 3 count 1") == "2 4142\n"


@pytest.fixture(scope="module", autouse=True)
def in_a_scratch_folder(tmp_path_factory):
    os.chdir(tmp_path_factory.mktemp("files"))


def test_a_ring_starts_a_waiting_station_and_a_fetch_names_its_sink():
    with pty_pair("stations 1", "stations 2 multipoint on"):
        sender = start("send b to 1 hex 41")
        wait_for(lambda: show("b")["queued"])
        tool("send a to 2 ring")
        finish(sender, 0, "")
        assert tool("recv a count 1") == "1 41\n"
        assert show("b")["counters"]["rings"] == 1

        sender = start("send b device 3 offer sink 1 hex 42")
        [answer] = records(tool("-j request a to 2 sink 1 device 3"))
        assert (answer["device"], answer["data"]) == (1, "42")
        finish(sender, 0, "")
        tool("send a to 2 sink 1 hex 43", 2, "sink goes with offer or request")


def test_a_keyed_link_keeps_its_carrier_until_a_hidden_fifo_is_empty():
    save("job", DATA[:400])
    station = "backchannel none preamble 10ms keying rts"
    with wire("duplex full keyed on model cdc-acm", station, station) as (a, b):
        for link in a, b:
            subprocess.run(["stty", "9600"], stdin=link.tty, check=True)
        tool("send a file job")
        tool("recv b file got")
        assert load("got") == DATA[:400]
