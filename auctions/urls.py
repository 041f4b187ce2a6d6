from django.urls import path

from auctions.views import bidders, foresight, notice, room

urlpatterns = [
    path("rounds/", bidders.rounds, name="rounds"),
    path("rounds/<int:round_id>/", room.room, name="room"),
    path("rounds/<int:round_id>/notice/", notice.notice, name="auction-notice"),
    path("rounds/<int:round_id>/ticket/", room.ticket, name="ticket"),
    path("rounds/<int:round_id>/as-typed/", foresight.as_typed, name="as-typed"),
    path("rounds/<int:round_id>/question/", room.question, name="question"),
    path("receipts/<int:submission_id>/", room.receipt, name="receipt"),
    path("prefunding/", bidders.prefunding, name="prefunding"),
    path("clients/", bidders.clients, name="clients"),
]
