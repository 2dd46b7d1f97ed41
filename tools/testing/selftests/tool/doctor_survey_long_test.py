# SPDX-License-Identifier: GPL-2.0
"""
doctor on every fault of the simulated wire, in every profile and role, on several seeds.

One wire for each profile carries messages all the time. A fault is put on all of them at once,
and doctor is asked once at each end that can notice it. Its first finding must be the true
cause, or must name that among the causes that look alike from there.
"""
import collections
import contextlib
import fcntl
import json
import os
import random
import struct
import subprocess
import termios
import threading
import time
import tty as terminal

import pytest
from faults_support import Wire
from tool_support import start, tool

SEEDS = 1, 2, 3
NEAR, FAR, MONITOR, TWIN, RIVAL, BABBLER = range(6)
ROLES = {NEAR: "primary", FAR: "secondary", MONITOR: "monitor"}
HEALTHY = f"noise 0 latency 0 keyed off echo off stall off cut {TWIN}-{BABBLER}"

# Each profile's speed, and the settings of its two ends.
POLLED = "role primary stations 5 poll-interval 200ms", "role secondary stations 5 silence-limit 2s"
PROFILES = {
    "tls": (2400, *POLLED),
    "krefeld": (2400, "role primary stations 5", POLLED[1]),
    "iec101": (2400, *POLLED),
    "iec103": (2400, *POLLED),
    "mbus": (2400, *POLLED),
    "iec101-balanced": (2400, "role balanced stations 5", "role balanced stations 5 dir 0"),
    "knx": (2400, "role primary", "role secondary"),
}


def is_balanced(profile):
    return profile in ("iec101-balanced", "knx")


Fault = collections.namedtuple("Fault", "causes ends wire line polled_only",
                               defaults=("", "", False))
ALL = NEAR, FAR, MONITOR
FAULTS = {
    "noise 2000": Fault("noise", ALL, "noise 2000"),
    "noise 10000": Fault("noise", ALL, "noise 10000"),
    "cut": Fault("cut", ALL, f"cut {FAR},{TWIN}-{BABBLER}"),
    "primary's transmitter stalls": Fault("stalled", ALL, f"stall {NEAR}"),
    "secondary's transmitter stalls": Fault("stalled", ALL, f"stall {FAR}"),
    "modems that nobody keys": Fault("no-keying", ALL, "keyed on", "rts"),
    "echo at the primary": Fault("echo", [NEAR], f"echo {NEAR}"),
    "echo at the secondary": Fault("echo", [FAR], f"echo {FAR}"),
    # The adapter hands bytes over late and in pieces, so both settings are too short for it.
    "latency": Fault("short-timeout short-gap", ALL, "latency 700ms", "no learning"),
    "wrong speed": Fault("wrong-speed", ALL, line="speed"),
    "wrong parity": Fault("wrong-parity", ALL, line="parity"),
    "shared address": Fault("shared-address", ALL, f"cut {RIVAL}-{BABBLER}", "start-up", True),
    "second primary": Fault("second-primary", ALL, f"cut {TWIN},{BABBLER}", "start-up", True),
    "babbler": Fault("jammed", ALL, f"cut {TWIN}-{RIVAL}", "babble"),
}


def section(name, tty, profile, speed, settings):
    words = settings.split()
    return (f"[{name}]\nprotocol = tc57\ntty = {tty}\nspeed = {speed}\n"
            f"profile = {profile.split('-')[0]}\n"
            + "".join(f"{key} = {value}\n" for key, value in zip(words[::2], words[1::2])))


@contextlib.contextmanager
def opened(path):
    fd = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        yield fd
    finally:
        os.close(fd)


def set_line(tty, speed=termios.B2400, odd=False):
    with opened(tty) as fd:
        line = termios.tcgetattr(fd)
        line[2] = line[2] & ~termios.PARODD | termios.PARENB | (termios.PARODD if odd else 0)
        line[4:6] = speed, speed
        termios.tcsetattr(fd, termios.TCSANOW, line)


def set_rts(wire, on):
    for tty in wire.ttys[:MONITOR + 1]:
        with opened(tty) as fd:
            fcntl.ioctl(fd, termios.TIOCMBIS if on else termios.TIOCMBIC,
                        struct.pack("i", termios.TIOCM_RTS))


