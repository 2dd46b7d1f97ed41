# SPDX-License-Identifier: GPL-2.0
"""Each link pays for its own processor time, although all are served in one wake-up."""
import contextlib
import json
import math
import time
from pathlib import Path

from tool_support import link, tool

LINKS = 256
SHARE = Path("/sys/module/telelink/parameters/cpu_share")


def pool_time_ms():
    names = [path for path in Path("/proc").glob("[0-9]*/comm") if is_ours(path)]
    return sum(int(path.with_name("schedstat").read_text().split()[0]) for path in names) / 1e6


def is_ours(name):
    with contextlib.suppress(OSError):
        return name.read_text().startswith("telelink/")


def demotions():
    return sum(each["counters"]["demotions"] for each in json.loads(tool("-j show")))


def test_no_link_pays_for_the_others():
    with contextlib.ExitStack() as stack:
        for _ in range(LINKS):
            stack.enter_context(link("speed 115200 profile krefeld role primary stations 1 "
                                     "cycle 100ms reply-timeout 10ms gap 1ms"))
        before = pool_time_ms()
        time.sleep(1)
        used = pool_time_ms() - before

        # A percent is 10 ms for all links and 2 ms for one. So all together get at least a third
        # more than they use, and each alone far more than it uses.
        share = math.ceil(used / 7.5)
        assert 2 * share < used / 2
        stack.callback(SHARE.write_text, SHARE.read_text())
        SHARE.write_text(str(share))
        time.sleep(3)
        assert demotions() == 0
