"""Where each released name lives now. Old imports, and the names in stored jobs and imports, go through this table.

Nothing in the project itself uses an old name.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

MOVED: dict[str, str] = {
    # Modules. All that is in one goes with it, except what has a row of its own below.
    "portal.server": "portal.runtime.server",
    "portal.gunicorn": "portal.runtime.gunicorn",
    "portal.broker": "portal.runtime.broker",
    "portal.checks": "portal.runtime.checks",
    "portal.logs": "portal.runtime.logs",
    "portal.signin": "portal.auth.signin",
    "portal.sessions": "portal.auth.sessions",
    "portal.forms": "portal.ui.forms",
    "portal.lists": "portal.ui.lists",
    "portal.charts": "portal.ui.charts",
    "portal.pdf": "portal.ui.pdf",
    "portal.files.fields": "portal.ui.file_fields",
    "portal.calendar_feed": "portal.services.calendar_feed",
    "portal.triggers": "portal.models.triggers",
    "portal.yaml_text": "portal.tables.yaml_text",
    "portal.values": "portal.tables.bounds",
    "portal.people": "portal.services.people",
    "portal.tokens": "portal.services.tokens",
    "portal.imports": "portal.services.imports",
    "portal.backups": "portal.services.backups",
    "portal.identity": "portal.services.carriers",
    "portal.agenda": "portal.hooks.agenda",
    "portal.search": "portal.hooks.search",
    "portal.sweep": "portal.hooks.sweep",
    "factors.agenda": "factors.hooks.agenda",
    "factors.search": "factors.hooks.search",
    "factors.integrity": "factors.hooks.integrity",
    "factors.demo": "factors.hooks.demo",
    "factors.scenario": "factors.hooks.scenario",
    "verification.agenda": "verification.hooks.agenda",
    "verification.search": "verification.hooks.search",
    "verification.integrity": "verification.hooks.integrity",
    "verification.demo": "verification.hooks.demo",
    "verification.scenario": "verification.hooks.scenario",
    "rating.agenda": "rating.hooks.agenda",
    "rating.search": "rating.hooks.search",
    "rating.integrity": "rating.hooks.integrity",
    "rating.demo": "rating.hooks.demo",
    "rating.scenario": "rating.hooks.scenario",
    "factors.board": "factors.queries.board",
    "factors.in_force": "factors.queries.in_force",
    "factors.standing": "factors.queries.standing",
    "factors.timers": "factors.services.timers",
    "factors.signals": "factors.services.signals",
    "factors.importers": "factors.services.importers",
    "factors.directory": "factors.files.directory",
    "factors.layouts": "factors.files.layouts",
    "factors.studies.command": "factors.management.study",
    "factors.studies.samples": "factors.documents.samples",
    "factors.studies.area_codes": "factors.files.studies.area_codes",
    "factors.studies.call_layouts": "factors.files.studies.call_layouts",
    "factors.studies.calls": "factors.files.studies.calls",
    "factors.studies.engine": "factors.files.studies.engine",
    "factors.studies.results": "factors.files.studies.results",
    "factors.studies.subscriptions": "factors.files.studies.subscriptions",
    "factors.studies": "factors.files.studies",
    "factors.chart": "factors.documents.chart",
    "factors.receipts": "factors.documents.receipts",
    "factors.explained": "factors.documents.explained",
    "factors.terms_form": "factors.forms.revisions",
    "verification.actions": "verification.forms.actions",
    "verification.candidates": "verification.queries.candidates",
    "verification.guidance": "verification.queries.guidance",
    "rating.rater": "rating.queries.rater",
    "rating.worth": "rating.queries.worth",
    "rating.feed": "rating.services.feed",
    "rating.rate_file": "rating.services.importers",
    "rating.layouts": "rating.files.layouts",
    "rating.usage_file": "rating.files.usage",
    # Names within a module, after a colon.
    "rating.rater:Key": "rating.rules.periods:AccountPeriod",
    "rating.services.batches:_redraft": "rating.services.changes:_redraft_batches",
    "rating.services.drafts:MOST_DOLLARS": "rating.models.fields:MOST_DOLLARS",
    "rating.services.drafts:of_periods": "rating.queries.periods:of_periods",
    "portal.lists:csv_response": "portal.ui.downloads:csv_response",
    "portal.lists:xlsx_response": "portal.ui.downloads:xlsx_response",
    "portal.lists:attachment": "portal.ui.downloads:attachment",
    "portal.lists:csv_bytes": "portal.ui.downloads:csv_bytes",
    "portal.calendar_feed:as_ical": "portal.views.calendar:as_ical",
    "portal.forms:FirstAdminForm": "portal.views.company:FirstAdminForm",
    "portal.identity:needs_first_admin": "portal.services.company:needs_first_admin",
    "portal.identity:first_admin_token": "portal.services.company:first_admin_token",
    "portal.identity:opens_first_admin": "portal.services.company:opens_first_admin",
    "portal.identity:create_first_admin": "portal.services.company:create_first_admin",
    "portal.identity:describe_company": "portal.services.company:describe_company",
    "factors.forms:DIRECTION_CHOICES": "factors.forms.fields:DIRECTION_CHOICES",
    "factors.forms:QuarterField": "factors.forms.fields:QuarterField",
    "factors.forms:percent_field": "factors.forms.fields:percent_field",
    "factors.forms:precision": "factors.forms.fields:precision",
    "factors.forms:factor_fields": "factors.forms.fields:factor_fields",
    "factors.forms:DayForm": "factors.forms.accounts:DayForm",
    "factors.forms:WaiverForm": "factors.forms.accounts:WaiverForm",
    "factors.forms:PvutForm": "factors.forms.accounts:PvutForm",
    "factors.forms:PiuForm": "factors.forms.accounts:PiuForm",
    "factors.forms:ContractForm": "factors.forms.accounts:ContractForm",
    "factors.forms:LetterForm": "factors.forms.accounts:LetterForm",
    "factors.forms:DraftForm": "factors.forms.filing:DraftForm",
    "factors.forms:SubmitForm": "factors.forms.filing:SubmitForm",
    "rating.services.rates:read_element": "rating.files.cells:read_element",
    "rating.services.rates:read_rate": "rating.files.cells:read_rate",
    "factors.services.ledger:read": "factors.queries.standing:ledger_of",
}


def load(dotted: str) -> object:
    """The function or class with this dotted name, be it an old one or today's."""
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def released_names(module: str, name: str) -> list[str]:
    """Each dotted name that something has had, given today's."""
    renamed = [old.replace(":", ".") for old, new in MOVED.items() if new == f"{module}:{name}"]
    old_modules = [old for old, new in MOVED.items() if new == module]
    return [*renamed, *(f"{each}.{name}" for each in (*old_modules, module))]


def _home(module: str) -> str:
    return MOVED.get(module, module)


def _old_attributes() -> dict[str, dict[str, str]]:
    """For each of today's modules, the names that have left it."""
    found: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        if ":" in old:
            module, name = old.split(":")
            found.setdefault(_home(module), {})[name] = new
    return found


_OLD_ATTRIBUTES = _old_attributes()


def _old_attribute(module: str, name: str) -> object:
    if name not in _OLD_ATTRIBUTES[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return load(_OLD_ATTRIBUTES[module][name].replace(":", "."))


class _Alias(Loader):
    """Makes an old module's name stand for the very module that took its place."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


class _WithOldAttributes(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_attribute, module.__name__)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _Alias())
        if name in _OLD_ATTRIBUTES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldAttributes(name, spec.origin)
            return spec
        return None


def install() -> None:
    """Let Python's own import find old names."""
    sys.meta_path.insert(0, _Finder())
