"""The Company's own pages: its first admin, and its details."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal.access import Request, Who, allow
from portal.auth.signin import sign_in
from portal.models import Company
from portal.services import company
from portal.ui.forms import Form, LongTextField, NewPasswordField, form_page, posted


class FirstAdminForm(Form):
    company = forms.CharField(label="Company name", max_length=120, help_text="As carriers know it from their bills.")
    name = forms.CharField(label="Your name", max_length=120)
    email = forms.EmailField(label="Your e-mail address", max_length=254)
    password = NewPasswordField()


@allow(Who.ANYONE)
def first_admin(request: HttpRequest, token: str) -> HttpResponse:
    if not company.opens_first_admin(token):
        raise Http404
    form = posted(FirstAdminForm, request)
    if form.is_valid():
        with form.showing_refusals():
            return sign_in(request, company.create_first_admin(**form.cleaned_data))
    return form_page(request, form, "Create the first admin", button="Create admin and sign in")


class _CompanyForm(Form):
    name = forms.CharField(label="Company name", max_length=120, help_text="As carriers know it from their bills.")
    address = LongTextField(
        label="Postal address", max_length=300, help_text="It heads each statement and closes each letter."
    )
    contact = forms.CharField(
        label="Whom carriers can ask",
        max_length=200,
        help_text="An e-mail address or phone number, shown at the foot of each page.",
    )


@allow(Who.ADMINS)
def company_details(request: Request) -> HttpResponse:
    form = posted(_CompanyForm, request, vars(Company.current()))
    if form.is_valid():
        company.describe_company(by=request.user, **form.cleaned_data)
        messages.success(request, "The company details are saved.")
        return redirect("home")
    return form_page(request, form, "Company details", button="Save", tabs="portal/parts/admin_tabs.html")
