"""Prints commands.md from the command line's own parser: python docs/commands.py"""

import argparse
from collections.abc import Iterable, Iterator

from pyascat.cli.main import COMMANDS, build_parser
from pyascat.cli.options import ALL_GROUPS, add_settings

_INTRODUCTION = """# Commands

`docs/commands.py` makes this page from `--help`.

## Processing options

In Python and in a [settings file](settings.md), `--land-method` is `land_method`.
"""


def _table(parser: argparse.ArgumentParser, actions: Iterable[argparse.Action]) -> str:
    formatter, rows = parser._get_formatter(), []
    for action in actions:
        if action.dest != "help" and action.help != argparse.SUPPRESS:
            value = "" if action.nargs == 0 else formatter._format_args(action, action.dest.upper())
            meaning = formatter._expand_help(action) if action.help else ""
            if action.choices and not action.metavar:
                value, meaning = "", f"{', '.join(f'`{c}`' for c in action.choices)}: {meaning}"
            words = f"{', '.join(action.option_strings)} {value}".strip().replace("|", " or ")
            rows.append(f"| `{words}` | {meaning.rstrip(': ')} |\n")
    return f"\n| Argument | Meaning |\n| --- | --- |\n{''.join(rows)}" * bool(rows)


def _sections(parser: argparse.ArgumentParser, text: str) -> Iterator[str]:
    shared = [group for group in parser._action_groups if group.title in ALL_GROUPS]
    own, children = [], []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            helps = {each.dest: each.help or "" for each in action._choices_actions}
            children = [(child, helps.get(name, "")) for name, child in action.choices.items()]
        elif not any(action in group._group_actions for group in shared):
            own.append(action)
    links = ", ".join(f"[{group.title}](#{group.title})" for group in shared)
    more = f" It takes these processing options too: {links}." * bool(shared)
    yield f"\n## {parser.prog}\n\n{text[:1].upper()}{text[1:]}.{more}\n{_table(parser, own)}"
    for child, help_text in children:
        yield from _sections(child, help_text)


def reference() -> str:
    add_settings(settings := argparse.ArgumentParser())
    parts = [_INTRODUCTION] + [
        f"\n### {str(group.title).title()}\n{_table(settings, group._group_actions)}"
        for group in settings._action_groups
        if group.title in ALL_GROUPS
    ]
    for name, (_, text) in COMMANDS.items():
        actions = build_parser(name)._actions
        commands = next(own for own in actions if isinstance(own, argparse._SubParsersAction))
        parts += _sections(commands.choices[name], text)
    return "".join(parts)


if __name__ == "__main__":
    print(reference(), end="")
