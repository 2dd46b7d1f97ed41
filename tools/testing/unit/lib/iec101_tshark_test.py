# SPDX-License-Identifier: GPL-2.0
"""Seeded random ASDUs of every type, at every field size, against Wireshark's reading."""
import itertools
import json
import math
import random
import struct
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest

# The size of each type's element, from IEC 60870-5-101, 7.3.
SIZES = {1: 1, 2: 4, 3: 1, 4: 4, 5: 2, 6: 5, 7: 5, 8: 8, 9: 3, 10: 6, 11: 3, 12: 6, 13: 5, 14: 8,
         15: 5, 16: 8, 17: 6, 18: 7, 19: 7, 20: 5, 21: 2, 30: 8, 31: 8, 32: 9, 33: 12, 34: 10,
         35: 10, 36: 12, 37: 12, 38: 10, 39: 11, 40: 11, 45: 1, 46: 1, 47: 1, 48: 3, 49: 3, 50: 5,
         51: 4, 58: 8, 59: 8, 60: 8, 61: 10, 62: 10, 63: 12, 64: 11, 70: 1, 100: 1, 101: 1, 102: 0,
         103: 7, 104: 2, 105: 1, 106: 2, 107: 9, 110: 3, 111: 3, 112: 5, 113: 1}
LONG_TIME = {*range(30, 41), *range(58, 65), 103, 107}
SHORT_TIME = {2, 4, 6, 8, 10, 12, 14, 16, 17, 18, 19}
# Wireshark reads only the header of these; values_test.c has them, worked out by hand.
HEADER_ONLY = {17, 18, 19, 20, 38, 39, 40, 102, 104, 106, 107, 113}
QUALITY = {"iv": "invalid", "nt": "not-topical", "sb": "substituted", "bl": "blocked",
           "ov": "overflow", "cy": "overflow"}
# Wireshark 4.0 shows a flag as a digit, and 4.4 as a word.
FLAG_DIGITS = {"False": "0", "True": "1"}


def element(rng, kind):
    clock = struct.pack("<HB", rng.randrange(60000), rng.randrange(60))
    if kind in LONG_TIME:
        clock += bytes([rng.randrange(24), rng.randint(1, 28), rng.randint(1, 12),
                        rng.randrange(37)])
    elif kind not in SHORT_TIME:
        clock = b""
    return rng.randbytes(SIZES[kind] - len(clock)) + clock


def frame(rng, kind, cause_size, common_size, object_size):
    count, sequence = rng.randint(1, 5), rng.random() < 0.3
    asdu = bytes([kind, count | sequence << 7]) + rng.randbytes(cause_size + common_size)
    for index in range(count):
        if not (index and sequence):
            asdu += rng.randrange(256**object_size - 5).to_bytes(object_size, "little")
        asdu += element(rng, kind)
    body = b"\x08\x01" + asdu
    return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16])


def write_capture(path, frames):
    header = struct.pack(">IIB3x", 0, 0, 2)
    path.write_bytes(struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 250) + b"".join(
        struct.pack("<IIII", 1780000000, 0, 12 + len(one), 12 + len(one)) + header + one
        for one in frames))


def wireshark(path, sizes):
    options = [word for name, size in zip(("cot_len", "asdu_addr_len", "asdu_ioa_len"), sizes)
               for word in ("-o", f"iec60870_101.{name}:{size} octet")]
    output = subprocess.run(["tshark", "-r", path, "-d", "rtacser.data,iec60870_101", "-T", "pdml",
                             *options], capture_output=True, check=True).stdout
    for packet in ElementTree.fromstring(output):
        header, objects = {}, []
        for field in packet.iter("field"):
            protocol, _, name = field.get("name").partition(".")
            if protocol == "iec60870_asdu":
                if name == "ioa":
                    objects.append({})
                show = field.get("show")
                (objects[-1] if objects else header)[name] = FLAG_DIGITS.get(show, show)
        yield header, objects


