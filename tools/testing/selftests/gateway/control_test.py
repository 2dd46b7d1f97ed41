# SPDX-License-Identifier: GPL-2.0
"""The tools beside the gateway, through its control socket."""
import collections
import contextlib
import fcntl
import grp
import io
import json
import os
import random
import re
import signal
import socket
import stat
import struct
import subprocess
import threading
import time

import pytest
from gateway_support import EXAMPLES, make_site, substation, wire  # noqa: F401
from tool_support import LIMIT, NOBODY, finish, records, show, start, tool, wait_for

ORDER, CALL, ALIVE, STOP, WELCOME, LINK_GONE = range(6)
OUTCOME, NOT_SENT, WRITE, SELECT = 11, 2, 1, 1
IOC_INFO, IOC_BIND, IOC_SEND = 0x8040bb00, 0x4008bb01, 0xc050bb04
SWITCH = "write grid 1/5000 single on select"
QUIET = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}


@pytest.fixture(autouse=True)
def own_socket(site, monkeypatch):
    monkeypatch.setenv("TELELINK_GATEWAY", f"{site.folder}/socket")


def serve(site, sections, *topics):
    site.configure(sections, f"control = {site.folder}/socket")
    site.start()
    for topic in topics:
        site.expect(topic)


def serve_grid(site):
    outstation = substation(site)
    serve(site, "[link grid]", "grid/1/1/100")
    site.expect("grid/1/1/0", cause="termination")
    return outstation


def count_switchings(site):
    """By value. The read shows that everything before it has been published."""
    tool("read grid counters")
    site.expect("grid/1/1/300")
    return collections.Counter(body["value"]
                               for body in site.on("grid/1/1/5000", cause="termination"))


def connect():
    client = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    client.settimeout(LIMIT)
    client.connect(os.environ["TELELINK_GATEWAY"])
    return client


def count_clients():
    with open("/proc/net/unix") as sockets:
        return sockets.read().count(os.environ["TELELINK_GATEWAY"]) - 1


def ask_for(link, address, path=None, mode=os.O_RDWR):
    client, proof = connect(), os.open(path or f"/dev/telelink/{link}", mode)
    with open(f"/dev/telelink/{link}") as device:
        number, = struct.unpack_from("I", fcntl.ioctl(device, IOC_INFO, bytes(64)))
    socket.send_fds(client, [f"station-1\0{number}\0{address}\0".encode()], [proof])
    os.close(proof)
    return client


def next_packet(client):
    """The kind and the rest, or None once the gateway has hung up."""
    with contextlib.suppress(ConnectionResetError):
        if packet := client.recv(8192):
            return struct.unpack_from("I", packet)[0], packet[12:]
    return None


def admitted(link, address):
    client = ask_for(link, address)
    assert next_packet(client) == (WELCOME, b"")
    return client


def said(command):
    """All that a command says, without the times."""
    done = subprocess.run(command.split(), capture_output=True, text=True, timeout=4 * LIMIT)
    return re.sub(r'"time":[^,]*,|source-time \S+|[\d./]+ ms', "",
                  f"{done.returncode}\n{done.stdout}{done.stderr}")


def check_alike(site, commands, sections, *topics):
    alone = [said(command) for command in commands]
    serve(site, sections, *topics)
    for command, text in zip(commands, alone):
        beside = said(command)
        assert beside == text, f"{command}:\n{beside}\nand alone:\n{text}"
    return [int(text[0]) for text in alone]


def test_an_outstation_is_read_and_commanded_as_without_the_gateway(site):
    substation(site)
    tool("read grid", 0, "")
    tool("write grid 1/5000 single off select")
    commands = [f"telelink {words}" for words in (
        "read grid", "-j read grid counters", SWITCH, "write grid 1/9 single on",
        "write grid 1/5000 single off select", "write grid 1/5000 single maybe")]
    assert check_alike(site, commands, "[link grid]", "grid/1/1/0", "grid/1/1/100") == [
        0, 0, 0, 3, 0, 2]
    site.expect("grid/1/1/300", value=86400)


def meters(site):
    wire("mbus", "heat", "role primary reply-timeout 1s retries 1", "role secondary", 38400)
    site.run("telelink", "simulate", "heat-far", f"{EXAMPLES}/meters.conf", **QUIET)
    wait_for(lambda: said("telelink ping heat 4 count 1")[0] == "0")


