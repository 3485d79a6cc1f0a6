"""The demo's finished challenge, which lives on as a benchmark. It is filled while the site is serving."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from app.core import clock
from app.demo import pictures, steps
from app.demo.simulated_events import SimulatedEvents
from app.services.access import Caller
from app.services.editions import service as editions
from app.services.editions.readiness import readiness
from app.services.scores.batches import run_all
from scoring.core.rules import USUAL_LONGEST_DETECTION
from scoring.events.simulation import SimulatedDetector

SLUG = "demo-benchmark"
_DESCRIPTION = """## About

**Everything here is simulated**: the patients, their seizures, the teams and their detections.

This challenge asked for seizure detection from at most four channels, as a wearable would have. Its ranking
is published and never changes, but new teams can still measure themselves against it. The demo's sample file
can be uploaded here too.
"""
_FINALISTS = {
    ("Behind the ear", "Example University"): SimulatedDetector(finds=0.74, false_alarms_a_day=2, channels=2),
    ("Headband", "Sample City Hospital"): SimulatedDetector(finds=0.8, false_alarms_a_day=5, channels=4),
    ("One patch", "Fictional Devices Ltd"): SimulatedDetector(finds=0.6, false_alarms_a_day=4, channels=1),
}
_LATECOMER = SimulatedDetector(finds=0.82, false_alarms_a_day=2, channels=3)
# How long the site may take to score what the finalists sent.
_PATIENCE_SECONDS, _PAUSE_SECONDS = 120, 0.2


def fill(organizer: Caller, members: Sequence[Caller], data: SimulatedEvents) -> None:
    """The last of the members comes after the ranking is published."""
    with steps.filling(organizer.site, SLUG):
        deadline = clock.now().replace(hour=23, minute=59, second=0, microsecond=0) - timedelta(days=14)
        settings = {
            "title": "Demo wearable benchmark (simulated)",
            "description": _DESCRIPTION,
            "opens_at": deadline - timedelta(days=90),
            "closes_at": deadline,
            "max_channels": 4,
            "benchmark_quota": 3,
            "rules": {"longest_detection": USUAL_LONGEST_DETECTION},
        }
        steps.open_challenge(organizer, SLUG, settings, data.references())
        steps.add_image(organizer, SLUG, "logo.png", pictures.logo("#a8480f", 2))
        with organizer.reading(SLUG) as visit:
            is_frozen = visit.challenge.frozen
        if not is_frozen:
            for seed, (team, detector) in enumerate(_FINALISTS.items()):
                member = replace(members[seed], at=deadline - timedelta(days=1 + seed))
                steps.form_team(member, SLUG, *team)
                steps.send(member, SLUG, data.detections("final.txt", detector, 100 + seed))
            _freeze(organizer)
        with organizer.writing(SLUG) as visit:
            editions.publish(visit, editions.Meant(edition=1))
        latecomer = replace(members[-1], at=clock.now())
        steps.form_team(latecomer, SLUG, "Latecomer", "Imaginary Institute of Technology")
        steps.send(latecomer, SLUG, data.detections("new-model.txt", _LATECOMER, 200))


def _freeze(organizer: Caller) -> None:
    run_all(organizer.site)
    # The server may have taken some of the jobs.
    for _ in range(round(_PATIENCE_SECONDS / _PAUSE_SECONDS)):
        with organizer.reading(SLUG) as visit:
            if not readiness(visit).obstacles:
                break
        time.sleep(_PAUSE_SECONDS)
    with organizer.writing(SLUG) as visit:
        editions.freeze(visit, editions.Freeze(edition=1, reason=""))
