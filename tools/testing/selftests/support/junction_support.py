# SPDX-License-Identifier: GPL-2.0
"""Junctions on simulated wires, with a simulated controller each."""
import json
import subprocess

from gateway_support import wire
from tool_support import finish, tool


def lsa(words, status=0, cause=""):
    return finish(subprocess.Popen(["telelink-lsa", *words.split()], text=True,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE), status, cause)


def plans():
    return {junction["link"]: junction for junction in json.loads(lsa("-j plans"))["junctions"]}


def street(name, settings="", speed=2400):
    wire("krefeld", name, *(f"role {role} stations 1 {settings}"
                            for role in ("primary", "secondary")), speed)


class Controller:
    """Its panel takes the lines of telelink-lsa simulate."""

    def __init__(self, site, name, *words):
        self.name = f"{name}-far"
        self.process = site.run("telelink-lsa", "simulate", self.name, *words, text=True,
                                stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def order(self, *lines):
        """Returns what the last line has printed."""
        for line in lines:
            printed = []
            print(line, file=self.process.stdin, flush=True)
            while not (answer := self.process.stdout.readline()).endswith(" done\n"):
                assert answer, line
                printed.append(answer)
        return printed

    def counts(self):
        rows = [line.split()[1:] for line in self.order("counts") if " detector " in line]
        return {int(row[1]): dict(zip(row[2::2], row[3::2])) for row in rows}


def history(words):
    return [json.loads(line) for line in tool(f"-j history {words}").splitlines()]
