# SPDX-License-Identifier: GPL-2.0
"""An outstation that refuses, is late, stays silent and restarts, and notes what it really did."""
import collections
import heapq
import itertools
import random
import struct
import threading
import time

from iec_support import Outstation

POINTS = range(1, 7)
NEED_SELECTION = (1, 2, 3)
SELECT, TEST, NEGATIVE = 0x80, 0x80, 0x40
CONFIRMATION, DEACTIVATION, DEACTIVATED, TERMINATION = 7, 8, 9, 10
# How it meets a request, and how often in a thousand.
MOODS = {"prompt": 765, "refuses": 100, "slow": 50, "slow to refuse": 40, "fails": 25,
         "very slow to refuse": 5, "deaf": 5, "mute": 5, "restarts": 5}
DELAYS = {"slow": 0.7, "slow to refuse": 1.2, "very slow to refuse": 11}

Deed = collections.namedtuple("Deed", "time what")


class MoodyStation(threading.Thread):
    """
    It takes float set-points, each of which is its command's number. `deeds` has for each number
    what became of it, with the time at which the request arrived.
    """

    def __init__(self, address, seed):
        super().__init__(daemon=True)
        self.link, self.seed, self.stopped = Outstation(address=address), seed, False
        self.deeds = collections.defaultdict(list)
        self.selections, self.due, self.order = {}, [], itertools.count()
        self.start()

    def stop(self):
        self.stopped = True
        self.join()
        self.link.close()

    def run(self):
        while not self.stopped:
            asdu = self.link.next(0.05)
            if asdu:
                self.take(bytes.fromhex(asdu))
            while self.due and self.due[0][0] <= time.monotonic():
                heapq.heappop(self.due)[-1]()

    def later(self, seconds, action, point=None):
        heapq.heappush(self.due, (time.monotonic() + seconds, next(self.order), point, action))

    def take(self, asdu):
        _, _, cause, _, point, value, qualifier = struct.unpack("<BBBBHfB", asdu)
        number, arrived = int(value), time.monotonic()
        rng = random.Random(f"{self.seed} {number} {len(self.deeds[number])}")
        [mood] = rng.choices(list(MOODS), list(MOODS.values()) if number else [1] + [0] * 8)

        def note(what):
            self.deeds[number].append(Deed(arrived, what))

        def answer(reply):
            self.link.send((asdu[:2] + bytes([reply | cause & TEST]) + asdu[3:]).hex())

        def refuse():
            note("refused")
            answer(CONFIRMATION | NEGATIVE)

        def select():
            self.selections[point] = number
            answer(CONFIRMATION)

        def execute():
            note("tested" if cause & TEST else "failed" if mood == "fails" else "executed")
            if mood == "fails":
                answer(CONFIRMATION)
                self.later(1.5, lambda: answer(TERMINATION | NEGATIVE))
            elif mood != "mute":
                answer(CONFIRMATION)
                answer(TERMINATION)

        if cause & 0x3f == DEACTIVATION:
            self.selections.pop(point, None)
            self.due = sorted(each for each in self.due if each[2] != point)
            answer(DEACTIVATED)
            return
        note("select arrived" if qualifier & SELECT else "execute arrived")
        # It does not check what was selected, so only the centre keeps selections apart.
        selected = None if qualifier & SELECT else self.selections.pop(point, None)
        if selected not in (None, number):
            note("took over a selection")
        if mood == "restarts":
            self.selections, self.due = {}, []
            self.link.send(f"4601 04 {asdu[3]:02x} 0000 00")
        elif mood == "deaf":
            pass
        elif "refuse" in mood or (point in NEED_SELECTION and not qualifier & SELECT and
                                  selected is None):
            self.later(DELAYS.get(mood, 0), refuse)
        elif qualifier & SELECT:
            self.later(DELAYS.get(mood, 0), select, point)
        else:
            self.later(DELAYS.get(mood, 0), execute)
