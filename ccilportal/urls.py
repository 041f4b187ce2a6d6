from django.urls import include, path

from ccilportal.site import urls as site

in_book = [
    path("", include("auctions.urls")),  # First, since they are tried in turn for every bid.
    path("", include(site.in_book)),
    path("", include("ccilportal.members.urls")),
    path("", include("ccilportal.market.urls")),
    path("", include("ccilportal.funds.urls")),
    path("", include("ccilportal.risk.urls")),
    path("", include("defaults.urls")),
]
urlpatterns = [
    *site.outside_books,
    path("api/v1/", include("ccilportal.site.api.root")),
    path("<slug:book>/", include(in_book)),
]
