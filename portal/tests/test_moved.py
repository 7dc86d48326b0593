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
from portal.services import carriers, company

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


def test_no_row_leads_to_a_name_that_has_moved_again():
    for old, new in moved.MOVED.items():
        assert new not in moved.MOVED, old
        assert new.partition(":")[0] not in moved.MOVED, old


def test_importing_all_of_a_module_brings_the_names_that_left_it():
    names = {}
    exec("from portal.identity import *", names)
    assert names["create_first_admin"] is company.create_first_admin
    assert names["edit_carrier"] is carriers.edit_carrier
    assert "_read_ocn" not in names


def test_importing_all_of_a_module_brings_every_public_name_that_left_it():
    for old in moved.MOVED:
        module, _, name = old.partition(":")
        if name and not name.startswith("_"):
            names = {}
            exec(f"from {module} import *", names)
            assert name in names, old


def python(*arguments, typed=""):
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, input=typed, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_an_old_name_works_as_a_programs_first_import():
    assert python("-c", "from factors.studies.results import share; print(share(2, 5, 0))") == "40\n"


@pytest.mark.slow
def test_a_name_that_left_a_module_loads_its_new_home_only_when_asked_for():
    program = """
import os, sys, django
os.environ["DJANGO_SETTINGS_MODULE"] = "portal.tests.settings"
django.setup()
import portal.forms
print("portal.views.company" in sys.modules)
print(portal.forms.FirstAdminForm.__module__)
"""
    assert python("-c", program).split() == ["False", "portal.views.company"]


@pytest.mark.slow
def test_python_runs_a_module_by_its_old_name():
    assert python("-i", "-m", "portal.values", typed="print(__name__, NO_NUL[0])") == "__main__ ^\n"


def test_the_project_itself_uses_no_old_name():
    for path in (path for app in APPS for path in (ROOT / app).rglob("*.py") if "releases" not in path.parts):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                used = {node.module, *(f"{node.module}{mark}{each.name}" for each in node.names for mark in ".:")}
                assert not used & set(moved.MOVED), path