def test_meters_are_read_and_found_as_without_the_gateway(site):
    meters(site)
    commands = [f"telelink {words}" for words in (
        "-j read heat to 3", "read heat to 9", "scan heat secondary 12345678",
        "read heat meter 12399999", "ping heat 253 count 1", "scan heat 253",
        "write heat to 4 reset")]
    assert check_alike(site, commands, "[link heat]\nmeters = 12345678\nread-every = 1h",
                       "heat/12345678/volume") == [0, 4, 0, 0, 0, 4, 0]
    site.expect("heat/3/volume", value=304.663)
    site.expect("heat/12399999/energy")

    # A meter that was claimed for a tool is let go afterwards.
    wait_for(lambda: said("env TELELINK_GATEWAY= telelink read heat to 3")[0] == "0")


def test_a_search_for_meters_goes_on_after_a_command(site):
    meters(site)
    serve(site, "[link heat]", "heat/state")
    search = start("-j scan heat secondary 123FFFFF")
    wait_for(count_clients)
    for _ in range(3):
        tool("write heat meter 12345678 reset")
    assert [found["value"] for found in records(finish(search, 0, "2 found"))] == [
        "12345678", "12399999"]


def test_slots_are_read_as_without_the_gateway(site):
    wire("anots", "plant", "role central reply-timeout 1s", "role crate", 1200)
    site.run(f"{os.environ['BUILD']}/examples/anots-crate", "plant-far", **QUIET)
    wait_for(lambda: said("telelink read plant to 4")[0] == "0")
    commands = [f"telelink read plant to {slot}" for slot in (4, 5)]
    assert check_alike(site, commands, "[link plant]\nslots = 4\nread-every = 1s",
                       "plant/4/4/3") == [0, 0]
    site.expect("plant/5/5/3")


def test_only_members_of_the_group_get_through(site):
    with contextlib.ExitStack() as stack:
        if not subprocess.run(["groupadd", "telelink"], capture_output=True).returncode:
            stack.callback(subprocess.run, ["groupdel", "telelink"])
        group = grp.getgrnam("telelink").gr_gid
        member = {**NOBODY, "extra_groups": [group]}
        serve_grid(site)
        found = os.stat(site.folder / "socket")
        assert (stat.S_IMODE(found.st_mode), found.st_gid) == (0o660, group)

        os.chown("/dev/telelink/grid", 0, group)
        for mode, user, status in (0o660, member, 0), (0o666, NOBODY, 1), (0o600, member, 1):
            os.chmod("/dev/telelink/grid", mode)
            tool(SWITCH, status, "", **user)
        assert count_switchings(site) == {True: 1}

    for path, mode in (("/dev/null", os.O_RDWR), ("/dev/telelink/grid-far", os.O_RDWR),
                       (None, os.O_RDONLY), (None, os.O_WRONLY), (None, os.O_PATH)):
        with ask_for("grid", 1, path, mode) as client:
            assert not next_packet(client)


def test_the_socket_of_a_running_gateway_is_not_taken(site):
    serve_grid(site)
    second = subprocess.run(["telelink-gateway", "-"], text=True, capture_output=True,
                            input=f"spool = {site.folder}/other\ncontrol = {site.folder}/socket",
                            timeout=LIMIT)
    assert second.returncode == 1 and "cannot make the socket" in second.stderr
    tool(SWITCH)


def test_a_command_is_unknown_if_the_gateway_dies(site):
    outstation = serve_grid(site)
    reader = start("read grid every 1h")
    assert reader.stdout.readline()
    outstation.send_signal(signal.SIGSTOP)
    writer = start(SWITCH.removesuffix(" select"))
    wait_for(lambda: show("grid-far")["unread"])
    site.kill()
    finish(writer, 4, "the gateway has gone")
    finish(reader, 1, "the gateway has gone")


def test_a_client_learns_that_its_link_has_gone(site):
    outstation = serve_grid(site)
    outstation.send_signal(signal.SIGSTOP)
    writer = start(SWITCH.removesuffix(" select"))
    wait_for(lambda: show("grid-far")["unread"])
    with admitted("grid", 1) as client:
        tool("detach grid", 0, "")
        finish(writer, 4, "")
        assert LINK_GONE in [kind for kind, _ in iter(lambda: next_packet(client), None)]


