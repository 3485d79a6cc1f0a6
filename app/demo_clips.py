"""The demo's forecasting challenge. It is filled while the site is already serving."""

import threading
from collections.abc import Sequence
from datetime import datetime

from app.core.errors import NotFound
from app.core.values import validated
from app.models.storage import SiteValue
from app.services.access import Caller
from app.services.challenges import service as challenges
from app.services.challenges.schemas import NewChallenge
from app.services.references.schemas import ReferenceOptions
from app.services.revisions import pushing
from app.services.submissions import intake
from app.services.submissions.schemas import UploadOptions
from app.services.teams import service as teams
from scoring.files.source import File

SLUG = "demo-forecast"
_FILLED = "demo forecast filled"
# For the server, so that it does not share the processor while it starts.
_HEAD_START_SECONDS = 1
_SKILL = {"Band power": 1.8, "Coherence": 1.2, "Time of day": 0.5}
_DESCRIPTION = """## About

**Everything here is simulated**: the patients, their clips, the teams and their forecasts.

Give each clip the probability that a seizure follows it. The starter kit holds a file that you can upload.
"""


def open_forecasting_challenge(organizer: Caller, members: Sequence[Caller], deadline: datetime) -> None:
    """Every step may be repeated, so a fill that was interrupted is finished by the next."""
    with organizer.site.database.reading() as session:
        if session.get(SiteValue, _FILLED):
            return
    later = threading.Timer(_HEAD_START_SECONDS, _fill, (organizer, members, deadline))
    later.daemon = True
    later.start()


def _fill(organizer: Caller, members: Sequence[Caller], deadline: datetime) -> None:
    from scoring.clips.simulation import cohort, forecast_file, key_file

    try:
        organizer.cache_state(SLUG)
    except NotFound:
        about = {"slug": SLUG, "title": "Demo forecasting challenge (simulated)", "description": _DESCRIPTION}
        rules = {"preset": "melbourne-2016", "closes_at": deadline, "daily_quota": 20}
        challenges.create(organizer, validated(NewChallenge, about | rules))
    clips = cohort(patients=12, clips=1200)
    key = File("simulated-key.csv", key_file(clips, with_patients=True).encode())
    pushing.push(
        organizer, pushing.admit(organizer, SLUG), key, validated(ReferenceOptions, {"split": "both"})
    )
    for seed, (member, (name, skill)) in enumerate(zip(members, _SKILL.items(), strict=True)):
        with member.writing(SLUG) as visit:
            if visit.team is None:
                teams.create(visit, f"{name} (simulated)")
        file = File("forecast.csv", forecast_file(clips, skill, seed).encode())
        intake.submit(member, intake.admit(member, SLUG), file, validated(UploadOptions, {}), member.at)
    with organizer.site.database.writing() as session:
        session.merge(SiteValue(name=_FILLED, value="yes"))
