from collections.abc import Callable
from functools import partial
from typing import Any

from django.db import migrations

from portal import encryption


def convert(change: Callable[[str], str], apps: Any, schema_editor: Any) -> None:
    for authenticator in apps.get_model("mfa", "Authenticator").objects.all():
        for name in ("secret", "seed"):
            if name in authenticator.data:
                authenticator.data[name] = change(authenticator.data[name])
        authenticator.save(update_fields=["data"])


class Migration(migrations.Migration):
    dependencies = [("portal", "0005_scans_past_a_limit"), ("mfa", "0003_authenticator_type_uniq")]
    operations = [migrations.RunPython(partial(convert, encryption.encrypt), partial(convert, encryption.decrypt))]