def test_the_unsent_command_of_a_client_ends_with_it(site):
    outstation = serve_grid(site)
    outstation.send_signal(signal.SIGSTOP)
    first = start(SWITCH + " timeout 1min")
    wait_for(lambda: show("grid-far")["unread"])
    # The newer one ends last, since it would take the older one along.
    interrupted = start("write grid 1/5000 single off select")
    wait_for(lambda: count_clients() == 2)
    time.sleep(1)
    killed = start("write grid 1/5000 single off select")
    wait_for(lambda: count_clients() == 3)
    time.sleep(1)
    interrupted.send_signal(signal.SIGINT)
    finish(interrupted, 1, "interrupted")
    killed.kill()
    finish(killed, -signal.SIGKILL)
    outstation.send_signal(signal.SIGCONT)
    finish(first)

    # Nor is a command carried out that a slow gateway finds after its client has given up.
    with admitted("grid", 1) as client:
        site.gateway.send_signal(signal.SIGSTOP)
        client.send(struct.pack("=IIIQ4I", ORDER, 1, 0, 0, WRITE, 1, SELECT, 0) +
                    b"\0\0\1" b"1/5000\0\1single\0\1off\0")
    site.gateway.send_signal(signal.SIGCONT)
    tool(SWITCH)
    assert count_switchings(site) == {True: 2}


def test_slow_and_malformed_clients_hold_up_nothing(site):
    serve_grid(site)
    rng = random.Random(1)
    with contextlib.ExitStack() as stack:
        silent = [stack.enter_context(connect()) for _ in range(100)]
        tool(SWITCH)
        assert not any(map(next_packet, silent))

    for packet in b"\0", b"station-1", b"station-1\0", b"x\0" * 200, b"x" * 20000 + b"\0":
        with connect() as client:
            client.send(packet)
            assert not next_packet(client)
    for kind in [*range(15)] * 3:
        with admitted("grid", 1) as client:
            client.send(struct.pack("III", kind, 1, 0) + rng.randbytes(rng.randrange(1, 8)) + b"x")
            assert not next_packet(client)

    # The gateway's own endpoint and its other stations are out of a client's reach.
    with admitted("grid", 1) as client:
        for request, address, cause in ((IOC_BIND, 1, b"no such call"),
                                        (IOC_SEND, 2, b"another station")):
            client.send(struct.pack("=IIIQI7IB", CALL, 1, 0, 0, 0, request, address, 0, 0, 0, 0, 1,
                                    0))
            kind, rest = next_packet(client)
            assert (kind, rest[0]) == (OUTCOME, NOT_SENT) and cause in rest

    with admitted("grid", 1) as deaf, pytest.raises((BrokenPipeError, ConnectionResetError)):
        for _ in range(1000):
            deaf.send(struct.pack("III", STOP, 0, 0) + b"x" * 8000 + b"\0")
            time.sleep(0.005)
    assert "it does not read" in site.log()
    tool(SWITCH)


class Junction:
    """A simulated controller on a link that the gateway serves."""

    def __init__(self, site, keys=""):
        wire("tc57", "north", *(f"profile krefeld role {role} stations 5 cycle 200ms "
                                "reply-timeout 1s retries 3" for role in ("primary", "secondary")),
             115200)
        self.site, self.events = site, {}
        site.run("telelink-lsa", "simulate", "north-far", stdout=subprocess.DEVNULL)
        serve(site, f"[link north]\n{keys}")
        site.expect("north/state", stations=[{"address": 5, "state": "up"}])

    def run(self):
        def gather():
            for line in io.BufferedReader(run.stdout):
                events.append(json.loads(line))

        run = self.site.run("telelink-lsa", "run", "north", "stay", stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE, bufsize=0)
        events = self.events[run] = []
        threading.Thread(target=gather, daemon=True).start()
        self.expect(run, event="reset")
        return run

    def expect(self, run, **keys):
        def find():
            return [event for event in list(self.events[run]) if keys.items() <= event.items()]

        wait_for(find)
        return find()[0]

    def order(self, run, **keys):
        run.stdin.write(json.dumps(keys).encode() + b"\n")

    def result(self, run, **keys):
        mark = time.monotonic_ns()
        self.order(run, id=mark, **keys)
        return self.expect(run, id=mark)["result"]

    def await_commanded(self, commanded):
        wait_for(lambda: self.site.on("north/state")[-1]["commanded"] == commanded)

    def commands(self, seconds=1.5):
        """The programs of the commands on the line during that time."""
        monitor = self.site.run("telelink", "-j", "monitor", "north", stdout=subprocess.PIPE,
                                text=True)
        output = monitor.stdout.readline()
        time.sleep(seconds)
        monitor.send_signal(signal.SIGINT)
        output += monitor.stdout.read()
        assert records(output)
        return {int(program) for program in re.findall(r"000005010(\d)00", output)}


