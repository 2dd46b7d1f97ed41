# SPDX-License-Identifier: GPL-2.0
"""Draws a cable's trace as the manual's timing diagram, from standard input if run."""
import sys

STROBES = ["MRDY", "SACK"]
LINES = ["EXEC", "BEGIN", "MTS", "PARITY", *STROBES]
DATA = [f"DB{bit}" for bit in range(8)]


def states(vcd):
    """Yields the asserted lines at each time."""
    names, asserted = {}, set()
    for words in map(str.split, vcd.splitlines()):
        if words and words[0] == "$var":
            names[words[3]] = words[4]
        elif words and words[0][0] in "01":
            (asserted.add if words[0][0] == "0" else asserted.discard)(names[words[0][1:]])
        elif words and words[0][0] == "#":
            yield frozenset(asserted)


def draw(vcd):
    """Lines that move between two edges of the strobes share one column."""
    columns = []
    for state in states(vcd):
        if len(columns) > 1 and len({c & set(STROBES) for c in (*columns[-2:], state)}) == 1:
            columns.pop()
        if not columns or state != columns[-1]:
            columns.append(state)

    rows = {name: "" for name in ["DB0-7", *LINES]}
    for before, now in zip(columns[:1] + columns, columns):
        old, new = (sum(1 << bit for bit, name in enumerate(DATA) if name in state)
                    for state in (before, now))
        rows["DB0-7"] += "====" if old == new and new else f"<{new:02x}=" if new else "    "
        for name in LINES:
            level = "_" if name in now else "-"
            edge = level if (name in before) == (name in now) else "\\" if name in now else "/"
            rows[name] += edge + 3 * level
    return "".join(f"{name:7}{row}".rstrip() + "\n" for name, row in rows.items())


if __name__ == "__main__":
    sys.stdout.write(draw(sys.stdin.read()))
