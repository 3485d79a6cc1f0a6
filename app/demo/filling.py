"""A simulated challenge, filled through the same services as a real one."""

import hmac
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

from sqlalchemy import select

from app.core import clock
from app.core.errors import Conflict
from app.demo import benchmark, forecasting, pictures, steps
from app.demo.code_challenge import open_code_challenge
from app.demo.simulated_events import SimulatedEvents
from app.models.accounts import User
from app.services.access import Caller
from app.services.accounts.passwords import hash_password
from app.services.accounts.service import find_user
from app.services.scores.batches import run_all
from app.services.site import Site
from app.services.submissions import rulings
from scoring.core.rules import USUAL_LONGEST_DETECTION
from scoring.events.simulation import SimulatedDetector

SLUG = "demo"
ORGANIZER, PARTICIPANT = "organizer@example.org", "participant@example.org"
_DESCRIPTION = """## About

**Everything here is simulated**: the patients, their seizures, the teams and their detections.

Find the seizures in long EEG recordings, with few false alarms and few channels. Sign in with a login that
the terminal shows, and upload the sample file that it names. [Making an entry](#making-an-entry) says more.

## The task

The reference says where each seizure begins and ends. Your detector should flag as much of each as it can,
and stay quiet in between.

![Four channels of simulated EEG. A seizure is shaded, and a detection covers most of it.](seizure.png)

## The data

The public and the blind split each hold 600 hours from 24 simulated patients. A few patients have most of the
seizures.

## Making an entry

Write a line for each detection: the recording, its start and stop in seconds, a confidence, and the number of
channels that you used.

```
sim-public001_ses-01_run-01 1204.0 1262.5 0.9 4
```
"""
_NEWS = (
    "The demo challenge is open",
    "This news is simulated too. Eight teams have entered so far. The organizers' own lab is shown on the "
    "boards for comparison, and takes no rank.",
)
_OWN_LAB = "Organizers' lab"
_AFFILIATIONS = ("Example University", "Sample City Hospital", "Imaginary Institute of Technology")
# Each team's character, as its last and usually best entry has it.
_TEAMS = {
    "Balanced": SimulatedDetector(finds=0.80, false_alarms_a_day=3, channels=8),
    "Wearable": SimulatedDetector(finds=0.66, false_alarms_a_day=2.5, channels=2),
    _OWN_LAB: SimulatedDetector(finds=0.86, false_alarms_a_day=3.5, channels=19, delay=3),
    "Cautious": SimulatedDetector(finds=0.45, false_alarms_a_day=0.3, channels=16),
    "Eager": SimulatedDetector(finds=0.96, false_alarms_a_day=17, channels=12, delay=1.5),
    "Late": SimulatedDetector(finds=0.85, false_alarms_a_day=2, channels=6, delay=30),
    "Lingering": SimulatedDetector(finds=0.78, false_alarms_a_day=4, channels=10, overrun=70),
    "Newcomer": SimulatedDetector(finds=0.40, false_alarms_a_day=9, channels=19),
}
_SAMPLE = SimulatedDetector(finds=0.84, false_alarms_a_day=2, channels=4)
_ROUNDS = 3
_HEAD_START_SECONDS = 1


@dataclass(frozen=True)
class Demo:
    logins: dict[str, str]
    sample: Path


def fill_demo(site: Site) -> Demo:
    """Every step may be repeated, so a fill that was interrupted is finished by the next."""
    data = SimulatedEvents()
    organizer, members = _people(site)
    if steps.needs_filling(site, SLUG):
        with steps.filling(site, SLUG):
            _open(organizer, data)
            _compete(organizer, members, data)
            run_all(site)
    if site.settings.signals_dir:
        open_code_challenge(organizer, members[0], _deadline())

    def fill_the_others() -> None:
        if steps.needs_filling(site, forecasting.SLUG):
            forecasting.fill(organizer, members[:3], _deadline())
        if steps.needs_filling(site, benchmark.SLUG):
            benchmark.fill(organizer, members[:4], data)

    steps.after(_HEAD_START_SECONDS, fill_the_others)
    file = data.detections("sample-submission.txt", _SAMPLE, seed=1000)
    sample = site.settings.data_dir.resolve() / file.name
    sample.write_bytes(file.data)
    return Demo({email: _password(site, email) for email in (ORGANIZER, PARTICIPANT)}, sample)


