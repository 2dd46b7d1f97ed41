# SPDX-License-Identifier: GPL-2.0
"""The engines as a 32-bit kernel compiles them. There NSEC_PER_SEC and its like are of type long,
so three seconds overflow; the shim's constants have 64 bits and would hide that."""
import re
import shutil
import subprocess

import pytest


def pure_mk(variable):
    return subprocess.check_output(
        ["make", "-s", "-f", "tools/make/pure.mk", f"value-of-{variable}"], text=True).split()


@pytest.fixture
def compile_32(tmp_path):
    shim = shutil.copytree("userspace/shim", tmp_path / "shim")
    header = shim / "shim_runtime.h"
    header.write_text(re.sub(r"(SEC_PER_\w+\s+\d+)ULL", r"\1L", header.read_text()))
    folders = pure_mk("INCLUDE_FOLDERS")
    folders[folders.index("userspace/shim")] = shim
    return lambda *sources: subprocess.run(
        ["gcc", "-m32", "-fsyntax-only", "-Werror=overflow", "-Werror=shift-count-overflow",
         "-D_GNU_SOURCE", *(f"-I{folder}" for folder in folders),
         "-idirafter", "/usr/include/x86_64-linux-gnu", *sources], capture_output=True, text=True)


def test_no_constant_overflows(compile_32):
    sources = pure_mk("PURE_SOURCES")
    assert "net/tc57/cycle.c" in sources
    done = compile_32(*sources)
    assert done.returncode == 0, done.stderr


def test_an_overflow_would_be_seen(compile_32, tmp_path):
    source = tmp_path / "overflow.c"
    source.write_text("#include <telelink/engine.h>\nu64 three = 3 * NSEC_PER_SEC;\n")
    assert "integer overflow" in compile_32(source).stderr
