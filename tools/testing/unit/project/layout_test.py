# SPDX-License-Identifier: GPL-2.0
"""The rules of the layout that Documentation/architecture.rst states."""
import graphlib
import os
import re
from pathlib import Path

import pytest

SEARCH_PATH = re.search(r"(?s)INCLUDE_FOLDERS := (.*)",
                        Path("tools/make/pure.mk").read_text())[1].replace("\\", "").split()
INCLUDE = re.compile(r'(?m)^#include [<"](.*)[>"]')


@pytest.fixture(scope="module")
def includes():
    """For each source that ships, the files of the tree that it includes."""
    found = {}
    for top in "net", "drivers", "userspace", "uapi":
        for path in Path(top).rglob("*.[ch]"):
            names = INCLUDE.findall(path.read_text())
            assert not [name for name in names if "../" in name], path
            places = [[os.path.normpath(f"{folder}/{name}")
                       for folder in (path.parent, *SEARCH_PATH)] for name in names]
            found[str(path)] = {next(filter(os.path.exists, place), None)
                                for place in places} - {None}
    assert len(found) > 100
    return found


def test_no_circle_between_files(includes):
    """A source and its header count as one, so two that use each other make a circle too."""
    units = {}
    for path, headers in includes.items():
        units.setdefault(path[:-2], set()).update({header[:-2] for header in headers} - {path[:-2]})
    graphlib.TopologicalSorter(units).prepare()


def test_only_its_own_folder_includes_a_protocols_header(includes):
    protocol = re.compile(r"(?:net|userspace/telelink/protocols)/(?!telelink/)(\w+)/")
    for path, headers in includes.items():
        if path.startswith(("userspace/telelink/", "net/")):
            own = protocol.match(path)
            assert {found[1] for found in map(protocol.match, headers) if found} <= (
                {own[1]} if own else set()), path
