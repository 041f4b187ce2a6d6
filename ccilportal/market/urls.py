from django.urls import path

from ccilportal.market import views

urlpatterns = [
    path("market/", views.market, name="market"),
    path("market/<str:code>/trades/", views.trades, name="trades"),
    path("market/<str:code>/left-out/", views.left_out, name="left-out"),
    path("market/<str:code>/gross/", views.gross, name="gross"),
]
