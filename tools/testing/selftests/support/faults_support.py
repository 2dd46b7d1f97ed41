# SPDX-License-Identifier: GPL-2.0
"""Links on a simulated wire, for the tests of the commands that find faults."""
import json
import os
import subprocess

from tool_support import tool

WIRES = "/sys/kernel/config/telelink_sim/wires"


class Wire:
    """Made through configfs, as starting the tool is slow. Its links end with it."""

    def __init__(self, name, ports, settings=""):
        if not os.path.isdir(WIRES):
            subprocess.run(["modprobe", "telelink_sim"], check=True)
        self.folder = f"{WIRES}/{name}"
        os.mkdir(self.folder)
        self.set(f"ports {ports} {settings}")
        self.set("1", "live")
        with open(f"{self.folder}/ttys") as names:
            self.ttys = [f"/dev/{name}" for name in names.read().split()]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.rmdir(self.folder)

    def set(self, text, file="settings"):
        with open(f"{self.folder}/{file}", "w") as target:
            target.write(text)

    def sent(self):
        with open(f"{self.folder}/counters") as counters:
            return int(dict(line.split() for line in counters)["sent"])

    def attach(self, port, settings):
        """Returns the link's name."""
        return json.loads(tool(f"-j attach tc57 {self.ttys[port]} {settings}"))["name"]