def test_a_standing_command_lasts_as_long_as_its_program(site):
    junction = Junction(site)
    run = junction.run()
    assert junction.result(run, program=3) == "sent"
    junction.await_commanded(True)
    wait_for(lambda: junction.result(run, sync=1) == "sent")
    assert junction.result(run, telegram="set-gaps", detector=2, gaps=[2500]) == "confirmed"
    assert "2500" in said("telelink-lsa read north gaps 2")
    assert '"telegram":"set-gaps"' in tool("history north commands")
    assert junction.commands() == {3}

    # It gives way neither to a restart of the gateway nor to a pause of its program.
    site.kill()
    site.start()
    wait_for(lambda: junction.commands() == {3})
    run.send_signal(signal.SIGSTOP)
    time.sleep(4.5)
    assert not junction.commands()
    run.send_signal(signal.SIGCONT)
    wait_for(lambda: junction.commands() == {3})

    assert junction.result(run, release=True) == "released"
    junction.await_commanded(False)
    assert junction.result(run, program=2) == "sent"
    run.kill()
    run.wait()
    time.sleep(0.5)
    assert not junction.commands()


def test_watch_needs_only_the_group_and_never_takes_the_station(site):
    def shows(text):
        with contextlib.suppress(BlockingIOError):
            screen.extend(os.read(terminal, 1 << 16))
        return text in screen

    screen = bytearray()
    Junction(site)
    group = os.stat(os.environ["TELELINK_GATEWAY"]).st_gid
    os.chown("/dev/telelink/north", 0, group)
    os.chmod("/dev/telelink/north", 0o660)
    terminal, tty = os.openpty()
    os.set_blocking(terminal, False)
    try:
        watch = site.run("env", "TERM=vt100", "telelink-lsa", "watch", "north", stdin=tty,
                         stdout=tty, **{**NOBODY, "extra_groups": [group]})
        wait_for(lambda: shows(b"signals"))
        screen.clear()
        site.kill()
        wait_for(lambda: shows(b"CAP_NET_ADMIN"))
        site.expect("status", online=False)
        site.heard.clear()
        site.start()
        site.expect("north/state", stations=[{"address": 5, "state": "up"}])
        wait_for(lambda: said("telelink-lsa program north 2 green-wave") and shows(b"green-wave"))
        os.write(terminal, b"q")
        assert watch.wait(LIMIT) == 0
    finally:
        os.close(terminal)
        os.close(tty)


def test_the_latest_standing_command_holds_whoever_gave_it(site):
    junction = Junction(site, "commands = on")
    assert site.result("north", id=1, program=2, **{"for": "1h"}) == "sent"
    run = junction.run()
    assert junction.result(run, program=3) == "sent"
    assert junction.commands() == {3}
    run.kill()
    site.kill()
    site.expect("status", online=False)
    site.heard.clear()
    site.start()
    site.expect("north/state", stations=[{"address": 5, "state": "up"}])
    tool("read north")
    assert not junction.commands()

    # A program that comes back after a pause does not undo what was commanded meanwhile.
    run = junction.run()
    assert junction.result(run, program=3) == "sent"
    run.send_signal(signal.SIGSTOP)
    wait_for(lambda: "has fallen silent" in site.log())
    assert site.result("north", id=2, program=4, **{"for": "1h"}) == "sent"
    run.send_signal(signal.SIGCONT)
    assert junction.commands(3) == {4}

    assert junction.result(run, program=3, **{"for": "1h"}) == "sent"
    junction.events[run].clear()
    assert site.result("north", id=3, program=2, **{"for": "1h"}) == "sent"
    junction.expect(run, event="replaced")
    assert "lapsed" not in [event["event"] for event in junction.events[run]]


def test_a_queued_command_goes_with_its_client_and_leaves_the_others(site):
    junction = Junction(site)
    leaving, staying = junction.run(), junction.run()
    tool("set north cycle 4s")
    wait_for(lambda: said("telelink ping north 5 count 1")[0] == "0")
    for detector in 1, 2, 3:
        junction.order(leaving, telegram="set-gaps", detector=detector, gaps=[7700])
    wait_for(lambda: show("north")["queued"] >= 2)
    junction.order(staying, telegram="set-gaps", detector=4, gaps=[8800])
    time.sleep(0.5)
    leaving.kill()
    assert junction.result(staying, telegram="set-gaps", detector=5, gaps=[100]) == "confirmed"
    tool("set north cycle 200ms")
    assert "8800" in said("telelink-lsa read north gaps 4")
    assert "7700" not in said("telelink-lsa read north gaps 3")
