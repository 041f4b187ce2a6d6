from django.urls import path

from defaults.drills import views as drills
from defaults.views import attachments, cases, clearing, members, settlement

urlpatterns = [
    path("cases/", cases.cases, name="cases"),
    path("cases/<int:number>/", cases.case, name="case"),
    path("cases/<int:number>/undertaking/", cases.undertaking, name="undertaking"),
    path("cases/<int:number>/portfolio/", cases.portfolio, name="portfolio"),
    path("cases/<int:number>/outcome/", cases.outcome, name="outcome"),
    path("cases/<int:number>/minutes/", cases.minutes, name="minutes"),
    path("cases/<int:number>/files/", clearing.files, name="clearing-files"),
    path("cases/<int:number>/skip/", cases.skip_ahead, name="skip-ahead"),
    path("cases/of/<str:member>/", settlement.member_cases, name="member-cases"),
    path("credit/", settlement.credit_lines, name="credit-lines"),
    path("drills/", drills.drills, name="drills"),
    path("drills/new/", drills.new_drill, name="new-drill"),
    path("drills/this/", drills.drill, name="drill"),
    path("drills/this/steer/", drills.steer, name="steer-drill"),
    path("drills/this/scorecard/", drills.scorecard, name="scorecard"),
    path("cases/<int:number>/attach/", attachments.attach, name="attach"),
    path("attachments/<int:attachment_id>/", attachments.download, name="attachment"),
    path("statements/", members.statements, name="statements"),
    path("statements/<int:number>/", members.statement, name="statement"),
    path("requests/<int:request_id>/", members.request_page, name="request"),
]
