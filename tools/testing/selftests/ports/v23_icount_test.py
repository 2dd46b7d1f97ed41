# SPDX-License-Identifier: GPL-2.0
"""v23:// ports on the two sides of ALSA's loopback card, and minimodem as the outside peer."""
import os
import re
import subprocess
import time
from pathlib import Path

import pytest
from holder_support import link_names, processes, status_of
from tool_support import LIMIT, finish, open_files, show, start, tool, wait_for

NEAR, FAR = "plughw:Loopback,0", "plughw:Loopback,1"
MINIMODEM = ["minimodem", "-q", "-M", "1300", "-S", "2100", f"--alsa={FAR}"]


@pytest.fixture(autouse=True)
def card():
    subprocess.run(["modprobe", "snd-aloop"], check=True)
    yield
    for name in link_names():
        tool(f"detach {name}")
    wait_for(lambda: not any(processes("telelink-server", f"v23://{each}") for each in (NEAR, FAR)))


def attach(protocol, device, name, settings):
    tool(f"attach {protocol} v23://{device} name {name} {settings}", 0, "")
    wait_for(lambda: "stalled" not in show(name)["conditions"])


def bits_of(data, wrong_parity_at=None):
    return "".join("0" + f"{byte:08b}"[::-1] +
                   f"{(byte.bit_count() + (index == wrong_parity_at)) % 2}11"
                   for index, byte in enumerate(data))


def play(bits):
    bits = "1" * 16 + bits + "1" * (16 + -len(bits) % 8)
    raw = bytes(int(bits[at:at + 8][::-1], 2) for at in range(0, len(bits), 8))
    subprocess.run([*MINIMODEM, "--tx", "--startbits", "0", "--stopbits", "0", "1200"], input=raw,
                   check=True, timeout=LIMIT)


def test_a_central_station_reads_and_writes_a_crate():
    attach("anots", NEAR, "central", "role central")
    attach("anots", FAR, "crate", "role crate")
    crate = subprocess.Popen([f"{os.environ['BUILD']}/examples/anots-crate", "crate"],
                             stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    wait_for(lambda: "/dev/telelink/crate" in open_files(crate.pid))
    for slot in range(5):
        assert tool(f"request central to {slot} function 7 hex 3412") == f"{slot} 00\n"
        assert tool(f"request central to {slot} function 3").startswith(f"{slot} 00")
    crate.kill()
    assert show("central")["counters"]["timeouts"] == 0
    [server] = processes("telelink-server", f"v23://{NEAR}")
    assert status_of(server)["Uid"] == ["65534"] * 4


def test_tc57_frames_cross():
    attach("tc57", NEAR, "centre", "speed 1200 role primary stations 5")
    attach("tc57", FAR, "station", "speed 1200 role secondary stations 5")
    # The centre may have given the station up before that was attached.
    wait_for(lambda: show("centre")["stations"][0]["state"] == "up")
    payload = bytes(range(200)).hex()
    tool(f"send centre to 5 hex {payload}")
    assert tool("recv station count 1").split()[-1] == payload


def test_we_hear_minimodem_and_bad_parity_spoils_a_cycle():
    attach("anots", NEAR, "crate", "role crate duplex receive-only")
    reader = start("recv crate count 2")
    wait_for(lambda: "/dev/telelink/crate" in open_files(reader.pid))
    for cycle, wrong_parity_at in ("e53412", None), ("e6ffff", 1), ("e7cdab", None):
        play(bits_of(bytes.fromhex(cycle), wrong_parity_at))
        time.sleep(1)
    assert [line.split()[0] for line in finish(reader).splitlines()] == ["5", "7"]
    assert show("crate")["counters"]["parity-errors"] == 1


def test_minimodem_hears_us():
    attach("anots", NEAR, "pipe", "role bytes")
    peer = subprocess.Popen([*MINIMODEM, "--rx", "--binary-raw", "12", "1200"],
                            stdout=subprocess.PIPE, text=True)
    wait_for(lambda: any(path.startswith("/dev/snd/pcm") for path in open_files(peer.pid)))
    time.sleep(1)
    data = bytes(range(60, 100))
    tool(f"send pipe hex {data.hex()}")
    time.sleep(1)
    peer.terminate()
    # It needs some characters to find the bits, and drops a last group that is not full.
    assert bits_of(data[3:-1]) in "".join(peer.communicate()[0].split())


def test_the_rights_of_the_service_let_the_modem_raise_its_priority():
    unit = Path("userspace/system/telelink.service.in").read_text()
    rights = re.search("CapabilityBoundingSet=(.*)", unit)[1].lower().replace("cap_", "+").split()
    for name, device, more in ("raised", NEAR, []), ("plain", FAR, ["-sys_nice"]):
        subprocess.run(["setpriv", "--bounding-set=" + ",".join(["-all", *rights, *more]),
                        "telelink", "attach", "anots", f"v23://{device}", "name", name],
                       check=True, capture_output=True)
        wait_for(lambda: "stalled" not in show(name)["conditions"])
    assert -20 in {os.getpriority(os.PRIO_PROCESS, pid) for pid in map(int, subprocess.check_output(
        ["pgrep", "-f", f"v23://{NEAR}"]).split())}
    wait_for(lambda: "CAP_SYS_NICE" in tool("show plain"))
    assert "CAP_SYS_NICE" not in tool("show raised")


def test_a_missing_card_is_named():
    tool("attach anots v23://plughw:7 name central role central", 0, "cannot open the sound card")
    assert "stalled" in show("central")["conditions"]
    tool("attach anots v23://", 2, "the ALSA device is missing")
