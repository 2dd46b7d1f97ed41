# SPDX-License-Identifier: GPL-2.0
"""A gateway whose spool is given meters' telegrams while it is stopped."""
import csv
import io
import json
import os
import struct
import subprocess
from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from box_support import wait_for

ZONE = "Europe/Berlin"
HEADING = "link,station,point,name,unit,scale,offset,low,high\n"
UNCERTAIN, FOR_BROKER, DAILY, MONTHLY = 0x2, 0x4, 0x4000, 0x8000


def moment(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(ZONE)).timestamp())


def telegram(number, litres, status=0):
    """A water meter's, with its volume and a temperature."""
    return (b"\x72" + bytes.fromhex(number)[::-1] + bytes([0xa3, 0x15, 1, 7, 0, status, 0, 0]) +
            struct.pack("<2Bi2Bh", 4, 0x13, litres, 2, 0x5b, 12))


class Cellar:
    def __init__(self, box):
        self.box, self.list = box, box.folder / "points.csv"
        self.environment = {**os.environ, "TZ": ZONE, "TELELINK_GATEWAY": f"{box.folder}/socket"}
        self.head = ""
        self.start("")
        self.box.stop()

    def write(self, rows):
        self.list.write_bytes(rows if isinstance(rows, bytes) else (HEADING + rows).encode())
        self.box.configure("[link heat]", f"points = {self.list}\n{self.head}")

    def start(self, rows):
        self.write(rows)
        self.box.start()
        wait_for(lambda: self.tool("status", check=False))

    def check(self, rows):
        """The complaints about a list."""
        self.write(rows)
        done = subprocess.run(["telelink-gateway", "--check", self.box.folder / "conf"],
                              capture_output=True, text=True, errors="replace")
        assert done.returncode == (2 if done.stderr else 0), done
        return done.stderr.replace(str(self.list), "LIST")

    def number_of(self, text):
        self.box.sql("INSERT OR IGNORE INTO names VALUES(NULL, ?)", [(text,)])
        return self.box.sql(f"SELECT id FROM names WHERE text = '{text}'")[0][0]

    def add(self, link, settings, records):
        """Each record is (second, address, points, data, flags)."""
        link, settings = self.number_of(link), self.number_of(f"{settings} zone=3600 summer=0")
        self.box.sql(f"INSERT OR IGNORE INTO series VALUES(NULL, {link}, ?1, ?1)",
                     {(record[2],) for record in records})
        [(head,)] = self.box.sql("SELECT max(coalesce((SELECT max(sequence + count) FROM log), 0), "
                                 "coalesce((SELECT value FROM facts WHERE name = 'head'), 0))")
        self.box.sql(f"INSERT INTO log VALUES(?1, 2, {link}, {settings}, ?3, ?2, 0, ?6, ?5, "
                     f"(SELECT id FROM series WHERE link = {link} AND hash = ?4))",
                     [(head + 1 + 2 * index, *record) for index, record in enumerate(records)])

    def add_readouts(self, *readouts, address=253):
        """Each is (time, number, litres), and may go on with flags and the meter's status."""
        records = []
        for time, number, litres, *more in readouts:
            flags, status = (*more, 0, 0)[:2]
            station = number if address == 253 else address
            records.append((moment(time) if isinstance(time, str) else time, address,
                            f"{station}/volume\n{station}/flow-temperature",
                            telegram(number, litres, status), flags))
        self.add("heat", "mbus", records)

    def tool(self, *words, check=True):
        return subprocess.run(["telelink", *words], env=self.environment, capture_output=True,
                              text=True, check=check).stdout

    def values(self, link, pattern):
        return [json.loads(line, parse_float=Decimal, parse_int=Decimal)
                for line in self.tool("-j", "history", link, pattern).splitlines()]

    def table(self, *words):
        return [*csv.DictReader(io.StringIO(self.tool("history", "heat", *words, "csv")[1:]))]


@pytest.fixture(name="cellar")
def make_cellar(box):
    return Cellar(box)
