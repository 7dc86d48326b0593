"""Jobs for `test_processes.py`, which a real worker finds by their dotted names."""

import os
import signal
import time
from pathlib import Path


def die(progress):
    os.kill(os.getpid(), signal.SIGKILL)


def wait_for(progress, path):
    while not Path(path).exists():
        time.sleep(0.1)
