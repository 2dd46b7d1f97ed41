# SPDX-License-Identifier: GPL-2.0
"""Frames worked out by hand, and the logs and captures that hold them."""
import json
import struct
import subprocess

START = 1780000000


def short(control, address=5):
    body = bytes([control] + ([] if address is None else [address]))
    return (b"\x10" + body + bytes([sum(body) % 256, 0x16])).hex()


def long(control, payload, address=5):
    body = bytes([control] + ([] if address is None else [address])) + bytes.fromhex(payload)
    return (bytes([0x68, len(body), len(body), 0x68]) + body + bytes([sum(body) % 256, 0x16])).hex()


def block(kind, body):
    body += bytes(-len(body) % 4)
    return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)


def option(code, value):
    return struct.pack("<HH", code, len(value)) + value + bytes(-len(value) % 4)


def mark(value):
    if isinstance(value, str):
        return option(1, f"spoiled: {value}".encode())
    return option(4, struct.pack("<Q", value))


def capture(description, frames, name="north"):
    """A frame is (seconds, "tx" or "rx", hex), and may go on with a fault or a count of losses."""
    blocks = [block(0x0a0d0d0a, struct.pack("<IHHq", 0x1a2b3c4d, 1, 0, -1)),
              block(1, struct.pack("<HHI", 147, 0, 0) + option(2, name.encode())
                    + option(3, description.encode()))]
    for seconds, direction, text, *marks in frames:
        data, ticks = bytes.fromhex(text), round((START + seconds) * 1e6)
        blocks.append(block(6, struct.pack("<5I", 0, ticks >> 32, ticks & 0xffffffff, len(data),
                                           len(data)) + data + bytes(-len(data) % 4)
                            + option(2, struct.pack("<I", 2 if direction == "tx" else 1))
                            + b"".join(map(mark, marks))))
    return b"".join(blocks)


def telelink(words, contents=b""):
    return subprocess.run(["telelink", *words.split()], input=contents, capture_output=True,
                          timeout=120)


def read_analysis(output):
    """Returns the findings and the last line's figures."""
    records = [json.loads(line) for line in output.splitlines()]
    findings = [record for record in records if "rule" in record]
    return findings, records[-1]


def analyse(words, traffic, status=None):
    """The traffic is a capture, or the frames of a log."""
    contents = traffic if isinstance(traffic, bytes) else "\n".join(traffic).encode()
    protocol, _, keys = words.partition(" ")
    done = telelink(f"-j analyse {protocol} - {keys}", contents)
    findings, figures = read_analysis(done.stdout)
    assert done.returncode == (bool(findings) if status is None else status), done
    return findings, figures


def rules(words, traffic, status=None):
    return [(each["rule"], each["address"], each["count"])
            for each in analyse(words, traffic, status)[0]]
