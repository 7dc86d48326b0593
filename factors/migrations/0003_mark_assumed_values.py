"""Marks the values that the first release's presets gave as tariff text, though no text has them. No rule changes."""

from decimal import Decimal

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

_GUESSES = {"records_days": 30, "deviation_points": 10}
_NOT_IN_THE_TEXT = {
    "E2.3.20": ["records_days", "deviation_points"],
    "E2.3.18": ["deviation_points", "third_party"],
    "2.3.10": ["deviation_points", "third_party"],
    "5.VIII.K": ["deviation_points", "third_party"],
    "2.18": ["deviation_points"],
}
"""By the section that a preset's first revision names."""


def _is_as_preset(name: str, settings: dict[str, object]) -> bool:
    if name not in settings:
        return True
    if name == "third_party":
        return settings[name] == "customer"
    return Decimal(str(settings[name])) == _GUESSES[name]


def mark_assumed(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """A value keeps its mark from revision to revision, until an admin changes it."""
    # Revisions are append-only. The trigger is installed again when `migrate` ends.
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("DROP TRIGGER IF EXISTS factors_revision_append_only ON factors_revision")
    else:
        schema_editor.execute("DROP TRIGGER IF EXISTS factors_revision_no_update")
    for tariff in apps.get_model("factors", "Tariff").objects.all():
        revisions = list(tariff.revisions.order_by("pk"))
        names = _NOT_IN_THE_TEXT.get(revisions[0].settings["section"], [])
        for revision in revisions:
            names = [name for name in names if _is_as_preset(name, revision.settings)]
            revision.assumed += [name for name in names if name not in revision.assumed]
            revision.save(update_fields=["assumed"])


class Migration(migrations.Migration):
    dependencies = [("factors", "0002_lapse_for_each_window")]
    operations = [migrations.RunPython(mark_assumed, migrations.RunPython.noop)]
