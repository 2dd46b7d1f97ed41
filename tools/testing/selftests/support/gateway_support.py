# SPDX-License-Identifier: GPL-2.0
"""A gateway, and a mosquitto of its own on the guest's loopback."""
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import pytest
from iec_support import Outstation
from tool_support import tool, wait_for

PORT = "18831"
WIRES = "/sys/kernel/config/telelink_sim/wires"
EXAMPLES = os.environ["TELELINK_SRC"] + "/userspace/examples"


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(port))) == 0


class Site:
    """`heard` has each topic and message that the control room has got, across restarts."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(dir="/run"))
        self.folder.chmod(0o755)
        self.gateway = self.broker = None
        self.port = PORT
        self.heard, self.processes = [], []
        (self.folder / "broker.conf").write_text(
            f"listener {PORT} 127.0.0.1\nallow_anonymous true\nuser root\npersistence true\n"
            f"persistence_location {self.folder}/\nmax_queued_messages 0\nlog_type none\n")

    def run(self, *words, **options):
        self.processes.append(subprocess.Popen(words, **options))
        return self.processes[-1]

    def close(self):
        for process in reversed(self.processes):
            process.kill()
            process.wait()
        print(self.log())
        shutil.rmtree(self.folder)

    def start_broker(self):
        self.broker = self.run("mosquitto", "-c", self.folder / "broker.conf")
        wait_for(lambda: accepts(PORT))

    def stop_broker(self):
        self.broker.terminate()
        self.broker.wait()

    def listen(self):
        def gather():
            for line in room.stdout:
                topic, _, body = line.partition(" ")
                is_erasure = body.strip() == "(null)"
                self.heard.append((topic.removeprefix("telelink/"),
                                   {} if is_erasure else json.loads(body)))

        self.publish("hello", "{}", "-r")
        room = self.run("mosquitto_sub", "-h", "127.0.0.1", "-p", PORT, "-v", "-q", "1", "-c",
                        "-i", "room", "-t", "telelink/#", "-T", "telelink/+/command",
                        stdout=subprocess.PIPE, text=True)
        threading.Thread(target=gather, daemon=True).start()
        self.expect("hello")

    def configure(self, text, head=""):
        spool = "" if "spool =" in head else f"spool = {self.folder}/spool"
        trust = "" if "trust-clock" in head else "trust-clock = on"
        (self.folder / "gateway.conf").write_text(
            f"{spool}\n{trust}\n{head}\n[mqtt]\nport = {PORT}\n{text}\n")

    def start(self):
        with open(self.folder / "log", "a") as log:
            self.gateway = self.run("telelink-gateway", self.folder / "gateway.conf", stderr=log)

    def kill(self):
        assert self.gateway.poll() is None, self.log()
        self.gateway.kill()
        self.gateway.wait()

    def reload(self):
        before = self.log().count("is in force")
        self.gateway.send_signal(signal.SIGHUP)
        wait_for(lambda: self.log().count("is in force") > before)

    def retained(self):
        """What a new subscriber gets, by topic. The broker sends our own last word after that."""
        lines = subprocess.Popen(["mosquitto_sub", "-h", "127.0.0.1", "-p", PORT, "-t", "#", "-F",
                                  "%r\t%t\t%p"], stdout=subprocess.PIPE, text=True)
        found = {}
        with lines:
            for count, line in enumerate(lines.stdout):
                is_retained, topic, body = line.rstrip("\n").split("\t", 2)
                if not count:
                    self.publish("end", "{}")
                if topic == "telelink/end":
                    break
                if is_retained == "1":
                    found[topic.removeprefix("telelink/")] = json.loads(body)
            lines.kill()
        return found

    def log(self):
        return (self.folder / "log").read_text() if self.gateway else ""

    def publish(self, topic, body, *words):
        subprocess.run(["mosquitto_pub", "-h", "127.0.0.1", "-p", PORT, "-q", "1", "-t",
                        f"telelink/{topic}", "-m", body, *words], check=True)

    def command(self, link, *words, **keys):
        self.publish(f"{link}/command", json.dumps({"expires": time.time() + 100, **keys}), *words)

    def on(self, topic, **keys):
        return [body for name, body in list(self.heard)
                if name == topic and all(body.get(key) == keys[key] for key in keys)]

    def expect(self, topic, **keys):
        try:
            wait_for(lambda: self.on(topic, **keys))
        except AssertionError:
            raise AssertionError(f"no {topic} {keys} in {self.heard[-8:]}") from None
        return self.on(topic, **keys)[-1]

    def result(self, link, *words, **keys):
        self.command(link, *words, **keys)
        result = self.expect(f"{link}/result", id=keys.get("id"))
        return f"{result['result']} {result.get('cause', '')}".strip()


@pytest.fixture(name="site")
def make_site():
    """Each test has its own, and leaves no wire."""
    shutil.rmtree("/run/telelink", ignore_errors=True)
    made = Site()
    made.start_broker()
    made.listen()
    yield made
    made.close()
    for name in os.listdir(WIRES) if os.path.exists(WIRES) else ():
        if name.startswith("gw-"):
            tool(f"sim remove {name}")


def wire(kind, name, near, far, speed=9600):
    """Two links: NAME for the gateway, and NAME-far for its stations."""
    ttys = tool(f"sim wire gw-{name} ports 2 duplex full").split()
    tool(f"attach {kind} {ttys[1]} speed {speed} name {name}-far {far}", 0, "")
    tool(f"attach {kind} {ttys[0]} speed {speed} name {name} {near}", 0, "")


@pytest.fixture(name="station")
def make_station(site):
    wire("iec101", "grid", "role primary stations 1 reply-timeout 1s", "role secondary stations 1",
         38400)
    station = Outstation()
    yield station
    station.close()


def substation(site):
    wire("iec101", "grid", "role primary stations 1 reply-timeout 1s retries 1",
         "role secondary stations 1")
    return site.run("telelink", "simulate", "grid-far", f"{EXAMPLES}/substation.conf",
                    stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)
