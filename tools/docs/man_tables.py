# SPDX-License-Identifier: GPL-2.0
"""In man pages a table becomes a list: tbl sets text in narrow cells, and breaks at pages."""
from docutils import nodes  # type: ignore[import]
from sphinx.application import Sphinx


def as_list(table: nodes.table) -> nodes.definition_list:
    titles = [cell.astext() for head in table.findall(nodes.thead) for cell in head[0]]
    items = nodes.definition_list()
    if len(titles) == 2:
        items += nodes.definition_list_item(
            "", nodes.term("", "", nodes.emphasis(text=titles[0])),
            nodes.definition("", nodes.paragraph("", "", nodes.emphasis(text=titles[1]))))
    for row in next(table.findall(nodes.tbody)):
        term = nodes.term("", "", *(part for line in row[0] for part in line))
        definition = nodes.definition()
        for column, cell in enumerate(row[1:], 1):
            if len(titles) > 2 and cell.children:
                cell[0].insert(0, nodes.Text(f"{titles[column]}: "))
            definition += cell.children
        items += nodes.definition_list_item("", term, definition)
    return items


def replace_tables(app: Sphinx, document: nodes.document) -> None:
    if app.builder.format == "man":
        for table in list(document.findall(nodes.table)):
            table.replace_self(as_list(table))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", replace_tables)
    return {"parallel_read_safe": True}
