# SPDX-License-Identifier: GPL-2.0
"""telelink decode anots, on hex text."""
import json
import random
import subprocess

WRITE = "write-data code 7 address 5 data 3412 value 4660"
READ = "read-data code 3 address 6"
ANSWER = "status 80 data cdab value 43981"


def decode(text, words="", options=()):
    result = subprocess.run(["telelink", *options, "decode", "anots", *words.split()], input=text,
                            capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, ""), result
    return result.stdout.splitlines()


def test_cycles_however_the_lines_break():
    for text in ("E5 34 12 00 66 80 CD AB", "e5341200\r\n\r\n6680cdab\r\n",
                 "E5 34 12\n00\n66\n80 CD AB", "E5 34 12 00 66 80\nCD AB"):
        assert decode(text) == [f"cycle {WRITE} status 00", f"cycle {READ} {ANSWER}"], text


def test_a_short_line_shifts_no_other():
    assert decode("66\nE5 34 12 00\n66 80\n05 00 00 00\n66 80 CD AB\nE5 34") == [
        f"request {READ}", f"cycle {WRITE} status 00", "spoiled gap-errors bytes 6680",
        "spoiled function-errors bytes 05000000", f"cycle {READ} {ANSWER}",
        "spoiled gap-errors bytes e534"]


def test_directions_follow_the_role():
    assert decode("TX E5 34 12\nRX 00\nTX 66\nTX 66\nRX 80 CD AB") == [
        f"tx request {WRITE}", "rx reply status 00", f"tx request {READ}", f"tx request {READ}",
        f"rx reply {ANSWER}"]
    assert decode("RX 66\nTX 80 CD AB", "role crate") == [f"rx request {READ}",
                                                          f"tx reply {ANSWER}"]
    assert decode("RX 66 80 CD AB", "role monitor") == [f"rx cycle {READ} {ANSWER}"]
    assert decode("RX 00 66", "role bytes") == ["rx data 0066"]


def test_answers_of_a_wrong_size():
    assert decode("RX 80 CD\nTX 66\nRX 80 77 CD AB")[::2] == [
        "rx spoiled gap-errors bytes 80cd", "rx spoiled stray-bytes bytes 8077cdab"]


def test_function_in_the_low_bits():
    assert decode("2F 34 12 00", "function-bits low") == [f"cycle {WRITE} status 00"]


def test_function_with_its_highest_bit_first():
    assert decode("C5 00 34 12", "function-order msb-first") == decode("65 00 34 12")


def test_json_accounts_for_every_byte():
    draw = random.Random(1)
    lines = [draw.randbytes(draw.randrange(1, 7)).hex(" ") for _ in range(2000)]
    text = "\n".join(draw.choice(["", "", "TX ", "RX "]) * (i > 1000) + line
                     for i, line in enumerate(lines))
    frames = [json.loads(line) for line in decode(text, options=["-j"])]
    assert "".join(frame["bytes"] for frame in frames) == "".join(lines).replace(" ", "")
