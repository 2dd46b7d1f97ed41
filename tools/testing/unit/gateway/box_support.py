# SPDX-License-Identifier: GPL-2.0
"""A gateway without links, whose spool is filled beforehand, and a mosquitto at its defaults."""
import json
import shutil
import socket
import sqlite3
import subprocess
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

SAMPLES = Path("tools/testing/unit/samples")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def connect(port):
    for _ in range(300):
        try:
            return socket.create_connection(("127.0.0.1", port), 30)
        except ConnectionRefusedError:
            time.sleep(0.1)
    raise TimeoutError(port)


def wait_for(condition, limit=60):
    deadline = time.monotonic() + limit
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def read_body(body):
    """An erased topic has {}."""
    return {} if body.strip() == "(null)" else json.loads(body)


class Box:
    """`heard` has the topic and the body of all that the subscriber has got."""

    def __init__(self, folder):
        self.folder, self.spool, self.port = folder, folder / "spool", free_port()
        self.processes, self.heard = [], []
        self.gateway = self.broker = None
        self.configure()

    def run(self, *words, **options):
        self.processes.append(subprocess.Popen(words, **options))
        return self.processes[-1]

    def configure(self, text="", head=""):
        (self.folder / "conf").write_text(
            f"spool = {self.spool}\ncontrol = {self.folder}/socket\ntrust-clock = on\n{head}\n"
            f"[mqtt]\nport = {self.port}\n{text}\n[link grid]\n")

    def sql(self, statement, rows=None):
        with closing(sqlite3.connect(self.spool)) as database, database:
            if rows is None:
                return database.execute(statement).fetchall()
            return database.executemany(statement, rows).fetchall()

    def fill(self, count, point=lambda number: f"1/{number % 50}", note=lambda number: ""):
        """A spool of format 1, in which the values 1 to count wait under the same numbers."""
        shutil.copy(SAMPLES / "version-1-gateway.db", self.spool)
        for table in "outbox", "latest", "events":
            self.sql(f"DELETE FROM {table}")
        self.sql("INSERT INTO outbox VALUES(?, ?, ?, 1)", (
            (number, f"grid/1/{point(number)}",
             json.dumps({"time": 1798284401.5 + number, "link": "grid", "value": number,
                         "note": note(number)}, separators=",:"))
            for number in range(1, count + 1)))
        self.sql("REPLACE INTO latest SELECT topic, sequence, body FROM outbox ORDER BY sequence")

    def start_broker(self, settings=""):
        (self.folder / "broker.conf").write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nuser root\n{settings}\n")
        with open(self.folder / "broker.log", "a") as log:
            self.broker = self.run("mosquitto", "-c", self.folder / "broker.conf", stderr=log)
        connect(self.port).close()

    def connections(self):
        return (self.folder / "broker.log").read_text().count(" as telelink@")

    def publish(self, topic, body, *words):
        subprocess.run(["mosquitto_pub", "-h", "127.0.0.1", "-p", str(self.port), "-q", "1", "-t",
                        f"telelink/{topic}", "-m", json.dumps(body), *words], check=True)

    def listen(self, seconds_each=0, words=()):
        def gather():
            for line in room.stdout:
                topic, _, body = line.partition(" ")
                self.heard.append((topic.removeprefix("telelink/"), read_body(body)))
                time.sleep(seconds_each)

        self.publish("hello", {}, "-r", *words)
        room = self.run("mosquitto_sub", "-h", "127.0.0.1", "-p", str(self.port), "-v", "-q", "1",
                        "-t", "telelink/#", *words, stdout=subprocess.PIPE, text=True)
        threading.Thread(target=gather, daemon=True).start()
        wait_for(lambda: self.on("hello"))

    def start(self):
        with open(self.folder / "log", "a") as log:
            self.gateway = self.run("telelink-gateway", self.folder / "conf", stderr=log)

    def kill(self):
        """Its lock on the spool lasts until it has ended."""
        self.gateway.kill()
        self.gateway.wait()

    def stop(self):
        self.gateway.terminate()
        assert self.gateway.wait() == 0

    def log(self):
        return (self.folder / "log").read_text() if self.gateway else ""

    def on(self, topic):
        return [body for name, body in list(self.heard) if name == topic]

    def values(self):
        return [body["value"] for name, body in list(self.heard) if name.startswith("grid/1/")]

    def alarm(self, name):
        """Its text, or "" if it does not stand."""
        alarms = (self.on("alarms") or [{"alarms": []}])[-1]["alarms"]
        return "".join(alarm["text"] for alarm in alarms if alarm["name"] == name)


@pytest.fixture(name="box")
def make_box(tmp_path):
    made = Box(tmp_path)
    yield made
    for process in made.processes:
        process.kill()
        process.wait()
    print(made.log())
