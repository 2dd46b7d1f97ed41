#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Writes the lines of print-tables, from standard input, into a folder: a file for each table."""
import re
import sys
import textwrap
from collections import defaultdict
from itertools import zip_longest
from pathlib import Path

PREAMBLE = """\
.. SPDX-License-Identifier: GPL-2.0

.. Made from the kernel's sources by "make tables". Change those, not this file.

"""
# Each column's heading, and the width at which its text is folded.
COLUMNS = {
    "settings": {"Setting": 20, "Values": 22, "Default": 14, "Meaning": 34},
    "counters": {"Counter": 24, "Error": 5, "Per station": 11, "Meaning": 48},
}


def fold(text: str, width: int) -> list[str]:
    # Markup is escaped, and so is a beginning that would be taken for a list.
    text = re.sub(r"([\\*`|]|_\b|^[-+](?= |$)|(?<=^\w)[.)])", r"\\\1", text)
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def table(kind: str, entries: list[list[str]]) -> str:
    limits = list(COLUMNS[kind].values())[1:]
    rows = [[[heading] for heading in COLUMNS[kind]]]
    rows += [[[f"``{name}``"], *map(fold, cells, limits)] for name, *cells in entries]
    widths = [max(len(line) for cell in column for line in cell) for column in zip(*rows)]

    def border(dash: str) -> str:
        return "+" + "+".join(dash * (width + 2) for width in widths) + "+\n"

    texts = ["".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n"
                     for line in zip_longest(*row, fillvalue="")) for row in rows]
    return border("-") + texts[0] + border("=") + "".join(text + border("-") for text in texts[1:])


def main(folder: Path) -> None:
    tables: dict[tuple[str, str], list[list[str]]] = defaultdict(list)
    for line in sys.stdin:
        layer, kind, *cells = line.rstrip("\n").split("\t")
        tables[layer, kind].append(cells)
    folder.mkdir(exist_ok=True)
    for (layer, kind), entries in tables.items():
        (folder / f"{layer}-{kind}.rst").write_text(PREAMBLE + table(kind, entries))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
