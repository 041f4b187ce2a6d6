from django.urls import path

from ccilportal.risk import views

urlpatterns = [
    path("risk/", views.risk, name="risk"),
    path("risk/scenarios/", views.scenarios, name="scenarios"),
    path("risk/funds/<slug:code>/", views.stress_test, name="stress-test"),
    path("risk/funds/<slug:code>/in-full/", views.details, name="stress-details"),
    path("risk/funds/<slug:code>/try/", views.try_scenario, name="try-scenario"),
    path("your-funds/risk/", views.own, name="own-risk"),
]
