"""From arguments to a command's options."""

import argparse
import re
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, NoReturn, TypeAlias

from pratree.errors import PratreeError, suggestion
from pratree.version import VERSION


class Option(NamedTuple):
    flags: tuple[str, ...]
    settings: dict[str, Any]


Group: TypeAlias = list[Option]
Action: TypeAlias = Callable[[dict[str, Any]], int | None]


class Command(NamedTuple):
    action: Action
    options: Group


def option(name: str, kind: Any, metavar: str | None, help: str, *flags: str) -> Option:
    """The default is left to the Python API, and is named in the help."""
    settings: dict[str, Any] = {"action": "store_true"} if kind is bool else {"metavar": metavar}
    if kind is not bool:
        settings |= {"action": "append"} if kind is list else {"type": kind}
    return Option((f"--{name.replace('_', '-')}", *flags), {"help": help.replace("%", "%%"), **settings})


def argument(name: str, kind: Any, metavar: str, help: str, count: str | None = None, default: Any = None) -> Option:
    return Option((name,), {"type": kind, "metavar": metavar, "help": help, "nargs": count, "default": default})


class _Parser(argparse.ArgumentParser):
    flags: list[str]

    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments: (--[\w-]+)", message)
        hint = suggestion(unknown[1], self.flags) if unknown else ""
        raise PratreeError(message + (hint or f"; see {self.prog} --help"))


def run_command(commands: Mapping[str, Command], arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name == "--version":
        from pratree.kernel import WHY_INTERPRETED

        print(f"pratree {VERSION}, kernel {f'interpreted: {WHY_INTERPRETED}' if WHY_INTERPRETED else 'compiled'}")
        return 0
    if name in ("", "-h", "--help", "help"):
        print(_overview(commands), file=sys.stdout if name else sys.stderr)
        return 0 if name else 2
    if name not in commands:
        raise PratreeError(f"there is no command {name}{suggestion(name, commands) or '; see pratree --help'}")
    action, options = commands[name]
    parser = _Parser(f"pratree {name}", description=action.__doc__, allow_abbrev=False)
    parser.flags = [each.flags[0] for each in options]
    parser.usage = " ".join(
        [parser.prog, *(x.settings["metavar"] for x in options if "nargs" in x.settings), "[OPTIONS]"]
    )
    for flags, settings in options:
        parser.add_argument(*flags, **settings)
    try:
        given = parser.parse_intermixed_args(arguments[1:])
    except SystemExit:  # after the help
        return 0
    return int(action(vars(given)) or 0)


def _overview(commands: Mapping[str, Command]) -> str:
    lines = [f"  {name:<12} {(command.action.__doc__ or '').partition('.')[0]}" for name, command in commands.items()]
    start = "usage: pratree COMMAND [FILE...] [OPTIONS]\n\nProbabilistic risk assessment kept as text.\n\ncommands:"
    return "\n".join(
        [start, *lines, "\npratree COMMAND --help lists its options; pratree --version gives the version."]
    )
