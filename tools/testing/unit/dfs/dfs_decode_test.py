# SPDX-License-Identifier: GPL-2.0
"""telelink decode dfs, on hex, raw bytes and digits."""
import json
import subprocess

CALL = [0x16] * 6 + [0x59] * 4
TRANSFER = CALL + [2, 0x41, 3, 3, 3, 0x16, 0x16, 2, 0x42, 3, 0x16, 4]
STORY = ["call address 5 device 2", "text data 4103", "pause", "text data 42", "end length 3"]


def digits(characters, code=8, offset=0):
    return "1" * offset + "100" * 16 + "".join(f"{each:0{code}b}"[::-1] for each in characters)


def packed(bits):
    bits += "1" * (-len(bits) % 8)
    return bytes(int(bits[at:at + 8][::-1], 2) for at in range(0, len(bits), 8))


def decode(contents, words="decode dfs", status=0):
    done = subprocess.run(["telelink", *words.split()], input=contents, capture_output=True)
    assert done.returncode == status and bool(done.stderr) == bool(status), done
    return (done.stdout + done.stderr).decode().splitlines()


def test_raw_bytes_at_every_offset():
    for offset in range(9):
        assert decode(packed(digits(TRANSFER, 8, offset))) == STORY
        assert decode(packed(digits(TRANSFER, 7, offset)), "decode dfs code 7") == STORY
    assert decode(packed(digits(CALL + [2, 0x141, 3, 0x16, 4], 9, 3)), "decode dfs code 9") == [
        STORY[0], "text data 4101", "end length 2"]
    assert decode(b"\xff\xfe" + packed(digits(TRANSFER))) == STORY


def test_a_ring_and_the_order_of_the_address_bits():
    assert decode(b"16 " * 6 + b"21 " * 4) == ["call address 2 device 0"]
    assert decode(b"16 " * 6 + b"15 " * 4, "decode dfs address-order msb-first") == [
        "call address 4 device 2"]


def test_digits_as_people_save_them():
    bits = digits(TRANSFER, offset=3)
    lines = "# 1 of 10\n" + "".join(f" {bits[at:at + 8]}\n" for at in range(0, len(bits), 8))
    for contents in (bits.encode(), bits.replace("1", "L").encode(), lines.encode("utf-16"),
                     lines.replace("\n", "\r\n").encode("utf-8-sig"),
                     lines.replace("\n", "\r").encode()):
        assert decode(contents) == STORY


def test_a_dialogue_in_hex():
    assert decode(b"""TX 499224 161616161616 05050505 16
                      RX 555555
                      RX 000000
                      TX 16 02 41
                      RX 555555
                      TX 03 16 04 161616161616 0b0b0b0b""") == [
        "tx call address 0 device 1", "rx acknowledge", "rx stop", "tx text data 41",
        "tx end length 1", "tx fetch address 0 device 2"]


def test_a_broken_transfer_does_not_end():
    for tail, last in ([3, 0x41], "alarm"), ([3, 0], "broken-off"), ([], "unfinished"):
        lines = decode(bytes(CALL + [2] + [0x41] * 40 + tail), "-j decode dfs")
        *texts, end = [json.loads(line) for line in lines[1:]]
        assert "".join(text["data"] for text in texts) == "41" * 40
        assert end == {"event": "frame", "kind": last, "length": 40}


def test_the_wrong_code_is_said():
    [error] = decode(packed(digits(TRANSFER, 7)), status=1)
    assert "holds no call" in error
