# SPDX-License-Identifier: GPL-2.0
"""The tables of settings and counters in the source tree are those that the code gives."""
import shutil
import subprocess
import tempfile
from pathlib import Path

TOP = Path(__file__).resolve().parents[4]


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_tables_are_current():
    printer = Path(shutil.which("telelink")).parents[1] / "print-tables"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([TOP / "tools/docs/write_tables.py", folder], check=True,
                       input=subprocess.check_output([printer]))
        made = contents(Path(folder))
    assert "``reply-timeout``" in made["tc57-settings.rst"]
    assert contents(TOP / "Documentation/tables") == made, "run 'make tables'"
