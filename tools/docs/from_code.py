# SPDX-License-Identifier: GPL-2.0
"""A Sphinx directive that takes the tool's help from the code, so that it stands only there."""
import ast
import re
import textwrap
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

TOP = Path(__file__).resolve().parents[2]
STRING = r'"(?:[^"\\]|\\.)*"'


def escape(text: str) -> str:
    return re.sub(r"([^\w\s]|_)", r"\\\1", text)


def literal(text: str) -> str:
    return "::\n\n" + textwrap.indent(text, "  ") + "\n\n"


def c_text(expression: str, macros: dict[str, str]) -> str:
    """Joins string literals, and macros that stand for some."""
    return "".join(ast.literal_eval(token) if token[0] == '"' else
                   c_text(macros.get(token, ""), macros)
                   for token in re.findall(rf"{STRING}|\w+", expression))


def paragraph(text: str) -> str:
    return literal(text) if re.search(r"(?m)^ ", text) else escape(text) + "\n\n"


class Commands(SphinxDirective):
    """telelink-commands: the tool's usage, its examples, or the help of what tool.rst lacks."""

    required_arguments = 1

    def read(self, path: Path) -> str:
        self.env.note_dependency(str(path))
        return path.read_text()

    def insert(self, text: str) -> list[Any]:
        self.state_machine.insert_input(text.splitlines() + [""], self.name)
        return []

    # The sources are read because a tool that was built for another machine cannot be asked.
    def commands(self) -> list[dict[str, str]]:
        code = "".join(map(self.read, sorted(TOP.glob("userspace/telelink/**/*.[ch]"))))
        bodies = dict(re.findall(r"(?ms)^const struct command (\w+) = \{(.*?)^\};", code))
        [table] = re.findall(r"(?s)commands\[\] = \{(.*?)\};", code)
        macros = dict(re.findall(r"(?m)^#define (\w+)\s+(.*)", code.replace("\\\n", "")))
        return [{field: c_text(value, macros) for field, value in
                 re.findall(rf'\.(\w+) =((?:{STRING}|[^",])+),', bodies[name])}
                for name in re.findall(r"&(\w+)", table)]

    def run(self) -> list[Any]:
        commands = self.commands()
        if self.arguments[0] == "usage":
            return self.insert(literal("\n".join(
                re.sub(r"\n +", "\n", "telelink {name} {usage}".format_map(command))
                for command in commands)))
        if self.arguments[0] == "examples":
            return self.insert(literal("\n".join(command["example"] for command in commands)))
        page = self.read(TOP / "Documentation/tool.rst")
        return self.insert("".join(
            f"``{command['name']}``: {escape(command['summary'])}\n" +
            textwrap.indent("".join(map(paragraph, command["details"].split("\n\n"))), "  ")
            for command in commands if not re.search(rf"(?m)^``{command['name']}\b.*``$", page)))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("telelink-commands", Commands)
    return {"parallel_read_safe": True}
