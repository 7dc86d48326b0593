"""Which columns are hashed. Each app declares its models in its `hooks/coverage.py`, and a test allows no omission."""

from django.apps import apps
from django.db.models import Model

from portal.models import AppendOnly

Columns = dict[str, list[str]]
"""By table, the names of the fields that are hashed."""

_covered: dict[type[Model], list[str]] = {}
_exempt: dict[type[Model], str] = {}


def cover(*models: type[Model], leaving_out: tuple[str, ...] = ()) -> None:
    """Hash each row of these models. A field that is added later is hashed too, unless it is left out here."""
    for model in models:
        left_out = {model._meta.get_field(name) for name in leaving_out}
        _covered[model] = [field.attname for field in model._meta.concrete_fields if field not in left_out]


def exempt(*models: type[Model], because: str) -> None:
    """Declare that an edit to these models decides no factor and no cent, or shows in some other way."""
    for model in models:
        _covered.pop(model, None)
        _exempt[model] = because


def cover_append_only() -> None:
    """Cover every `AppendOnly` model that is not exempt, so that it needs no declaration of its own."""
    cover(*(model for model in apps.get_models() if issubclass(model, AppendOnly) and not is_declared(model)))


def is_declared(model: type[Model]) -> bool:
    return model in _covered or model in _exempt


def fields_of(model: type[Model]) -> list[str]:
    """Empty for a model that is not covered. A migration's copy of a model never is."""
    return _covered.get(model, [])


def columns() -> Columns:
    return {model._meta.db_table: fields for model, fields in _covered.items()}
