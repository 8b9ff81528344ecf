"""Advice that suits only one reader is a `Remedy`, so the window names no flag and a script no button."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

import cavgui
from cavgui.base.remedies import Remedy
from cavgui.cli.dispatch import COMMANDS, Parser

PACKAGE = Path(cavgui.__file__).parent
FLAG = r"(?<![\w-])--[a-z][a-z-]*"
OF_THE_COMMAND = re.compile(rf"{FLAG}|'cavgui [a-z]")
OF_THE_WINDOW = re.compile(
    r"›|\b(Ctrl|Shift)\+|\b(Open|Scale|Outline|Check|Estimate|Report) step\b"
    r"|\b(menu|button|toolbar|Expert settings|Press)\b"
)
OF_EITHER = re.compile(f"{OF_THE_COMMAND.pattern}|{OF_THE_WINDOW.pattern}")
# A package with one reader may speak to it. Where the window cannot open, it names a command.
FORBIDDEN = {"api": OF_THE_WINDOW, "cli": OF_THE_WINDOW, "gui": re.compile(FLAG)}


def texts(source):
    """The strings that a user may see: no docstrings and no patterns."""
    tree, unseen = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr):
            unseen.add(node.value)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re."):
            unseen.update(ast.walk(node))
    strings = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in unseen)
    return [node.value for node in strings if isinstance(node.value, str)]


def test_the_search_finds_advice_in_a_message_but_not_in_a_docstring():
    source = '"""Like --k."""\nraise InputError(f"{path}: is empty. Give --mask.")'
    assert [text for text in texts(source) if OF_THE_COMMAND.search(text)] == [": is empty. Give --mask."]


def test_shared_code_names_no_flag_and_no_part_of_the_window():
    found = []
    for path in PACKAGE.rglob("*.py"):
        package = path.relative_to(PACKAGE).parts[0]
        forbidden, source = FORBIDDEN.get(package, OF_EITHER), path.read_text("utf-8")
        if path.name != "remedies.py" and package != "selftest" and forbidden.search(source):
            found += [(path.name, text) for text in texts(source) if forbidden.search(text)]
    assert found == []


@pytest.fixture(scope="module")
def flags():
    parsers = [Parser() for _ in COMMANDS]
    for command, parser in zip(COMMANDS, parsers, strict=True):
        import_module(f"cavgui.cli.commands.{command.replace('-', '_')}").add_arguments(parser)
    return {flag for parser in parsers for flag in re.findall(FLAG, parser.format_usage())}


def test_each_remedy_names_only_what_its_reader_has(flags):
    for remedy in Remedy:
        advice = remedy.value
        assert set(re.findall(FLAG, advice.command)) <= flags, remedy
        assert not OF_THE_COMMAND.search(advice.window + advice.report), remedy
        assert not OF_THE_WINDOW.search(advice.report), remedy
