from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("factors", "0007_filed_piu"),
        ("portal", "0009_idempotency_keys"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="filing",
            index=models.Index(
                condition=models.Q(("entered_by_staff", True)), fields=["account"], name="filings_by_staff"
            ),
        ),
    ]
