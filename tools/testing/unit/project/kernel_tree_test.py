# SPDX-License-Identifier: GPL-2.0
"""What a kernel tree needs of this one: Kconfig, as the kernel's own program reads it and as our
Kbuild does, and MAINTAINERS."""
import os
import re
import subprocess
from pathlib import Path

import pytest

NEEDS = {"NET", "TTY", "GPIOLIB", "CONFIGFS_FS"}


def by_kconfig(offered, folder):
    """The options that allmodconfig sets in a kernel that has this tree in drivers/."""
    kernel = subprocess.check_output(["tools/setup/fetch-kernel", "6.12"], text=True).strip()
    (folder / "drivers").mkdir()
    (folder / "drivers/telelink").symlink_to(Path.cwd())
    (folder / "Kconfig").write_text(
        'config MODULES\n\tdef_bool y\n\tmodules\nconfig GPIOLIB_IRQCHIP\n\tbool\n'
        + "".join(f"config {need}\n\tdef_bool {'y' if need in offered else 'n'}\n"
                  for need in NEEDS)
        + 'source "drivers/telelink/Kconfig"\n')
    subprocess.run([f"{kernel}/build/scripts/kconfig/conf", "-s", "--allmodconfig", "Kconfig"],
                   cwd=folder, check=True,
                   env={**os.environ, "KCONFIG_WERROR": "1", "KCONFIG_WARN_UNKNOWN_SYMBOLS": "1"})
    return set(re.findall(r"CONFIG_(TELELINK\w*)=m", (folder / ".config").read_text()))


def by_kbuild(offered, *settings):
    environment = subprocess.check_output(
        ["make", "-s", "-f", "Kbuild", "--eval", "show: ; @env", "show", "KBUILD_EXTMOD=.",
         *(f"CONFIG_{need}=y" for need in offered), *settings], text=True)
    return set(re.findall(r"(?m)^CONFIG_(TELELINK\w*)=m$", environment))


@pytest.mark.parametrize("absent", sorted(NEEDS))
def test_kbuild_leaves_out_what_kconfig_would(absent, tmp_path):
    assert by_kbuild(NEEDS - {absent}) == by_kconfig(NEEDS - {absent}, tmp_path) < by_kbuild(NEEDS)


def test_every_folder_is_built_by_its_option(tmp_path):
    used = {re.search(r"obj-\$\(CONFIG_(\w+)\)", path.read_text())[1]
            for top in ("net", "drivers") for path in Path(top).glob("*/Kbuild")}
    assert used == by_kconfig(NEEDS, tmp_path) == by_kbuild(NEEDS)


def test_an_option_that_is_turned_off_takes_its_dependents_along():
    left = by_kbuild(NEEDS, "CONFIG_TELELINK_TTY=n")
    assert "TELELINK_GBS" in left and not {"TELELINK_TTY", "TELELINK_TC57"} & left


def test_maintainers_names_only_files_that_exist():
    patterns = re.findall(r"(?m)^F:\t(.*)", Path("MAINTAINERS").read_text())
    assert patterns and not [pattern for pattern in patterns if not any(Path().glob(pattern))]
