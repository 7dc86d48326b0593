import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("factors", "0001_initial"),
        ("portal", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Attachment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.upload"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("requested_on", models.DateField()),
                ("closed_on", models.DateField(null=True)),
                (
                    "version",
                    models.PositiveIntegerField(
                        default=0, help_text="Grows with each move, so that a stale page shows."
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("awaiting_records", "Awaiting records"),
                            ("in_review", "In review"),
                            ("negotiating", "Negotiating"),
                            ("in_audit", "In audit"),
                            ("zeroed", "Zeroed"),
                            ("verified", "Verified"),
                            ("agreed", "Agreed"),
                            ("audited", "Audited"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=20,
                    ),
                ),
                ("records_due", models.DateField()),
                ("contact_due", models.DateField(null=True)),
                ("agreement_due", models.DateField(null=True)),
                ("audit_due", models.DateField(null=True)),
                (
                    "due_at",
                    models.DateTimeField(
                        help_text="When the earliest running clock passes. It orders the queue.", null=True
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="cases", to="factors.account"
                    ),
                ),
                (
                    "filing",
                    models.ForeignKey(
                        help_text="The latest when staff asked.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.filing",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "revision",
                    models.ForeignKey(
                        help_text="The rules it began under.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.revision",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("request", "Verification requested"),
                            ("extend", "Records date extended"),
                            ("upload", "Records uploaded"),
                            ("provide_records", "Records provided"),
                            ("records_passed", "Zeroed: no records by the due date"),
                            ("accept", "Factor verified"),
                            ("contact", "Deviation raised"),
                            ("agreement_passed", "Audit started: no agreement by the due date"),
                            ("start_audit", "Audit started"),
                            ("propose", "Factor proposed"),
                            ("agree", "Factor agreed"),
                            ("find_insufficient", "Zeroed: records insufficient"),
                            ("complete_audit", "Audit completed"),
                            ("withdraw", "Request withdrawn"),
                            ("message", "Message"),
                            ("note", "Private note"),
                            ("workpapers", "Workpapers added"),
                            ("assign", "Owner changed"),
                            ("overdue", "Deadline missed"),
                        ],
                        max_length=20,
                    ),
                ),
                ("at", models.DateTimeField()),
                ("side", models.CharField(help_text="company, carrier or timer.", max_length=10)),
                ("text", models.TextField(blank=True)),
                ("method", models.TextField(blank=True, help_text="How an audit was made.")),
                ("late", models.BooleanField(default=False)),
                ("until", models.DateField(help_text="An extension's new records date.", null=True)),
                ("pvuc", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("pvuc3", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("letter", models.TextField(blank=True, help_text="As it was sent. Its first line is its title.")),
                (
                    "by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="events", to="verification.case"
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.ledgerentry",
                    ),
                ),
                (
                    "files",
                    models.ManyToManyField(related_name="+", through="verification.Attachment", to="portal.upload"),
                ),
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
                "ordering": ["at", "id"],
            },
        ),
        migrations.AddField(
            model_name="case",
            name="proposal",
            field=models.ForeignKey(
                help_text="The open one.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="verification.event",
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="verification.event"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(condition=models.Q(("closed_on", None)), fields=["due_at"], name="open_cases_by_due"),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_on", None)), fields=("account",), name="one_open_case"
            ),
        ),
    ]
