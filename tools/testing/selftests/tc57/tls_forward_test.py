# SPDX-License-Identifier: GPL-2.0
"""telelink-tls-forward as subcentre 5, between a centre and station 9 played by hand."""
import contextlib
import os
import select
import subprocess

from tool_support import LIMIT, finish, full_pipe, link, tool, wait_for

FORWARD = "telelink-tls-forward"


def frame(body):
    data = bytes.fromhex(body)
    return f"68 {len(data):02x} {len(data):02x} 68 {body} {sum(data) % 256:02x} 16"


def forwarder(*words, stdout=subprocess.PIPE, stderr=subprocess.PIPE):
    return subprocess.Popen([FORWARD, *words], stdout=stdout, stderr=stderr, text=True)


def next_line(stream):
    line = b""
    while not line.endswith(b"\n"):
        assert select.select([stream], [], [], LIMIT)[0], line
        byte = os.read(stream.fileno(), 1)
        assert byte, line
        line += byte
    return line.decode().rstrip()


@contextlib.contextmanager
def subcentre(**streams):
    with link("name centre role secondary stations 5") as centre, \
         link("name road role primary stations 9 poll-interval 1h reply-timeout 30s") as road:
        centre.ask("10 49 05 4E 16", "10 0B 05 10 16")
        centre.ask("10 40 05 45 16", "E5")
        road.answer("10 49 09 52 16", "10 0B 09 14 16")
        road.answer("10 40 09 49 16", "E5")
        road.answer("10 78 09 81 16", "E5")
        node = forwarder("centre", "5", "road", "201", **streams)
        try:
            yield centre, road, node
        finally:
            node.kill()
            tool("detach centre")


def test_a_query_goes_down_and_its_reply_comes_up():
    with subcentre() as (centre, road, node):
        centre.ask(frame("73 05  11 c805 c909 03 01 06"), "E5")
        road.answer(frame("53 09  12 c805 c909 03 01 06"), "E5")
        # The link does not poll now, so the forwarder does.
        tool("set road poll-interval off")
        road.answer("10 7A 09 83 16", frame("08 09  11 09c9 05c8 03 01 84 2a"))

        # The reply keeps its priority, so the centre sees ACD once it is queued.
        def demands_access():
            centre.write("10 49 05 4E 16")
            assert select.select([centre.master], [], [], LIMIT)[0]
            return os.read(centre.master, 5) == bytes.fromhex("10 2B 05 30 16")

        wait_for(demands_access)
        centre.ask("10 58 05 5D 16", frame("08 05  12 09c9 05c8 03 01 84 2a"))

        # A signal waits for the telegram in hand, which the next frame confirms.
        node.terminate()
        centre.ask("10 78 05 7D 16", "E5")
        assert finish(node) == ""


def test_what_cannot_be_forwarded_is_told_and_the_rest_goes_on():
    with subcentre() as (centre, road, node):
        control = 0x53

        def send(payload):
            nonlocal control
            control ^= 0x20
            centre.ask(frame(f"{control:02x} 05 {payload}"), "E5")

        for payload, cause in (
            ("91c805c9", "dropped: the telegram ends within its route"),
            ("91c806c909030106", "dropped: the last hop does not end at this node"),
            ("90c805c909030106", "dropped: the last hop does not end at this node"),
            ("91c805ca09030106", "dropped: the next hop does not begin at this node"),
            ("91c805c90a030106", "not sent: the link does not list the station"),
            ("89c80503", "dropped: the unit is missing"),
        ):
            send(payload)
            assert next_line(node.stderr) == (
                f"telelink-tls-forward: from centre: {cause}: {payload}")

        send("89 c805 04 02 07 aabb")
        assert next_line(node.stdout) == "centre variable-signs 2 command aabb"
        send("80 09 00 70 03")
        assert next_line(node.stdout) == "centre 9 0 extended-call-112/3"
        send("91 c805 c9ff 00 00 02")
        road.expect(frame("44 ff  92 c805 c9ff 00 00 02"))

        send("91 c805 c909 04 01 07")
        road.answer(frame("53 09  92 c805 c909 04 01 07"), "10 01 09 0A 16")
        assert "refused" in next_line(node.stderr)

        send("91 c805 c909 04 02 07")
        road.expect(frame("73 09  92 c805 c909 04 02 07"))
        tool("detach road")
        assert next_line(node.stderr).endswith("unknown: nothing confirmed it: 91c805c909040207")
        finish(node, 1, "road has gone")


def test_a_telegram_in_hand_at_a_kill_is_neither_lost_in_silence_nor_sent_twice():
    with subcentre() as (centre, road, node):
        centre.ask(frame("73 05  91 c805 c909 04 01 07"), "E5")
        road.expect(frame("53 09  92 c805 c909 04 01 07"))
        node.kill()
        node.wait()
        road.write("E5")
        node = forwarder("centre", "5", "road", "201")
        try:
            assert next_line(node.stderr).endswith("passed on before: 91c805c909040107")
            centre.ask(frame("53 05  91 c805 c909 04 02 07"), "E5")
            road.answer(frame("73 09  92 c805 c909 04 02 07"), "E5")
            node.terminate()
            finish(node)
        finally:
            node.kill()


def test_a_full_output_holds_up_neither_telegrams_nor_the_end_and_nothing_is_lost():
    with full_pipe() as full, subcentre(stdout=full, stderr=full) as (centre, road, node):
        centre.ask(frame("73 05  89 c805 04 02 07 aabb"), "E5")
        centre.ask(frame("53 05  91 c805 c9"), "E5")
        centre.ask(frame("73 05  91 c805 c909 04 01 07"), "E5")
        road.answer(frame("53 09  92 c805 c909 04 01 07"), "E5")
        node.terminate()
        finish(node, 1)
        node = forwarder("centre", "5", "road", "201")
        try:
            assert next_line(node.stdout) == "centre variable-signs 2 command aabb"
            assert next_line(node.stderr).endswith("within its route: 91c805c9")
            assert next_line(node.stderr).endswith("passed on before: 91c805c909040107")
        finally:
            node.kill()


def test_wrong_words():
    finish(forwarder("a", "5"), 2, "LINK ADDRESS LINK ADDRESS")
    finish(forwarder("a", "255", "b", "1"), 2, "from 1 to 254")
    finish(forwarder("nothing", "5", "b", "1"), 1, "no link named 'nothing'")
