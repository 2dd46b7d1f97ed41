# SPDX-License-Identifier: GPL-2.0
"""telelink decode on the logs and captures of other programs."""
import os
import random
import struct
import subprocess

import pytest

POLL, DATA, ACK = "10 5B 03 5E 16", "68 03 03 68 08 03 72 7D 16", "E5"
TALK = [("tx", POLL), ("rx", DATA), ("tx", POLL), ("rx", ACK)]
SAID = ["tx request REQ_UD2 address 3 fcb 0", "rx reply RSP_UD address 3 data 72",
        "tx request REQ_UD2 address 3 fcb 0", "rx reply E5"]


def run(data):
    result = subprocess.run(["telelink", "decode", "mbus"], capture_output=True, timeout=60,
                            input=data.encode() if isinstance(data, str) else data,
                            env={**os.environ, "TZ": "UTC"})
    frames = [line for line in result.stdout.decode().splitlines() if not line.startswith(" ")]
    return result.returncode, frames, result.stderr.decode()


SHAPES = [
    ("[2026-03-01 08:15:02] {mark} ({count:03}): {hex}", "SEND", "RECV", " "),
    ("{mark}: {lower}", "SENT", "RCVD", " "),
    ("08:15:02 {hex} ", "", "", " "),
    ("10:16:10.068 DEBUG [pool-10] port 16 {mark} {count:02} bytes: {hex}",
     "sent", "received", " "),
    ("\x1b[32m<info>\x1b[0m 01-03-26 10:10:10 #68 {mark} \x1b[1m{hex}\x1b[0m (10 ms)",
     ">>", "<<", " "),
    ("Mar 10 08:15:02 box meterd[1016]: {mark} len {count:02} {hex}", "write", "read", " "),
    ('{{"ts":1772352902.10,"dir":"{mark}","data":"{lower}"}}', "tx", "rx", ""),
    ("1772352902;{mark};{count};{hex}", "Out", "In", "-"),
    ("2026/03/01 08:15:02 {mark} [{hex}]", "-->", "<--", ", "),
    ("({count:02}) {mark} <{hex}>", "TX", "RX", "><"),
    ("{mark} ({count:02}) {hex}", "TX", "RX", " "),
]


def log(shape, talk):
    form, sent, received, separator = shape
    return [form.format(mark=sent if way == "tx" else received, count=len(frame.split()),
                        hex=frame.replace(" ", separator),
                        lower=frame.replace(" ", separator).lower()) for way, frame in talk]


def said(shape):
    return SAID if shape[1] else [line[3:] for line in SAID]


@pytest.mark.parametrize("shape", SHAPES, ids=range(len(SHAPES)))
def test_frames_are_found_in_any_shape(shape):
    assert run("\n".join(log(shape, TALK))) == (0, said(shape), "")


@pytest.mark.parametrize("shape", SHAPES, ids=range(len(SHAPES)))
def test_other_lines_are_counted_and_pieces_joined(shape):
    pieces = [("tx", POLL), ("rx", "68 03 03 68 08"), ("rx", "03 72 7D 16"), *TALK[2:]]
    lines = ["meterd 1.10 starts on port 10 at 16:10:10", *log(shape, pieces), "", "68 meters read"]
    status, frames, notes = run("\r\n".join(lines))
    assert (status, frames) == (0, said(shape))
    assert "passed over 2 of 7 lines" in notes


def test_a_spoiled_frame_in_a_log_is_shown():
    status, frames, _ = run(f"INFO TX {POLL} ok\nWARN RX 68 03 03 68 08 03 E5 7D 16 bad\n")
    assert (status, frames) == (0, [SAID[0], "rx spoiled checksum-errors bytes 680303680803e57d16"])


def test_a_log_without_a_frame_is_an_error():
    status, frames, notes = run("08:15:02 opened port 10\n08:15:03 timeout after 16 tries\n")
    assert (status, frames) == (1, []) and "no line holds a frame" in notes


def pcap(link_type, packets):
    return struct.pack("<IHH4I", 0xa1b2c3d4, 2, 4, 0, 0, 65535, link_type) + b"".join(
        struct.pack("<4I", 1, 1000 * i, len(data), len(data)) + data
        for i, data in enumerate(packets))


