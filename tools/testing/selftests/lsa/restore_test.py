# SPDX-License-Identifier: GPL-2.0
"""telelink-lsa backup, compare and restore, also at a controller that is awkward."""
import contextlib
import os
import select
import subprocess
import threading
from pathlib import Path

import pytest
from junction_support import street
from tool_support import tool

SAMPLE = Path("tools/testing/unit/samples/version-1-controller.txt")
FEEDBACK = bytes.fromhex("0000010a011200") + bytes(46)
MAINS_ON = bytes.fromhex("0000010b" "0102011b0c000300" "03") + bytes(12)
# The bytes behind the ID: the key, the count, the values and the reserve.
FIXED, VARIABLE, PARAMETERS, GAPS = 12, 13, 14, 15
STORED_AS = {3: VARIABLE, 4: PARAMETERS, 5: GAPS}
FILE = """link = north
[parameters]
program 2 block 1 = 20 8
[gaps]
detector 1 = 3s
[intergreens]
group 1 = 2:5 3:5
[fixed-intergreens]
group 1 = 2:4 3:4
"""


class Cabinet:
    """A controller with the data of FILE. It acknowledges every write, as its link does that."""

    def __init__(self):
        self.items = {FIXED: "0102020403040000", VARIABLE: "0102020503050000",
                      PARAMETERS: "02010214080000", GAPS: "01011e"}
        self.written, self.ignored, self.forgotten = [], set(), []
        self.fd = os.open("/dev/telelink/north-far", os.O_RDWR)
        self.runs, self.restarts = True, False
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def tell_all(self):
        forgotten = self.forgotten.pop() if self.forgotten else None
        for telegram in FEEDBACK, *(bytes([0, 0, 1, kind]) + bytes.fromhex(data)
                                    for kind, data in self.items.items() if kind != forgotten):
            with contextlib.suppress(OSError):
                os.write(self.fd, telegram)

    def serve(self):
        while self.runs:
            if not select.select([self.fd], [], [], 0.1)[0]:
                continue
            telegram = os.read(self.fd, 256)
            if telegram[3] == 100:
                self.tell_all()
            elif kind := STORED_AS.get(telegram[3]):
                self.written.append((kind, telegram[4:].hex()))
                if kind not in self.ignored:
                    self.items[kind] = telegram[4:].hex()
                if self.restarts:
                    os.write(self.fd, MAINS_ON)


@pytest.fixture(autouse=True)
def make_street():
    street("north", "cycle 100ms reply-timeout 1s retries 3", 115200)
    yield
    tool("sim remove gw-north")


@pytest.fixture(name="cabinet")
def make_cabinet():
    cabinet = Cabinet()
    yield cabinet
    cabinet.runs = False
    cabinet.thread.join()
    os.close(cabinet.fd)


def lsa(words, status, text=FILE):
    verb, _, rest = words.partition(" ")
    done = subprocess.run(["telelink-lsa", verb, "north", "-", *rest.split()], input=text,
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done
    return done.stdout + done.stderr * bool(status)


def test_the_simulators_backup_is_the_sample(tmp_path):
    with subprocess.Popen("telelink-lsa simulate north-far".split(), stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL) as controller:
        try:
            subprocess.run(["telelink-lsa", "backup", "north", tmp_path / "north"], check=True)
        finally:
            controller.kill()
    assert (tmp_path / "north").read_text().splitlines()[1:] == SAMPLE.read_text().splitlines()[1:]


def test_a_reading_that_lacks_an_item_is_not_believed(cabinet):
    cabinet.forgotten = [GAPS]
    assert lsa("compare", 1, FILE.replace("20 8", "21 8")) == (
        "parameters program 2 block 1: controller 20 8, file 21 8\n")


def test_no_backup_comes_of_a_controller_that_does_not_answer(tmp_path):
    (tmp_path / "north").write_text("earlier")
    tool("sim set gw-north cut 1")
    assert subprocess.run(["telelink-lsa", "backup", "north", tmp_path / "north", "timeout", "2s"],
                          capture_output=True).returncode in (1, 4)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_intergreen_times_need_their_words_and_are_lengthened_first(cabinet):
    changed = FILE.replace("2:5 3:5", "2:7 3:4").replace("20 8", "21 8")
    assert "only with 'intergreens'" in lsa("restore", 1, changed.replace("21 8", "22 8"))
    assert "without 'shorten'" in lsa("restore intergreens", 1, changed.replace("2:7", "2:6"))
    assert lsa("restore intergreens shorten", 0, changed.replace("= 3s", "= 2.5s"))
    assert cabinet.written == [
        (PARAMETERS, "02010216080000"),
        (VARIABLE, "0102020603050000"), (PARAMETERS, "02010215080000"),
        (VARIABLE, "0102020703050000"), (GAPS, "010119"), (VARIABLE, "0102020703040000")]


def test_nothing_follows_a_lengthening_that_the_controller_has_not_stored(cabinet):
    cabinet.ignored = {VARIABLE}
    assert "the controller has other values" in lsa(
        "restore intergreens shorten", 3, FILE.replace("2:5 3:5", "2:7 3:4").replace("20 8", "9"))
    assert cabinet.written == [(VARIABLE, "0102020703050000")]


def test_nothing_follows_a_restart_of_the_controller(cabinet):
    cabinet.restarts = True
    assert "the controller has restarted" in lsa(
        "restore intergreens", 4, FILE.replace("2:5", "2:7").replace("20 8", "9"))
    assert cabinet.written == [(VARIABLE, "0102020703050000")]


def test_another_junctions_file_needs_foreign(cabinet):
    changed = FILE.replace("20 8", "9")
    assert "is from south" in lsa("restore", 1, changed.replace("north", "south"))
    assert "other fixed intergreen times" in lsa("restore", 1, changed.replace("2:4 ", "2:3 "))
    assert "standard input:5: " in lsa("restore foreign", 2, changed.replace("3s", "3"))
    assert not cabinet.written
    lsa("restore foreign", 0, changed.replace("north", "south"))
    assert cabinet.written == [(PARAMETERS, "020101090000")]
