"""Adds reminders, waiver requests, the queue of flags and auditors' packs. No filing or flag changes."""

import django.db.models.deletion
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def queue_flags(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Each account's flags of a quarter wait for review, unless a case followed them. The first sweep ranks them."""
    review, cases = apps.get_model("factors", "FlagReview"), apps.get_model("verification", "Case").objects
    flagged = apps.get_model("factors", "Filing").objects.filter(flags__isnull=False).order_by("received_at", "pk")
    for filing in flagged.distinct():
        day = filing.received_on
        quarter = day.replace(month=day.month - (day.month - 1) % 3, day=1)
        is_examined = cases.filter(account=filing.account_id, filing__received_at__gte=filing.received_at).exists()
        review.objects.update_or_create(
            account_id=filing.account_id,
            quarter=quarter,
            defaults={"filing": filing, "state": "verification" if is_examined else "open"},
        )


class Migration(migrations.Migration):
    dependencies = [
        ("verification", "0001_initial"),
        ("factors", "0004_corrections"),
        ("portal", "0004_corrections"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="AuditPack",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("year", models.PositiveSmallIntegerField()),
                ("asked_at", models.DateTimeField()),
                (
                    "asked_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.job"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.tariff"
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.upload"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="FlagReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "quarter",
                    models.DateField(help_text="The first day of the quarter in which the filings were received."),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Open"), ("cleared", "Cleared"), ("verification", "Verification requested")],
                        default="open",
                        max_length=12,
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("reasons", models.TextField(blank=True)),
                ("is_rise", models.BooleanField(default=False, help_text="A rise of the factor lowers the bill.")),
                ("points", models.DecimalField(decimal_places=2, default=0, max_digits=5)),
                (
                    "dollars",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="How much less a month costs. Empty with no usage.",
                        max_digits=15,
                        null=True,
                    ),
                ),
                (
                    "weight",
                    models.DecimalField(
                        decimal_places=2, default=0, help_text="`dollars`, without its sign.", max_digits=15
                    ),
                ),
                (
                    "is_measured",
                    models.BooleanField(default=False, help_text="Whether the fields from `filing` on are up to date."),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="flag_reviews",
                        to="factors.account",
                    ),
                ),
                (
                    "closed_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "filing",
                    models.ForeignKey(
                        help_text="The quarter's latest.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.filing",
                    ),
                ),
            ],
            options={
                "ordering": ["-is_rise", "-weight", "-points"],
                "indexes": [
                    models.Index(fields=["state", "-is_rise", "-weight", "-points", "-id"], name="flags_by_rank")
                ],
                "constraints": [models.UniqueConstraint(fields=("account", "quarter"), name="one_review_a_quarter")],
            },
        ),
        migrations.CreateModel(
            name="Reminder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sent_on", models.DateField()),
                ("line", models.CharField(blank=True, help_text="What staff added to the message.", max_length=500)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminders",
                        to="factors.account",
                    ),
                ),
                (
                    "sent_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("account", "sent_on", "line"), name="each_reminder_once_a_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="WaiverRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("opened_on", models.DateField()),
                ("closed_on", models.DateField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("granted", "Granted"),
                            ("declined", "Declined"),
                            ("overtaken", "No longer needed"),
                        ],
                        db_index=True,
                        default="open",
                        max_length=10,
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="waiver_requests",
                        to="factors.account",
                    ),
                ),
                (
                    "thread",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.thread"
                    ),
                ),
                (
                    "waiver",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.waiver"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "open")), fields=("account",), name="one_open_waiver_request"
                    )
                ],
            },
        ),
        migrations.RunPython(queue_flags, migrations.RunPython.noop),
    ]