def _open(organizer: Caller, data: SimulatedEvents) -> None:
    settings = {
        "title": "Demo challenge (simulated)",
        "description": _DESCRIPTION,
        "opens_at": _deadline() - timedelta(days=75) + timedelta(minutes=1),
        "closes_at": _deadline(),
        "daily_quota": 20,
        "rules": {"longest_detection": USUAL_LONGEST_DETECTION},
    }
    steps.open_challenge(organizer, SLUG, settings, data.references())
    steps.add_image(organizer, SLUG, "logo.png", pictures.logo("#0b6b78", 4))
    steps.add_image(organizer, SLUG, "seizure.png", pictures.seizure_figure())


def _deadline() -> datetime:
    return clock.now().replace(hour=23, minute=59, second=0, microsecond=0) + timedelta(days=60)


def _compete(organizer: Caller, members: list[Caller], data: SimulatedEvents) -> None:
    for number, (member, (name, best)) in enumerate(zip(members, _TEAMS.items(), strict=True)):
        steps.form_team(member, SLUG, name, _AFFILIATIONS[number % len(_AFFILIATIONS)])
        if name == _OWN_LAB:
            _unrank(organizer, member)
        for attempt in range(_ROUNDS):
            to_go = _ROUNDS - 1 - attempt
            detector = replace(
                best, finds=best.finds * 0.85**to_go, false_alarms_a_day=best.false_alarms_a_day * 1.4**to_go
            )
            file = data.detections(f"run-{attempt + 1}.txt", detector, seed=10 * number + attempt)
            sender = replace(member, at=clock.now() - timedelta(days=5 * to_go, hours=3 + 13 * (7 - number)))
            steps.send(sender, SLUG, file)
    steps.post(organizer, SLUG, *_NEWS)


def _unrank(organizer: Caller, member: Caller) -> None:
    with member.reading(SLUG) as visit:
        team = visit.require_team()
    if team.unranked_reason is None:
        with organizer.writing(SLUG) as visit:
            rulings.unrank(visit, visit.team_to_rule_on(team.id), "The organizers know the blind data.")


def _people(site: Site) -> tuple[Caller, list[Caller]]:
    """The organizer, and a member for each team. The last is the participant whose login is shown."""
    emails = [ORGANIZER, *(f"team{number}@example.org" for number in range(1, len(_TEAMS))), PARTICIPANT]
    # Hashing is slow by design, so the simulated rivals share a password, which is never shown.
    hashed = cache(hash_password)
    # Outside the transaction: the site's secret may have to be stored first.
    passwords = [_password(site, email if email in (ORGANIZER, PARTICIPANT) else "rival") for email in emails]
    with site.database.writing() as session:
        if session.scalar(select(User.id).limit(1)) and not find_user(session, emails[1]):
            raise Conflict(
                f"{site.settings.data_dir} holds a real site, so the demo adds nothing to it. "
                "Unset SZBOARD_DATA_DIR, or set it to a new folder."
            )
        users = [
            find_user(session, email)
            or User(
                email=email,
                name="Demo organizer" if email == ORGANIZER else "Demo participant",
                password_hash=hashed(password),
                can_create_challenges=email == ORGANIZER,
            )
            for email, password in zip(emails, passwords, strict=True)
        ]
        session.add_all(users)
    organizer, *members = (Caller(site, user) for user in users)
    return organizer, members


def _password(site: Site, email: str) -> str:
    """The same on every start, yet no one's to guess."""
    return "demo-" + hmac.new(site.secret, f"demo {email}".encode(), "sha256").hexdigest()[:10]
