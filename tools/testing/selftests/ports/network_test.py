# SPDX-License-Identifier: GPL-2.0
"""
tcp:// and rfc2217:// ports, against ser2net on the guest's loopback.

ser2net has one port of a simulated wire, and the link "station" has the other.
"""
import contextlib
import os
import re
import signal
import socket
import subprocess
import threading
from pathlib import Path

import pytest
from holder_support import link_names, processes, status_of
from tool_support import LIMIT, Pty, finish, records, show, start, tool, wait_for

SOURCE = Path(os.environ["TELELINK_SRC"])
PORT = 4001
TCP, RFC2217 = f"tcp://127.0.0.1:{PORT}", f"rfc2217://127.0.0.1:{PORT}"
# With this profile a primary is silent unless it has a message, so a connection can be idle.
CENTRE = "name centre profile mbus role primary stations 5 reply-timeout 3s"
NOT_SENT, UNKNOWN = 1, 4


def ip(words):
    subprocess.run(["busybox", "ip", *words.split()], check=True)


def sockets(state):
    """The local and far ports of the IPv4 sockets in one of TCP's states."""
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    return [(int(row[1][-4:], 16), int(row[2][-4:], 16)) for row in rows
            if row[3] == {"listening": "0A", "established": "01"}[state]]


def connections():
    return {local for local, far in sockets("established") if far == PORT}


class Server:
    def __init__(self, tty):
        self.tty, self.process, self.words = tty, None, []

    def start(self, url=None, line="9600e81", options=""):
        if url:
            telnet = "telnet(rfc2217)," if url == RFC2217 else ""
            self.words = ["ser2net", "-n", "-u", "-Y", (
                f"connection: &line#  accepter: {telnet}tcp,ipv4,127.0.0.1,{PORT}#"
                f"  connector: serialdev,{self.tty},{line},local#{options}")]
        self.process = subprocess.Popen(self.words)
        wait_for(lambda: (PORT, 0) in sockets("listening") or self.process.poll() is not None)
        assert self.process.poll() is None

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()


@pytest.fixture(scope="module")
def wire():
    # ser2net refuses to listen on a machine whose only address is 127.0.0.1.
    ip("address add 127.0.0.2/8 dev lo")
    near, far = tool("sim wire network ports 2").split()
    tool(f"attach tc57 {far} name station profile mbus role secondary stations 5")
    yield near
    tool("sim remove network")
    ip("address del 127.0.0.2/8 dev lo")


@pytest.fixture
def server(wire):
    made = Server(wire)
    yield made
    made.stop()
    if os.path.exists("/dev/telelink/centre"):
        tool("detach centre")


def attach(url, settings=""):
    """On a slow machine the first attempt may outlast the command, which then says so."""
    tool(f"attach tc57 {url} {CENTRE} {settings}", 0, "")
    await_connection()


def await_connection():
    wait_for(lambda: "stalled" not in show("centre")["conditions"])


def await_trouble(text, link="centre"):
    wait_for(lambda: text in (show(link)["trouble"] or ""))


def carries(data):
    """The message arrives, and nothing has arrived before it."""
    tool(f"send centre to 5 hex {data}")
    assert [found["data"] for found in records(tool("-j recv station count 1"))] == [data]


@contextlib.contextmanager
def packets_are_lost():
    ip("link set lo down")
    try:
        yield
    finally:
        ip("link set lo up")


@pytest.mark.parametrize("url", [TCP, RFC2217])
def test_a_link_is_made_before_its_server_and_outlives_a_restart(server, url):
    tool(f"attach tc57 {url} {CENTRE}", 0, f"{url}: ")
    await_trouble("connection refused")
    tool("send centre to 5 hex 01", NOT_SENT, "not sent")

    server.start(url)
    await_connection()
    # Telnet gives ff, and a serial driver 11, 13 and 0d, a meaning of their own.
    carries("ffff11130d000d0afffd")

    server.stop()
    await_trouble("connection refused")
    tool("send centre to 5 hex 02", NOT_SENT, "not sent")
    server.start()
    await_connection()
    carries("03")


