"""The product's settings on a temporary folder, with the database that TEST_DATABASE names."""

import atexit
import os
import shutil
import tempfile

import psycopg

from portal.folders import REAL_SERVICES

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql:///postgres")
WANTS_POSTGRES = os.environ.get("TEST_DATABASE") == "postgresql"


def _postgres_is_up():
    try:
        with psycopg.connect(POSTGRES_URL, connect_timeout=3) as connection:
            query = "SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user"
            return connection.execute(query).fetchone()[0]
    except psycopg.OperationalError:
        return False


for _name in (*REAL_SERVICES, "PORT"):
    os.environ.pop(_name, None)
os.environ["PORTAL_DATA"] = tempfile.mkdtemp(prefix="portal-test-")
atexit.register(shutil.rmtree, os.environ["PORTAL_DATA"], ignore_errors=True)
ON_POSTGRES = WANTS_POSTGRES and _postgres_is_up()
if ON_POSTGRES:
    os.environ["DATABASE_URL"] = POSTGRES_URL

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES  # noqa: E402

os.environ.pop("DATABASE_URL", None)
if ON_POSTGRES:
    DATABASES["default"]["TEST"] = {"NAME": f"portal_test_{os.getpid()}"}
else:
    DATABASES["default"]["TEST"] = {"NAME": str(DATABASES["default"]["NAME"])}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
