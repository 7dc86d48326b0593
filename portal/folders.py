"""Where an installation keeps its data, and whether it is a demo.

No setting switches the demo on. A demo is a data folder that holds a demo database and no real one, so the
demo's sign-in and clock never meet real data.
"""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IN_CHECKOUT = not (ROOT / "portal" / "templates").is_dir()
ASSETS = ROOT if IN_CHECKOUT else ROOT / "portal"
"""Where `templates` and `static` are. A wheel carries them inside the package."""
REAL_DATABASE = "portal.sqlite3"
DEMO_DATABASE = "demo.sqlite3"
SECRET_KEY_FILE = "secret-key"
REAL_SERVICES = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PORTAL_URL", "S3_URL", "CLAMD_ADDRESS", "OIDC_ISSUER")
"""The settings that a demo and the tests ignore."""


def data_folder(default: str = "data") -> Path:
    """PORTAL_DATA, or else `default` in the checkout or, for an installed wheel, in the working directory."""
    if chosen := os.environ.get("PORTAL_DATA"):
        return Path(chosen).expanduser().resolve()
    parent = ROOT if IN_CHECKOUT else Path.cwd()
    return (parent / default).resolve()


def is_demo(folder: Path) -> bool:
    real = (folder / REAL_DATABASE).exists() or os.environ.get("DATABASE_URL")
    return (folder / DEMO_DATABASE).exists() and not real


def use_as_demo(folder: Path) -> None:
    """Make this process and its children a demo in `folder`, cut off from every real service."""
    if (folder / REAL_DATABASE).exists():
        raise SystemExit(f"{folder} holds a real installation. Give the demo a folder of its own with PORTAL_DATA.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / DEMO_DATABASE).touch()
    os.environ["PORTAL_DATA"] = str(folder)
    for name in (*REAL_SERVICES, "SECRET_KEY", "ENCRYPTION_KEYS"):
        os.environ.pop(name, None)


def secret_key(folder: Path) -> str:
    """The folder's own key, made on first use. Processes that start together end up with the same one."""
    path = folder / SECRET_KEY_FILE
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            with contextlib.suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