def check_value(ours, theirs):
    value = ours["value"]
    plain = {"siq.spi": value, "sco.on": value, "scalval": value, "vti.v": value, "qoi": value,
             "bcr.count": value, "bcr.sq": ours.get("sequence"), "qrp": value,
             "vti.t": ours.get("transient", False), "bcr.ca": ours.get("adjusted", False)}
    for name in ("diq.dpi", "dco.on"):
        if name in theirs:
            plain[name] = ["intermediate", "off", "on", "indeterminate"].index(value)
    for name in ("sco.se", "dco.se", "rco.se", "qos.se"):
        plain[name] = ours.get("select", False)
    for name in ("sco.qu", "dco.qu", "rco.qu", "qos.ql", "qpm"):
        plain[name] = ours.get("qualifier")
    plain.update({"rco.up": {"lower": 1, "higher": 2}.get(value, value),
                  "coi": value, "qcc": value})
    checked = plain.keys() & theirs.keys()
    for name in checked:
        assert plain[name] == int(theirs[name], 0), name
    for name in {"float", "normval"} & theirs.keys():
        checked.add(name)
        if math.isfinite(float(theirs[name])):
            assert value == pytest.approx(float(theirs[name]), rel=1e-5)
        else:
            assert value is None
    if "bitstring" in theirs:  # Wireshark shows the first byte as the highest.
        checked.add("bitstring")
        assert value.to_bytes(4, "little") == int(theirs["bitstring"], 0).to_bytes(4, "big")
    assert checked or ours["type"] == "clock", theirs


def check_time_and_quality(ours, theirs):
    def part(name):
        return int(theirs.get(f"cp56time.{name}") or theirs[f"cp24time.{name}"])

    time = ours["value"] if ours["type"] == "clock" else ours.get("source_time")
    if "cp56time.ms" in theirs or "cp24time.ms" in theirs:
        assert time.endswith(f":{part('min'):02}:{part('ms') / 1000:06.3f}")
    if "cp56time.ms" in theirs:
        assert time.startswith(f"20{part('year'):02}-{part('month'):02}-{part('day'):02}T"
                               f"{part('hour'):02}")
    flags = {QUALITY[name[4:]] for name, show in theirs.items()
             if name[:3] in ("siq", "diq", "qds", "bcr") and name[4:] in QUALITY and show == "1"}
    assert set(ours["quality"]) == flags | ({"invalid"} if ours["value"] is None else set())


@pytest.mark.parametrize("sizes", itertools.product((1, 2), (1, 2), (1, 2, 3)), ids=str)
def test_random_asdus(sizes, tmp_path):
    rng = random.Random(str(sizes))
    kinds = list(SIZES) * 4
    write_capture(tmp_path / "asdus.pcap", [frame(rng, kind, *sizes) for kind in kinds])
    keys = zip(("cause-size", "common-address-size", "object-address-size"), map(str, sizes))
    output = subprocess.run(["telelink", "-j", "decode", "iec101", tmp_path / "asdus.pcap",
                             *itertools.chain(*keys)], capture_output=True, check=True).stdout

    for kind, line, (header, objects) in zip(kinds, output.splitlines(),
                                             wireshark(tmp_path / "asdus.pcap", sizes),
                                             strict=True):
        decoded = json.loads(line)
        first = decoded["values"][0]
        assert "error" not in decoded and len(decoded["values"]) == int(header["numix"]), line
        assert [first["type_id"], first.get("negative", 0), first.get("test", 0),
                first.get("originator", 0)] == [int(header.get(name, 0)) for name in
                                                ("typeid", "nega", "test", "oa")], line
        if kind in HEADER_ONLY:
            continue
        # Wireshark takes a last object of fewer than three bytes for the remains of one.
        assert len(decoded["values"]) - len(objects) in (0, sizes[2] + SIZES[kind] < 3), line
        for ours, theirs in zip(decoded["values"], objects):
            assert ours["point"] == f"{header['addr']}/{theirs['ioa']}", line
            check_value(ours, theirs)
            check_time_and_quality(ours, theirs)
