from typing import Any

from django.db import migrations, models


def ask_for_first_hashes(apps: Any, schema_editor: Any) -> None:
    """`migrate` hashes every row when it ends, as after any upgrade."""
    apps.get_model("portal", "PendingUpgrade").objects.create(altered={})


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0007_kept_mappings"),
    ]

    operations = [
        migrations.CreateModel(
            name="Checkpoint",
            fields=[
                ("id", models.PositiveBigIntegerField(primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
                (
                    "coverage",
                    models.JSONField(
                        help_text="For an upgrade's: the columns hashed from then on, by table.", null=True
                    ),
                ),
                ("hash", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="PendingUpgrade",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "altered",
                    models.JSONField(
                        help_text="By table, the rows that did not match their hashes before the upgrade."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RowHash",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField(max_length=63)),
                ("row", models.CharField(max_length=64)),
                ("digest", models.CharField(blank=True, help_text="Blank once the row is deleted.", max_length=64)),
                (
                    "checkpoint",
                    models.PositiveBigIntegerField(db_index=True, help_text="Empty until the next sweep.", null=True),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["table", "row"], name="hashes_of_a_row")],
            },
        ),
        migrations.RunPython(ask_for_first_hashes, migrations.RunPython.noop),
    ]
