from argparse import Namespace
from typing import Any

from django.core.management import BaseCommand, CommandParser

from factors.management import study


class Command(BaseCommand):
    help = study.HELP

    def add_arguments(self, parser: CommandParser) -> None:
        study.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        study.run(Namespace(**options))
