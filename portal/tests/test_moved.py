"""A program written against the first release keeps working."""

import ast
import inspect
import json
import subprocess
import sys
from importlib import import_module

import pytest

from portal import moved
from portal.folders import ROOT

RELEASED = json.loads((ROOT / "portal/tests/releases/format-1-names.json").read_text())
APPS = ("portal", "factors", "verification", "rating")


def find(owner, dotted):
    """A field of a dataclass or a pydantic model is no attribute of its class."""
    *path, name = dotted.split(".")
    for part in path:
        owner = getattr(owner, part)
    if inspect.isclass(owner) and any(name in inspect.get_annotations(each) for each in owner.__mro__):
        return None
    return getattr(owner, name)


def check_arguments(function, released):
    """It takes each old argument, by position too where it did, and needs no new one."""
    old = released.split()
    signature = inspect.signature(function)
    if next(iter(signature.parameters), None) == "self":
        signature = signature.replace(parameters=list(signature.parameters.values())[1:])
    by_position = [name.rstrip("=") for name in old[: old.index("*")]]
    assert list(signature.parameters)[: len(by_position)] == by_position
    signature.bind_partial(*by_position, **{name.rstrip("="): None for name in old[old.index("*") + 1 :]})
    return {name for name, each in signature.parameters.items() if each.default is each.empty and "*" not in str(each)}


# What the first release took through `**arguments` and could not do without.
ALWAYS_NEEDED = {"pvuc", "at", "why"}


@pytest.mark.parametrize("module", RELEASED)
def test_every_released_name_is_there_and_takes_the_same_arguments(module):
    for name, released in RELEASED[module].items():
        found = find(import_module(module), name)
        if (
            released is not None
            and inspect.isroutine(found)
            and not inspect.isdatadescriptor(found)
            and callable(found)
        ):
            required = check_arguments(found, released)
            assert required <= set(released.split()) | ALWAYS_NEEDED, name
            assert not {f"{each}=" for each in required} & set(released.split()), name


def test_each_row_of_the_table_leads_to_its_new_home():
    for old, new in moved.MOVED.items():
        if ":" in old:
            assert moved.load(old.replace(":", ".")) is moved.load(new.replace(":", ".")), old
        else:
            assert import_module(old) is import_module(new), old
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        moved.load("rating.services.drafts.nothing")


def test_an_old_name_works_as_a_programs_first_import():
    program = "from factors.studies.results import share; print(share(2, 5, 0))"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout == "40\n"


def test_the_project_itself_uses_no_old_name():
    for path in (path for app in APPS for path in (ROOT / app).rglob("*.py") if "releases" not in path.parts):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                used = {node.module, *(f"{node.module}{mark}{each.name}" for each in node.names for mark in ".:")}
                assert not used & set(moved.MOVED), path
