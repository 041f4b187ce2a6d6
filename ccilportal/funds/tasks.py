"""What happens to funds with nobody clicking."""

from ccilportal.core.jobs import Job
from ccilportal.funds.services.changes import movements_due, post_movement
from ccilportal.funds.services.resignation import segments_to_watch, watch_thresholds

JOBS = [
    Job("post-movement", movements_due, post_movement),
    Job("watch-thresholds", segments_to_watch, watch_thresholds, queue="slow"),
]
