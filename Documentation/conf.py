# SPDX-License-Identifier: GPL-2.0
"""Sphinx's settings, for "make docs" and "make man"."""
import sys
from pathlib import Path

top = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(top / "tools/docs"))
sys.dont_write_bytecode = True

project = "telelink"
version = release = (top / "userspace/common/version.h").read_text().split('"')[1]
extensions = ["from_code", "man_tables"]
exclude_patterns = ["tables"]
highlight_language = "none"
smartquotes = False
html_show_copyright = False
html_theme_options = {"page_width": "75em"}

man_pages = [
    ("man-telelink", "telelink", "make, use and watch links to legacy equipment", "", 8),
    ("lsa", "telelink-lsa", "command or simulate Krefeld traffic signal controllers", "", 1),
    ("anots", "telelink-anots-log", "log the slots of an ANOTS-1 crate", "", 1),
    ("tls", "telelink-tls-forward", "route TLS telegrams between two links", "", 1),
    ("gateway", "telelink-gateway", "put links on MQTT and IEC 104", "", 8),
    ("configuration", "telelink.conf", "the links of a box", "", 5),
    ("library", "libtelelink", "find, configure and watch telelink's links", "", 3),
]
man_make_section_directory = True
