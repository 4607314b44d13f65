"""Prints commands.md from the command line's own parser: python docs/commands.py"""

import argparse
from collections.abc import Iterator

from pyascat.cli.main import COMMANDS, build_parser


def _sections(parser: argparse.ArgumentParser, text: str) -> Iterator[str]:
    formatter, rows, children = parser._get_formatter(), [], []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            helps = {own.dest: own.help or "" for own in action._choices_actions}
            children = [(child, helps.get(name, "")) for name, child in action.choices.items()]
        elif action.dest != "help" and action.help != argparse.SUPPRESS:
            value = "" if action.nargs == 0 else formatter._format_args(action, action.dest.upper())
            meaning = formatter._expand_help(action) if action.help else ""
            words = f"{', '.join(action.option_strings)} {value}".strip()
            cells = (cell.replace("|", "\\|") for cell in (f"`{words}`", meaning))
            rows.append(f"| {' | '.join(cells)} |\n")
    table = f"\n| Argument | Meaning |\n| --- | --- |\n{''.join(rows)}" * bool(rows)
    yield f"\n## {parser.prog}\n\n{text[:1].upper()}{text[1:]}.\n{table}"
    for child, own in children:
        yield from _sections(child, own)


def reference() -> str:
    parts = ["# Commands\n\n`docs/commands.py` makes this page from `--help`.\n"]
    for name, (_, text) in COMMANDS.items():
        actions = build_parser(name)._actions
        commands = next(own for own in actions if isinstance(own, argparse._SubParsersAction))
        parts += _sections(commands.choices[name], text)
    return "".join(parts)


if __name__ == "__main__":
    print(reference(), end="")
