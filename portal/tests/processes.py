"""Real processes for tests: the portal's own commands and servers, on loopback and in temporary folders."""

import atexit
import os
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from portal.folders import ROOT

# Below the ports that the system hands to outgoing connections, one of which could take a stopped server's port.
_PORTS = range(20_000, 32_000)
_claims = ExitStack()
atexit.register(_claims.close)


def free_port():
    """A TCP port that no other test process is given, since this one holds the UDP port of that number to its end."""
    for port in random.SystemRandom().sample(_PORTS, 100):
        claim = _claims.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        with suppress(OSError):
            claim.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
            return port
    raise AssertionError("No port is free.")


def wait_until(condition, what, seconds=120):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, f"Gave up waiting until {what}."
        time.sleep(0.1)
    return result


def running_in_group(group):
    """The ids of a process group. A dead orphan stays listed until init collects it, and is left out."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _parent, its_group, *_ = path.read_text().rpartition(")")[2].split()
            if int(its_group) == group and state != "Z":
                found.append(int(path.parent.name))
    return found


def environment(folder, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return {**inherited, "PORTAL_DATA": str(folder), **{name: str(value) for name, value in settings.items()}}


def manage(folder, *arguments, **settings):
    command = [sys.executable, "manage.py", *map(str, arguments)]
    env = environment(folder, **settings)
    return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True, timeout=300, check=False)


@contextmanager
def running(command, log, env=None, cwd=ROOT, stop=signal.SIGTERM, **options):
    """A process in a group of its own, all of which is gone afterwards."""
    with Path(log).open("a") as out:
        process = subprocess.Popen(
            list(map(str, command)), cwd=cwd, env=env, stdout=out, stderr=out, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        process.send_signal(stop)
        with suppress(subprocess.TimeoutExpired):
            process.wait(15)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class Portal:
    def __init__(self, process, folder, port, log):
        self.process, self.folder, self.url, self._log = process, folder, f"http://127.0.0.1:{port}", log

    @property
    def output(self):
        return self._log.read_text()

    def mail(self):
        return "".join(path.read_text() for path in sorted((self.folder / "mail").glob("*")))


@contextmanager
def portal(folder, *arguments, **settings):
    """`manage.py demo` or `manage.py run`, once it has printed its address."""
    port = free_port()
    log = folder.parent / f"{folder.name}-{port}.log"
    with running([sys.executable, "manage.py", *arguments], log, environment(folder, PORT=port, **settings)) as process:
        started = Portal(process, folder, port, log)
        wait_until(lambda: started.url in started.output or process.poll() is not None, "the portal has started")
        assert process.poll() is None, started.output
        yield started
