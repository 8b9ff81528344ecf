"""The manual's links lead somewhere, and it names every flag."""

import re
from importlib import import_module

import pytest

from cavgui.base.paths import shipped
from cavgui.cli.dispatch import COMMANDS, Parser

DOCS = shipped("docs")
TEXTS = {page: page.read_text("utf-8") for page in (DOCS.parent / "README.md", *DOCS.glob("*.md"))}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", TEXTS[page], re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_is_alive_and_every_page_and_picture_is_linked():
    reached = set()
    for page, text in TEXTS.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            reached.add(target := page.parent / name if name else page)
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)
    assert reached >= {*DOCS.glob("*.md"), *DOCS.glob("images/*.png")}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command):
    parser = Parser(add_help=False)
    import_module(f"cavgui.cli.commands.{command.replace('-', '_')}").add_arguments(parser)
    flag = r"--[a-z][a-z-]*"
    assert set(re.findall(flag, parser.format_usage())) <= set(re.findall(flag, " ".join(TEXTS.values())))
