# SPDX-License-Identifier: GPL-2.0
"""telelink decode on hex text and on captures that are put together here by hand."""
import json
import os
import pathlib
import random
import struct
import subprocess

import pytest

RQS, S1 = "10 49 05 4E 16", "10 0B 05 10 16"
DATA = "68 07 07 68 08 05 72 E5 10 68 16 F2 16"
THREE = ["request RQS address 5", "reply S1 address 5", "reply D address 5 data 72e5106816"]


def run(data, *words):
    return subprocess.run(["telelink", "decode", "tc57", *words], capture_output=True,
                          input=data.encode() if isinstance(data, str) else data,
                          env={**os.environ, "TZ": "UTC"}, timeout=60)


def decode(data, *words):
    result = run(data, *words)
    assert (result.returncode, result.stderr) == (0, b""), (data, result)
    return result.stdout.decode().splitlines()


def expect(data, lines, *words):
    assert decode(data, *words) == lines, (data, decode(data, *words))


def expect_refusal(data, cause, lines=()):
    result = run(data)
    assert result.returncode == 1 and cause in result.stderr.decode(), result
    assert result.stdout.decode().splitlines() == list(lines), result


def test_spellings():
    clean = f"{RQS}\n{S1}\n{DATA}\n"
    for text in (clean, clean.lower(), clean.replace(" ", ""), clean.replace("\n", " "),
                 clean.replace("\n", "\r\n\r\n"), clean.replace("\n", "\r"),
                 clean.replace(" ", ":"), clean.replace(" ", "\n"), clean.replace(" ", "\u00a0"),
                 clean.encode("utf-8-sig"), clean.encode("utf-16"),
                 ("\ufeff" + clean).encode("utf-16-be"),
                 f"# a remark\n{RQS} // another\n[{S1}]\n\t{DATA}",
                 "{ " + ", ".join("0x" + byte for byte in clean.split()) + " };"):
        expect(text, THREE)


def test_dumps():
    for dump in ("00000000: 1049 054e 1610 0b05 1016 6807 0768 0805  .I.N......h..h..\n"
                 "00000010: 72e5 1068 16f2 16                        r..h...\n",
                 "00000000  10 49 05 4e 16 10 0b 05  10 16 68 07 07 68 08 05  |.I.N......h..h..|\n"
                 "00000010  72 e5 10 68 16 f2 16                              |r..h...|\n"
                 "00000017\n",
                 "000000 10 49 05 4e 16 10 0b 05 10 16 68 07 07 68 08 05\n"
                 "000010 72 e5 10 68 16 f2 16\n000017\n",
                 f"0000   {RQS}   .I.N.\n\n0000   {S1}   .....\n\n0000   {DATA}   h..h..r..h...\n"):
        expect(dump, THREE)


def test_dumps_of_any_width():
    for dump in (f"0000: {RQS} {S1} {DATA}\n",
                 "00000000: 1049 054e 1610 0b05  .I.N....\n"
                 "00000008: 1016 6807 0768 0805  ..h..h..\n"
                 "00000010: 72e5 1068 16f2 16    r..h...\n",
                 "00000000: 1049 054e 1610 0b05 1016 6807 0768 0805 72e5 1068  "
                 ".I.N......h..h..r..h\n00000014: 16f2 16\n"):
        expect(dump, THREE)


def test_a_dumps_text_is_not_taken_for_hex():
    expect("0000: 680a 0a68 0805   h..h..\n0006: 3031 3233 6162 6364  0123abcd\n000e: 5d16",
           ["reply D address 5 data 3031323361626364"])
    expect_refusal("0000  10 49 05 4e 16 10 0b 05  1O 16", "line 1: '1O'")


def test_bytes_before_a_mark_are_no_label():
    expect("0x10:0x49:0x05:0x4e:0x16 <- E5", [THREE[0], "rx reply E5"])
    for text in ("0x10 0x49 0xO5", r"\x10\x49\xO5", "10,49,O5", "10, 49, O5", "10h 49h O5h"):
        expect_refusal(f"{text} <- E5", "O5")


