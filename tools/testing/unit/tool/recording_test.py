# SPDX-License-Identifier: GPL-2.0
"""telelink decode on recordings: made here from the manual's figures, and by minimodem."""
import json
import os
import subprocess
import wave

import numpy
import pytest

POLL, REPLY = "107b058016", "68070768080572010203048916"


def bits_of(data, stop_bits=2, wrong_parity_at=None):
    bits = []
    for index, byte in enumerate(data):
        parity = (byte.bit_count() + (index == wrong_parity_at)) % 2
        bits += [0, *(byte >> bit & 1 for bit in range(8)), parity, *[1] * stop_bits]
    return bits


def tones(bits, rate, speed=1200, shift=0):
    """With the 0.55 ms of carrier that a PL-01 sends before the start bit, and none after."""
    times = numpy.arange(round((0.00055 + len(bits) / speed) * rate)) / rate - 0.00055
    values = numpy.array([*bits, 1])[numpy.where(times < 0, -1, (times * speed).astype(int))]
    return numpy.sin(2 * numpy.pi * numpy.cumsum(numpy.where(values, 1300, 2100) + shift) / rate)


def telephone_noise(rng, count, rate, decibels):
    """From 300 to 3400 Hz, so far below a tone of amplitude 1."""
    size = 1 << count.bit_length()
    spectrum = numpy.fft.rfft(rng.standard_normal(size))
    frequencies = numpy.fft.rfftfreq(size, 1 / rate)
    noise = numpy.fft.irfft(spectrum * ((frequencies >= 300) & (frequencies <= 3400)))[:count]
    return noise / noise.std() * 0.5**0.5 * 10**(-decibels / 20)


def save(path, rate, *channels):
    with wave.open(str(path), "wb") as file:
        file.setparams((len(channels), 2, rate, 0, "NONE", ""))
        file.writeframes((numpy.stack(channels, 1) * 32767).round().astype("<i2").tobytes())
    return path


def run(*words):
    return subprocess.run(["telelink", "-j", "decode", *words], capture_output=True, text=True)


def decode(*words):
    result = run(*words)
    assert (result.returncode, result.stderr) == (0, "")
    return [json.loads(line) for line in result.stdout.splitlines()]


def cycles(rng, count, rate, speed=1200, shift=0):
    """Reads and writes: their bytes, and what each end sends."""
    sent, ends = [], ([], [])
    for _ in range(count):
        cycle = bytes([rng.integers(32, 256), *rng.integers(0, 256, 3)])
        sent.append(cycle)
        split = 3 if cycle[0] >= 128 else 1
        for end, data in enumerate((cycle[:split], cycle[split:])):
            burst = numpy.append(numpy.zeros(int(rng.uniform(0.001, 0.02) * rate)),
                                 tones(bits_of(data), rate, speed, shift))
            ends[end].append(burst)
            ends[not end].append(0 * burst)
    return sent, *map(numpy.concatenate, ends)


@pytest.mark.parametrize("rate, level, speed, shift", [
    (8000, 0.5, 1212, 10), (8000, 0.005, 1188, -10), (11025, 0.05, 1188, 10),
    (44100, 0.005, 1212, -10), (96000, 0.5, 1200, 0)])
def test_few_characters_are_spoiled_at_15_db(rate, level, speed, shift, tmp_path):
    rng = numpy.random.default_rng(rate)
    count = 2500 * (10 if os.environ.get("TEST_LONG") else 1) * 8000 // max(rate // 4, 8000)
    sent, central, crate = cycles(rng, count, rate, speed, shift)
    line = level * (central + crate + telephone_noise(rng, len(crate), rate, 15))
    got = b"".join(bytes.fromhex(frame["bytes"])
                   for frame in decode("anots", save(tmp_path / "line.wav", rate, line)))

    # diff counts a changed character twice, and a lost or an added one once.
    for name, data in ("sent", b"".join(sent)), ("got", got):
        (tmp_path / name).write_text(data.hex("\n"))
    changes = subprocess.run(["diff", "sent", "got"], cwd=tmp_path, capture_output=True).stdout
    spoiled = max(changes.count(b"\n<"), changes.count(b"\n>"))
    print(f"{spoiled} of {4 * count} characters are spoiled")
    assert spoiled <= 4 * count * 5 / 10000


def test_each_channel_is_a_direction_unless_they_are_one_line(tmp_path):
    sent, central, crate = cycles(numpy.random.default_rng(1), 20, 16000)
    frames = decode("anots", save(tmp_path / "two.wav", 16000, central / 2, crate / 20))
    assert [frame["direction"] for frame in frames] == ["tx", "rx"] * 20
    assert "".join(frame["bytes"] for frame in frames) == b"".join(sent).hex()
    line = (central + crate) / 2
    for channels in (line, line), (0 * line, line):
        frames = decode("anots", save(tmp_path / "one.wav", 16000, *channels))
        assert [frame["bytes"] for frame in frames] == [cycle.hex() for cycle in sent]


def test_bad_parity_spoils_its_cycle(tmp_path):
    cycle = bytes.fromhex("6500cdab")
    line = tones(bits_of(cycle * 3, wrong_parity_at=6), 8000) / 2
    frames = decode("anots", save(tmp_path / "line.wav", 8000, line))
    assert [(frame.get("spoiled"), frame.get("value")) for frame in frames] == [
        (None, 0xabcd), ("parity-errors", None), (None, 0xabcd)]
    assert frames[2]["offset"] == pytest.approx(0.08, abs=0.002)


@pytest.mark.parametrize("speed", ["1200", "600"])
def test_tc57_frames_that_minimodem_has_made(speed, tmp_path):
    bits = [1] * 8 + bits_of(bytes.fromhex(POLL + REPLY), 1) + [1] * 16
    raw = bytes(sum(bit << place for place, bit in enumerate(bits[at:at + 8]))
                for at in range(0, len(bits) - 7, 8))
    subprocess.run(["minimodem", "--tx", "-M", "1300", "-S", "2100", "--startbits", "0",
                    "--stopbits", "0", "-f", tmp_path / "line.wav", speed], input=raw, check=True)
    frames = decode("tc57", tmp_path / "line.wav", "speed", speed)
    assert [frame["bytes"] for frame in frames] == [POLL, REPLY]


def test_what_is_no_line_gets_a_message(tmp_path):
    noise = telephone_noise(numpy.random.default_rng(2), 8000 * 60, 8000, 10)
    (tmp_path / "text.wav").write_text("65 00 cd ab\n")
    for path, cause in ((save(tmp_path / "noise.wav", 8000, noise), "has no carrier"),
                        (save(tmp_path / "silence.wav", 8000, 0 * noise), "has no carrier"),
                        (save(tmp_path / "slow.wav", 4000, noise), "8000 to 384000 Hz"),
                        (tmp_path / "text.wav", "is no audio")):
        result = run("anots", path)
        assert (result.returncode, result.stdout) == (1, "") and cause in result.stderr, result
