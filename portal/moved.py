"""Where each released name lives now. Old imports, and the names in stored jobs and imports, go through this table.

Nothing in the project itself uses an old name.
"""

import sys
from collections.abc import Iterable, Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType

# Old name to new, in alphabetical order within each group. A module takes all that is in it along, except what has a
# row of its own, written `module:name`. The new name is always today's, never one that has moved again.
MOVED: dict[str, str] = {
    # portal: modules
    "portal.agenda": "portal.hooks.agenda",
    "portal.backups": "portal.services.backups",
    "portal.broker": "portal.runtime.broker",
    "portal.calendar_feed": "portal.services.calendar_feed",
    "portal.charts": "portal.ui.charts",
    "portal.checks": "portal.runtime.checks",
    "portal.files.fields": "portal.ui.file_fields",
    "portal.forms": "portal.ui.forms",
    "portal.gunicorn": "portal.runtime.gunicorn",
    "portal.identity": "portal.services.carriers",
    "portal.imports": "portal.services.imports",
    "portal.lists": "portal.ui.lists",
    "portal.logs": "portal.runtime.logs",
    "portal.pdf": "portal.ui.pdf",
    "portal.people": "portal.services.people",
    "portal.search": "portal.hooks.search",
    "portal.server": "portal.runtime.server",
    "portal.sessions": "portal.auth.sessions",
    "portal.signin": "portal.auth.signin",
    "portal.sweep": "portal.hooks.sweep",
    "portal.tokens": "portal.services.tokens",
    "portal.triggers": "portal.models.triggers",
    "portal.values": "portal.tables.bounds",
    "portal.yaml_text": "portal.tables.yaml_text",
    # portal: single names
    "portal.calendar_feed:as_ical": "portal.views.calendar:as_ical",
    "portal.forms:FirstAdminForm": "portal.views.company:FirstAdminForm",
    "portal.identity:create_first_admin": "portal.services.company:create_first_admin",
    "portal.identity:describe_company": "portal.services.company:describe_company",
    "portal.identity:first_admin_token": "portal.services.company:first_admin_token",
    "portal.identity:needs_first_admin": "portal.services.company:needs_first_admin",
    "portal.identity:opens_first_admin": "portal.services.company:opens_first_admin",
    "portal.lists:attachment": "portal.ui.downloads:attachment",
    "portal.lists:csv_bytes": "portal.ui.downloads:csv_bytes",
    "portal.lists:csv_response": "portal.ui.downloads:csv_response",
    "portal.lists:xlsx_response": "portal.ui.downloads:xlsx_response",
    "portal.tables.layouts:plain_word": "portal.tables.values:plain_word",
    "portal.tables.sheets:MOST_LISTED": "portal.tables.tables:MOST_LISTED",
    "portal.tables.sheets:open_table": "portal.tables.reading:open_table",
    "portal.tables.sheets:Problem": "portal.tables.tables:Problem",
    "portal.tables.sheets:Row": "portal.tables.tables:Row",
    "portal.tables.sheets:Table": "portal.tables.tables:Table",
    "portal.tables.sheets:UnknownLayout": "portal.tables.reading:NeedsAnswer",
    # factors: modules
    "factors.agenda": "factors.hooks.agenda",
    "factors.board": "factors.queries.board",
    "factors.chart": "factors.documents.chart",
    "factors.demo": "factors.hooks.demo",
    "factors.directory": "factors.files.directory",
    "factors.explained": "factors.documents.explained",
    "factors.importers": "factors.services.importers",
    "factors.in_force": "factors.queries.in_force",
    "factors.integrity": "factors.hooks.integrity",
    "factors.layouts": "factors.files.layouts",
    "factors.receipts": "factors.documents.receipts",
    "factors.scenario": "factors.hooks.scenario",
    "factors.search": "factors.hooks.search",
    "factors.signals": "factors.services.signals",
    "factors.standing": "factors.queries.standing",
    "factors.studies": "factors.files.studies",
    "factors.studies.area_codes": "factors.files.studies.area_codes",
    "factors.studies.call_layouts": "factors.files.calls.layouts",
    "factors.studies.calls": "factors.files.studies.calls",
    "factors.studies.command": "factors.management.study",
    "factors.studies.engine": "factors.files.studies.engine",
    "factors.studies.results": "factors.files.studies.results",
    "factors.studies.samples": "factors.documents.samples",
    "factors.studies.subscriptions": "factors.files.studies.subscriptions",
    "factors.terms_form": "factors.forms.revisions",
    "factors.timers": "factors.services.timers",
    # factors: single names
    "factors.board:Glance": "factors.queries.board:QuarterCounts",
    "factors.forms:ContractForm": "factors.forms.accounts:ContractForm",
    "factors.forms:DayForm": "factors.forms.accounts:DayForm",
    "factors.forms:DIRECTION_CHOICES": "factors.forms.fields:DIRECTION_CHOICES",
    "factors.forms:DraftForm": "factors.forms.filing:DraftForm",
    "factors.forms:factor_fields": "factors.forms.fields:factor_fields",
    "factors.forms:LetterForm": "factors.forms.accounts:LetterForm",
    "factors.forms:percent_field": "factors.forms.fields:percent_field",
    "factors.forms:PiuForm": "factors.forms.accounts:PiuForm",
    "factors.forms:precision": "factors.forms.fields:precision",
    "factors.forms:PvutForm": "factors.forms.accounts:PvutForm",
    "factors.forms:QuarterField": "factors.forms.fields:QuarterField",
    "factors.forms:SubmitForm": "factors.forms.filing:SubmitForm",
    "factors.forms:WaiverForm": "factors.forms.accounts:WaiverForm",
    "factors.models:ColumnMapping": "portal.models:ColumnMapping",
    "factors.models.studies:ColumnMapping": "portal.models:ColumnMapping",
    "factors.services.ledger:read": "factors.queries.standing:ledger_of",
    "factors.services.ledger:vouched_for": "factors.services.ledger:hashed_facts",
    "factors.services.pvut:of_tariffs": "factors.queries.in_force:tariff_pvuts",
    "factors.studies.calls:DIRECTIONS": "factors.files.calls.words:DIRECTIONS",
    # verification: modules
    "verification.actions": "verification.forms.actions",
    "verification.agenda": "verification.hooks.agenda",
    "verification.candidates": "verification.queries.candidates",
    "verification.demo": "verification.hooks.demo",
    "verification.guidance": "verification.queries.guidance",
    "verification.integrity": "verification.hooks.integrity",
    "verification.scenario": "verification.hooks.scenario",
    "verification.search": "verification.hooks.search",
    # verification: single names
    "verification.documents:timeline": "verification.queries.cases:timeline",
    "verification.services.events:deadlines": "verification.queries.cases:deadlines",
    "verification.services.events:vouched_for": "verification.services.events:hashed_facts",
    "verification.services.moves:has_new_records": "verification.queries.cases:has_new_records",
    "verification.services.requests:Allowance": "verification.queries.allowance:Allowance",
    "verification.services.requests:allowance": "verification.queries.allowance:allowance",
    # rating: modules
    "rating.agenda": "rating.hooks.agenda",
    "rating.demo": "rating.hooks.demo",
    "rating.feed": "rating.services.feed",
    "rating.integrity": "rating.hooks.integrity",
    "rating.layouts": "rating.files.layouts",
    "rating.rate_file": "rating.services.importers",
    "rating.rater": "rating.queries.rater",
    "rating.scenario": "rating.hooks.scenario",
    "rating.search": "rating.hooks.search",
    "rating.usage_file": "rating.files.usage",
    "rating.worth": "rating.queries.effect_of_terms",
    # rating: single names
    "rating.rate_file:UNITS": "rating.files.cells:RATE_UNITS",
    "rating.rater:Key": "rating.rules.periods:AccountPeriod",
    "rating.services.batches:_redraft": "rating.services.changes:_redraft_batches",
    "rating.services.drafts:MOST_DOLLARS": "rating.models.fields:MOST_DOLLARS",
    "rating.services.drafts:of_periods": "rating.queries.periods:of_periods",
    "rating.services.rates:read_element": "rating.files.cells:read_element",
    "rating.services.rates:read_rate": "rating.files.cells:read_rate",
    "rating.services.drafts:vouched_for": "rating.services.drafts:hashed_facts",
    "rating.worth:at_stake": "rating.queries.stakes:at_stake",
    "rating.worth:saving": "rating.queries.stakes:saving",
}


