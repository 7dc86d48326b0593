"""Mappings serve every layout, so the portal keeps them."""

from django.apps.registry import Apps
from django.db import migrations


def _copy(apps: Apps, source: str, target: str) -> None:
    for row in apps.get_model(source, "ColumnMapping").objects.order_by("pk"):
        apps.get_model(target, "ColumnMapping").objects.create(
            carrier_id=row.carrier_id, by_staff=row.by_staff, signature=row.signature, mapping=row.mapping
        )


def move_to_portal(apps: Apps, schema_editor: object) -> None:
    _copy(apps, "factors", "portal")


def move_back(apps: Apps, schema_editor: object) -> None:
    _copy(apps, "portal", "factors")
    apps.get_model("portal", "ColumnMapping").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("factors", "0005_season"), ("portal", "0007_kept_mappings")]

    operations = [migrations.RunPython(move_to_portal, move_back), migrations.DeleteModel(name="ColumnMapping")]
