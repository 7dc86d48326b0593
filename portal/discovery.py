"""How `portal` reaches the apps that stand on it without importing them: by the name of a module and a function."""

from functools import cache
from importlib import import_module
from typing import Any

from django.apps import apps
from django.utils.module_loading import module_has_submodule

from portal.folders import ROOT


@cache
def provided(module: str, name: str) -> list[Any]:
    """`name` from each of the product's other apps that has `module`, in the order of INSTALLED_APPS."""
    found = []
    for app in apps.get_app_configs():
        ours = app.name != "portal" and app.path == str(ROOT / app.name)
        if ours and module_has_submodule(app.module, module):
            found.append(getattr(import_module(f"{app.name}.{module}"), name, None))
    return [value for value in found if value is not None]
