# SPDX-License-Identifier: GPL-2.0
"""The gateway's file and its spool as release 1 of each has them, with scapy and tshark as peers.

No link is needed: the sample spool has a substation's values, for a broker and a client alike.
"""
import json
import shutil
import sqlite3
import subprocess

import pytest
from box_support import SAMPLES, connect, free_port
from scapy.contrib.scada import iec104
from scapy.layers.inet import IP, TCP
from scapy.packet import Raw
from scapy.utils import wrpcap

SAMPLE = (SAMPLES / "version-1-gateway.conf").read_text()


def check(text):
    return subprocess.run(["telelink-gateway", "--check", "--links", "/dev/null", "-"],
                          input=text.encode(), capture_output=True)


def test_the_sample_is_valid_however_it_was_saved():
    for text in SAMPLE, "\ufeff" + SAMPLE.replace("\n", " \r\n").replace("[link", "[LINK "):
        assert (check(text).returncode, check(text).stderr) == (0, b"")


@pytest.mark.parametrize("old, new, fault", [
    ("version = 1", "version = 2", ":1: version must be 1"),
    ("allow = 192.0.2.0/24, 2001:db8::1", "", ":23: [link substation] listens beyond loopback"),
    ("192.0.2.0/24", "192.0.2/24", ":25: allow must list"),
    ("= 15min", "= 15", ":16: read-every must be a duration"),
    ("0-7, 12", "0-32", ":20: slots must list"),
    ("slots = 0-7, 12", "common = 65536", ":20: common must be 0 to 65535"),
    ("t2 = 10s", "t2 = 15s", ":29: t2 must be below t1"),
    ("city/east", "city/#", ":8: prefix takes"),
    ("[link plant]", "[link meters]", ":19: [link meters] stands twice"),
    ("[link plant]", "[plant]", ":19: [plant] is neither"),
    ("user = east", "usr = east", ":10: there is no key 'usr' here; did you mean 'user'?")])
def test_a_fault_is_named_with_its_line(old, new, fault):
    result = check(SAMPLE.replace(old, new))
    assert result.returncode == 2 and fault in result.stderr.decode()


def own_files(folder):
    return f"spool = {folder}/spool\ncontrol = {folder}/socket\n"


@pytest.fixture
def run(tmp_path):
    def start(*words):
        processes.append(subprocess.Popen(words, stderr=subprocess.DEVNULL))

    processes = []
    shutil.copy(SAMPLES / "version-1-gateway.db", tmp_path / "spool")
    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_the_sample_spool_reaches_the_broker(run, tmp_path):
    port = free_port()
    (tmp_path / "conf").write_text(f"{own_files(tmp_path)}[mqtt]\nport = {port}\n[link grid]")
    run("mosquitto", "-p", str(port))
    connect(port).close()
    listen = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(port), "-c", "-i", "room", "-q", "1",
              "-t", "telelink/grid/1/#", "-t", "telelink/grid/result"]
    subprocess.run([*listen, "-E"], check=True)
    run("telelink-gateway", tmp_path / "conf")
    got = subprocess.run([*listen, "-C", "7", "-W", "30"], capture_output=True, check=True).stdout
    bodies = [json.loads(line) for line in got.splitlines()]
    assert [body["sequence"] for body in bodies] == [1, 2, 3, 4, 5, 6, 7]
    assert [body["value"] for body in bodies if body["point"] == "1/100"] == [231.4, 17.5]


def test_scapy_and_tshark_read_its_events(run, tmp_path):
    port = free_port()
    (tmp_path / "conf").write_text(f"{own_files(tmp_path)}[link grid]\niec104 = {port}")
    run("telelink-gateway", tmp_path / "conf")
    with connect(port) as client, client.makefile("rb") as stream:
        second = subprocess.run(["telelink-gateway", tmp_path / "conf"], capture_output=True,
                                timeout=30)
        assert second.returncode == 1 and b"another program has it" in second.stderr

        def receive():
            head = stream.read(2)
            frames.append(head + stream.read(head[1]))
            return iec104.iec104_decode(frames[-1])

        frames = []
        client.sendall(bytes(iec104.IEC104_U_Message(startdt_act=1)))
        assert receive().startdt_con == 1
        events = [receive() for _ in range(5)]
        assert [(event.tx_seq_num, event.common_asdu_address) for event in events] == [
            (number, 1) for number in range(5)]
        assert (events[4].type_id, events[4].cot, events[4].io[0].information_object_address,
                events[4].io[0].scaled_value) == (36, 3, 100, 17.5)
        client.sendall(bytes(iec104.IEC104_I_Message_SingleIOA(
            rx_seq_num=5, cot=6, common_asdu_address=1, io=iec104.IEC104_IO_C_IC_NA_1_IOA(qoi=20))))
        refusal = receive()
        assert (refusal.type_id, refusal.cot, refusal.ack, refusal.rx_seq_num) == (100, 7, 1, 1)
        client.sendall(bytes(iec104.IEC104_U_Message(testfr_act=1)))
        assert receive().testfr_con == 1

    wrpcap(str(tmp_path / "pcap"),
           IP() / TCP(sport=2404, dport=40000, flags="A") / Raw(b"".join(frames)))
    fields = subprocess.run(
        ["tshark", "-r", tmp_path / "pcap", "-T", "fields", "-e", "iec60870_asdu.float", "-e",
         "iec60870_asdu.typeid", "-e", "_ws.malformed"], capture_output=True, text=True).stdout
    assert fields.split() == ["231.4,17.5", "70,1,3,13,36,100"]


@pytest.mark.parametrize("change, fault", [("PRAGMA user_version = 3", "a later release"),
                                           ("PRAGMA application_id = 5", "another program's")])
def test_a_foreign_spool_is_left_alone(run, tmp_path, change, fault):
    with sqlite3.connect(tmp_path / "spool") as database:
        database.execute(change)
    database.close()
    before = (tmp_path / "spool").read_bytes()
    result = subprocess.run(["telelink-gateway", "-"], input=f"spool = {tmp_path}/spool",
                            capture_output=True, text=True, timeout=30)
    assert result.returncode == 1 and fault in result.stderr
    assert (tmp_path / "spool").read_bytes() == before
