from typing import Any

from django.core.management import CommandError, CommandParser

from portal.management.base import InstallationCommand
from portal.models import User
from portal.services import people


class Command(InstallationCommand):
    help = "Remove a user's authenticator and recovery codes, for when no admin is left who can sign in to do it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.filter(email=email.lower()).first()
        if user is None:
            raise CommandError(f"Nobody signs in as {email}.")
        people.reset_second_factor(user, by=None)
        self.stdout.write(f"{user.email} can sign in with a password, and set up a new authenticator.")
