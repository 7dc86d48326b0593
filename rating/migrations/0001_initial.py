import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import portal.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("factors", "0001_initial"),
        ("portal", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Stake",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="stake",
                        serialize=False,
                        to="factors.account",
                    ),
                ),
                ("period", models.DateField()),
                (
                    "exposure",
                    models.JSONField(help_text="By share of the PVU, the dollars saved if it went from 0% to 100%."),
                ),
                (
                    "dollars",
                    models.DecimalField(
                        db_index=True, decimal_places=2, help_text="Saved against a 0% factor.", max_digits=15
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("problems", "Has problems"),
                            ("clean", "Ready to rate"),
                            ("applied", "Rated"),
                            ("discarded", "Discarded"),
                        ],
                        default="checking",
                        max_length=10,
                    ),
                ),
                (
                    "fingerprint",
                    models.CharField(blank=True, help_text="Of the usage, however the file was saved.", max_length=64),
                ),
                ("preview", models.JSONField(default=dict)),
                (
                    "job",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.job"
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="rating.batch"
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.upload"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", models.DateField()),
                ("version", models.PositiveIntegerField()),
                ("total", models.DecimalField(decimal_places=2, max_digits=15)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=15)),
                (
                    "content",
                    portal.models.base.PackedTextField(
                        help_text="JSON: the lines, and all that they were computed from."
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.account",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LateChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_on", models.DateField()),
                ("recorded_at", models.DateTimeField(db_index=True)),
                (
                    "account",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.account"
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
            name="Rate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("element", models.CharField(max_length=60)),
                (
                    "unit",
                    models.CharField(
                        choices=[("minute", "Per minute"), ("month", "Per month (a facility)")], max_length=10
                    ),
                ),
                ("direction", models.CharField(blank=True, help_text="Blank for both.", max_length=12)),
                ("effective", models.DateField()),
                ("intrastate", models.DecimalField(decimal_places=8, max_digits=14)),
                ("interstate", models.DecimalField(decimal_places=8, max_digits=14)),
                ("note", models.TextField(blank=True)),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rates", to="factors.tariff"
                    ),
                ),
            ],
            options={
                "ordering": ["effective", "id"],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", models.DateField()),
                ("version", models.PositiveIntegerField()),
                ("total", models.DecimalField(decimal_places=2, max_digits=15)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=15)),
                (
                    "content",
                    portal.models.base.PackedTextField(
                        help_text="JSON: the lines, and all that they were computed from."
                    ),
                ),
                (
                    "draft",
                    models.BigIntegerField(
                        help_text="The id of its draft: a second click finds this statement.", unique=True
                    ),
                ),
                ("issued_on", models.DateField()),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="factors.account",
                    ),
                ),
                ("batches", models.ManyToManyField(related_name="statements", to="rating.batch")),
                (
                    "trail_entry",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="portal.trailentry",
                    ),
                ),
            ],
            options={
                "ordering": ["period", "version"],
            },
        ),
        migrations.CreateModel(
            name="Usage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("period", models.DateField()),
                (
                    "series",
                    portal.models.base.PackedTextField(
                        help_text=(
                            "JSON: a list of [element, direction, traffic, jurisdiction], days into the period, and"
                            " millionths."
                        )
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.account",
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="usage", to="rating.batch"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="batch",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "applied")), fields=("fingerprint",), name="usage_billed_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(fields=("account", "period"), name="one_draft_per_period"),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(fields=("account", "period", "version"), name="each_version_once"),
        ),
        migrations.AddConstraint(
            model_name="usage",
            constraint=models.UniqueConstraint(fields=("account", "period", "batch"), name="one_usage_per_period"),
        ),
    ]
