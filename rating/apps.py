from django.apps import AppConfig


class RatingConfig(AppConfig):
    name = "rating"

    def ready(self) -> None:
        from factors.signals import accounts_opened, billing_changed
        from portal.signals import carriers_changed
        from rating.services import changes

        billing_changed.connect(changes.on_change)
        carriers_changed.connect(changes.on_carrier_change)
        accounts_opened.connect(changes.on_opening)
