from django.urls import path

from auctions.views import bidders, foresight, notice, pricing, room, ticket

urlpatterns = [
    path("rounds/", bidders.rounds, name="rounds"),
    path("rounds/<int:round_id>/", room.room, name="room"),
    path("rounds/<int:round_id>/notice/", notice.notice, name="auction-notice"),
    path("rounds/<int:round_id>/ticket/", ticket.ticket, name="ticket"),
    path("rounds/<int:round_id>/template/", notice.template, name="bids-template"),
    path("rounds/<int:round_id>/pricing/", pricing.pricing, name="pricing"),
    path("rounds/<int:round_id>/pricing/<int:lot_id>/", pricing.workbook, name="pricing-workbook"),
    path("rounds/<int:round_id>/as-typed/", foresight.as_typed, name="as-typed"),
    path("rounds/<int:round_id>/question/", ticket.question, name="question"),
    path("receipts/<int:submission_id>/", room.receipt, name="receipt"),
    path("prefunding/", bidders.prefunding, name="prefunding"),
    path("clients/", bidders.clients, name="clients"),
]
