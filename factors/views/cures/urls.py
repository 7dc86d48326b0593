from django.urls import path

from factors.views.cures import accounts, carriers, tariffs, values

urlpatterns = [
    path("pvuts/<int:pk>/correct/", values.correct_pvut, name="correct_pvut"),
    path("pvuts/<int:pk>/strike/", values.strike_pvut, name="strike_pvut"),
    path("pius/<int:pk>/correct/", values.correct_piu, name="correct_piu"),
    path("accounts/<int:pk>/piu/correct/", values.correct_account_piu, name="correct_account_piu"),
    path("pius/<int:pk>/strike/", values.strike_piu, name="strike_piu"),
    path("contracts/<int:pk>/correct/", values.correct_contract, name="correct_contract"),
    path("contracts/<int:pk>/strike/", values.strike_contract, name="strike_contract"),
    path("codes/<str:kind>/<str:value>/transfer/", carriers.transfer_code, name="transfer_code"),
    path("carriers/<int:pk>/rename/", carriers.rename_carrier, name="rename_carrier"),
    path("carriers/<int:pk>/strike/", carriers.strike_carrier, name="strike_carrier"),
    path("accounts/<int:pk>/service/", accounts.correct_service, name="correct_service"),
    path("accounts/<int:pk>/strike/", accounts.strike_account, name="strike_account"),
    path("accounts/<int:pk>/successor/", accounts.name_successor, name="name_successor"),
    path("filings/<int:pk>/strike/", accounts.strike_letter, name="strike_letter"),
    path("filings/<int:pk>/correct/", accounts.correct_letter, name="correct_letter"),
    path("tariffs/<int:pk>/rename/", tariffs.rename_tariff, name="rename_tariff"),
    path("refiles/<int:pk>/withdraw/", tariffs.withdraw_refile, name="withdraw_refile"),
]
