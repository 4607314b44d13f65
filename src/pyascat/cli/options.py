"""Options that several commands share."""

import argparse
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields
from inspect import signature
from pathlib import Path
from typing import Any

from ..model.degrees import LATITUDE, LONGITUDE, degrees, fields_of, position
from ..model.gmf import GMF_HELP
from ..model.settings import Settings, updated
from .main import SOME_FAILED

ALL_GROUPS = ("subset", "aggregation", "land", "winds", "producer", "running")
_METAVARS = {
    "grid": "NAME|TABLE",
    "nwp": "PATH",
    "gmf": "NAME|TABLE",
    "threads": "N",
    "start": "TIME",
    "end": "TIME",
    "institution": "TEXT",
    "centre": "N",
    "sub_centre": "N",
}


def add_settings(parser: argparse.ArgumentParser, groups: tuple[str, ...] = ALL_GROUPS) -> None:
    sections = {name: parser.add_argument_group(name) for name in groups}
    for option in fields(Settings):
        kind, text = option.metadata["kind"], option.metadata["help"]
        if option.metadata["group"] not in groups:
            continue
        section, flag = sections[option.metadata["group"]], "--" + option.name.replace("_", "-")
        if kind == "region":
            add_region(section, text, default=argparse.SUPPRESS)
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
        elif kind == "names":
            names = option.metadata["limits"]
            details = {"action": "append", "choices": names, "metavar": "FLAG"}
            text += f": {', '.join(names)}"
        elif kind in (int, float):
            details["type"] = kind
        if option.default not in (None, (), False):
            text += f" (default: {'on' if option.default is True else option.default})"
        section.add_argument(flag, default=argparse.SUPPRESS, help=text, **details)
    running = sections["running"]
    running.add_argument(
        "--settings",
        metavar="FILE",
        help="TOML file of these options, which the command line overrides",
    )
    add_quiet(running)


def add_gmf(parser: Any, text: str = GMF_HELP) -> None:
    parser.add_argument("--gmf", metavar=_METAVARS["gmf"], help=text)


def add_products(parser: Any, **more: Any) -> None:
    text = "wind files of pyascat or the OSI SAF, netCDF or BUFR, or folders of them"
    parser.add_argument("products", **{"nargs": "+", "metavar": "PRODUCT", "help": text} | more)


def add_quiet(parser: Any) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="log only warnings and errors")


def calling(
    function: Callable[..., Any], finish: Callable[[Any], int | None] = lambda _: None
) -> Callable[[argparse.Namespace], int | None]:
    """A command whose options are the arguments of a function. `finish` gives the exit code."""

    def run(arguments: argparse.Namespace) -> int | None:
        given = {name: value for name, value in vars(arguments).items() if name != "run"}
        if "quiet" not in signature(function).parameters:
            given.pop("quiet", None)
        return finish(function(**given))

    return run


def printed(results: Mapping[str, Any]) -> int:
    encoding = sys.stdout.encoding or "utf-8"
    print(repr(results).encode(encoding, "replace").decode(encoding))
    return SOME_FAILED if results.get("alarm") or not results.get("passed", True) else 0


def settings_from(arguments: argparse.Namespace) -> Settings:
    names = {option.name for option in fields(Settings)}
    return updated(arguments.settings, {k: v for k, v in vars(arguments).items() if k in names})


def add_output(
    parser: argparse.ArgumentParser,
    text: str,
    metavar: str = "OUT",
    required: bool = True,
    **more: Any,
) -> None:
    parser.add_argument("-o", "--output", metavar=metavar, required=required, help=text, **more)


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


def add_numbers(parser: Any, flag: str, names: str, text: str, **more: Any) -> None:
    """An option of several numbers, written with commas or as separate words."""
    count = names.count(",") + 1

    def numbers(words: str) -> tuple[float, ...]:
        parts, values = fields_of(words), list[float]()
        try:
            if names.startswith("LAT,LON"):
                values += position(parts[:2])
            elif names == "W,E,S,N" and len(parts) == count:
                values += map(degrees, parts, (LONGITUDE, LONGITUDE, LATITUDE, LATITUDE))
            values += map(float, parts[len(values) :])
        except ValueError as error:
            raise argparse.ArgumentTypeError(
                f"expected {count} numbers, {names}: {error}"
            ) from None
        if len(values) != count or not all(map(math.isfinite, values)):
            raise argparse.ArgumentTypeError(f"expected {count} numbers, {names}")
        return tuple(values)

    how = "append" if isinstance(more.get("default"), list) else "store"
    action = parser.add_argument(flag, action=how, type=numbers, metavar=names, help=text, **more)
    action.numbers = count  # for the parser in main.py


def add_region(parser: Any, text: str, **more: Any) -> None:
    """`--region`, as four numbers for `Region.parse`."""
    add_numbers(parser, "--region", "W,E,S,N", f"{text}; in degrees, eastwards from W to E", **more)


def add_period(parser: Any, required: bool = False) -> None:
    """`--start` and `--end`, as text for `clock.period`."""
    start = "such as 2024-09-26T14:30; UTC unless a zone is given"
    parser.add_argument("--start", metavar="TIME", required=required, help=start)
    parser.add_argument(
        "--end", metavar="TIME", required=required, help="a date alone includes that whole day"
    )
