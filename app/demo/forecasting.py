"""The demo's forecasting challenge. It is filled while the site is already serving."""

from collections.abc import Sequence
from datetime import datetime

from app.demo import pictures, steps
from app.services.access import Caller
from scoring.files.source import File

SLUG = "demo-forecast"
_SKILL = {"Band power": 1.8, "Coherence": 1.2, "Time of day": 0.5}
_DESCRIPTION = """## About

**Everything here is simulated**: the patients, their clips, the teams and their forecasts.

Give each clip the probability that a seizure follows it. The starter kit holds a file that you can upload.
"""


def fill(organizer: Caller, members: Sequence[Caller], deadline: datetime) -> None:
    from scoring.clips.simulation import cohort, forecast_file, key_file

    settings = {
        "title": "Demo forecasting challenge (simulated)",
        "description": _DESCRIPTION,
        "preset": "melbourne-2016",
        "closes_at": deadline,
        "daily_quota": 20,
    }
    clips = cohort(patients=12, clips=1200)
    key = File("simulated-key.csv", key_file(clips, with_patients=True).encode())
    with steps.filling(organizer.site, SLUG):
        steps.open_challenge(organizer, SLUG, settings, {"both": key})
        steps.add_image(organizer, SLUG, "logo.png", pictures.logo("#5b3fa0", 1))
        for seed, (member, (name, skill)) in enumerate(zip(members, _SKILL.items(), strict=True)):
            steps.form_team(member, SLUG, name)
            steps.send(member, SLUG, File("forecast.csv", forecast_file(clips, skill, seed).encode()))
