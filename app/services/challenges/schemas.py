import re
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from app.core.values import (
    SPLITS,
    TRAIN,
    Input,
    Justified,
    Markdown,
    Name,
    Note,
    Output,
    Ranked,
    SentRules,
    Split,
)
from app.services.accounts.schemas import Addressee, Person
from app.services.runs.schemas import DetectorLimits
from app.services.storage.reading_form import Labels
from scoring.core import presets
from scoring.core.problems import counted
from scoring.core.upload_settings import MOST_CHANNELS

SLUG_PATTERN = r"^[a-z0-9][a-z0-9_-]*$"
State = Literal["draft", "upcoming", "open", "closed", "frozen", "published"]
Lists = Literal["teams", "entries"]
# A data set's name stands beside these in addresses and folders.
_TAKEN_NAMES = (*SPLITS, TRAIN, "final", "trial", "sets")
_CONTACT = re.compile(r"https?://[^\s/@]+(/\S*)?|[\w.+'-]+@[\w-]+(\.[\w-]+)+", re.IGNORECASE)


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def _time_zone(name: str) -> str:
    if name not in time_zones():
        raise ValueError("must be a time zone name, such as Europe/Zurich or UTC")
    return name


def _plausible(moment: datetime) -> datetime:
    if not 1971 <= moment.year <= 2999:
        raise ValueError("must lie in the years 1971 to 2999")
    return moment


def _set_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,31}", name):
        raise ValueError("a data set's name is up to 32 small letters, digits, - and _")
    if name in _TAKEN_NAMES:
        raise ValueError(f"'{name}' already has a meaning here, so give the data set another name")
    return name


def _contact(text: str) -> str:
    if text and not _CONTACT.fullmatch(text):
        raise ValueError("must be a mail address, or a link that starts with https:// or http://")
    return text


def _preset_name(name: str) -> str:
    presets.preset(name)
    return name


Moment = Annotated[datetime, AfterValidator(_plausible), Field(examples=["2030-05-31T23:59:00+02:00"])]
_Slug = Annotated[str, StringConstraints(pattern=SLUG_PATTERN, max_length=64)]
Quota = Annotated[int, Field(ge=1, le=1_000_000)]
Accepts = Annotated[
    list[Literal["files", "code", "stream"]],
    Field(min_length=1, max_length=3),
    AfterValidator(lambda kinds: list(dict.fromkeys(kinds))),
]


class RuleChanges(Input):
    """Rules that are left out keep their value."""

    task: str | None = Field(
        None,
        description="The kind of challenge: `events` or `clips`. It cannot change once there is a reference.",
    )
    ranking: str | None = Field(
        None,
        description="What entries are ranked by: `neureka`, a `metric.measure`, or a formula of these. In a "
        "formula, the higher value wins.",
        examples=["100 * ovlp.sensitivity - 0.4 * epoch.fa_per_24h / 24"],
    )
    tie_break: list[str] | None = Field(
        None, description="Further rankings, which decide between entries with equal scores."
    )
    false_alarm_weight: float | None = Field(
        None, description="Neureka points lost for each false alarm per 24 hours."
    )
    channel_weight: float | None = Field(None, description="Neureka points lost for a full montage.")
    full_montage: float | None = Field(None, description="The number of channels in a full montage.")
    epoch_length: float | None = Field(None, description="EPOCH's sampling step, in seconds.")
    ovlp_guard: float | None = Field(None, description="Seconds by which OVLP widens each seizure.")
    atwv_collar: float | None = Field(None, description="Seconds by which ATWV widens each seizure.")
    atwv_beta: float | None = Field(None, description="ATWV's weight on false alarms.")
    longest_detection: float | None = Field(
        None,
        description="A detection longer than this many seconds is scored as pieces of this length. Null "
        "means no limit.",
    )
    szcore_before: float | None = Field(None, description="Seconds by which SzCORE widens a seizure's start.")
    szcore_after: float | None = Field(None, description="Seconds by which SzCORE widens a seizure's end.")
    szcore_gap: float | None = Field(
        None, description="SzCORE joins events that are less than this many seconds apart."
    )
    szcore_longest: float | None = Field(
        None, description="SzCORE cuts an event longer than this many seconds into pieces."
    )