def load(dotted: str) -> object:
    """The function or class with this dotted name, be it an old one or today's."""
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def released_names(module: str, name: str) -> list[str]:
    """Each dotted name that something has had, given today's."""
    names = []
    for old, new in MOVED.items():
        if new == f"{module}:{name}":
            names.append(old.replace(":", "."))
        elif new == module:
            names.append(f"{old}.{name}")
    return [*names, f"{module}.{name}"]


def _find_departed_names() -> dict[str, dict[str, str]]:
    """For each of today's modules, the names that have left it, and their dotted names now."""
    found: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        if ":" in old:
            old_module, name = old.split(":")
            module = MOVED.get(old_module, old_module)
            found.setdefault(module, {})[name] = new.replace(":", ".")
    return found


_DEPARTED_NAMES = _find_departed_names()


def _missing_attribute(module: ModuleType, name: str) -> object:
    """A module's `__getattr__`. A new home is imported only when asked for, since it may import this module."""
    departed = _DEPARTED_NAMES[module.__name__]
    if name in departed:
        return load(departed[name])
    if name == "__all__":
        # `from module import *` asks for this, and would otherwise miss the names that left.
        return _public([*vars(module), *departed])
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


def _public(names: Iterable[str]) -> list[str]:
    return [name for name in names if not name.startswith("_")]


class _AliasLoader(Loader):
    """Makes an old module's name stand for the very module that took its place."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])

    def get_code(self, name: str) -> CodeType | None:
        """What `python -m` runs."""
        spec = find_spec(MOVED[name])
        if spec and isinstance(spec.loader, SourceFileLoader):
            return spec.loader.get_code(spec.name)
        return None


class _DepartedNamesLoader(SourceFileLoader):
    """Loads one of today's modules as usual, and lets it answer for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        namespace = vars(module)
        namespace["__getattr__"] = partial(_missing_attribute, module)
        if "__all__" in namespace:
            namespace["__all__"] = [*namespace["__all__"], *_public(_DEPARTED_NAMES[module.__name__])]


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _AliasLoader())
        if name not in _DEPARTED_NAMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _DepartedNamesLoader(name, spec.origin)
        return spec


def install() -> None:
    """Let Python's own import find old names. Each app's `__init__` imports `portal`, which calls this."""
    sys.meta_path.insert(0, _Finder())
