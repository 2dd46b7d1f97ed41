# SPDX-License-Identifier: GPL-2.0
"""The netlink header against its specification: the same names, numbers and types."""
import re
import subprocess
from pathlib import Path

import pytest
import yaml


@pytest.fixture(scope="module")
def spec():
    return yaml.safe_load(Path("Documentation/netlink/specs/telelink.yaml").read_text())


@pytest.fixture(scope="module")
def header(spec):
    return Path("uapi", spec["uapi-header"]).read_text()


def c_name(*words):
    return "_".join(["telelink", *words]).replace("-", "_").upper()


def set_prefix(attribute_set):
    return "a" if attribute_set["name"] == "telelink" else f"a-{attribute_set['name']}"


def numbered(prefix, members):
    """As YNL numbers attributes and commands: from 1, unless a member has a value."""
    number = 0
    for member in members:
        number = member.get("value", number + 1)
        yield c_name(prefix, member["name"]), number
    yield c_name(prefix, "max"), number


def constants(spec):
    yield c_name("family-name"), spec["name"]
    yield c_name("family-version"), spec.get("version", 1)
    for group in spec["mcast-groups"]["list"]:
        yield c_name("mcgrp", group["name"]), group["name"]
    for definition in spec["definitions"]:
        if definition["type"] == "const":
            yield c_name(definition["name"]), definition["value"]
        for index, entry in enumerate(definition.get("entries", [])):
            name = c_name(definition["name"], entry if isinstance(entry, str) else entry["name"])
            yield name, 1 << index if definition["type"] == "flags" else index
    for attribute_set in spec["attribute-sets"]:
        yield from numbered(set_prefix(attribute_set), attribute_set["attributes"])
    yield from numbered("cmd", spec["operations"]["list"])


def test_both_have_the_same_constants(spec, header, tmp_path):
    code = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    prints = "".join(f'printf(_Generic({name}, char *: "{name} %s\\n", default: "{name} %d\\n"), '
                     f"{name});\n" for name in set(re.findall(r"\bTELELINK_\w+", code)))
    subprocess.run(["cc", "-w", "-xc", "-", "-o", tmp_path / "print"], check=True, text=True,
                   input=f"#include <stdio.h>\n{header}\nint main(void) {{ {prints} }}")
    lines = subprocess.check_output(tmp_path / "print", text=True).splitlines()
    assert dict(map(str.split, lines)) == {name: str(value) for name, value in constants(spec)}


def test_the_comments_of_the_header_give_the_same_types(spec, header):
    comments = dict(re.findall(r"(TELELINK_A_\w+),\s*/\* (.*?) \*/", header))
    for attribute_set in spec["attribute-sets"]:
        for attribute in attribute_set["attributes"]:
            if attribute["type"] == "pad":
                continue
            comment = comments[c_name(set_prefix(attribute_set), attribute["name"])]
            assert re.match(r"\w+", comment)[0] == attribute.get("nested-attributes",
                                                                 attribute["type"]), attribute
            assert (", repeated" in comment) == attribute.get("multi-attr", False), attribute
            assert re.findall(r"enum telelink_(\w+)", comment) == (
                [attribute["enum"]] if "enum" in attribute else []), attribute
