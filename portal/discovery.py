"""How `portal` reaches the apps that stand on it without importing them: by the name of a module and a function."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from django.conf import settings


@cache
def provided(module: str, name: str) -> list[Any]:
    """`name` from each of the product's other apps that has `module`, in the order of INSTALLED_APPS."""
    modules = (f"{app}.{module}" for app in settings.PRODUCT_APPS if app != "portal")
    found = (getattr(import_module(dotted), name, None) for dotted in modules if find_spec(dotted))
    return [value for value in found if value is not None]
