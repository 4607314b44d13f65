"""What programs may rely on. A line of public_interface.txt, once released, never changes.

To add something on purpose: python tests/test_public_interface.py > tests/public_interface.txt
"""

import argparse
import dataclasses
import enum
import inspect
import re
from pathlib import Path

from c_library import layouts

import pyascat
from pyascat.cli import main

HERE = Path(__file__).parent


def _parameters(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else position
        default = parameter.default
        shown = (
            ""
            if default is parameter.empty
            else " = ..."
            if dataclasses.is_dataclass(default)
            else f" = {default!r}"
        )
        yield f"{name}({place}: {parameter.name}{shown})"


def python_names():
    for name in pyascat.__all__:
        thing = getattr(pyascat, name)
        if isinstance(thing, enum.EnumType):
            yield from (f"{name}.{member.name} = {member.value}" for member in thing)
        elif isinstance(thing, type) and issubclass(thing, Exception):
            yield f"{name} is a {thing.__base__.__name__}"
        else:
            yield from _parameters(name, thing)
            for attribute, _ in inspect.getmembers(thing, lambda own: isinstance(own, property)):
                yield f"{name}.{attribute}"
            for method, function in inspect.getmembers(thing, inspect.isroutine):
                if not method.startswith("_"):
                    yield from _parameters(f"{name}.{method}", function)


def command_line(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from command_line(child)
        elif action.dest != "help":
            for word in action.option_strings or [f"<{action.dest}>"]:
                yield from (
                    f"{parser.prog} {word} {choice}".strip() for choice in action.choices or [""]
                )


def c_declarations():
    text = Path(pyascat.get_include(), "pyascat/pyascat.h").read_text()
    text = " ".join(
        re.sub(r"/\*.*?\*/|^#[^\n]*|^extern[^\n]*", "", text, flags=re.S | re.M).split()
    )
    return re.findall(r"(?:PYASCAT_EXPORT|typedef|enum)(?:[^;{]|{[^}]*})*;", text)


def c_layouts():
    for name, _, members in layouts():
        for member, (offset, size) in members.items():
            yield f"{name}.{member} has {size} bytes at {offset}"


def fortran_declarations():
    text = Path(pyascat.get_include(), "pyascat/pyascat.f90").read_text()
    text = re.sub(r"!.*|&\n", "", text)
    constants = re.findall(r"pyascat_\w+ = [-\d*]+", text)
    blocks = r"^ *((?:type, bind|\S+ function|subroutine).*?)\s+end (?:type|function|subroutine)"
    for found in constants + re.findall(blocks, text, re.S | re.M):
        yield "fortran " + "; ".join(" ".join(line.split()) for line in found.splitlines())


def cython_declarations():
    text = Path(pyascat.__file__).with_name("capi.pxd").read_text().partition("nogil:")[2]
    for found in re.split(r"\n    (?=\S)", text)[1:]:
        words = found.split()
        yield from (
            f"cython {each}" for each in (words[1:] if words[0] == "enum:" else [" ".join(words)])
        )


def interface():
    options = [line for name in main.COMMANDS for line in command_line(main.build_parser(name))]
    codes = [f"exit {value} {name}" for name, value in vars(main).items() if type(value) is int]
    compiled = [*c_declarations(), *c_layouts(), *fortran_declarations(), *cython_declarations()]
    return list(dict.fromkeys([*python_names(), *options, *codes, *compiled]))


def test_the_interface_is_the_recorded_one():
    recorded, now = set((HERE / "public_interface.txt").read_text().splitlines()), set(interface())
    assert not recorded - now, "a released name has changed or gone"
    assert not now - recorded, "something new is public: record it, or hide it"


def test_the_versions_agree():
    from importlib.metadata import version

    from pyascat import _core

    assert pyascat.__version__ == version("pyascat") == _core.VERSION


if __name__ == "__main__":
    print("\n".join(interface()))
