import hashlib

from django.test import Client

from factors.tests.fixtures import filer
from portal import clock
from portal.hooks import sweep
from portal.models import ApiToken, Notice
from portal.services import people, tokens
from portal.tests.fixtures import signed_in, text_of


def accounts(token):
    return Client().get("/api/v1/accounts", headers={"Authorization": f"Bearer {token}"})


def test_a_new_token_expires_after_two_warnings(account, at):
    user = filer(account)
    token = signed_in(user).post("/you/", {"name": "Billing", "scopes": "read", "days": 30}).context["secret"]
    warnings = []
    for day in ("01-20", "01-22", "01-23", "02-02", "02-03"):
        at(f"2025-{day} 09:00"), sweep.run()
        warnings.append(Notice.objects.filter(subject__contains="“Billing” expires on February 4, 2025").count())
    assert warnings == [0, 1, 1, 2, 2]
    assert accounts(token).status_code == 200
    at("2025-02-04 09:00")
    refused = accounts(token)
    assert (refused.status_code, refused["WWW-Authenticate"]) == (401, "Bearer")
    assert "has expired" in refused.json()["errors"][0]["message"]
    assert "Expired Last used February 3, 2025" in text_of(signed_in(user).get("/you/"))


def test_a_token_of_the_first_release_does_not_expire(admin, at):
    digest = hashlib.sha256(b"fp_old").hexdigest()
    old = ApiToken.objects.create(user=admin, name="Old", scopes=["read"], digest=digest, created_at=clock.now())
    at("2035-01-01 09:00")
    assert tokens.find("fp_old") == old
    assert "Does not expire" in text_of(signed_in(old.user).get("/you/"))


def test_joining_a_carrier_again_does_not_revive_an_old_token(account, make_account, admin):
    user, other = filer(account), make_account("BBB")

    def join(carrier):
        return people.add_member(carrier, name="Filer", email=user.email, role="filer", by=admin)

    old = tokens.create(user, name="Old", scopes=["read"])
    join(other.carrier)
    assert accounts(old).json()["count"] == 2
    people.set_membership(user.memberships.get(carrier=account.carrier), None, by=admin)
    new = tokens.create(join(account.carrier), name="New", scopes=["read"])
    assert [each["id"] for each in accounts(old).json()["items"]] == [other.pk]
    assert accounts(new).json()["count"] == 2
