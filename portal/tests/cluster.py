"""Real workers, beat, web servers and Redis on the test database. Each process is started here, on loopback."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import boto3
import psycopg
import pytest
import redis
import requests
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Message
from django.conf import settings
from django.db import connection

from portal.tests.fixtures import pdf, signed_in
from portal.tests.processes import environment, free_port, manage, running, wait_until


def database_url():
    """The test database's address. SQLite needs none: it lies in the data folder."""
    if connection.vendor != "postgresql":
        return ""
    server = urlsplit(settings.POSTGRES_URL)
    return f"postgresql://{server.netloc}/{connection.settings_dict['NAME']}?{server.query}"


def kill(process):
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def waiting_on_a_lock():
    """Whether another connection is waiting for this one."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone()


class Cluster(ExitStack):
    def __init__(self, folder, data=None, **overrides):
        super().__init__()
        self.data, self.mailbox, self._mail_port = data or settings.DATA_DIR, [], free_port()
        self.log = folder / "cluster.log"
        self.settings = {"DATABASE_URL": database_url(), "SWEEP_SECONDS": 1, **overrides}
        self._redis_port = free_port()

    def start(self, *command, **overrides):
        env = environment(self.data, **self.settings | overrides)
        return self.enter_context(running(command, self.log, env, stop=signal.SIGKILL))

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

    def web(self, port=None, workers=1, **overrides):
        """The process, with its `url`."""
        port = port or free_port()
        process = self.start(sys.executable, "manage.py", "web", "--workers", workers, PORT=port, **overrides)
        process.url, process.port = f"http://127.0.0.1:{port}", port

        def answers():
            return requests.get(f"{process.url}/static/portal/icon.svg", allow_redirects=False, timeout=30).status_code

        wait_until(
            lambda: process.poll() is not None or succeeds(answers, requests.ConnectionError), "the web server answers"
        )
        assert process.poll() is None, self.log.read_text()
        return process

    def manage(self, *arguments, **overrides):
        return manage(self.data, *arguments, **self.settings | overrides)

    def mail_server(self):
        """What it receives lands in `mailbox`."""
        mailbox = self.mailbox

        class Keeper(Message):
            def handle_message(self, message):
                mailbox.append(message)

        server = Controller(Keeper(), hostname="127.0.0.1", port=self._mail_port)
        server.start()
        self.callback(lambda: server.loop.is_closed() or server.stop())
        self.settings["EMAIL_URL"] = f"smtp://127.0.0.1:{self._mail_port}"
        return server

    def s3(self):
        """An S3 server with the bucket `evidence`. Returns its process, with a `client`."""
        port = free_port()
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        process = self.start(sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port)
        endpoint = f"http://127.0.0.1:{port}"
        wait_until(lambda: succeeds(lambda: requests.get(endpoint).ok, requests.ConnectionError), "S3 answers")
        process.client = boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1", **keys)
        process.client.create_bucket(Bucket="evidence")
        self.settings |= {name.upper(): value for name, value in keys.items()}
        self.settings |= {
            "S3_URL": "s3://evidence/portal",
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        return process

    def own_postgres(self):
        """A server that a test may stop. Returns what starts it."""
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
        if not found[-1]:
            pytest.skip("PostgreSQL's initdb was not found.")
        initdb, port = Path(found[-1]), free_port()
        # PostgreSQL refuses to run as root.
        owner = {"user": "nobody"} if os.geteuid() == 0 else {}
        folder = self.enter_context(tempfile.TemporaryDirectory())
        if owner:
            shutil.chown(folder, **owner)
        subprocess.run(
            [initdb, "-NA", "trust", "-U", "portal", "-E", "UTF8", folder],
            check=True,
            capture_output=True,
            cwd="/",
            **owner,
        )
        url = self.settings["DATABASE_URL"] = f"postgresql://portal@127.0.0.1:{port}/postgres"

        def start():
            command = [initdb.with_name("postgres"), "-D", folder, "-h", "127.0.0.1", "-p", port, "-k", folder]
            process = self.enter_context(running(command, self.log, cwd="/", stop=signal.SIGINT, **owner))
            wait_until(
                lambda: succeeds(lambda: psycopg.connect(url).close() is None, psycopg.OperationalError),
                "PostgreSQL answers",
            )
            return process

        return start

    def ask(self, query):
        with psycopg.connect(self.settings["DATABASE_URL"]) as database:
            return database.execute(query).fetchall()


def children(process):
    return [
        int(pid) for path in Path(f"/proc/{process.pid}/task").glob("*/children") for pid in path.read_text().split()
    ]


def cookies_of(user):
    """A signed-in session, for `requests`."""
    return {name: morsel.value for name, morsel in signed_in(user).cookies.items()}


def submit(web, account, token, key, evidence=None):
    """File through the API."""
    return requests.post(
        f"{web.url}/api/v1/accounts/{account.pk}/filings",
        {"pvuc": "40", "basis": "other", "attested": "true"},
        files={"evidence": evidence or pdf(text=key)},
        headers={"Authorization": f"Bearer {token}", "Idempotency-Key": key},
        timeout=50,
    )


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