class _Settings(Input):
    description: Markdown = Field("", description="The challenge's description, in Markdown.")
    contact: Annotated[Note, AfterValidator(_contact)] = Field(
        "", description="A mail address or a link, for questions to the organizers."
    )
    draft: bool = Field(
        False,
        description="Whether only organizers can see the challenge. They can rehearse in a draft, whatever "
        "its dates are.",
    )
    timezone: Annotated[str, AfterValidator(_time_zone)] = Field(
        "UTC",
        description="The time zone in which the daily quota resets at midnight, and in which a time without "
        "an offset is read.",
    )
    opens_at: Moment | None = None
    closes_at: Moment | None = None
    daily_quota: Quota | None = Field(None, description="Uploads per team and day. Null means no limit.")
    total_quota: Quota | None = Field(None, description="Total uploads per team. Null means no limit.")
    benchmark_quota: Quota | None = Field(
        None,
        description="How many entries each team may send after the final ranking is published. Keep it "
        "small, since each entry reveals a score on the blind split. With null, the challenge stays closed.",
    )
    max_channels: int | None = Field(
        None,
        ge=1,
        le=MOST_CHANNELS,
        description="An entry with more channels is refused. Null means no limit.",
    )
    max_team_size: int = Field(10, ge=1, le=1000)
    max_final_entries: int = Field(1, ge=1, le=20)
    fills_final_entries: bool = Field(
        False,
        description="Whether a team that chose fewer than `max_final_entries` has its best entries on the "
        "public split added, up to that number.",
    )
    lists: Lists = Field(
        "teams", description="Whether the blind board has a row per team or per final entry."
    )
    sets: dict[Annotated[str, AfterValidator(_set_name)], Ranked | None] = Field(
        default_factory=dict,
        description="Further data sets, whose scores decide no rank. Each name maps to `public` or `blind`, "
        "and the set is as visible as that split. A set that you leave out stays, and null removes a set.",
        examples=[{"siena": "public"}],
    )
    labels: Labels = Field(
        default_factory=dict,
        description="Labels to accept in files besides the usual ones, each with its meaning. `*` stands "
        "for all other labels.",
    )
    requires_verified_email: bool = Field(
        False,
        description="Whether participants must verify their mail address. The site must be able to send "
        "mail.",
    )
    requires_approval: bool = Field(
        False, description="A new team cannot upload until an organizer approves it."
    )
    terms: Markdown = Field("", description="Data-use terms, in Markdown, that each participant must accept.")
    accepts: Accepts = Field(
        ["files"],
        description="What teams may send: `files` of detections, `code` for detectors that are given whole "
        "files or a stream, or `stream` for streaming detectors only.",
    )
    limits: DetectorLimits = Field(default_factory=lambda: DetectorLimits.model_validate({}))
    shares_training_data: bool = Field(
        False,
        description="Whether teams are allowed to have the training data. If so, they also get the messages "
        "and the model from the training of their detector.",
    )
    rules: RuleChanges = Field(default_factory=lambda: RuleChanges.model_validate({}))

    @model_validator(mode="after")
    def _times_are_instants(self) -> Self:
        for name in ("opens_at", "closes_at"):
            moment: datetime | None = getattr(self, name)
            if moment and moment.tzinfo is None:
                if "timezone" not in self.model_fields_set:
                    raise ValueError(f"{name} needs an offset such as +02:00 or Z, or a timezone beside it")
                moment = moment.replace(tzinfo=ZoneInfo(self.timezone))
            if moment:
                setattr(self, name, moment.astimezone(UTC))
        return self


class NewChallenge(_Settings):
    slug: _Slug = Field(examples=["wearable-2030"])
    title: Name = Field(examples=["Wearable seizure detection"])
    preset: Annotated[str, AfterValidator(_preset_name)] | None = Field(
        None,
        description="A past challenge, whose rules and settings fill in those that you leave out.",
        json_schema_extra={"enum": [*presets.PRESETS, None]},
    )
    copy_of: _Slug | None = Field(
        None,
        description="The slug of a challenge that you organize. Its images are copied, and its rules, texts "
        "and settings fill in those that you leave out, except the dates. A copy of a draft is therefore a "
        "draft.",
    )


