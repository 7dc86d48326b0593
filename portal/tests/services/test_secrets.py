import json
import zipfile

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import CommandError, call_command
from django.test import Client

from factors.tests.fixtures import file
from portal.services import backups
from portal.tests.fixtures import PASSWORD, text_of, totp
from portal.tests.processes import manage
from portal.tests.upgrade import BACKUP

KEY = "ABCDEFGH" * 4
OLD, NEW = "an old key that is long enough to use", "a new key that is long enough to use"


def second_step(user, code):
    client = Client()
    client.post("/sign-in/", {"login": user.email, "password": PASSWORD})
    return client.post("/sign-in/code/", {"code": code})


def test_authenticators_are_stored_encrypted_and_survive_a_rotation(admin, settings):
    settings.ENCRYPTION_KEYS = [OLD]
    TOTP.activate(admin, KEY)
    codes = RecoveryCodes.activate(admin).get_unused_codes()
    assert KEY not in str(list(Authenticator.objects.values("data")))

    settings.ENCRYPTION_KEYS = [NEW]
    assert "lacks the key" in text_of(second_step(admin, totp(KEY)))
    with pytest.raises(CommandError, match=f"No key opens the authenticator of {admin.email}"):
        call_command("rotate_keys")
    settings.ENCRYPTION_KEYS = [NEW, OLD]
    call_command("rotate_keys")
    settings.ENCRYPTION_KEYS = [NEW]
    assert [second_step(admin, code).status_code for code in (totp(KEY), codes[0])] == [302, 302]


@pytest.mark.slow
def test_an_authenticator_in_a_backup_of_the_first_release_is_encrypted_and_still_works(tmp_path):
    with zipfile.ZipFile(BACKUP) as old, zipfile.ZipFile(tmp_path / "old.zip", "w") as new:
        columns = json.loads(old.read("manifest.json"))["tables"]["mfa.authenticator"]["columns"]
        row = {"id": 1, "user_id": 1, "type": "totp", "data": {"secret": KEY}, "created_at": "2025-01-01 00:00Z"}
        changed = {
            "tables/mfa.authenticator.jsonl": json.dumps([row.get(name) for name in columns]),
            "secret-key": "the key of the old installation, which has fifty characters",
        }
        for name, content in ({name: old.read(name) for name in old.namelist()} | changed).items():
            new.writestr(name, content)
    assert "The trail is intact" in manage(tmp_path / "data", "restore", tmp_path / "old.zip").stdout
    program = "import portal.encryption as e; s = Authenticator.objects.get().data['secret']; print(s, e.decrypt(s))"
    stored, opened = manage(tmp_path / "data", "shell", "-v0", "-c", program).stdout.split()
    assert (KEY in stored, opened) == (False, KEY)


@pytest.mark.slow
@pytest.mark.postgres
def test_an_encrypted_backup_shows_nothing_and_restores_with_its_passphrase_alone(commits, account, tmp_path):
    file(account, 40)
    archive, passphrase = tmp_path / "backup.zip", "correct horse battery"
    backups.write(archive, passphrase=passphrase)
    with zipfile.ZipFile(archive) as opened:
        assert {opened.read(name)[:21] for name in opened.namelist()} == {b"age-encryption.org/v1"}

    def restore(**given):
        return manage(tmp_path / "new", "restore", archive, **given)

    assert "not the passphrase" in restore(BACKUP_PASSPHRASE="wrong").stderr
    assert "The trail is intact" in restore(BACKUP_PASSPHRASE=passphrase).stdout