class Traffic(threading.Thread):
    """The programs at both ends: each takes what comes, and the far one keeps sending."""

    def __init__(self, stack):
        super().__init__()
        self.stopping = False
        self.ends = {(profile, end): stack.enter_context(opened(f"/dev/telelink/{profile}-{end}"))
                     for profile in PROFILES for end in (NEAR, FAR, RIVAL, TWIN)
                     if end < MONITOR or not is_balanced(profile)}

    def run(self):
        for fd in self.ends.values():
            fcntl.ioctl(fd, 0x4004bb0a, struct.pack("I", 1))  # keep no results
        while not self.stopping:
            for (profile, end), fd in self.ends.items():
                with contextlib.suppress(OSError):
                    while os.read(fd, 256):
                        pass
                if end == FAR or (end == NEAR and is_balanced(profile)):
                    with contextlib.suppress(OSError):
                        os.write(fd, random.randbytes(40))
            time.sleep(0.7)


@pytest.fixture(scope="module")
def wires():
    with contextlib.ExitStack() as stack:
        made, text = {}, ""
        for profile, (speed, near, far) in PROFILES.items():
            duplex = "full" if is_balanced(profile) else "half"
            made[profile] = stack.enter_context(Wire(profile, 6, f"{HEALTHY} duplex {duplex}"))
            ends = {FAR: far, NEAR: near}
            if not is_balanced(profile):
                ends.update({MONITOR: "stations 5", TWIN: far, RIVAL: near.replace("200", "330")})
            text += "".join(section(f"{profile}-{end}", made[profile].ttys[end], profile, speed,
                                    settings) for end, settings in ends.items())
        subprocess.run(["telelink", "apply", "-"], input=text, text=True, check=True,
                       stdout=subprocess.DEVNULL)
        traffic = Traffic(stack)
        traffic.start()
        yield made
        traffic.stopping = True
        traffic.join()


@contextlib.contextmanager
def suffering(profile, wire, fault, seed):
    with opened(wire.ttys[BABBLER]) as babbler:
        wire.set(f"{fault.wire} seed {seed}")
        if fault.line == "speed":
            set_line(wire.ttys[FAR], (termios.B9600, termios.B1200, termios.B4800)[seed % 3])
        elif fault.line == "parity":
            set_line(wire.ttys[FAR], odd=True)
        elif fault.line == "rts":
            set_rts(wire, False)
        elif fault.line == "no learning":
            # Otherwise the link would take the delay for its port's, and go on without a fault.
            for end in NEAR, FAR:
                tool(f"set {profile}-{end} rx-chunk 1")
        elif fault.line == "start-up":
            # The device that has just been plugged in stays silent until then.
            for end in NEAR, RIVAL:
                tool(f"reset {profile}-{end} stations")
        elif fault.line == "babble":
            terminal.setraw(babbler)
            set_line(wire.ttys[BABBLER])
            os.write(babbler, random.Random(seed).randbytes(4000))
        yield
        termios.tcflush(babbler, termios.TCOFLUSH)
        wire.set(HEALTHY)
        set_line(wire.ttys[FAR])
        if fault.line == "no learning":
            for end in NEAR, FAR:
                tool(f"set {profile}-{end} rx-chunk auto")


def examine(wires, fault, seed):
    """Yields each end's link, and doctor's first finding there."""
    profiles = [name for name in PROFILES if not (fault.polled_only and is_balanced(name))]
    with contextlib.ExitStack() as stack:
        for profile in profiles:
            stack.enter_context(suffering(profile, wires[profile], fault, seed))
        time.sleep(2)
        doctors = {f"{profile}-{end}": start(f"-j doctor {profile}-{end} listen 5s")
                   for profile in profiles for end in fault.ends
                   if end != MONITOR or not is_balanced(profile)}
        for link, doctor in doctors.items():
            findings = json.loads(doctor.communicate(timeout=120)[0])["findings"]
            yield link, findings[0] if findings else {"cause": "nothing", "alike": []}
    time.sleep(3)


def test_the_true_cause_comes_first_in_95_percent(wires):
    right = total = 0
    for name, fault in FAULTS.items():
        named = collections.Counter()
        for seed in SEEDS:
            for link, finding in examine(wires, fault, seed):
                hit = bool(set(fault.causes.split()) & {finding["cause"], *finding["alike"]})
                named[ROLES[int(link[-1])], finding["cause"] + ("" if hit else " (wrong)")] += 1
                right += hit
                total += 1
                if not hit:
                    print(f"# {name}, seed {seed}: {link} says {finding['cause']}")
        print(f"# {name}: " + ", ".join(f"{role} {cause} {count}"
                                        for (role, cause), count in sorted(named.items())))
    print(f"# {right} of {total} are right")
    assert right >= 0.95 * total