def test_zeros_are_not_taken_for_an_offset():
    expect("68060668 0805\n00000000\n0d16", ["reply D address 5 data 00000000"])


def test_directions():
    for text in (f"TX: {RQS}\nRX: {S1}", f"\u2192 {RQS} \u2190 {S1}", f"> {RQS}\n< {S1}",
                 f"12:00:01 Tx {RQS}\n12:00:02 Rx {S1}",
                 f"[2024-03-01 12:00:01.5] COM3 SEND {RQS}\nRECV 10 0B\nRECV 05 10 16"):
        expect(text, ["tx " + THREE[0], "rx " + THREE[1]])
    expect("10:49:05:4E:16 <- E5", [THREE[0], "rx reply E5"])


def test_profiles_and_address_sizes():
    expect("10 7B 05 80 16", ["request REQ_UD2 address 5 fcb 1"], "profile", "mbus")
    expect("10 39 05 3E 16", ["reply no-data address 5 acd dfc"], "profile", "IEC101")
    expect("10 49 02 01 4C 16", ["request RQS address 258"], "address-size", "2")
    expect("68 02 02 68 F3 2E 21 16", ["request data fcb 1 dir data 2e"], "profile", "knx")
    expect("10 45 05 4A 16", ["request reserved-5 address 5"])


def test_spoiled_frames():
    expect(f"68 04 05 68 08 01 72 E5 60 16 {RQS}",
           ["spoiled length-errors bytes 68040568080172e56016", THREE[0]])
    expect(f"68 07 07 68 08 05 {RQS} 00 16 E5",
           ["spoiled checksum-errors bytes 6807076808051049054e160016", "reply E5"])
    expect(f"10 49 05\n{S1}", ["spoiled gap-errors bytes 104905", THREE[1]])
    expect("37 00 E5\nE5\n10 49 05 4E 17",
           ["spoiled start-errors bytes 3700e5", "reply E5", "spoiled end-errors bytes 1049054e17"])


def test_json():
    assert [json.loads(line) for line in decode("\nTX 10 78 05 7D 16\nRX 37", "-j")] == [
        {"event": "frame", "line": 2, "direction": "tx", "kind": "request", "function": "RQD3",
         "address": 5, "control": 0x78, "fcb": 1, "dir": False, "bytes": "1078057d16"},
        {"event": "frame", "line": 3, "direction": "rx", "spoiled": "start-errors",
         "bytes": "37"}]


def test_wrong_text():
    expect_refusal(f"{RQS}\r\n10 0B O5", "line 2: 'O5'")
    expect_refusal("10 49 O5 4E 16 <- E5", "line 1: 'O5'")
    expect_refusal("10 4 9", "line 1: '4'")
    expect_refusal("# nothing\n", "no bytes")
    expect_refusal(b"\x10\x40\x00\x40\x16", "neither text nor a capture")
    expect_refusal(" " * (16 << 20) + "E5", "16 MiB")


def test_real_meters():
    folder = pathlib.Path(os.environ["TELELINK_SRC"], "../shared/frames/libmbus/test-frames")
    if not folder.is_dir():
        pytest.skip("the meters' frames are not here")
    files = sorted(folder.glob("*.hex"))
    assert files
    for file in files:
        frame = bytes.fromhex(file.read_text())
        [found] = map(json.loads, decode(file.read_bytes(), "-j", "profile", "mbus"))
        assert (found["address"], found["data"]) == (frame[5], frame[6:-2].hex()), file


def padded(data):
    return data + bytes(-len(data) % 4)


