"""A simulated challenge, filled through the same services as a real one."""

import hmac
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from app.core import clock
from app.core.errors import NotFound
from app.core.values import SPLITS, validated
from app.demo_clips import open_forecasting_challenge
from app.demo_code import open_code_challenge
from app.models.accounts import User
from app.models.storage import SiteValue
from app.services.access import Caller
from app.services.accounts.passwords import hash_password
from app.services.accounts.service import find_user
from app.services.challenges import service as challenges
from app.services.challenges.schemas import NewChallenge
from app.services.references.schemas import ReferenceOptions
from app.services.revisions import pushing
from app.services.scores.batches import run_all
from app.services.site import Site
from app.services.submissions import intake
from app.services.submissions.schemas import UploadOptions
from app.services.teams import service as teams
from scoring.core.rules import USUAL_LONGEST_DETECTION
from scoring.events.model.annotations import Reference
from scoring.events.simulation import SimulatedDetector, simulate_detections, simulate_reference
from scoring.events.writing.neureka import hypothesis_text, reference_text
from scoring.files.source import File

SLUG = "demo"
ORGANIZER, PARTICIPANT = "organizer@example.org", "participant@example.org"
_FILLED = "demo filled"
_DESCRIPTION = """## About

**Everything here is simulated**: the patients, their seizures, the teams and their detections.

Find the seizures in long EEG recordings, with few false alarms and few channels. Sign in with a login that
the terminal shows, and upload the sample file that it names.
"""
# Each team's character, as its last and usually best entry has it.
_TEAMS = {
    "Balanced": SimulatedDetector(finds=0.80, false_alarms_a_day=3, channels=8),
    "Wearable": SimulatedDetector(finds=0.66, false_alarms_a_day=2.5, channels=2),
    "Full montage": SimulatedDetector(finds=0.86, false_alarms_a_day=3.5, channels=19, delay=3),
    "Cautious": SimulatedDetector(finds=0.45, false_alarms_a_day=0.3, channels=16),
    "Eager": SimulatedDetector(finds=0.96, false_alarms_a_day=17, channels=12, delay=1.5),
    "Late": SimulatedDetector(finds=0.85, false_alarms_a_day=2, channels=6, delay=30),
    "Lingering": SimulatedDetector(finds=0.78, false_alarms_a_day=4, channels=10, overrun=70),
    "Newcomer": SimulatedDetector(finds=0.40, false_alarms_a_day=9, channels=19),
}
_SAMPLE = SimulatedDetector(finds=0.84, false_alarms_a_day=2, channels=4)
_ROUNDS = 3


@dataclass(frozen=True)
class Demo:
    logins: dict[str, str]
    sample: Path


def fill_demo(site: Site) -> Demo:
    """Every step may be repeated, so a fill that was interrupted is finished by the next."""
    splits = [
        simulate_reference(f"sim-{split}", patients=24, recordings=120, hours=600, seizures=150, seed=seed)
        for seed, split in enumerate(SPLITS)
    ]
    with site.database.reading() as session:
        filled = session.get(SiteValue, _FILLED) is not None
    if not filled:
        _open(site, splits)
        _compete(site, splits)
        run_all(site)
        with site.database.writing() as session:
            session.merge(SiteValue(name=_FILLED, value="yes"))
    organizer = _person(site, ORGANIZER, "Demo organizer")
    rivals = [_person(site, f"team{number}@example.org", "Demo participant") for number in (1, 2, 3)]
    open_forecasting_challenge(organizer, rivals, _deadline())
    if site.settings.signals_dir:
        open_code_challenge(organizer, rivals[0], _deadline())
    sample = site.settings.data_dir.resolve() / "sample-submission.txt"
    sample.write_bytes(_detections(splits, _SAMPLE, seed=1000))
    return Demo({email: _password(site, email) for email in (ORGANIZER, PARTICIPANT)}, sample)


def _open(site: Site, splits: list[Reference]) -> None:
    organizer = _person(site, ORGANIZER, "Demo organizer")
    try:
        organizer.cache_state(SLUG)
    except NotFound:
        settings = {
            "slug": SLUG,
            "title": "Demo challenge (simulated)",
            "description": _DESCRIPTION,
            "rules": {"longest_detection": USUAL_LONGEST_DETECTION},
        }
        challenges.create(
            organizer, validated(NewChallenge, {**settings, "closes_at": _deadline(), "daily_quota": 20})
        )
    for split, reference in zip(SPLITS, splits, strict=True):
        file = File(f"simulated-{split}.txt", reference_text(reference).encode())
        pushing.push(
            organizer, pushing.admit(organizer, SLUG), file, validated(ReferenceOptions, {"split": split})
        )


def _deadline() -> datetime:
    return clock.now().replace(hour=23, minute=59, second=0, microsecond=0) + timedelta(days=60)


def _compete(site: Site, splits: list[Reference]) -> None:
    for number, (name, best) in enumerate(_TEAMS.items()):
        email = PARTICIPANT if name == "Newcomer" else f"team{number + 1}@example.org"
        member = _person(site, email, "Demo participant")
        with member.writing(SLUG) as visit:
            if visit.team is None:
                teams.create(visit, f"{name} (simulated)")
        for attempt in range(_ROUNDS):
            to_go = _ROUNDS - 1 - attempt
            detector = replace(
                best, finds=best.finds * 0.85**to_go, false_alarms_a_day=best.false_alarms_a_day * 1.4**to_go
            )
            file = File(f"run-{attempt + 1}.txt", _detections(splits, detector, seed=10 * number + attempt))
            sender = replace(member, at=clock.now() - timedelta(days=5 * to_go, hours=3 + 13 * (7 - number)))
            intake.submit(sender, intake.admit(sender, SLUG), file, validated(UploadOptions, {}), sender.at)


def _detections(splits: list[Reference], detector: SimulatedDetector, seed: int) -> bytes:
    parts = (
        simulate_detections(reference, detector, seed=2 * seed + at) for at, reference in enumerate(splits)
    )
    return "".join(map(hypothesis_text, parts)).encode()


def _person(site: Site, email: str, name: str) -> Caller:
    # Outside the transaction: the site's secret may have to be stored first.
    password = _password(site, email)
    with site.database.writing() as session:
        user = find_user(session, email) or User(
            email=email,
            name=name,
            password_hash=hash_password(password),
            can_create_challenges=email == ORGANIZER,
        )
        session.add(user)
    return Caller(site, user)


def _password(site: Site, email: str) -> str:
    """The same on every start, yet no one's to guess."""
    return "demo-" + hmac.new(site.secret, f"demo {email}".encode(), "sha256").hexdigest()[:10]
