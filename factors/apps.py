from django.apps import AppConfig


class FactorsConfig(AppConfig):
    name = "factors"

    def ready(self) -> None:
        from factors.hooks.registration import register

        register()
