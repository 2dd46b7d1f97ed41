# SPDX-License-Identifier: GPL-2.0
"""Encrypted telegrams and the file of keys, against the OMS examples and the openssl command."""
import json
import os
import pathlib
import random
import subprocess

import pytest

SOURCE = pathlib.Path(os.environ["TELELINK_SRC"])
SAMPLE = SOURCE / "tools/testing/unit/samples/version-1-meter-keys.txt"
KEY = "000102030405060708090A0B0C0D0E0F"
GAS = [("volume", 28504.27), ("date-time", "2008-05-31T23:50:00"), ("error-flags", 0)]

# From annex N of the OMS specification, volume 2. The radio examples have the long header here.
PROFILE_A = ("72 78563412 9315 33 03 2A 00 2025"
             "5923C95AAA26D1B2E7493B013EC4A6F6D3529B520EDFF0EA6DEFC99D6D69EBF3")
PROFILE_B = ("900F002C25B30A0000 A08518CCB022C5FD 72 78563412 9315 33 03 75 00 1007 10"
             "D371C801D409B0D928D5659759C2EC93")
PROFILE_B_RADIO = ("900F002C25B30A0000 AF5D74DF73A600D9 72 78563412 9315 33 03 75 00 2007 10"
                   "9058475F4BC91DF878B80A1B0F98B629024AAC727942BFC549233C0140829B93")
PARTLY = ("72 88776655 9344 55 08 00 04 1005 00DFE2A782146D1513581CD2F83F3904"
          "0CFD1078563412 0C7844332211")
FRAGMENT = ("90050170405D00 72 78563412 9344 10 07 05 00 5005"
            "28FCB763E51B4A6D4FDDF2EEA906F61ED0DA7AB2")


def frame(payload):
    body = b"\x08\x05" + (bytes.fromhex(payload) if isinstance(payload, str) else payload)
    head = bytes([0x68, len(body), len(body), 0x68])
    return (head + body + bytes([sum(body) % 256, 0x16])).hex(" ")


@pytest.fixture(name="decode")
def decode_fixture(tmp_path):
    def decode(payloads, keys=f"12345678 {KEY}\n", mode=0o600, tool="telelink"):
        path = tmp_path / "keys"
        path.write_bytes(keys if isinstance(keys, bytes) else (keys or "").encode())
        path.chmod(mode)
        words = [] if keys is None else ["meter-keys", path]
        done = subprocess.run([tool, "-j", "decode", "mbus", *words], text=True,
                              capture_output=True,
                              input="".join(frame(each) + "\n" for each in payloads))
        assert "0405060708" not in (done.stdout + done.stderr).replace(" ", "")
        done.frames = [json.loads(line) for line in done.stdout.splitlines()]
        return done
    return decode


def values(decoded):
    return [(value["point"], value["value"]) for value in decoded["values"]]


@pytest.mark.parametrize("payload, keys, expected", [
    (PROFILE_A, "12345678 0102030405060708090A0B0C0D0E0F11", GAS),
    (PROFILE_B, f"12345678 {KEY}", GAS[:2]),
    (PROFILE_B_RADIO, f"12345678 {KEY}", GAS),
    (PARTLY, SAMPLE.read_text(),
     [("heat-cost-units", 1234), ("date.storage1", "2007-04-30"),
      ("heat-cost-units.storage1", 23456), ("customer-location", 12345678),
      ("fabrication-number", 11223344)]),
], ids=["N.2.1", "N.2.5", "N.2.4", "N.6.4"])
def test_published_examples(decode, payload, keys, expected):
    right, = decode([payload], keys).frames
    assert values(right) == expected and "error" not in right
    wrong, = decode([payload], f"12345678 {'77' * 16}\n55667788 {'77' * 16}").frames
    assert not values(wrong) and "the key is wrong" in wrong["error"]
    for other in (None, f"1 {KEY}"):
        missing, = decode([payload], other).frames
        assert not values(missing) and "has no key" in missing["error"]


def test_no_bit_of_mode_7_can_be_changed(decode):
    whole = int(PROFILE_B.replace(" ", ""), 16)
    size = len(bytes.fromhex(PROFILE_B))
    # Another CI in front makes another kind of telegram, and a lone fragment may have the number 1.
    changed = [(whole ^ 1 << bit).to_bytes(size, "big") for bit in range(8 * (size - 4))]
    frames = decode(changed).frames
    assert len(frames) == 8 * (size - 4)
    assert all(not each["values"] and each["error"] for each in frames)


@pytest.mark.parametrize("payload, cause", [
    (FRAGMENT, "fragment 1"),
    (PROFILE_B[35:], "lacks the authentication layer"),
    (PROFILE_A[:-2], "ends within its encrypted blocks"),
    ("7a" + PROFILE_A[22:], "names no meter"),
    (PROFILE_A.replace("2025", "200A"), "only the modes 5 and 7"),
    (PROFILE_B.replace("2C25", "2C28"), "MAC of type 8"),
], ids=lambda text: text[-12:])
def test_what_no_key_opens_is_named(decode, payload, cause):
    decoded, = decode([payload]).frames
    assert not decoded["values"] and cause in decoded["error"]


def openssl(*words, data):
    return subprocess.run(["openssl", *words], input=data, capture_output=True, check=True).stdout


