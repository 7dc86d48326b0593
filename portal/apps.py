from django.apps import AppConfig
from django.core.management import call_command
from django.db.models.signals import post_migrate


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        post_migrate.connect(_finish_schema, sender=self)


def _finish_schema(using: str, **kwargs: object) -> None:
    from portal import triggers

    call_command("createcachetable", database=using, verbosity=0)
    triggers.install(using)
