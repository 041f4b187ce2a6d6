from django.urls import path

from defaults.cases.views import members, staff
from defaults.drills import views as drills
from defaults.forward import views as forward
from defaults.losses import views as losses
from defaults.segment import views as segment
from defaults.shortage import views as shortage

urlpatterns = [
    path("cases/", staff.cases, name="cases"),
    path("cases/<int:number>/", staff.case, name="case"),
    path("cases/<int:number>/undertaking/", staff.undertaking, name="undertaking"),
    path("cases/<int:number>/portfolio/", forward.portfolio, name="portfolio"),
    path("cases/<int:number>/outcome/", losses.outcome, name="outcome"),
    path("cases/<int:number>/brief/", losses.brief, name="brief"),
    path("cases/<int:number>/statements/<str:member>/", staff.statement_of, name="statement-of"),
    path("cases/<int:number>/minutes/", staff.minutes, name="minutes"),
    path("cases/<int:number>/files/", staff.files, name="clearing-files"),
    path("cases/<int:number>/skip/", staff.skip_ahead, name="skip-ahead"),
    path("cases/of/<str:member>/", staff.member_cases, name="member-cases"),
    path("credit/", shortage.credit_lines, name="credit-lines"),
    path("drills/", drills.drills, name="drills"),
    path("drills/new/", drills.new_drill, name="new-drill"),
    path("drills/this/", drills.drill, name="drill"),
    path("drills/this/steer/", drills.steer, name="steer-drill"),
    path("drills/this/scorecard/", drills.scorecard, name="scorecard"),
    path("cases/<int:number>/attach/", segment.attach, name="attach"),
    path("attachments/<int:attachment_id>/", segment.download, name="attachment"),
    path("statements/", members.statements, name="statements"),
    path("statements/<int:number>/", members.statement, name="statement"),
    path("statements/<int:number>/brief/", losses.members_brief, name="members-brief"),
    path("requests/<int:request_id>/", forward.request_page, name="request"),
]
