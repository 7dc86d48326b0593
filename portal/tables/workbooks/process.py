"""Reading a workbook in a process of its own. It loads whole, so its memory and time need a cap."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from portal.refusals import Refused
from portal.tables.allowance import MOST_COLUMNS, Allowance, OverLimit
from portal.tables.workbooks.output import WrittenSheet

UNREADABLE = (
    "cannot be opened as a workbook. It may be damaged, have a password, or hold too many cells "
    f"(the limit is {MOST_COLUMNS:,} columns). Save the table as CSV."
)
_CPU_SECONDS = 120
_CAUSED_BY_THE_FILE = (signal.SIGXCPU, signal.SIGABRT, signal.SIGSEGV, signal.SIGILL, signal.SIGTRAP)
"""Our own limit on time, and the ways in which calamine ends when it runs out of memory."""


class ReaderStopped(Exception):
    """The reading was stopped from outside, or the disk is full. That says nothing about the file, so try again."""


def read_sheets(book: Path, allowance: Allowance, *, percents: bool) -> list[WrittenSheet]:
    """Write each sheet as CSV beside `book`, whose extension says what it is, and add them to `allowance`."""
    request = {"book": str(book), "percents": percents, "allowance": asdict(allowance), "cpu_seconds": _CPU_SECONDS}
    command = [sys.executable, "-P", "-m", "portal.tables.workbooks.main", json.dumps(request)]
    # The child must run this very copy of the portal, installed or not.
    paths = filter(None, [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(command, capture_output=True, env=environment, check=False)
    if -done.returncode in _CAUSED_BY_THE_FILE:
        raise Refused(UNREADABLE)
    if done.returncode < 0:
        raise ReaderStopped(f"The reading of a workbook was stopped by signal {-done.returncode}.")
    if done.returncode:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ReaderStopped(f"The reading of a workbook could not finish. {last_line}")
    answer = json.loads(done.stdout)
    if "over_limit" in answer:
        raise OverLimit(answer["over_limit"])
    if "refused" in answer:
        raise Refused(answer["refused"])
    vars(allowance).update(answer["allowance"])
    return [WrittenSheet(**sheet) for sheet in answer["sheets"]]
