"""Rated batches stand as added, in the order in which they were rated. No amount changes."""

from datetime import UTC, datetime

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def number_rated_batches(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    entries = apps.get_model("portal", "TrailEntry").objects.filter(chain=0, action="usage applied")
    positions = dict(entries.values_list("subject", "position"))
    rated = list(apps.get_model("rating", "Batch").objects.filter(state="applied"))
    rated.sort(key=lambda batch: (positions.get(f"Batch {batch.pk}", 0), batch.pk))
    for sequence, batch in enumerate(rated, 1):
        batch.sequence = sequence
        batch.save(update_fields=["sequence"])
    has_bills = any(apps.get_model("rating", name).objects.exists() for name in ("Draft", "Statement"))
    if rated or has_bills:
        # Long overdue, so that the first sweep wakes a worker for it.
        apps.get_model("portal", "Job").objects.create(
            function="redraft-everything",
            arguments={},
            due_at=datetime(2000, 1, 1, tzinfo=UTC),
        )


class Migration(migrations.Migration):
    dependencies = [("rating", "0002_overlaps_and_troubles")]
    operations = [migrations.RunPython(number_rated_batches, migrations.RunPython.noop)]
