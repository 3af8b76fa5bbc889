"""`interface.txt` is what programs may rely on. A line there may gain entries, and never lose one.

This guards flags above all: a name that two stages come to share takes a prefix by itself.
"""

import inspect
from pathlib import Path

import typer

import gridrisk as gr
from gridrisk.cli.main import app
from gridrisk.study.settings import KEYS


def arguments(function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"{place}:"
        default = "" if each.default is each.empty else f"={each.default!r}".replace(" ", "")
        yield position + each.name + default


def public(prefix, owner, names):
    for name in (name for name in names if not name.startswith("_")):
        member = getattr(owner, name, None)
        yield prefix + name, list(arguments(member)) if inspect.isroutine(member) else []
        if inspect.ismodule(member):
            yield from public(f"{prefix}{name}.", member, member.__all__)
        elif inspect.isclass(member):
            fields = {**inspect.get_annotations(member), **vars(member)}
            yield from public(f"{prefix}{name}.", member, fields)


def interface():
    yield from public("gr.", gr, gr.__all__)
    yield "gr.Copula()", list(arguments(gr.Copula))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"gridrisk-{name}", [flag for each in command.params for flag in each.opts]
    for table, keys in KEYS.items():
        yield f"[{table}]", list(keys)


def test_the_interface_is_the_released_one():
    lines = Path(__file__).with_name("interface.txt").read_text().splitlines()
    released = {name: set(entries) for name, *entries in map(str.split, lines)}
    assert {name: set(entries) for name, entries in interface()} == released