def test_a_request_works_after_the_server_has_closed_an_idle_connection(server):
    server.start(TCP, options="  timeout: 2#")
    attach(TCP)
    first = connections()
    wait_for(lambda: connections() - first)
    # A request that crosses the next close is rightly unknown, so that one is repeated.
    stalls = show("centre")["counters"]["stalls"]
    assert stalls == 0
    while start("send centre to 5 hex 04").wait(LIMIT):
        before, stalls = stalls, show("centre")["counters"]["stalls"]
        assert before < stalls < 5
    assert set(tool(f"recv station count {show('station')['unread']}").splitlines()) == {"5 04"}


@pytest.mark.parametrize("url", [TCP, pytest.param(RFC2217, marks=pytest.mark.long)])
def test_a_command_that_the_network_held_up_is_never_sent(server, url):
    server.start(url, options="  options:#    kickolduser: true#")
    attach(url)
    carries("05")
    [old] = connections()
    with packets_are_lost():
        tool("send centre to 5 hex 06", UNKNOWN, "unknown")
        wait_for(lambda: old not in connections())
        # Not even a closed socket is left, which TCP would go on repeating from.
        assert f":{old:04X} 0100007F:{PORT:04X}" not in Path("/proc/net/tcp").read_text()
    await_connection()
    carries("07")


@pytest.mark.long
def test_a_frozen_server_gives_unknown_and_the_link_recovers(server):
    server.start(TCP)
    attach(TCP, "retries 0")
    carries("08")
    server.process.send_signal(signal.SIGSTOP)
    tool("send centre to 5 hex 09", UNKNOWN, "unknown")
    server.process.send_signal(signal.SIGCONT)
    # Its TCP had taken the bytes, so they were beyond recall. That is what unknown means.
    assert tool("recv station count 1") == "5 09\n"
    carries("0a")


@contextlib.contextmanager
def stalled(server):
    server.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def counter(link, name):
    return show(link)["counters"][name]


def test_late_answers_confirm_no_command_to_another_meter(server):
    command, alarms, reset = "68 03 03 68 73 01 50 C4 16", "10 7A 02 7C 16", "10 40 02 42 16"
    with Pty() as bus:
        server.tty = bus.path
        server.start(TCP, line="9600n81")
        attach(TCP, "retries 1")
        greeting = start("reset centre to 1")
        bus.answer("10 40 01 41 16", "E5")
        finish(greeting)

        tool("set centre reply-timeout 1s")
        with stalled(server):
            tool("send centre to 1 hex 50", UNKNOWN, "unknown")
            sent = counter("centre", "tx-frames")
            absent = start("send centre to 2 hex 50")
            wait_for(lambda: counter("centre", "tx-frames") > sent)
        bus.answer(command, "E5")
        bus.answer(command, "E5")
        finish(absent, NOT_SENT, "not sent")
        assert counter("centre", "rx-frames") == 3
        heard = os.read(bus.master, 256).hex(" ").upper()
        assert heard.replace(alarms, "").replace(reset, "").split() == []
        server.stop()


def test_a_stalled_server_collects_few_standing_commands(server):
    def commands():
        found = show("station")["counters"]
        return found["delivered"] + found["lost"]

    def await_cycles(count):
        end = counter("centre", "cycles") + count
        wait_for(lambda: counter("centre", "cycles") >= end)

    def await_state(state):
        wait_for(lambda: show("centre")["stations"][0]["state"] == state)

    server.start(TCP)
    tool("set station profile krefeld role secondary stations 5")
    try:
        tool(f"attach krefeld {TCP} name centre role primary stations 5", 0, "")
        await_state("up")
        with start("send centre cyclic 1h hex 14") as standing:
            before = commands()
            wait_for(lambda: commands() > before)
            with stalled(server):
                before = commands()
                await_state("down")
                await_cycles(4)
                standing.terminate()
                finish(standing)
        await_state("up")
        assert commands() - before <= 6

        with stalled(server):
            await_state("down")
            before = commands()
            standing = start("send centre cyclic 1h hex 15")
            await_cycles(2)
            assert standing.poll() is None
        wait_for(lambda: commands() > before)
        standing.terminate()
        finish(standing)
    finally:
        tool("detach centre")
        tool(f"recv station count {show('station')['unread']}", 0, "")
        tool("set station profile mbus role secondary stations 5")


