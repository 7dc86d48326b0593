"""The command line: Django's, after choosing the data folder that the command works in."""

import os
import sys
import tempfile
from pathlib import Path

from django.core.management import execute_from_command_line

from portal import folders


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    match sys.argv[1:2]:
        case ["demo"]:
            folders.use_as_demo(folders.data_folder(default="demo-data"))
            execute_from_command_line()
        case ["replay"]:
            with tempfile.TemporaryDirectory(prefix="portal-") as throwaway:
                folders.use_as_demo(Path(throwaway))
                execute_from_command_line()
        case _:
            execute_from_command_line()
