import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import factors.rules.states


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("portal", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("filing", "Filing"),
                            ("agreed", "Agreement"),
                            ("audit", "Audit result"),
                            ("zeroed", "Zero"),
                            ("lapse", "Lapse"),
                        ],
                        max_length=10,
                    ),
                ),
                ("happened_at", models.DateTimeField()),
                ("happened_on", models.DateField()),
                ("effective_on", models.DateField()),
                ("pvuc", models.DecimalField(decimal_places=2, max_digits=5)),
                ("pvuc3", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("why", models.TextField()),
                (
                    "link",
                    models.CharField(blank=True, help_text="The page of the filing or case behind it.", max_length=200),
                ),
                ("missed_opens", models.DateField(null=True)),
                ("missed_closes", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Tariff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=120, unique=True)),
                ("state", models.CharField(choices=factors.rules.states.state_choices, max_length=2)),
                (
                    "confirmed",
                    models.JSONField(default=list, help_text="Assumed settings that an admin has since confirmed."),
                ),
                ("edition", models.UUIDField(default=uuid.uuid4, help_text="New with each revision and refile.")),
            ],
            options={
                "ordering": ["state", "name"],
            },
        ),
        migrations.CreateModel(
            name="Account",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", models.DateField()),
                ("closed_on", models.DateField(help_text="Its last day of service.", null=True)),
                ("bill_day", models.PositiveSmallIntegerField(default=1)),
                ("ban", models.CharField(blank=True, max_length=30, verbose_name="billing account number")),
                (
                    "carrier",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="accounts", to="portal.carrier"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="accounts", to="factors.tariff"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AreaCodeTable",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.CharField(max_length=120)),
                ("source", models.CharField(max_length=100)),
                ("states", models.JSONField()),
                (
                    "loaded_by",
                    models.ForeignKey(
                        help_text="Empty for a default.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ColumnMapping",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("by_staff", models.BooleanField()),
                ("signature", models.CharField(max_length=64)),
                ("mapping", models.JSONField()),
                (
                    "carrier",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.carrier"
                    ),
                ),
            ],
            options={
                "ordering": ["by_staff", "id"],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_on", models.DateField()),
                ("ends_on", models.DateField(null=True)),
                ("value", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("reference", models.CharField(max_length=200)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="contracts", to="factors.account"
                    ),
                ),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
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
                ("key", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("pvuc", models.TextField(blank=True)),
                ("pvuc3", models.TextField(blank=True)),
                (
                    "basis",
                    models.TextField(
                        blank=True,
                        choices=[
                            ("subscriptions", "Subscriptions (FCC Form 477 or Broadband Data Collection)"),
                            ("traffic-study", "Traffic study"),
                            ("call-detail", "Call detail"),
                            ("other", "Other verifiable information"),
                        ],
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("saved_at", models.DateTimeField()),
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="draft", to="factors.account"
                    ),
                ),
                ("files", models.ManyToManyField(related_name="+", to="portal.upload")),
            ],
        ),
        migrations.CreateModel(
            name="Evidence",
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
            name="Filing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "key",
                    models.UUIDField(help_text="Its draft's key: a repeated submit finds this filing.", unique=True),
                ),
                ("pvuc", models.DecimalField(decimal_places=2, max_digits=5)),
                ("pvuc3", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("subscriptions", "Subscriptions (FCC Form 477 or Broadband Data Collection)"),
                            ("traffic-study", "Traffic study"),
                            ("call-detail", "Call detail"),
                            ("other", "Other verifiable information"),
                        ],
                        max_length=20,
                    ),
                ),
                ("note", models.TextField(blank=True)),
                (
                    "route",
                    models.CharField(
                        choices=[
                            ("window", "In the quarterly window"),
                            ("refile", "In the mandatory refile"),
                            ("first", "As a first filing"),
                            ("waiver", "Under a waiver"),
                            ("loaded", "Before the portal"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "version",
                    models.PositiveIntegerField(help_text="1, then one more for each amendment in the same quarter."),
                ),
                ("received_at", models.DateTimeField()),
                ("received_on", models.DateField()),
                ("effective_on", models.DateField(help_text="Empty when held.", null=True)),
                (
                    "pvut",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="As known on filing, for the effective date.",
                        max_digits=5,
                        null=True,
                    ),
                ),
                ("attested_by", models.TextField()),
                ("attestation", models.TextField()),
                ("entered_by_staff", models.BooleanField(default=False)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="filings",
                        to="factors.account",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        help_text="Likewise.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="factors.contract",
                    ),
                ),
                ("files", models.ManyToManyField(related_name="+", through="factors.Evidence", to="portal.upload")),
                (
                    "submitted_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["received_at", "id"],
            },
        ),
        migrations.AddField(
            model_name="evidence",
            name="filing",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.filing"),
        ),
        migrations.CreateModel(
            name="Flag",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.TextField()),
                (
                    "filing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="flags", to="factors.filing"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Span",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="factors.ledgerentry",
                    ),
                ),
                ("starts_on", models.DateField()),
                ("ends_before", models.DateField()),
                ("pvuc", models.DecimalField(decimal_places=2, max_digits=5)),
                ("source", models.CharField(max_length=10)),
            ],
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="entries", to="factors.account"
            ),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="filing",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="entry", to="factors.filing"
            ),
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="trail_entry",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.trailentry"
            ),
        ),
        migrations.CreateModel(
            name="Piu",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_on", models.DateField()),
                ("value", models.DecimalField(decimal_places=2, max_digits=5)),
                ("reason", models.TextField(blank=True)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="pius", to="factors.account"
                    ),
                ),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["starts_on", "id"],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_on", models.DateField()),
                ("citation", models.CharField(max_length=300)),
                ("settings", models.JSONField()),
                ("assumed", models.JSONField(default=list)),
                (
                    "page",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.upload"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="revisions", to="factors.tariff"
                    ),
                ),
            ],
            options={
                "ordering": ["starts_on", "id"],
            },
        ),
        migrations.AddField(
            model_name="filing",
            name="revision",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.revision"
            ),
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "purpose",
                    models.CharField(
                        choices=[("filing", "Filing"), ("audit", "Audit"), ("pvut", "Pvut")], max_length=10
                    ),
                ),
                (
                    "series",
                    models.CharField(
                        db_index=True, help_text="What it is for. The latest of a series counts.", max_length=60
                    ),
                ),
                ("back", models.CharField(help_text="The page that it was started from.", max_length=200)),
                ("settings", models.JSONField()),
                ("started_at", models.DateTimeField()),
                ("result", models.JSONField(null=True)),
                (
                    "rejects",
                    models.JSONField(
                        default=list, help_text="The first rejected lines: file, line, column, value, cause."
                    ),
                ),
                ("factor", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                (
                    "account",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.account"
                    ),
                ),
                (
                    "area_codes",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.areacodetable"
                    ),
                ),
                ("files", models.ManyToManyField(related_name="+", to="portal.upload")),
                (
                    "filing",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="study",
                        to="factors.filing",
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.job"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.tariff"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="RevisionDraft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_on", models.DateField()),
                ("citation", models.CharField(max_length=300)),
                ("settings", models.JSONField()),
                (
                    "page",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.upload"
                    ),
                ),
                (
                    "tariff",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="draft", to="factors.tariff"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Refile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("opens", models.DateField()),
                ("deadline", models.DateField()),
                ("takes_effect", models.DateField()),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="refiles", to="factors.tariff"
                    ),
                ),
            ],
            options={
                "ordering": ["opens"],
            },
        ),
        migrations.CreateModel(
            name="Pvut",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_on", models.DateField()),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="Empty returns an account to its tariff's value.",
                        max_digits=5,
                        null=True,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                (
                    "account",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="factors.account"
                    ),
                ),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="pvuts", to="factors.tariff"
                    ),
                ),
            ],
            options={
                "ordering": ["starts_on", "id"],
            },
        ),
        migrations.CreateModel(
            name="Timer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("day", models.DateField()),
                ("due_at", models.DateTimeField(db_index=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="timers",
                        to="factors.account",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Waiver",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("granted_on", models.DateField()),
                ("ends_on", models.DateField()),
                ("reason", models.TextField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="waivers", to="factors.account"
                    ),
                ),
                (
                    "granted_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("value__range", (0, 100)))), name="contract_from_0_to_100"
            ),
        ),
        migrations.AddField(
            model_name="span",
            name="account",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="spans", to="factors.account"
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("pvuc__range", (0, 100))), models.Q(("pvuc3__range", (0, 100)))),
                name="entry_from_0_to_100",
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.CheckConstraint(
                condition=models.Q(("effective_on__gte", models.F("happened_on"))), name="only_forward"
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.UniqueConstraint(
                fields=("account", "missed_opens", "missed_closes"), name="each_lapse_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="piu",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("value__range", (0, 100)))), name="piu_from_0_to_100"
            ),
        ),
        migrations.AddIndex(
            model_name="filing",
            index=models.Index(fields=["account", "received_on"], name="filings_by_account"),
        ),
        migrations.AddIndex(
            model_name="filing",
            index=models.Index(fields=["received_on", "account"], name="filings_by_day"),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("pvuc__range", (0, 100))), models.Q(("pvuc3__range", (0, 100)))),
                name="filing_from_0_to_100",
            ),
        ),
        migrations.AddConstraint(
            model_name="refile",
            constraint=models.CheckConstraint(
                condition=models.Q(("deadline__lt", models.F("takes_effect")), ("opens__lte", models.F("deadline"))),
                name="refile_days_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="pvut",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("value__range", (0, 100)))), name="pvut_from_0_to_100"
            ),
        ),
        migrations.AddConstraint(
            model_name="pvut",
            constraint=models.CheckConstraint(
                condition=models.Q(("value__isnull", False), ("account__isnull", False), _connector="OR"),
                name="tariff_pvut_has_value",
            ),
        ),
        migrations.AddConstraint(
            model_name="account",
            constraint=models.UniqueConstraint(fields=("carrier", "tariff"), name="one_account_per_tariff"),
        ),
        migrations.AddConstraint(
            model_name="account",
            constraint=models.CheckConstraint(
                condition=models.Q(("bill_day__range", (1, 28))), name="bill_day_in_every_month"
            ),
        ),
        migrations.AddConstraint(
            model_name="timer",
            constraint=models.UniqueConstraint(fields=("account", "kind"), name="one_timer_of_a_kind"),
        ),
        migrations.AddIndex(
            model_name="span",
            index=models.Index(fields=["account", "ends_before"], name="spans_by_account"),
        ),
        migrations.AddIndex(
            model_name="span",
            index=models.Index(fields=["ends_before", "starts_on", "source", "pvuc", "account"], name="spans_by_day"),
        ),
    ]
