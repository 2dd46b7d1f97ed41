#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: plot_ratios.py PAGE

Prints the first table of the performance page as SVG: how many times better than each
baseline the kernel is, and the targets.
"""
import re
import sys
from html import escape
from math import ceil
from pathlib import Path
from typing import Iterator, NamedTuple

BASELINES = [("user space", "#1f6fb2"), ("user space, chrt -f", "#e69f00")]
LEFT, TOP, WIDTH, ROW, BAR = 300, 40, 420, 34, 12


class Bar(NamedTuple):
    baseline: int
    gain: float
    target: float


class Measure(NamedTuple):
    name: str
    bars: list[Bar]


def first_table(page: str) -> Iterator[list[str]]:
    ruler, _, body = re.findall(r"(?ms)^(=+ [= ]+)\n(.*?)^\1\n(.*?)^\1$", page)[0]
    columns = [column.span() for column in re.finditer("=+", ruler)]
    for line in body.splitlines():
        yield [line[start:end].strip() for start, end in columns]


def read_bar(baseline: int, ratio: str, target: str) -> Bar:
    power = {"≤": -1, "≥": 1}[target[0]]
    return Bar(baseline, float(ratio.strip("*")) ** power, float(target[1:]) ** power)


def read_measure(cells: list[str]) -> Measure:
    name = re.sub(r", (\S*s|a second)$", "", cells[0])  # its unit, which a ratio has lost
    return Measure(name, [read_bar(baseline, ratio, target)
                          for baseline, (ratio, target) in enumerate((cells[3:5], cells[6:8]))
                          if ratio])


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" height="{height:.0f}" '
            f'fill="{colour}"/>')


def draw(measures: list[Measure]) -> Iterator[str]:
    most = ceil(max(max(bar.target, bar.gain) for measure in measures for bar in measure.bars))
    unit, bottom = WIDTH / most, TOP + ROW * len(measures)
    width, height = LEFT + WIDTH + 20, bottom + 44

    yield (f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
           'font-family="sans-serif" font-size="13">')
    yield box(0, 0, width, height, "white")
    for x, (name, colour) in zip((0, 120), BASELINES):
        yield box(LEFT + x, 12, BAR, BAR, colour) + text(LEFT + x + 18, 23, name)
    yield box(LEFT + 300, 10, 3, 16, "black") + text(LEFT + 310, 23, "target")
    for tick in range(0, most + 1, ceil(most / 8)):
        yield (box(LEFT + tick * unit, TOP, 1, bottom - TOP, "#ccc") +
               text(LEFT + tick * unit, bottom + 16, str(tick), "middle"))
    yield text(LEFT + WIDTH / 2, bottom + 36, "times better than the baseline", "middle")

    for index, measure in enumerate(measures):
        y = TOP + index * ROW + 4
        yield text(LEFT - 10, y + BAR + 4, measure.name, "end")
        for bar in measure.bars:
            top = y + bar.baseline * BAR
            yield box(LEFT, top, bar.gain * unit, BAR - 1, BASELINES[bar.baseline][1])
            yield box(LEFT + bar.target * unit - 1, top - 1, 3, BAR + 1, "black")
    yield "</svg>"


if __name__ == "__main__":
    table = first_table(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print("\n".join(draw([read_measure(cells) for cells in table])))