def cut_up(data, chance):
    while data:
        size = chance.randint(1, 7)
        yield data[:size]
        data = data[size:]


def without_times(frames):
    return [line.split(" ", 1)[1] for line in frames]


@pytest.mark.parametrize("link_type", [147, 160, 250])
@pytest.mark.parametrize("seed", range(5))
def test_a_sniffer_cuts_frames_anywhere(link_type, seed):
    chance = random.Random(seed)
    if link_type == 250:
        packets = [bytes(8) + bytes([1 + (way == "rx"), 0, 0, 0]) + piece for way, frame in TALK
                   for piece in cut_up(bytes.fromhex(frame), chance)]
    else:
        packets = cut_up(bytes.fromhex(" ".join(frame for _, frame in TALK)), chance)
    status, frames, notes = run(pcap(link_type, packets))
    assert (status, notes) == (0, "")
    assert without_times(frames) == [line[0 if link_type == 250 else 3:] for line in SAID]


def test_a_frame_that_never_ends_is_shown_and_one_without_frames_refused():
    assert without_times(run(pcap(147, [bytes.fromhex(POLL + "68 03")]))[1]) == [
        SAID[0][3:], "spoiled gap-errors bytes 6803"]
    status, _, notes = run(pcap(147, [b"AT\r", b"OK\r"]))
    assert status == 1 and "2 of 2 packets are not tc57" in notes


def segment(from_client, sequence, data, port=4001, flags=0x18):
    hosts, ports = [bytes([192, 0, 2, 1]), bytes([192, 0, 2, 9])], [50000, port]
    if not from_client:
        hosts.reverse()
        ports.reverse()
    tcp = struct.pack(">HHIIBBHHH", *ports, sequence % 2 ** 32, 0, 0x50, flags, 0, 0, 0) + data
    ip = struct.pack(">BBHIBBH", 0x45, 0, 20 + len(tcp), 0, 64, 6, 0) + b"".join(hosts) + tcp
    return (bytes(12) + b"\x08\x00" + ip).ljust(60, b"\0")


def test_tcp_with_repeats_overtaking_and_other_connections():
    poll, data, wrap = bytes.fromhex(POLL), bytes.fromhex(DATA), 2 ** 32 - 3
    status, frames, _ = run(pcap(1, [
        segment(True, 99, b"", flags=0x02), segment(False, wrap - 1, b"", flags=0x12),
        segment(False, 1, b"SSH-2.0-x\r\n", port=22),
        segment(True, 100, poll[:2]), segment(True, 100, poll),
        segment(False, wrap + 5, data[5:]), segment(False, wrap, data[:5]),
        segment(True, 105, poll), segment(False, wrap + 9, b"\xe5"),
        segment(False, wrap + 9, b"\xe5")]))
    assert (status, without_times(frames)) == (0, ["192.0.2.9:4001 " + line for line in SAID])


def test_rfc2217_loses_its_telnet_commands():
    status, frames, _ = run(pcap(1, [
        segment(True, 0, bytes.fromhex("FF FB 2C FF FA 2C 01 00 00 09 60 FF F0")),
        segment(True, 13, bytes.fromhex("10 40 FF")),
        segment(True, 16, bytes.fromhex("FF 3F 16"))]))
    assert (status, without_times(frames)) == (
        0, ["192.0.2.9:4001 tx request SND_NKE address 255"])


@pytest.mark.parametrize("hosts", [["-4", "192.0.2.1,192.0.2.9"],
                                   ["-6", "2001:db8::1,2001:db8::9"]])
def test_a_capture_that_wireshark_made(hosts, tmp_path):
    dump = "".join(f"{'I' if way == 'tx' else 'O'} 0000 {frame}\n" for way, frame in TALK)
    subprocess.run(["text2pcap", "-q", "-D", *hosts, "-T", "50000,4001", "-", tmp_path / "made"],
                   input=dump.encode(), check=True, capture_output=True)
    status, frames, _ = run((tmp_path / "made").read_bytes())
    assert (status, without_times(without_times(frames))) == (0, SAID)
