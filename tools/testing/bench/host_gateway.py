# SPDX-License-Identifier: GPL-2.0
"""Starts a gateway without links on the host. Its program and the tool are our two arguments."""
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

GATEWAY, TOOL = sys.argv[1:]

processes: list[subprocess.Popen[Any]] = []


def run(*words: str | Path, **options: Any) -> subprocess.Popen[Any]:
    processes.append(subprocess.Popen(words, **options))
    return processes[-1]


def start_gateway(conf: Path) -> subprocess.Popen[Any]:
    gateway = run(GATEWAY, conf, stderr=subprocess.DEVNULL)
    while not subprocess.run([TOOL, "status"], capture_output=True).stdout:
        assert gateway.poll() is None
        time.sleep(0.01)
    return gateway
