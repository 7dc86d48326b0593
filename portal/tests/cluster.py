"""Real workers, beat, web servers and Redis on the test database. Each process is started here, on loopback."""

import os
import shutil
import signal
import sys
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
import redis
from django.conf import settings
from django.db import connection

from portal.tests.processes import environment, free_port, running, wait_until


def database_url():
    """The test database's address. SQLite needs none: it lies in the data folder."""
    if connection.vendor != "postgresql":
        return ""
    server = urlsplit(settings.POSTGRES_URL)
    return f"postgresql://{server.netloc}/{connection.settings_dict['NAME']}?{server.query}"


def kill(process):
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Cluster(ExitStack):
    def __init__(self, folder, **overrides):
        super().__init__()
        self.log = folder / "cluster.log"
        self.settings = {"DATABASE_URL": database_url(), "SWEEP_SECONDS": 1, **overrides}
        self._redis_port = free_port()

    def start(self, *command, **overrides):
        env = environment(settings.DATA_DIR, **self.settings | overrides)
        return self.enter_context(running(command, self.log, env))

    def redis(self):
        """An empty Redis, always on this cluster's port."""
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not on the PATH.")
        port = self._redis_port
        self.settings["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
        process = self.start(
            "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", self.log.parent
        )
        wait_until(lambda: succeeds(redis.Redis("127.0.0.1", port).ping, redis.ConnectionError), "Redis answers")
        return process

    def worker(self, queue="timers"):
        return self.start(sys.executable, "manage.py", "worker", queue)

    def beat(self):
        return self.start(sys.executable, "manage.py", "beat")


def succeeds(attempt, *errors):
    try:
        return attempt()
    except errors:
        return False


@pytest.fixture
def cluster(commits, tmp_path):
    with Cluster(tmp_path) as started:
        yield started
    print(started.log.read_text()[-5000:])
