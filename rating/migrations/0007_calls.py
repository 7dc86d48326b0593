import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("factors", "0006_kept_mappings"),
        ("portal", "0008_row_hashes"),
        ("rating", "0006_sums_for_reports"),
    ]

    operations = [
        migrations.CreateModel(
            name="CallDetail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "originating",
                    models.JSONField(help_text="The per-minute elements that each originating call takes."),
                ),
                ("terminating", models.JSONField()),
                (
                    "direction",
                    models.CharField(
                        blank=True, help_text="Of the calls for which the file gives none.", max_length=12
                    ),
                ),
                (
                    "answers",
                    models.JSONField(
                        default=list, help_text="Ties for this file alone: kind, value, and a carrier's id or null."
                    ),
                ),
                ("set_aside_because", models.TextField(blank=True, help_text="Why its unreadable rows go unbilled.")),
                (
                    "set_aside_rows",
                    models.PositiveIntegerField(help_text="How many were unreadable when that was said.", null=True),
                ),
                (
                    "read_with",
                    models.JSONField(
                        default=dict, help_text="All that it takes to read the file in the same way again."
                    ),
                ),
                (
                    "batch",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="calls", to="rating.batch"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.tariff"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CallExport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "job",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.job"
                    ),
                ),
                (
                    "statement",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="rating.statement"
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.upload"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Tie",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=12)),
                ("value", models.CharField(blank=True, max_length=200)),
                (
                    "carrier",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.carrier"
                    ),
                ),
            ],
            options={
                "ordering": ["kind", "value"],
                "constraints": [models.UniqueConstraint(fields=("kind", "value"), name="one_tie_per_route")],
            },
        ),
    ]
