from django.contrib.auth.views import LogoutView
from django.urls import path

from ccilportal.site.accounts import urls as accounts
from ccilportal.site.views import decisions, home, mail, operations, proof, public, steps, uploads

outside_books = [
    path("", public.front_page, name="front-door"),
    path("healthz", public.health, name="health"),
    path("metrics", operations.metrics, name="metrics"),
    path("notices/", public.notices_page, name="notices"),
    path("keys/", proof.keys, name="keys"),
    path("sign-in/demo/<int:role_id>/", public.demo_sign_in, name="demo-sign-in"),
    path("sign-in/demo/reset/", public.demo_reset, name="demo-reset"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    *accounts.outside_books,
    path("templates/<slug:kind>.csv", uploads.template, name="template"),
    path("echo/", public.echo, name="echo"),
]
in_book = [
    path("", home.home, name="home"),
    *accounts.in_book,
    path("messages/", home.messages, name="messages"),
    path("messages/undelivered/", mail.outbox, name="outbox"),
    path("do/<int:matter_id>/<slug:slug>/", steps.step, name="step"),
    path("uploads/", uploads.uploads, name="uploads"),
    path("uploads/<int:upload_id>/", uploads.upload, name="upload"),
    path("decisions/", decisions.proposals, name="proposals"),
    path("decisions/<int:proposal_id>/", decisions.proposal, name="proposal"),
    path("decisions/<int:proposal_id>/withdraw/", decisions.withdraw, name="withdraw-proposal"),
    path("decisions/<int:proposal_id>/trial/", decisions.trial, name="trial"),
    path("readiness/", operations.readiness, name="readiness"),
    path("trail/", proof.trail, name="trail"),
    path("trail/<int:matter_id>/head/", proof.head, name="trail-head"),
    path("cases/<int:number>/file/", proof.case_file, name="case-file"),
    path("receipts/<int:submission_id>/signed/", proof.receipt, name="signed-receipt"),
    path("rounds/<int:round_id>/result/", proof.result, name="signed-result"),
    path("workings/<int:working_id>/", decisions.working, name="working"),
]
