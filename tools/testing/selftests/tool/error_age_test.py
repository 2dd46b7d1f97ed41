# SPDX-License-Identifier: GPL-2.0
"""The kernel tells how long ago a link last counted an error."""
import time

from tool_support import link, show, tool, wait_for

SPOILED = "10 49 05 00 16"


def test_only_an_error_renews_the_age():
    with link("role secondary stations 5") as far:
        far.ask("10 49 05 4E 16", "10 0B 05 10 16")
        far.ask("10 40 05 45 16", "E5")
        assert "error_age_ms" not in show(far.name)
        far.write(SPOILED)
        wait_for(lambda: show(far.name).get("error_age_ms", 0) >= 2000)
        assert "has counted checksum-errors 1" in tool("summary")
        assert "last error" in tool(f"show {far.name}")
        far.ask("10 49 05 4E 16", "10 0B 05 10 16")
        assert show(far.name)["error_age_ms"] >= 2000

        began = time.monotonic()
        far.write(SPOILED)
        wait_for(lambda: show(far.name)["counters"]["checksum-errors"] == 2)
        assert show(far.name)["error_age_ms"] <= (time.monotonic() - began) * 1000
        tool(f"reset {far.name} counters")
        assert "error_age_ms" not in show(far.name)
