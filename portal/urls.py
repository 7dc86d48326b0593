from allauth.account import views as allauth
from allauth.mfa.base import views as second_step
from allauth.mfa.recovery_codes import views as codes
from allauth.mfa.totp import views as totp
from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path, re_path
from django.views.generic import RedirectView

from portal.access import Who, allow
from portal.views import (
    calendar,
    company,
    corrections,
    downloads,
    emails,
    health,
    home,
    imports,
    inbox,
    mail,
    metrics,
    people,
    profile,
    provider,
    reports,
    seals,
    templates,
    trail,
)
from portal.views.addresses import carrier_address

_anyone, _signed_in = allow(Who.ANYONE), allow(Who.SIGNED_IN)

handler400 = "portal.views.errors.bad_request"
handler500 = "portal.views.errors.server_error"

urlpatterns: list[URLPattern | URLResolver] = [
    path("", home.home, name="home"),
    path("setup/<str:token>/", company.first_admin, name="first_admin"),
    path("sign-in/", _anyone(allauth.login), name="account_login"),
    path("sign-in/inactive/", _anyone(allauth.account_inactive), name="account_inactive"),
    path("sign-in/with/<slug:provider_id>/", provider.start, name="openid_connect_login"),
    path("sign-in/with/<slug:provider_id>/callback/", provider.callback, name="openid_connect_callback"),
    path("sign-out/", _anyone(allauth.logout), name="account_logout"),
    path("password/", _signed_in(allauth.password_change), name="account_change_password"),
    path("password/set/", _signed_in(allauth.password_set), name="account_set_password"),
    path("password/reset/", _anyone(allauth.password_reset), name="account_reset_password"),
    path("password/reset/sent/", _anyone(allauth.password_reset_done), name="account_reset_password_done"),
    path(
        "password/reset/done/",
        _anyone(allauth.password_reset_from_key_done),
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        _anyone(allauth.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
    path("password/confirm/", _signed_in(allauth.reauthenticate), name="account_reauthenticate"),
    path("sign-in/code/", _anyone(second_step.authenticate), name="mfa_authenticate"),
    path("you/two-step/", _signed_in(RedirectView.as_view(pattern_name="profile")), name="mfa_index"),
    path("you/two-step/confirm/", _signed_in(second_step.reauthenticate), name="mfa_reauthenticate"),
    path("you/two-step/on/", _signed_in(totp.activate_totp), name="mfa_activate_totp"),
    path("you/two-step/off/", _signed_in(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("you/two-step/codes/", _signed_in(codes.view_recovery_codes), name="mfa_view_recovery_codes"),
    path("you/two-step/codes/new/", _signed_in(codes.generate_recovery_codes), name="mfa_generate_recovery_codes"),
    path("you/two-step/codes.txt", _signed_in(codes.download_recovery_codes), name="mfa_download_recovery_codes"),
    path("you/session/", profile.session, name="session"),
    path("health/", health.health, name="health"),
    path("metrics", metrics.metrics, name="metrics"),
    path("search/", home.find, name="search"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/<int:pk>/", inbox.notice, name="notice"),
    path("undelivered/", mail.undelivered, name="undelivered"),
    path("files/<uuid:pk>/", downloads.download, name="download"),
    path("files/<uuid:pk>/status/", downloads.file_status, name="file_status"),
    path("templates/<slug:name>.csv", templates.template, name="template"),
    path("imports/<int:pk>/", imports.preview, name="import"),
    path("reports/", reports.first_report, name="reports"),
    path("reports/<slug:name>/", reports.report, name="report"),
    path("reports/<slug:name>.xlsx", reports.workbook, name="report_workbook"),
    path("imports/<int:pk>/columns/", imports.map_columns, name="map_import"),
    path("trail/", trail.trail, name="trail"),
    path("corrections/", corrections.correction_list, name="corrections"),
    path("corrections/<int:pk>/", corrections.correction, name="correction"),
    path("previews/<uuid:pk>/", corrections.proposal, name="proposal"),
    path("you/", profile.profile, name="profile"),
    path("you/address/", emails.change_email, name="change_email"),
    path("you/address/<uuid:token>/", emails.confirm_email, name="confirm_email"),
    path("files/<uuid:pk>/seal/ask/", seals.request_seal, name="request_seal"),
    path("files/<uuid:pk>/seal/", seals.seal_file, name="seal_file"),
    path("you/calendar/", calendar.reset_feed, name="reset_feed"),
    path("you/tokens/<int:pk>/revoke/", profile.revoke_token, name="revoke_token"),
    path("admin/", people.people_list, name="people"),
    path("admin/company/", company.company_details, name="company"),
    path("admin/people/new/", people.invite_staff, name="invite_staff"),
    path("admin/people/<int:pk>/", people.person, name="person"),
    path("carriers/<int:pk>/invite/", people.invite_member, name="invite_member"),
    path("carriers/<int:pk>/address/", carrier_address, name="carrier_address"),
    path("carriers/people/<int:pk>/", people.member, name="member"),
    path("invitation/<str:token>/", people.accept_invitation, name="accept_invitation"),
    path("api/v1/", include("portal.api.urls")),
    path("calendar/<str:token>.ics", calendar.feed, name="calendar_feed"),
    path("", include("factors.urls")),
    path("", include("verification.urls")),
    path("", include("rating.urls")),
]

if settings.DEMO:
    urlpatterns.append(path("demo/", include("portal.demo.urls")))