class Pcapng:
    """Makes blocks in one byte order."""

    def __init__(self, order="<"):
        self.pack = lambda layout, *values: struct.pack(order + layout, *values)

    def block(self, kind, body, options=()):
        for code, value in options:
            body += self.pack("HH", code, len(value)) + padded(value)
        return self.pack("II", kind, len(body) + 12) + body + self.pack("I", len(body) + 12)

    def section(self):
        return self.block(0x0a0d0d0a, self.pack("IHHq", 0x1a2b3c4d, 1, 0, -1))

    def interface(self, *options, link_type=250):
        return self.block(1, self.pack("HHI", link_type, 0, 0), options)

    def packet(self, frame, *options, interface=0, ticks=1_500_000, event=1):
        data = bytes(8) + bytes([event, 0, 0, 0]) + bytes.fromhex(frame)
        head = self.pack("5I", interface, ticks >> 32, ticks & 0xffffffff, len(data), len(data))
        return self.block(6, head + padded(data), options)

    def sample(self):
        return (self.section()
                + self.interface((2, b"meters"), (3, b"tc57 profile mbus"), (9, b"\x09"))
                + self.packet("10 7B 05 80 16", ticks=3_600_250_000_000)
                + self.block(5, bytes(12))
                + self.packet("E5", (1, b"spoiled: parity"), (4, self.pack("Q", 3)),
                              ticks=3_601_000_000_000, event=2))


SAMPLE = ["01:00:00.250 meters tx request REQ_UD2 address 5 fcb 1",
          "01:00:01.000 meters 3 frames are missing here",
          "01:00:01.000 meters rx spoiled parity bytes e5"]


def test_pcapng_in_both_byte_orders():
    expect(Pcapng(">").sample() + Pcapng("<").sample(), SAMPLE * 2)


def test_words_outrank_the_capture():
    assert "RQD2" in decode(Pcapng().sample(), "profile", "tls")[0]


def test_pcap():
    data = bytes(8) + b"\x02\0\0\0" + bytes.fromhex(RQS + S1)
    for order, magic, fraction in ("<", 0xa1b2c3d4, 250_000), (">", 0xa1b23c4d, 250_000_000):
        expect(struct.pack(order + "IHH8I", magic, 2, 4, 0, 0, 65535, 250, 61, fraction, 22, 22)
               + data, ["00:01:01.250 rx " + line for line in THREE[:2]])


def test_text_in_a_capture_stays_text():
    ng = Pcapng()
    expect(ng.section() + ng.interface((2, b"\x1b[2J\xff")) + ng.packet("E5", (1, b"spoiled: \n")),
           ["00:00:01.500 ?[2J? tx spoiled ? bytes e5"])


def test_wrong_captures():
    ng = Pcapng()
    head = ng.section() + ng.interface()
    expect_refusal(ng.sample()[:-1], "after 1 packets: the file is cut short", SAMPLE[:1])
    expect_refusal(ng.section() + ng.interface(link_type=1) + ng.packet(RQS), "are not tc57")
    expect_refusal(head + ng.packet(RQS, interface=1), "interface that is not there")
    expect_refusal(head + ng.pack("II", 6, 1 << 30), "more than 1 MiB")
    expect_refusal(head + ng.pack("II", 6, 8), "impossible length")
    expect_refusal(head + ng.block(3, bytes(20)), "editcap")
    expect_refusal(ng.section() + ng.interface((9, b"\x7f")), "resolution")
    expect_refusal(ng.section() + ng.interface() * 4097, "4096 interfaces")


def test_damage_never_crashes():
    chance = random.Random(1)
    for sample in Pcapng().sample(), f"0000: {RQS}\n1:2 TX {DATA} <- E5 # x".encode():
        for _ in range(150):
            data = bytearray(sample)
            for _ in range(chance.randint(1, 3)):
                data[chance.randrange(len(data))] = chance.choice([0, 1, 32, 48, 255])
            result = run(bytes(data), "-j")
            assert result.returncode in (0, 1), (data, result)
            assert all(json.loads(line) for line in result.stdout.splitlines())
