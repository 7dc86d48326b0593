"""Adds the sums that reports read. The job that the first figures queued fills them."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0008_row_hashes"),
        ("rating", "0005_disputes_headings_and_figures"),
    ]

    operations = [
        migrations.CreateModel(
            name="MonthSums",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("interstate", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("voip", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("intrastate", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("credit", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                (
                    "billed",
                    models.DecimalField(decimal_places=2, default=0, help_text="All four together.", max_digits=30),
                ),
                (
                    "saved",
                    models.DecimalField(
                        decimal_places=2, default=0, help_text="By billing the VoIP class at VoIP rates.", max_digits=30
                    ),
                ),
                ("voip_minutes", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("intrastate_minutes", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("month", models.DateField(unique=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="figures",
            name="billed",
            field=models.DecimalField(decimal_places=2, default=0, help_text="All four together.", max_digits=30),
        ),
        migrations.AlterField(
            model_name="figures",
            name="credit",
            field=models.DecimalField(decimal_places=2, default=0, max_digits=30),
        ),
        migrations.AlterField(
            model_name="figures",
            name="interstate",
            field=models.DecimalField(decimal_places=2, default=0, max_digits=30),
        ),
        migrations.AlterField(
            model_name="figures",
            name="intrastate",
            field=models.DecimalField(decimal_places=2, default=0, max_digits=30),
        ),
        migrations.AlterField(
            model_name="figures",
            name="intrastate_minutes",
            field=models.DecimalField(decimal_places=2, default=0, max_digits=30),
        ),
        migrations.AlterField(
            model_name="figures",
            name="saved",
            field=models.DecimalField(
                decimal_places=2, default=0, help_text="By billing the VoIP class at VoIP rates.", max_digits=30
            ),
        ),
        migrations.AlterField(
            model_name="figures",
            name="voip",
            field=models.DecimalField(decimal_places=2, default=0, max_digits=30),
        ),
        migrations.AlterField(
            model_name="figures",
            name="voip_minutes",
            field=models.DecimalField(decimal_places=2, default=0, max_digits=30),
        ),
        migrations.CreateModel(
            name="CarrierSums",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("interstate", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("voip", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("intrastate", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("credit", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                (
                    "billed",
                    models.DecimalField(decimal_places=2, default=0, help_text="All four together.", max_digits=30),
                ),
                (
                    "saved",
                    models.DecimalField(
                        decimal_places=2, default=0, help_text="By billing the VoIP class at VoIP rates.", max_digits=30
                    ),
                ),
                ("voip_minutes", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("intrastate_minutes", models.DecimalField(decimal_places=2, default=0, max_digits=30)),
                ("year", models.PositiveSmallIntegerField()),
                (
                    "carrier",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="portal.carrier",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["year", "-billed", "carrier"], name="carriers_by_billed"),
                    models.Index(fields=["year", "-saved", "carrier"], name="carriers_by_saved"),
                ],
                "constraints": [models.UniqueConstraint(fields=("carrier", "year"), name="one_sum_a_carrier_and_year")],
            },
        ),
    ]
