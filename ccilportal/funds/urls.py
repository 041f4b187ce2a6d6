from django.urls import path

from ccilportal.funds.views import funds, payments, resignation

urlpatterns = [
    path("funds/", funds.funds, name="funds"),
    path("funds/<slug:code>/", funds.fund, name="fund"),
    path("funds/<slug:code>/trial/", funds.trial_loss, name="trial-loss"),
    path("insurance/", funds.insurance, name="insurance"),
    path("disclosure/", funds.disclosure, name="disclosure"),
    path("disclosure/<slug:month>/", funds.published, name="published"),
    path("resignations/", resignation.resignations, name="resignations"),
    path("your-funds/", resignation.exposure, name="exposure"),
    path("your-funds/<slug:code>/resign/", resignation.resign, name="resign"),
    path("payments/", payments.obligations, name="obligations"),
    path("payments/<int:obligation_id>/", payments.payment_notice, name="payment-notice"),
    path("ledger/", payments.ledger, name="ledger"),
]
