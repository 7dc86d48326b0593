from allauth.account import views as allauth
from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path, re_path

from portal.access import Who, allow
from portal.views import downloads, home, imports, inbox, profile, templates, trail

_anyone = allow(Who.ANYONE)

urlpatterns: list[URLPattern | URLResolver] = [
    path("", home.home, name="home"),
    path("setup/<str:token>/", home.first_admin, name="first_admin"),
    path("sign-in/", _anyone(allauth.login), name="account_login"),
    path("sign-in/inactive/", _anyone(allauth.account_inactive), name="account_inactive"),
    path("sign-out/", _anyone(allauth.logout), name="account_logout"),
    path("password/", allow(Who.SIGNED_IN)(allauth.password_change), name="account_change_password"),
    path("password/set/", allow(Who.SIGNED_IN)(allauth.password_set), name="account_set_password"),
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
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/<int:pk>/", inbox.notice, name="notice"),
    path("files/<uuid:pk>/", downloads.download, name="download"),
    path("templates/<slug:name>.csv", templates.template, name="template"),
    path("imports/<int:pk>/", imports.preview, name="import"),
    path("trail/", trail.trail, name="trail"),
    path("you/", profile.profile, name="profile"),
    path("you/calendar/", profile.reset_feed, name="reset_feed"),
    path("calendar/<str:token>.ics", profile.feed, name="calendar_feed"),
    path("", include("factors.urls")),
    path("", include("verification.urls")),
    path("", include("rating.urls")),
]

if settings.DEMO:
    urlpatterns.append(path("demo/", include("portal.demo.urls")))
