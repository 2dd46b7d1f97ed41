# SPDX-License-Identifier: GPL-2.0
"""What all the Python tests share."""
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest

pytest.register_assert_rewrite(
    *(path.stem for path in Path(__file__).parent.glob("selftests/support/*.py")))


@pytest.hookimpl(hookwrapper=True)
def pytest_collection() -> Iterator[None]:
    """Keeps the tests' bytecode in the build folder, where the guest finds it ready."""
    before = sys.pycache_prefix, sys.dont_write_bytecode
    sys.pycache_prefix, sys.dont_write_bytecode = f"{os.environ['BUILD']}/pycache", False
    yield
    sys.pycache_prefix, sys.dont_write_bytecode = before


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    if not os.environ.get("TEST_LONG"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]
