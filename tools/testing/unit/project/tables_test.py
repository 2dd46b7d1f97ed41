# SPDX-License-Identifier: GPL-2.0
"""The tables of settings and counters in the source tree are those that the code gives."""
import shutil
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[4]


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def printed():
    printer = Path(shutil.which("telelink")).parents[1] / "print-tables"
    return subprocess.check_output([printer], text=True)


def test_tables_are_current(tmp_path):
    subprocess.run([TOP / "tools/docs/write_tables.py", tmp_path], check=True, text=True,
                   input=printed())
    made = contents(tmp_path)
    assert "``reply-timeout``" in made["tc57-settings.rst"]
    assert contents(TOP / "Documentation/tables") == made, "run 'make tables'"


def test_ranges_and_defaults():
    lines = [line.split("\t") for line in printed().splitlines()]
    cells = {(line[0], line[2]): line[3:5] for line in lines}
    assert cells["tc57", "retries"] == ["0 to 10", "2; knx: 3"]
    assert cells["serial", "turnaround"] == ["0s to 10s", "0s"]
    assert cells["tc57", "turnaround"][1].startswith("40ms; krefeld: 5ms; iec101: 0s")
    assert ("tc57", "echo") not in cells
    assert (cells["tc57", "timeouts"], cells["tc57", "cycles"]) == (["yes", "yes"], ["", ""])


def test_every_table_stands_in_the_manual():
    manual = "".join(page.read_text() for page in TOP.glob("Documentation/*.rst"))
    for name in contents(TOP / "Documentation/tables"):
        layer, kind = name.removesuffix(".rst").split("-")
        assert f".. include:: tables/{name}" in manual or f"telelink-{kind}:: {layer}" in manual
