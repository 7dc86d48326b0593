from django.apps import AppConfig


class RatingConfig(AppConfig):
    name = "rating"

    def ready(self) -> None:
        from factors.signals import billing_changed
        from rating.services import changes

        billing_changed.connect(changes.on_change)
