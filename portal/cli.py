"""The command line: Django's, after choosing the data folder that the command works in."""

import gc
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from portal import folders

# These need no installation, and starting Django would take longer than they do.
_STANDALONE = {"study": "factors.management.study"}
_INTERRUPTED = 130
"""The shell's exit code for Ctrl-C."""
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    # All that the portal writes is confidential.
    os.umask(0o077)
    match sys.argv[1:2]:
        case [name] if name in _STANDALONE:
            import_module(_STANDALONE[name]).main(sys.argv[2:])
        case ["demo"]:
            folders.use_as_demo(folders.data_folder(default="demo-data"))
            _run_django()
        case ["replay"]:
            with tempfile.TemporaryDirectory(prefix="portal-") as throwaway:
                folders.use_as_demo(Path(throwaway))
                _run_django()
        case ["rate"]:
            # Rating makes millions of small objects and few cycles, so the usual pace of collection only wastes time.
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            _run_django()
            # Spares the interpreter a last collection as it ends.
            gc.freeze()
        case _:
            _run_django()


def _run_django() -> None:
    from django.core.management import execute_from_command_line

    try:
        execute_from_command_line()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
