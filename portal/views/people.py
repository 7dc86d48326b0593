"""Admins manage everyone. A carrier's lead user manages that carrier's people."""

import django_filters
import django_tables2 as tables
from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django_filters.filterset import FilterSet

from portal.access import Request, Who, allow
from portal.auth.signin import sign_in
from portal.models import Carrier, Membership, User
from portal.services import people, single_sign_on
from portal.ui.forms import Form, NewPasswordField, form_page, posted
from portal.ui.lists import render_list

_STAFF_ROLES = [
    ("staff", "Staff: verifies, audits and rates"),
    ("admin", "Admin: also configures tariffs, carriers and people"),
]
_MEMBER_ROLES = [
    ("filer", "Filer: files and answers verifications"),
    ("viewer", "Viewer: only reads"),
    ("lead", "Lead: a filer who also manages the carrier's people"),
]


def say_invited(request: Request, user: User) -> None:
    link = people.invitation_link(user)
    if link and request.user.is_admin and not settings.SENDS_MAIL:
        words = f"This portal has no mail server yet, so pass this invitation on to {user.email} yourself:"
        messages.warning(request, f"{words} {settings.PORTAL_URL}{link}")
    else:
        messages.success(request, f"An invitation is on its way to {user.email}.")


def _role_field(choices: list[tuple[str, str]]) -> dict[str, forms.Field]:
    first_role, _label = choices[0]
    return {"role": forms.ChoiceField(label="Role", choices=choices, widget=forms.RadioSelect, initial=first_role)}


class _PersonForm(Form):
    name = forms.CharField(label="Name", max_length=120)
    email = forms.EmailField(label="E-mail address", max_length=254)


class _Filters(FilterSet):
    q = django_filters.CharFilter(label="Name, e-mail or ACNA", method="_search")
    role = django_filters.ChoiceFilter(label="Role", choices=User.Role.choices, empty_label="Any")

    def _search(self, users: QuerySet[User], name: str, text: str) -> QuerySet[User]:
        members = Membership.objects.filter(carrier__acna=text.upper()).values("user")
        return users.filter(Q(name__icontains=text) | Q(email__icontains=text) | Q(pk__in=members))


class _Table(tables.Table):
    name = tables.Column(linkify=lambda record: reverse("person", args=[record.pk]))
    email = tables.Column("E-mail")
    role = tables.Column()
    status = tables.Column(orderable=False)

    class Meta:
        order_by = "name"
        empty_text = "Nobody matches."

    def render_role(self, record: User) -> str:
        roles = [f"{each.get_role_display()} for {each.carrier.acna}" for each in record.memberships.all()]
        return ", ".join(roles) or record.get_role_display()


@allow(Who.ADMINS)
def people_list(request: Request) -> HttpResponseBase:
    if request.method == "POST":
        people.invite_all(by=request.user)
        messages.success(request, "The invitations are being sent.")
        return redirect("people")
    filters = _Filters(request.GET, User.objects.prefetch_related("memberships__carrier"))
    return render_list(
        request, "portal/people/people.html", _Table, filters, export_as="people", waiting=people.uninvited().count
    )


@allow(Who.ADMINS)
def invite_staff(request: Request) -> HttpResponse:
    form = posted(_PersonForm, request, first=_role_field(_STAFF_ROLES), field_order=["name", "email"])
    if form.is_valid():
        with form.showing_refusals():
            user = people.add_staff(by=request.user, **form.cleaned_data)
            people.invite(user, by=request.user)
            say_invited(request, user)
            return redirect("people")
    return form_page(
        request,
        form,
        "Invite staff",
        button="Send invitation",
        intro="To invite a carrier's people, open that carrier.",
    )


class _UserForm(Form):
    name = forms.CharField(label="Name", max_length=120)
    is_active = forms.BooleanField(
        label="Can sign in",
        required=False,
        help_text="Turning this off also ends their sessions, API tokens and calendar feed.",
    )


@allow(Who.ADMINS)
def person(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    if "invite" in request.POST and user.is_active:
        people.invite(user, by=request.user)
        say_invited(request, user)
        return redirect("person", pk)
    if "unlink" in request.POST:
        single_sign_on.unlink(user, by=request.user)
        messages.success(request, f"{user.email} will be recognised by their address at their next single sign-on.")
        return redirect("person", pk)
    if "reset" in request.POST:
        people.reset_second_factor(user, by=request.user)
        messages.success(request, f"{user.email} is signed out, and no longer has an authenticator.")
        return redirect("person", pk)
    initial = {"name": user.name, "role": user.role, "is_active": user.is_active}
    role_field = _role_field(_STAFF_ROLES) if user.is_staff else {}
    form = posted(_UserForm, request, initial, first=role_field, field_order=["name"])
    if form.is_valid():
        with form.showing_refusals():
            typed = form.cleaned_data
            role = typed.get("role", user.role)
            people.set_user(user, name=typed["name"], role=role, is_active=typed["is_active"], by=request.user)
            messages.success(request, f"{user.email} is saved.")
            return redirect("home" if user == request.user else "people")
    page = {
        "form": form,
        "person": user,
        "second_factor": is_mfa_enabled(user),
        "memberships": user.memberships.select_related("carrier"),
    }
    return render(request, "portal/people/person.html", page)


@allow(Who.SIGNED_IN)
def invite_member(request: Request, pk: int) -> HttpResponse:
    carrier = get_object_or_404(Carrier.objects.filter(request.user.scope("id")), pk=pk)
    people.require_lead(request.user, carrier)
    form = posted(_PersonForm, request, first=_role_field(_MEMBER_ROLES), field_order=["name", "email"])
    if form.is_valid():
        with form.showing_refusals():
            user = people.add_member(carrier, by=request.user, **form.cleaned_data)
            people.invite(user, by=request.user, carrier=carrier)
            say_invited(request, user)
            return redirect(carrier)
    return form_page(request, form, "Invite a person", button="Send invitation", about=carrier)


@allow(Who.SIGNED_IN)
def member(request: Request, pk: int) -> HttpResponse:
    membership = get_object_or_404(Membership.objects.filter(request.user.scope("carrier")), pk=pk)
    carrier, user = membership.carrier, membership.user
    people.require_lead(request.user, carrier)
    form = posted(Form, request, {"role": membership.role}, first=_role_field(_MEMBER_ROLES))
    if form.is_valid():
        with form.showing_refusals():
            if "invite" in request.POST:
                people.check_may_join(user)
                people.invite(user, by=request.user, carrier=carrier)
                say_invited(request, user)
            elif "remove" in request.POST:
                people.set_membership(membership, None, by=request.user)
            else:
                people.set_membership(membership, form.cleaned_data["role"], by=request.user)
            return redirect("home" if user == request.user else carrier)
    return render(request, "portal/people/member.html", {"form": form, "about": carrier, "person": user})


class _AcceptForm(Form):
    name = forms.CharField(label="Your name", max_length=120, help_text="It appears on what you attest.")
    password = NewPasswordField()


@allow(Who.ANYONE)
def accept_invitation(request: HttpRequest, token: str) -> HttpResponse:
    user = people.invited(token)
    if user is None:
        return render(request, "portal/people/invitation_over.html", status=404)
    inviter = user.memberships.filter(carrier=user.invited_for_id).first() if user.invited_for_id else None
    name = inviter.shown_name if inviter else user.name
    form = posted(_AcceptForm, request, {"name": "" if name == user.email else name})
    if form.is_valid():
        with form.showing_refusals():
            return sign_in(request, people.accept_invitation(token, **form.cleaned_data))
    return render(request, "portal/people/accept.html", {"form": form, "invited": user})
