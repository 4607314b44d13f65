"""Options that several commands share."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..model.settings import Settings, updated

ALL_GROUPS = ("aggregation", "land", "winds", "running")
_METAVARS = {"grid": "NAME|TABLE", "nwp": "PATH", "threads": "N"}


def add_settings(parser: argparse.ArgumentParser, groups: tuple[str, ...] = ALL_GROUPS) -> None:
    sections = {name: parser.add_argument_group(name) for name in groups}
    for option in fields(Settings):
        kind, text = option.metadata["kind"], option.metadata["help"]
        if option.metadata["group"] not in groups:
            continue
        details: dict[str, Any] = {
            "metavar": _METAVARS.get(option.name, "FILE" if kind is Path else "X")
        }
        if isinstance(kind, tuple):
            details = {"choices": kind}
        elif kind is bool:
            details = {"action": argparse.BooleanOptionalAction}
        elif kind is list:
            details["action"] = "append"
        elif kind is not Path:
            details["type"] = kind
        if option.default not in (None, (), False):
            text += f" (default: {'on' if option.default is True else option.default})"
        flag = "--" + option.name.replace("_", "-")
        sections[option.metadata["group"]].add_argument(
            flag, default=argparse.SUPPRESS, help=text, **details
        )
    running = sections["running"]
    running.add_argument(
        "--settings",
        metavar="FILE",
        help="TOML file of these options, which the command line overrides",
    )
    running.add_argument("-q", "--quiet", action="store_true", help="log only warnings and errors")


def settings_from(arguments: argparse.Namespace) -> Settings:
    names = {option.name for option in fields(Settings)}
    return updated(arguments.settings, {k: v for k, v in vars(arguments).items() if k in names})


def add_output(
    parser: argparse.ArgumentParser, text: str, metavar: str = "OUT", required: bool = True
) -> None:
    parser.add_argument("-o", "--output", metavar=metavar, required=required, help=text)


def subcommand(
    group: Any, name: str, text: str, run: Callable[[argparse.Namespace], Any]
) -> argparse.ArgumentParser:
    parser = group.add_parser(
        name, help=text, description=f"{text[0].upper()}{text[1:]}.", allow_abbrev=False
    )
    parser.set_defaults(run=run)
    return parser


def between(low: float, high: float, kind: type = float) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        if not low <= (value := kind(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not between {low:g} and {high:g}")
        return value

    return number


def add_numbers(
    parser: argparse.ArgumentParser, flag: str, names: str, text: str, **more: Any
) -> None:
    """An option of several numbers, written with commas or as separate words."""
    count = names.count(",") + 1

    class Numbers(argparse.Action):
        def __call__(
            self, _: Any, namespace: argparse.Namespace, words: Any, option: Any = None
        ) -> None:
            try:
                values = tuple(float(word) for word in re.split("[, ]+", " ".join(words)))
            except ValueError:
                values = ()
            if len(values) != count or not all(map(math.isfinite, values)):
                raise argparse.ArgumentError(self, f"expected {count} numbers, {names}")
            held = getattr(namespace, self.dest)
            setattr(namespace, self.dest, [*held, values] if isinstance(held, list) else values)

    # argparse would take "-20,-14" for an option.
    parser._negative_number_matcher = re.compile(r"^-\.?\d")
    parser.add_argument(flag, nargs="+", action=Numbers, metavar=(names, ""), help=text, **more)
