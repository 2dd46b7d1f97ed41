# SPDX-License-Identifier: GPL-2.0
"""telelink send cyclic, between the two ends of a Krefeld link on the simulated wire."""
import contextlib
import os
import select

from tool_support import LIMIT, finish, link, records, start, tool, wait_for

STANDING, STAND_IN, MARK = b"\x01", b"\x02", b"\x03"


@contextlib.contextmanager
def junction():
    """Yields a function that returns the next message that reached the controller."""
    ports = tool("sim wire cyclic ports 2").split()
    try:
        common = "profile krefeld stations 5 reply-timeout 10s gap 1s"
        tool(f"attach tc57 {ports[0]} {common} name controller role secondary")
        tool(f"attach tc57 {ports[1]} {common} name computer role primary cycle 800ms")
        with open("/dev/telelink/controller", "rb", buffering=0) as controller:
            def receive():
                assert select.select([controller], [], [], LIMIT)[0]
                return os.read(controller.fileno(), 256)
            yield receive
    finally:
        tool("sim remove cyclic")


def commands_until_a_mark(receive):
    """A plain message goes in the second slot, so it follows every command before it."""
    tool(f"send computer hex {MARK.hex()}")
    return list(iter(receive, MARK))


def test_a_command_stands_until_a_signal_or_the_end_of_its_lease():
    with junction() as receive:
        sender = start(f"-j send computer cyclic 1h hex {STANDING.hex()}")
        assert [receive() for _ in range(5)] == [STANDING] * 5
        assert sender.poll() is None

        tool(f"send computer once cyclic 1min hex {STAND_IN.hex()}")
        wait_for(lambda: receive() == STAND_IN)
        assert [receive(), receive()] == [STAND_IN, STANDING]

        sender.terminate()
        assert records(finish(sender))[0]["result"] == "sent"
        assert set(commands_until_a_mark(receive)) == {STANDING}
        assert commands_until_a_mark(receive) == []

        tool(f"send computer cyclic 3s hex {STANDING.hex()}")
        assert set(commands_until_a_mark(receive)) == {STANDING}
        assert commands_until_a_mark(receive) == []


def test_a_link_without_a_cycle_says_so():
    with link("role primary stations 5") as pty:
        tool(f"send {pty.path} cyclic 1s hex 01", 1, "not sent: the link has no cycle")
        tool(f"set {pty.path} cycle 100ms")
        tool(f"send {pty.path} cyclic 1s hex {bytes(100).hex()}", 1, "do not fit into")
