# SPDX-License-Identifier: GPL-2.0
"""A pytest plugin that makes each test file look to "judge" like a program of its own.

pytest takes seconds to start in the guest, so it starts once and forks for each file. As
under run-programs, a file has a time limit, and whatever it leaves running is killed.
"""
import contextlib
import itertools
import os
import select
import signal
import time
import traceback
from collections.abc import Generator
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

STATUS_TIMED_OUT = 124


@pytest.hookimpl(trylast=True)
def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.unregister(name="terminalreporter")


def explain(text: str) -> None:
    for line in text.splitlines():
        print(f"#   {line:.1000}")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Generator[None, Any, None]:
    """Reports a file that yields no test, as it will never be run."""
    report = (yield).get_result()
    if isinstance(collector, pytest.Module) and not report.result:
        print(f"#> begin {collector.path.name}")
        explain(report.longreprtext)
        print("1..0 # SKIP" if report.skipped else "1..0")
        print(f"#> end with status {int(report.failed)} after 0 s")


def run_test(number: int, item: pytest.Item, following: pytest.Item | None) -> bool:
    """Prints one result for the setup, the call and the teardown together."""
    reports = runtestprotocol(item, nextitem=following)
    failures = [report for report in reports if report.failed]
    skips = [report for report in reports if report.skipped]
    name = item.name.removeprefix("test_").replace("#", "")

    if failures:
        print(f"not ok {number} {name}")
        for report in failures:
            explain(report.longreprtext)
    elif skips:
        why = skips[0].longrepr
        print(f"ok {number} {name} # SKIP {why[2] if isinstance(why, tuple) else 'known to fail'}")
    else:
        print(f"ok {number} {name}")
    return not failures


def run_in_child(items: list[pytest.Item]) -> None:
    status = 2
    try:
        os.setpgid(0, 0)
        print(f"1..{len(items)}")
        pairs = itertools.zip_longest(items, items[1:])
        status = int(not all([run_test(number, *pair) for number, pair in enumerate(pairs, 1)]))
    except BaseException:
        explain(traceback.format_exc())
    finally:
        os._exit(status)


def run_file(items: list[pytest.Item]) -> int:
    child = os.fork()
    if child == 0:
        run_in_child(items)
    try:
        with open(os.pidfd_open(child)) as end:
            in_time = select.select([end], [], [], float(os.environ["TEST_TIMEOUT"]))[0]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return STATUS_TIMED_OUT if not in_time else status if status >= 0 else 128 - status


def pytest_runtestloop(session: pytest.Session) -> bool:
    for path, items in itertools.groupby(session.items, lambda item: item.path):
        print(f"#> begin {path.name}")
        start = time.monotonic()
        status = run_file(list(items))
        print(f"#> end with status {status} after {time.monotonic() - start:.0f} s")
    # Failed tests are in the output. The exit status is left to say that pytest itself failed.
    session.testsfailed = 0
    return True
