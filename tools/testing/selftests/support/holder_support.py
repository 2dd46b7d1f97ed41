# SPDX-License-Identifier: GPL-2.0
"""Finds the processes that stay behind for a link."""
import contextlib
import json
import os
from pathlib import Path

from tool_support import tool


def processes(name, port):
    """The ids of those that have this name, and were started for this tty or URL."""
    found = []
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if Path(f"/proc/{pid}/comm").read_text() == f"{name}\n" and (
                    port in Path(f"/proc/{pid}/cmdline").read_text().split("\0")):
                found.append(int(pid))
    return found


def status_of(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return {key: value.split() for key, value in (line.split(":", 1) for line in lines)}


def link_names():
    return {found["name"] for found in json.loads(tool("-j show"))}