class ChallengeChanges(_Settings):
    """Changes to a challenge. A field that you leave out keeps its value."""

    title: Name = Field("Untitled", examples=["Wearable seizure detection"])
    preset: str | None = Field(
        None,
        description="The preset cannot be changed. The challenge's own preset is accepted, so that its "
        "settings file can be sent again.",
    )
    public_labels_released: bool = False
    blind_labels_released: bool = Field(
        False,
        description="Whether the blind split's labels are released. They can be released only after the "
        "final ranking is published.",
    )
    released_sets: list[str] = Field(
        [],
        description="The further data sets whose labels are released. Releasing a split's labels also adds "
        "the sets that are as visible as that split and have a reference at that moment.",
    )
    reopen: bool = Field(
        True, description="If false, a deadline that would reopen a closed challenge is refused."
    )
    reason: Note = Field(
        "",
        description="The reason for the change. It goes into the audit log, and teams see it if the rules "
        "change.",
    )


class ResetRequest(Addressee, Justified):
    pass


class Rescoring(Output):
    """The progress of scoring all entries again. The boards keep the old scores until all are done."""

    done: int
    total: int
    failed: int


class ChallengeSummary(Output):
    slug: str
    title: str
    state: State = Field(
        description="The state is `draft` until the challenge has a reference. This is unrelated to the "
        "setting `draft`."
    )
    draft: bool = Field(description="Whether only its organizers can see the challenge.")
    logo: str | None = Field(description="The name of the image that is the challenge's logo.")
    benchmark_quota: int | None
    opens_at: datetime | None
    closes_at: datetime | None
    teams: int

    @property
    def is_open_as_benchmark(self) -> bool:
        return self.state == "published" and self.benchmark_quota is not None


class ChallengeDetails(ChallengeSummary):
    description: str
    contact: str
    timezone: str
    daily_quota: int | None
    total_quota: int | None
    max_channels: int | None
    max_team_size: int
    max_final_entries: int
    fills_final_entries: bool
    lists: Lists
    sets: dict[str, Ranked]
    preset: str | None = Field(
        description="The preset that the challenge started from. Any setting may have changed since."
    )
    labels: dict[str, str]
    rules: SentRules
    public_labels_released: bool
    blind_labels_released: bool
    released_sets: list[str]
    splits: list[Split]
    reference_versions: dict[Split, int] = Field(
        description="For each split whose scores you may see, the version of the reference that it is "
        "scored against."
    )
    rescoring: Rescoring | None
    requires_verified_email: bool
    requires_approval: bool
    terms: str
    accepts: list[str]
    limits: DetectorLimits
    shares_training_data: bool
    warnings: list[str] = Field(
        description="For organizers: how these settings can be gamed or rank wrongly, and the remedy."
    )

    @property
    def takes_code(self) -> bool:
        return self.accepts != ["files"]


class Rehearsal(Output):
    """The numbers of things that clearing a draft challenge removes."""

    teams: int
    entries: int
    editions: int
    posts: int

    @property
    def in_words(self) -> str:
        """The counts as a phrase, such as "1 team, 2 entries". It is empty if all are zero."""
        entries = "1 entry" if self.entries == 1 else f"{self.entries:,} entries"
        parts = (
            (self.teams, counted(self.teams, "team")),
            (self.entries, entries),
            (self.editions, counted(self.editions, "edition")),
            (self.posts, counted(self.posts, "news post")),
        )
        return ", ".join(words for count, words in parts if count)


class AddedOrganizer(Person):
    warnings: list[str]


class Invitation(Output):
    id: int
    created_at: datetime
    expires_at: datetime


class NewInvitation(Invitation):
    link: str = Field(
        description="The link, which is shown only this once. Whoever first uses it becomes a co-organizer."
    )
