from django.urls import path

from ccilportal.site.accounts import sign_in, views

outside_books = [
    path("sign-in/", sign_in.sign_in, name="sign-in"),
    path("sign-in/code/", sign_in.second_factor, name="second-factor"),
    path("sign-in/recovery-codes/", sign_in.recovery_codes, name="recovery-codes"),
    path("sign-in/forgotten/", sign_in.forgotten, name="forgotten"),
    path("sign-in/reset/<int:person_id>/<str:token>/", sign_in.new_password, name="new-password"),
    path("join/<int:person_id>/<str:token>/", sign_in.join, name="join"),
]
in_book = [
    path("account/", views.account, name="account"),
    path("account/password/", views.change_password, name="change-password"),
    path("account/phone/", views.change_phone, name="change-phone"),
    path("account/tokens/", views.tokens, name="tokens"),
    path("account/tokens/<int:token_id>/", views.token, name="token"),
    path("colleagues/", views.people, name="colleagues"),
]
