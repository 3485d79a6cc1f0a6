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

    task: str | None = Field(None, description="The kind of challenge. It is fixed by the first reference.")
    ranking: str | None = Field(
        None,
        description="`neureka`, a `metric.measure`, or a formula of these in which higher wins.",
        examples=["100 * ovlp.sensitivity - 0.4 * epoch.fa_per_24h / 24"],
    )
    tie_break: list[str] | None = Field(None, description="Further rankings, for entries that are level.")
    false_alarm_weight: float | None = Field(None, description="Neureka points lost per false alarm a day.")
    channel_weight: float | None = Field(None, description="Neureka points lost for a full montage.")
    full_montage: float | None = Field(None, description="The channels in a full montage.")
    epoch_length: float | None = Field(None, description="EPOCH's sampling step, in seconds.")
    ovlp_guard: float | None = Field(None, description="Seconds by which OVLP widens each seizure.")
    atwv_collar: float | None = Field(None, description="Seconds by which ATWV widens each seizure.")
    atwv_beta: float | None = Field(None, description="ATWV's weight on false alarms.")
    longest_detection: float | None = Field(
        None, description="Seconds. A longer detection is scored as pieces of this length. Null is no limit."
    )
    szcore_before: float | None = Field(None, description="Seconds by which SzCORE widens a seizure's start.")
    szcore_after: float | None = Field(None, description="Seconds by which SzCORE widens a seizure's end.")
    szcore_gap: float | None = Field(None, description="SzCORE joins events that are fewer seconds apart.")
    szcore_longest: float | None = Field(None, description="Seconds. SzCORE cuts a longer event into pieces.")


class _Settings(Input):
    description: Markdown = Field("", description="Markdown.")
    contact: Annotated[Note, AfterValidator(_contact)] = Field(
        "", description="A mail address or a link, for questions to the organizers."
    )
    draft: bool = Field(
        False, description="A draft exists only for its organizers, who can rehearse in it at any date."
    )
    timezone: Annotated[str, AfterValidator(_time_zone)] = Field(
        "UTC",
        description="Where the daily quota resets at midnight, and how a time without an offset is read.",
    )
    opens_at: Moment | None = None
    closes_at: Moment | None = None
    daily_quota: Quota | None = Field(None, description="Uploads per team and day. Null is no limit.")
    total_quota: Quota | None = Field(None, description="Uploads per team in all. Null is no limit.")
    benchmark_quota: Quota | None = Field(
        None,
        description="Entries per team once the ranking is published. Keep it small, since each shows a blind "
        "score. With null, the challenge stays closed.",
    )
    max_channels: int | None = Field(
        None, ge=1, le=MOST_CHANNELS, description="An entry with more channels is refused. Null is no limit."
    )
    max_team_size: int = Field(10, ge=1, le=1000)
    max_final_entries: int = Field(1, ge=1, le=20)
    fills_final_entries: bool = Field(
        False, description="A team that chose fewer final entries than it may gets its best public ones."
    )
    lists: Lists = Field("teams", description="What the blind board has a row for.")
    sets: dict[Annotated[str, AfterValidator(_set_name)], Ranked | None] = Field(
        default_factory=dict,
        description="Further data sets, each seen as the public or the blind split is. They decide no rank. "
        "Those left out stay, and null removes one.",
        examples=[{"siena": "public"}],
    )
    labels: Labels = Field(
        default_factory=dict,
        description="Labels to accept besides the usual ones. `*` stands for all others.",
    )
    requires_verified_email: bool = Field(False, description="Possible on a site that sends mail.")
    requires_approval: bool = Field(
        False, description="A new team cannot upload until an organizer approves it."
    )
    terms: Markdown = Field("", description="Data-use terms, in Markdown, that each participant must accept.")
    accepts: Accepts = Field(
        ["files"], description="What teams send: `files` of detections, `code` in either mode, or `stream`."
    )
    limits: DetectorLimits = Field(default_factory=lambda: DetectorLimits.model_validate({}))
    shares_training_data: bool = Field(
        False,
        description="Teams may have the training data, so they also see their training's messages and model.",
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
        description="A challenge that was held. It fills in the rules and settings that are left out.",
        json_schema_extra={"enum": [*presets.PRESETS, None]},
    )
    copy_of: _Slug | None = Field(
        None,
        description="A challenge that you organize. Its images are copied, and it fills in the rules, texts "
        "and settings that are left out, but for the dates. So a copy of a draft is a draft.",
    )


class ChallengeChanges(_Settings):
    """Only the fields that are sent change."""

    title: Name = Field("Untitled", examples=["Wearable seizure detection"])
    preset: str | None = Field(None, description="Only the one that it has, as its settings file repeats it.")
    public_labels_released: bool = False
    blind_labels_released: bool = Field(False, description="Possible once the final ranking is published.")
    released_sets: list[str] = Field(
        [],
        description="The further sets whose labels are released. Releasing a split's labels adds those that "
        "are seen as that split and have a reference at that moment.",
    )
    reopen: bool = Field(
        True, description="False refuses a deadline that would open a closed challenge again."
    )
    reason: Note = Field("", description="For the audit and, when rules change, for the teams.")


class ResetRequest(Addressee, Justified):
    pass


class Rescoring(Output):
    """Until all are done, the boards stay as they were."""

    done: int
    total: int
    failed: int


class ChallengeSummary(Output):
    slug: str
    title: str
    state: State = Field(description="`draft` until it has a reference, whatever the setting `draft` is.")
    draft: bool = Field(description="Whether only its organizers can see it.")
    logo: str | None = Field(description="The name of one of its images.")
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
    preset: str | None = Field(description="What it started from. Any setting may have changed since.")
    labels: dict[str, str]
    rules: SentRules
    public_labels_released: bool
    blind_labels_released: bool
    released_sets: list[str]
    splits: list[Split]
    reference_versions: dict[Split, int] = Field(
        description="What the boards you may see are scored against."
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
    """What clearing a draft removes."""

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
    link: str = Field(description="Shown this once. Whoever first uses it becomes a co-organizer.")
