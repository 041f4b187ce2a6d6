"""Every step and every job. This is the one place where a lower app learns of a higher one's."""

from typing import Any

from auctions.forms import steps as auctions
from auctions.services.probe import try_a_bid
from ccilportal.core import workbooks
from ccilportal.core.forms.base import StepForm
from ccilportal.core.jobs import Job
from ccilportal.core.services import chain, mail
from ccilportal.core.uptime import PROBES
from ccilportal.funds import tasks as fund_tasks
from ccilportal.funds.forms import catalogue as funds
from ccilportal.funds.queries.funds import money_by_segment
from ccilportal.funds.queries.trial import STRESS_CASES
from ccilportal.market.forms import ConfirmCurveForm
from ccilportal.market.services import sums
from ccilportal.market.services.snapshots import DROP_ORPHANS
from ccilportal.members import forms as members
from ccilportal.members.services.invitations import MAIL_LINKS
from ccilportal.members.services.registry import MONEY_HELD
from ccilportal.risk import forms as risk
from ccilportal.risk.queries.days import latest_stress_case
from ccilportal.risk.services import daily as stress_tests
from ccilportal.site.accounts import steps as accounts
from ccilportal.site.services import reminders
from ccilportal.site.services.uploads import flow as uploads
from defaults import catalogue as cases
from defaults.drills import running as drills

_FORMS: list[Any] = [
    *members.FORMS,
    *accounts.FORMS,
    ConfirmCurveForm,
    *funds.FORMS,
    *risk.FORMS,
    *auctions.FORMS,
    *cases.FORMS,
]
FORMS: dict[str, type[StepForm[Any]]] = {form.step.slug: form for form in _FORMS}

_JOBS: list[Job] = [
    MAIL_LINKS,
    *cases.JOBS,
    *fund_tasks.JOBS,
    stress_tests.JOB,
    *reminders.JOBS,
    *mail.JOBS,
    *uploads.JOBS,
    *workbooks.JOBS,
    DROP_ORPHANS,
    sums.JOB,
    *drills.JOBS,
    chain.JOB,
]
JOBS = {job.name: job for job in _JOBS}


PROBES.append(try_a_bid)
MONEY_HELD.append(money_by_segment)
STRESS_CASES.append(latest_stress_case)
