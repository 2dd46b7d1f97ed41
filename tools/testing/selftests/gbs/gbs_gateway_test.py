# SPDX-License-Identifier: GPL-2.0
"""The gateway as the master of terminals on a simulated GBS cable."""
import pytest
from gateway_support import make_site  # noqa: F401
from tool_support import records, show, tool, wait_for

LONG = bytes(range(256)).hex() * 12


@pytest.fixture(name="office")
def make_office(site):
    """With one slave, no result depends on how soon it sees an EXEC byte."""
    tool("sim cable gw-office units 2")
    try:
        tool("set gbs0 role master stations 5 length 3072 exec-hold 0 byte-timeout 30s")
        tool("set gbs1 role slave stations 5 length 2 exec-length 3 exec-hold 0 byte-timeout 30s")
        site.configure("[link gbs0]\ncommands = on")
        site.start()
        site.expect("gbs0/state", present=True)
        yield site
    finally:
        tool("sim remove gw-office")


def test_messages_go_whole_in_both_directions(office):
    assert office.result("gbs0", id=1, address=5, command="41", data="01 02") == "confirmed"
    assert office.result("gbs0", id=2, address=5, exec=True, data="42") == "sent"
    assert office.result("gbs0", id=3, address="all", exec=True, data="434445") == "sent"
    assert tool("recv gbs1 count 4") == "5 41 exec\n5 0102\n5 42 exec\n5 434445 exec\n"

    tool("set gbs1 stations 9 length 3072")
    assert office.result("gbs0", id=4, address=9, data=LONG) == "confirmed"
    assert tool("recv gbs1 count 1") == f"9 {LONG}\n"
    tool("set gbs1 stations 5")
    tool(f"send gbs1 hex {LONG}")
    message = office.expect("gbs0/5/message")
    assert (message["data"], message["end"]) == (LONG, "count")

    tool("set gbs0 role slave length 1")
    tool("set gbs1 role master")
    tool("send gbs1 to 5 exec hex 46")
    tool("sim set gw-office flip 2")
    tool("send gbs1 to 5 hex 02")
    assert office.expect("gbs0/5/message", data="46")["exec"] is True
    spoiled = office.expect("gbs0/5/message", data="03")
    assert spoiled["parity_error"] is True and "exec" not in spoiled
    assert "role has no commands" in office.result("gbs0", id=5, address=5, data="01")


def test_each_result_is_true(office):
    for number, (keys, cause) in enumerate([
            ({"data": "01"}, "invalid address must be"),
            ({"address": 256, "data": "01"}, "invalid address must be"),
            ({"address": 5, "data": "1"}, "invalid data must be"),
            ({"address": 5, "data": "01", "exec": True, "command": "41"}, "invalid give exec or"),
            ({"address": "all", "data": "4142"}, "invalid a message to all needs exec"),
            ({"address": 5, "point": "1"}, "invalid a message for a terminal has no key"),
            ({"address": 5, "data": "05", "exec": True}, "not-sent a byte of the EXEC")]):
        assert office.result("gbs0", id=number, **keys).startswith(cause)
    assert show("gbs1")["counters"]["rx-bytes"] == 0

    # Nobody has the address 7, so the master waits for SACK until the gateway has been killed.
    office.command("gbs0", id="killed", address=7, data="0102")
    wait_for(lambda: "not-busy" not in show("gbs0")["lamps"])
    office.kill()
    tool("set gbs0 role monitor")
    tool("set gbs0 role master byte-timeout 100ms")
    tool("set gbs1 online off")
    office.start()
    office.expect("gbs0/result", id="killed", result="unknown")
    assert office.result("gbs0", id="off", address=5, data="0102").startswith("not-sent no slave")

    tool("set gbs0 handshake addressed byte-timeout 30s")
    tool("set gbs1 handshake addressed online on")
    assert office.result("gbs0", id="good", address=5, data="0102") == "confirmed"
    assert office.result("gbs0", id="long", address=5, data="010203").startswith("refused the mes")
    assert [each["data"] for each in records(tool("-j recv gbs1 count 1"))] == ["0102"]
    assert show("gbs1")["unread"] == 0
