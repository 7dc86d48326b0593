import logging

from django.apps import AppConfig
from django.core.checks import register
from django.core.management import call_command
from django.db import connections
from django.db.models.signals import post_migrate, pre_migrate


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from allauth.mfa import signals

        from portal import jobs
        from portal.auth import sessions, signin
        from portal.hooks import agenda, corrections, coverage, upkeep
        from portal.hooks.sweep import SWEEPS
        from portal.integrity import upgrades
        from portal.runtime import checks
        from portal.services import imports, people, tokens

        jobs.FUNCTIONS.register(imports.JOBS, people.JOBS)
        agenda.ITEMS.register(upkeep.items)
        SWEEPS.register(tokens.warn_of_expiry)
        register(checks.unsafe_settings, "portal")
        for proved in (signals.authenticator_used, signals.authenticator_added):
            proved.connect(sessions.note_second_factor)
        for changed in (signals.authenticator_added, signals.authenticator_removed, signals.authenticator_reset):
            changed.connect(signin.record_second_factor)
        corrections.register()
        coverage.declare()
        logging.captureWarnings(True)
        pre_migrate.connect(upgrades.before_migrate, sender=self)
        post_migrate.connect(_finish_schema, sender=self)
        post_migrate.connect(upgrades.after_migrate, sender=self)


def _finish_schema(using: str, **kwargs: object) -> None:
    from portal.models import triggers

    if "portal_cache" not in connections[using].introspection.table_names():
        call_command("createcachetable", database=using, verbosity=0)
    triggers.install(using)
