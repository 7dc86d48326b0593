"""Lets a refile and a quarterly window on the same days each have a lapse. No row changes."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("factors", "0001_initial"),
        ("portal", "0001_initial"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="ledgerentry",
            name="each_lapse_once",
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "lapse")),
                fields=("account", "missed_opens", "missed_closes", "effective_on", "why"),
                name="each_lapse_once",
            ),
        ),
    ]
