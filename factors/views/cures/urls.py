from django.urls import path

from factors.views.cures import carriers, values

urlpatterns = [
    path("pvuts/<int:pk>/correct/", values.correct_pvut, name="correct_pvut"),
    path("pvuts/<int:pk>/strike/", values.strike_pvut, name="strike_pvut"),
    path("pius/<int:pk>/correct/", values.correct_piu, name="correct_piu"),
    path("pius/<int:pk>/strike/", values.strike_piu, name="strike_piu"),
    path("contracts/<int:pk>/correct/", values.correct_contract, name="correct_contract"),
    path("contracts/<int:pk>/strike/", values.strike_contract, name="strike_contract"),
    path("codes/<str:kind>/<str:value>/transfer/", carriers.transfer_code, name="transfer_code"),
]
