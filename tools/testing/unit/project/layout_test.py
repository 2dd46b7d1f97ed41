# SPDX-License-Identifier: GPL-2.0
"""The rules of the layout that Documentation/architecture.rst states."""
import graphlib
import os
import re
from pathlib import Path

import pytest

SEARCH_PATH = re.search(r"(?s)INCLUDE_FOLDERS := (.*?)\n\n",
                        Path("tools/make/pure.mk").read_text())[1].replace("\\", "").split()
INCLUDE = re.compile(r'(?m)^#include [<"](.*)[>"]')
TOOL = "userspace/telelink/"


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


def parting(path, header):
    """
    The two folders at which the paths of two files part, so that a folder counts together with
    its subfolders. "." stands for the files of the last folder that the paths share.
    """
    shared = Path(os.path.commonpath([Path(path).parent, Path(header).parent]))
    return [f"{shared}/{(*Path(file).parent.relative_to(shared).parts, '.')[0]}"
            for file in (path, header)]


def test_no_circle_between_folders(includes):
    folders = {}
    for path, headers in includes.items():
        for header in headers:
            if path.startswith("userspace/") and header.startswith("userspace/"):
                user, used = parting(path, header)
                folders.setdefault(user, set()).update({used} - {user})
    graphlib.TopologicalSorter(folders).prepare()


def test_the_tools_includes_go_down_the_manuals_table(includes):
    manual = Path("Documentation/architecture.rst").read_text()
    table = re.search(r"(?s)\nThe tool's folders\n.*?\n==[= ]*\n(.*?)\n==", manual)[1]
    order = [".", *re.findall(r"(?m)^``(\w+)/``", table)]
    folder = {path: (*Path(path).relative_to(TOOL).parent.parts, ".")[0]
              for path in includes if path.startswith(TOOL)}
    assert not [f"{path} includes {header}"
                for path in folder for header in includes[path] & folder.keys()
                if order.index(folder[header]) < order.index(folder[path])]
    assert set(order) == set(folder.values())


def test_only_its_own_folder_includes_a_protocols_header(includes):
    protocol = re.compile(r"(?:net|userspace/telelink/protocols)/(?!telelink/)(\w+)/")
    for path, headers in includes.items():
        if path.startswith(("userspace/telelink/", "net/")):
            own = protocol.match(path)
            assert {found[1] for found in map(protocol.match, headers) if found} <= (
                {own[1]} if own else set()), path


def test_a_program_includes_no_other_program_and_no_private_header(includes):
    shared = ("lib/include/", "common/", "krefeld/", "forms/", "audio/", "shim/")
    used = {(path.split("/")[1], header.removeprefix("userspace/"))
            for path, headers in includes.items() for header in headers
            if path.startswith("userspace/") and header.startswith("userspace/")}
    assert not [(folder, header) for folder, header in used
                if not header.startswith((f"{folder}/", *(() if folder == "lib" else shared)))]


def test_only_the_library_drives_a_station():
    """The tool's raw commands, such as send and recv, speak for no application."""
    assert not [str(path) for top in ("gateway", "lsa", "anots-log", "tls-forward", "forms",
                                      "krefeld", "telelink/values")
                for path in Path("userspace", top).rglob("*.c") if "ioctl(" in path.read_text()]


def test_the_gateway_names_no_protocol_outside_iec104():
    """The traffic computer knows the Krefeld telegrams, but tests no link's protocol either."""
    names = r'"(tc57|iec10[13]|mbus|tls|krefeld|knx|anots|dfs|gbs)"'
    assert not [str(path) for path in Path("userspace/gateway").rglob("*.[ch]")
                if "iec104" not in path.parts and re.search(
                    names if {"plans", "traffic"} & {*path.parts} else f"{names}|krefeld|KREFELD",
                    path.read_text())]
