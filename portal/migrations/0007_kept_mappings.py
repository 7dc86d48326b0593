import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("portal", "0006_encrypt_authenticators"),
    ]

    operations = [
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
    ]
