# SPDX-License-Identifier: GPL-2.0
"""The work of gateway_bench.sh."""
import os
import re
import struct
import subprocess
import time
from pathlib import Path

LINKS, SECONDS = 256, 60
PORT = "18833"


def status(pid: int, key: str) -> int:
    return int(re.findall(rf"(?m)^{key}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


def frame(second: int) -> bytes:
    """A float as user data without a reply."""
    body = bytes([0x44, 1, 13, 1, 3, 1]) + struct.pack("<HfB", 100, second, 0)
    return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16])


def main() -> None:
    ptys = [os.openpty() for _ in range(LINKS)]
    subprocess.run(["telelink", "apply", "-"], check=True, text=True, stdout=subprocess.DEVNULL,
                   input="".join(f"[l{far}]\nprotocol = tc57\ntty = {os.ttyname(near)}\n"
                                 "profile = iec101\nrole = secondary\nstations = 1\n"
                                 for far, near in ptys))
    Path("/run/gateway.conf").write_text(f"spool = /run/spool\n[mqtt]\nport = {PORT}\n")
    Path("/run/broker.conf").write_text(
        f"listener {PORT} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n")
    broker = subprocess.Popen(["mosquitto", "-c", "/run/broker.conf"], stderr=subprocess.DEVNULL)
    gateway = subprocess.Popen(["telelink-gateway", "/run/gateway.conf"], stderr=subprocess.DEVNULL)
    time.sleep(10)
    with open("/run/heard", "w") as heard:
        room = subprocess.Popen(["mosquitto_sub", "-h", "127.0.0.1", "-p", PORT, "-t",
                                 "telelink/+/1/1/100", "-q", "1"], stdout=heard)
    time.sleep(2)
    began = time.monotonic()
    for second in range(SECONDS):
        for far, _ in ptys:
            os.write(far, frame(second))
        time.sleep(max(0, began + second + 1 - time.monotonic()))
    while (count := Path("/run/heard").read_text().count("\n")) < LINKS * SECONDS and (
            time.monotonic() < began + 2 * SECONDS):
        time.sleep(0.5)
    print(f"gateway, {LINKS} links: {count} of "
          f"{LINKS * SECONDS} values in {time.monotonic() - began:.0f} s and "
          f"{status(gateway.pid, 'VmHWM') / 1000:.1f} MB")

    # Meanwhile the stations go down, which is news.
    time.sleep(40)
    before = status(gateway.pid, "voluntary_ctxt_switches")
    time.sleep(SECONDS)
    print(f"gateway, idle: {status(gateway.pid, 'voluntary_ctxt_switches') - before} wake-ups "
          f"in {SECONDS} s")
    for process in room, gateway, broker:
        process.kill()
    for far, _ in ptys:
        os.close(far)


main()
