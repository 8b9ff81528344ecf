"""Chooses the command, and turns expected errors into one line and exit code 2."""

import argparse
import gc
import multiprocessing
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from cavgui.base.errors import CavguiError, InputError
from cavgui.cli.process import end_cleanly_on_request, is_out_of_memory, prepare_process
from cavgui.version import __version__

# A command's module is imported only when it runs, which keeps `--help` and the window's start quick.
COMMANDS = {
    "info": "what a file or folder holds",
    "volume": "the volume of a structure in a scan or study",
    "areas": "the volume from a table of slice areas or point counts",
    "surface": "the surface area of a structure",
    "length": "the length of a tubular structure or of curves",
    "batch": "measure a whole cohort with one recipe",
    "simulate": "the simulation lab: how the error formulas do on known shapes",
    "fractionator": "a smooth fractionator design from block sizes",
    "self-test": "check that this installation works",
}


class _Once(argparse.Action):
    """Stores a value like argparse's own action, which would let a second one replace it in silence."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        if vars(self).setdefault("given", value) != value:
            parser.error(f"{flag} is given twice, and takes only one value")
        setattr(namespace, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        prepare_process()
        if words and words[0] in COMMANDS:
            return _run_command(words[0], words[1:])
        return _open_window(words)
    except CavguiError as error:
        print("cavgui:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader left early, as `head` does; the flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        print("cavgui: this needs more memory than is free. Close other programs.", file=sys.stderr)
        return 2


def _run_command(name: str, words: list[str]) -> int:
    end_cleanly_on_request()
    command = import_module(f"cavgui.cli.commands.{name.replace('-', '_')}")
    parser = Parser(prog=f"cavgui {name}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object on standard output")
    return command.run(parser.parse_args(_with_negatives_joined(words))) or 0


def _with_negatives_joined(words: list[str]) -> list[str]:
    """argparse takes the CT range in `--threshold -200,300` for another option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.fullmatch(r"-[0-9.]+,[-0-9.]+", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _open_window(words: list[str]) -> int:
    parser = Parser(
        prog="cavgui",
        usage="cavgui [PATH | --demo]\n       cavgui COMMAND [--help] ...",
        description="Organ volumes by Cavalieri's method. Without a command, the window opens.",
        epilog="commands:\n" + "\n".join(f"  {name:<14}{purpose}" for name, purpose in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("path", nargs="?", type=Path, metavar="PATH", help="a scan, folder, table or study")
    source.add_argument("--demo", action="store_true", help="open a generated phantom of known volume")
    parser.add_argument("--version", action="version", version=f"cavgui {__version__}")
    arguments = parser.parse_args(words)
    if arguments.path and not arguments.path.exists():
        raise InputError(f"{arguments.path}: no such file, folder or command. See 'cavgui --help'.")
    from cavgui.gui.launch import hasten_imports

    hasten_imports()
    try:
        from cavgui.gui.app import run_window

        return run_window(arguments.path, demo=arguments.demo)
    finally:
        gc.enable()