def test_rfc2217_passes_speed_format_and_rts_on(server):
    server.start(RFC2217, line="1200n71")
    tool("sim set network keyed on")
    tool("set station keying rts key-tail 5ms")
    try:
        attach(RFC2217, "keying rts key-lead 100ms key-tail 20ms")
        carries("0b")
        assert show("centre")["trouble"] is None
    finally:
        tool("sim set network keyed off")
        tool("set station keying none")


def test_the_parser_has_no_privilege_and_its_death_does_not_end_the_link(server):
    server.start(TCP, options="  options:#    banner: Welcome\\r\\n#")
    attach(TCP)
    [parser] = processes("telelink-server", TCP)
    status = status_of(parser)
    assert (set(status["Uid"]), int(status["CapPrm"][0], 16)) == ({"65534"}, 0)
    os.kill(parser, signal.SIGKILL)
    wait_for(lambda: set(processes("telelink-server", TCP)) - {parser})
    await_connection()
    carries("0c")

    tool(f"attach tc57 {TCP.upper()}", 1, "already carries the link centre")
    tool(f"detach {TCP}")
    wait_for(lambda: not processes("telelink-holder", TCP) and not connections())


@pytest.mark.long
def test_the_wrong_scheme_is_named(server):
    server.start(TCP)
    tool(f"attach tc57 {RFC2217} {CENTRE}", 0, "the link keeps trying")
    await_trouble("a raw port takes tcp://")


@pytest.mark.long
def test_a_server_that_floods_does_no_harm(server):
    def flood(listener):
        with contextlib.suppress(OSError), listener.accept()[0] as connection:
            while True:
                connection.sendall(bytes(range(256)) * 64)

    # On PORT, the last attempt of the test before could take the only connection.
    with socket.create_server(("127.0.0.1", PORT + 1)) as listener:
        thread = threading.Thread(target=flood, args=[listener], daemon=True)
        thread.start()
        tool(f"attach tc57 tcp://127.0.0.1:{PORT + 1} name centre speed 115200", 0, "")
        wait_for(lambda: show("centre")["counters"]["rx-bytes"] > 100000)
        tool("detach centre")
        thread.join(LIMIT)
        assert not thread.is_alive()


def test_a_name_that_does_not_resolve(server, tmp_path):
    """The holder gets a view of /etc in which only the file "hosts" is asked."""
    hosts, switch = tmp_path / "hosts", tmp_path / "nsswitch.conf"
    hosts.write_text("")
    switch.write_text("hosts: files\n")
    subprocess.run(["unshare", "--mount", "sh", "-ec", (
        f"mount --bind {hosts} /etc/hosts; mount --bind {switch} /etc/nsswitch.conf;"
        f"telelink attach tc57 tcp://server.invalid:{PORT} {CENTRE}")], check=True)
    await_trouble("cannot resolve server.invalid")
    assert "cannot resolve server.invalid" in tool("show centre")

    server.start(TCP)
    hosts.write_text("127.0.0.1 server.invalid\n")
    await_connection()
    carries("0d")


def test_the_stored_sample_with_the_rights_of_the_service():
    unit = (SOURCE / "userspace/system/telelink.service.in").read_text()
    rights = re.search("CapabilityBoundingSet=(.*)", unit)[1].lower().replace("cap_", "+").split()
    sample = SOURCE / "tools/testing/unit/samples/version-1-network.conf"
    done = subprocess.run(["setpriv", "--no-new-privs", "--bounding-set=-all," + ",".join(rights),
                           "telelink", "apply", sample], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (
        0, "substation: created\nmeters: created\ncrate: created\n"), done.stderr
    for name in "substation", "meters", "crate":
        await_trouble("connection refused", name)
    assert tool("showconf crate") == (
        "version = 1\n\n[crate]\nprotocol = anots\ntty = tcp://[::1]:4003\nspeed = 1200\n"
        "format = 8E2\n")
    assert tool(f"apply {sample}") == "substation: unchanged\nmeters: unchanged\ncrate: unchanged\n"
    for name in "substation", "meters", "crate":
        tool(f"detach {name}")


def test_what_a_raw_port_cannot_do_leaves_no_link():
    tool(f"attach tc57 {TCP} name centre keying rts", 2, f"{TCP} has no modem lines")
    assert "centre" not in link_names()
