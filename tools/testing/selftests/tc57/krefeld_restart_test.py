# SPDX-License-Identifier: GPL-2.0
"""A Krefeld primary is detached in the middle of long replies, at the line's real speed."""
import os
import time

from tool_support import finish, records, show, start, tool, wait_for

SETTINGS = "speed 2400 profile krefeld stations 1"
RESTARTS = 12 if os.environ.get("TEST_LONG") else 2
MESSAGES = 2 * RESTARTS + 1


def test_what_is_confirmed_has_arrived_and_a_repeat_is_marked():
    near, far = tool("sim wire restart ports 2").split()
    arrivals = []
    try:
        tool(f"attach tc57 {far} {SETTINGS} name controller role secondary")
        senders = [start(f"-j send controller hex {bytes([number] * 92).hex()}")
                   for number in range(MESSAGES)]

        def sent():
            return show("controller")["counters"]["tx-bytes"]

        for restart in range(RESTARTS):
            before = sent()
            tool(f"attach tc57 {near} {SETTINGS} name computer role primary")
            # The first or the second reply has begun, so both values of the FCB are met.
            wait_for(lambda: sent() >= before + 100 * (1 + restart % 2))
            arrivals += records(tool("-j detach computer"))
            time.sleep(0.5)

        tool(f"attach tc57 {near} {SETTINGS} name computer role primary")
        wait_for(lambda: all(sender.poll() is not None for sender in senders))
        arrivals += records(tool("-j detach computer"))
        results = [records(finish(sender, sender.returncode, ""))[0]["result"]
                   for sender in senders]
    finally:
        tool("sim remove restart")

    print(results, len(arrivals), "arrivals")
    assert {"confirmed", "unknown"} == set(results)
    for number, result in enumerate(results):
        copies = [record for record in arrivals if record["data"] == bytes([number] * 92).hex()]
        assert copies or result == "unknown", number
        assert all(copy.get("repeat") for copy in copies[1:]), number
