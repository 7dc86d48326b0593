from argparse import Namespace
from typing import Any

from django.core.management import BaseCommand, CommandParser

from factors.studies import command


class Command(BaseCommand):
    help = command.HELP

    def add_arguments(self, parser: CommandParser) -> None:
        command.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        command.run(Namespace(**options))
