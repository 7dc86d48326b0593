from django.apps import AppConfig


class RatingConfig(AppConfig):
    name = "rating"

    def ready(self) -> None:
        from rating.hooks.registration import register

        register()