def cbc(key, vector, data):
    return openssl("enc", "-aes-128-cbc", "-nopad", "-K", key.hex(), "-iv", vector.hex(), data=data)


def cmac(key, data):
    return openssl("mac", "-binary", "-cipher", "AES-128-CBC", "-macopt", f"hexkey:{key.hex()}",
                   "CMAC", data=data)


def sealed(rng, number, key, records):
    identity, access = bytes.fromhex(number)[::-1] + rng.randbytes(4), rng.randbytes(1)
    plain = b"\x2f\x2f" + records
    plain += b"\x2f" * (-len(plain) % 16)
    header = b"\x72" + identity + access + bytes([0, len(plain)])
    if rng.random() < 0.4:
        vector = identity[4:6] + identity[:4] + identity[6:] + 8 * access
        return header + b"\x05" + cbc(key, vector, plain)
    counter, key_number = rng.randbytes(4), rng.choice([b"", rng.randbytes(2)])
    for_cipher, for_mac = (cmac(key, bytes([use]) + counter + identity[:4] + 7 * b"\x07")
                           for use in (0, 1))
    message = header + b"\x07\x10" + cbc(for_cipher, bytes(16), plain)
    length = rng.choice([b"", len(message).to_bytes(2, "little")])
    kind, size = rng.choice([(4, 4), (5, 8), (6, 12), (7, 16)])
    control = 0x20 | kind | 0x10 * bool(key_number) | 0x40 * bool(length)
    covered = bytes([control]) + key_number + counter
    layer = (bytes([0, 0x2c | 2 * bool(key_number) | 0x10 * bool(length)]) + covered +
             cmac(for_mac, covered + length + message)[:size] + length)
    return bytes([0x90, len(layer)]) + layer + message


def test_what_openssl_has_encrypted(decode):
    rng = random.Random(5)
    meters = [(f"{rng.randrange(10**8):08}", rng.randbytes(16),
               [rng.randrange(2**31) for _ in range(rng.randint(1, 30))]) for _ in range(24)]
    payloads = [sealed(rng, number, key,
                       b"".join(b"\x04\x03" + each.to_bytes(4, "little") for each in energies))
                for number, key, energies in meters]
    keys = "".join(f"{number} {key.hex()}\n" for number, key, _ in meters)
    frames = decode(payloads, keys).frames
    assert [[value for _, value in values(each)] for each in frames] == [each[2] for each in meters]


SPACED = bytes.fromhex(KEY).hex(" ")


@pytest.mark.parametrize("keys", [
    f"\ufeff12345678\t{KEY.lower()}\r\n\r\n", f"12345678 {KEY}\r1 {KEY}\r",
    f"Keys of house 7\nZähler;Schlüssel\n;;\n\"12345678\";\"{KEY}\";3\n",
    f"12345678\t{KEY}\r\n".encode("utf-16"), f"12345678\t{KEY}".encode("utf-16-be"),
    f"  12345678\u00a0=\u00a00x{KEY} # cellar", f"12345678: {SPACED}", f"12345678 {KEY} flat 3",
    f"12345678,{SPACED.replace(' ', ':')}", f"12345678 {SPACED.replace(' ', '-')}\n12345678 {KEY}",
    f"12345678 {KEY} bath", SAMPLE.read_bytes(),
], ids=range(12))
def test_keys_as_people_write_them(decode, keys):
    assert values(decode([PROFILE_B], keys).frames[0]) == GAS[:2]


@pytest.mark.parametrize("keys, cause", [
    (f"\n12345678 {KEY[:-1]}", ":2: the key has 31 hex digits"),
    (f"12345678 {KEY}{KEY}", ":1: the key has 64 hex digits"),
    (f"12345678 {SPACED} 10", ":1: the key has 34 hex digits"),
    (f"12345678 {KEY.replace('0F', 'OF')}", "no hex digit"),
    ("12345678", "the key is missing"),
    (f"{KEY} 12345678", "a line is METER KEY"),
    (f"AB{KEY[2:]} 12345678\n1 {KEY}", ":1: a line is METER KEY"),
    (f"1,23457E+07;{KEY}", "keys:1: "),
    (f"1 {KEY}\nflat {KEY}", ":2: a line is METER KEY"),
    (f"1 {KEY}\n00000001 {'77' * 16}", ":2: meter 00000001 has another key"),
    ("# none yet\n", "has no line METER KEY"),
    ("".join(f"{number} {KEY}\n" for number in range(10001)), "more than 10000 keys"),
    ("#" * 2**21, "larger than 1 MiB"),
], ids=range(13))
def test_a_faulty_file_is_refused_without_showing_a_key(decode, keys, cause):
    done = decode([PROFILE_B], keys)
    assert done.returncode == 1 and not done.frames and cause in done.stderr


def test_only_a_private_file_is_taken(decode):
    assert "others can read" in decode([PROFILE_B], mode=0o644).stderr
    assert "others can change" in decode([PROFILE_B], mode=0o602).stderr
    assert values(decode([PROFILE_B], mode=0o640).frames[0]) == GAS[:2]
    done = subprocess.run(["telelink", "decode", "mbus", "meter-keys", KEY], text=True,
                          capture_output=True)
    assert "not a key" in done.stderr and KEY not in done.stderr
