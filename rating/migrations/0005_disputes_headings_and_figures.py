"""Adds disputes, the heading of new statements, and figures for reports. No statement changes."""

from datetime import UTC, datetime

import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def queue_figures(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    if apps.get_model("rating", "Statement").objects.exists():
        # Long overdue, so that the first sweep wakes a worker for it.
        apps.get_model("portal", "Job").objects.create(
            function="add-up-statements", arguments={}, due_at=datetime(2000, 1, 1, tzinfo=UTC)
        )


class Migration(migrations.Migration):
    dependencies = [
        ("factors", "0003_mark_assumed_values"),
        ("portal", "0003_threads_and_address"),
        ("rating", "0004_corrections"),
    ]

    operations = [
        migrations.AddField(
            model_name="statement",
            name="heading",
            field=models.JSONField(help_text="A `Heading`, as it was issued. The first release kept none.", null=True),
        ),
        migrations.CreateModel(
            name="Figures",
            fields=[
                (
                    "statement",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="figures",
                        serialize=False,
                        to="rating.statement",
                    ),
                ),
                (
                    "month",
                    models.DateField(
                        db_index=True, help_text="The first day of the month in which its bill period starts."
                    ),
                ),
                ("interstate", models.DecimalField(decimal_places=2, max_digits=15)),
                ("voip", models.DecimalField(decimal_places=2, max_digits=15)),
                ("intrastate", models.DecimalField(decimal_places=2, max_digits=15)),
                ("credit", models.DecimalField(decimal_places=2, max_digits=15)),
                ("saved", models.DecimalField(decimal_places=2, max_digits=15)),
                ("voip_minutes", models.DecimalField(decimal_places=2, max_digits=30)),
                ("intrastate_minutes", models.DecimalField(decimal_places=2, max_digits=30)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="factors.account",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Dispute",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("opened_on", models.DateField()),
                ("closed_on", models.DateField(null=True)),
                ("key", models.UUIDField(help_text="Its form's key: a second click finds this dispute.", unique=True)),
                (
                    "lines",
                    models.JSONField(
                        default=list, help_text="Positions among the lines that the statement adds. Empty for all."
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=15)),
                (
                    "reason",
                    models.CharField(
                        choices=[("factor", "Factor"), ("rate", "Rate"), ("quantity", "Quantity"), ("other", "Other")],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("corrected", "Corrected"),
                            ("credited", "Credited"),
                            ("denied", "Denied"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("answer_due", models.DateField()),
                ("credit", models.DecimalField(decimal_places=2, max_digits=15)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="disputes", to="factors.account"
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="disputes", to="rating.statement"
                    ),
                ),
                (
                    "thread",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.thread"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "indexes": [models.Index(fields=["state", "answer_due"], name="disputes_by_due")],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0), ("credit__gte", 0), ("credit__lte", models.F("amount"))),
                        name="credit_within_dispute",
                    )
                ],
            },
        ),
        migrations.RunPython(queue_figures, migrations.RunPython.noop),
    ]
