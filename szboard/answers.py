"""The types of the client's answers, with their main fields. A site's `/docs` describes all fields.

The items of a list omit the fields that are marked `NotRequired`.
"""

from typing import Any, Literal, NotRequired, TypedDict

BoardName = Literal["public", "blind", "final", "benchmark"]


class Challenge(TypedDict):
    slug: str
    title: str
    state: Literal["draft", "upcoming", "open", "closed", "frozen", "published"]
    opens_at: str | None
    closes_at: str | None
    teams: int
    draft: bool
    logo: str | None
    benchmark_quota: int | None
    contact: NotRequired[str]
    daily_quota: NotRequired[int | None]
    total_quota: NotRequired[int | None]
    max_channels: NotRequired[int | None]
    max_team_size: NotRequired[int]
    max_final_entries: NotRequired[int]
    accepts: NotRequired[list[str]]
    requires_approval: NotRequired[bool]
    labels: NotRequired[dict[str, str]]
    preset: NotRequired[str | None]
    rules: NotRequired[dict[str, Any]]
    sets: NotRequired[dict[str, str]]
    rescoring: NotRequired[dict[str, int] | None]
    terms: NotRequired[str]
    timezone: NotRequired[str]
    warnings: NotRequired[list[str]]


class Rehearsal(TypedDict):
    teams: int
    entries: int
    editions: int
    posts: int


class Image(TypedDict):
    name: str
    markdown: str
    logo: bool
    changed: bool
    replaced: bool


class Post(TypedDict):
    id: int
    title: str
    text: str
    created_at: str
    edited_at: str | None
    mailing: dict[str, Any] | None


class Recording(TypedDict):
    name: str
    split: str
    patient: str
    duration: float


class Quota(TypedDict):
    left: int | None
    daily_left: int | None
    total_left: int | None
    extra_left: int
    resets_at: str | None
    until: str | None
    post_challenge: bool


class Team(TypedDict):
    id: int
    name: str
    invite_link: str
    approved: bool
    affiliation: str
    unranked_reason: str | None
    members: list[dict[str, Any]]
    submissions: int
    quota: Quota
    final_rank: int | None
    disqualified_reason: str | None
    terms_accepted_at: str | None


class Receipt(TypedDict):
    format: str
    rows: int
    channels: float
    most_channels: NotRequired[int | None]
    splits: dict[str, dict[str, int]]
    notices: list[str]


class Run(TypedDict):
    state: Literal["running", "done", "rejected", "cancelled", "failed"]
    mode: Literal["file", "stream"]
    channels: int
    done: int
    total: int
    doing: str | None
    real_time_factor: float | None
    peak_memory: int | None
    delay: float | None
    failed: list[dict[str, str]]
    trial: dict[str, Any] | None
    figures: NotRequired[dict[str, dict[str, Any]]]
    training: NotRequired[dict[str, Any] | None]
    image: NotRequired[str | None]
    requirements: NotRequired[list[str]]


class Runtime(TypedDict):
    packages: list[str]
    electrodes: list[str]
    pairs: list[str]
    signals: list[str]
    usual_channels: list[str]
    trains: bool
    unavailable: str | None


class Card(TypedDict, total=False):
    description: str
    authors: list[str]
    license: str
    repository: str
    citation: str
    trained_on: list[str]


class Submission(TypedDict):
    id: int
    challenge: str
    team: str
    name: str
    status: Literal["running", "queued", "scoring", "scored", "failed"]
    received_at: str
    final: bool
    ranking: str
    score: float | None
    blind_score: float | None
    disqualified_reason: str | None
    withdrawn_at: str | None
    uploaded_by: str
    post_challenge: bool
    notices: list[str]
    repeated: NotRequired[bool]
    card: NotRequired[Card]
    receipt: NotRequired[Receipt]
    public: NotRequired[dict[str, Any] | None]
    blind: NotRequired[dict[str, Any] | None]
    sets: NotRequired[dict[str, dict[str, Any]]]
    run: NotRequired[Run | None]
    team_rank: NotRequired[int | None]
    benchmark_rank: NotRequired[int | None]
    is_team_best: NotRequired[bool]
    final_rank: NotRequired[int | None]
    frozen: NotRequired[dict[str, Any] | None]
    rescoring: NotRequired[bool]
    changes: NotRequired[list[dict[str, Any]]]
    error: NotRequired[str | None]


class Figures(TypedDict):
    score: float | None
    sensitivity: float | None
    fa_per_24h: float | None
    channels: float
    flagged: float | None
    neureka: float | None
    metrics: dict[str, dict[str, float | None]]
    terms: dict[str, float | None]


class Row(Figures):
    rank: int | None
    team: str
    affiliation: str
    post_challenge: bool
    received_at: str
    name: str
    submission: int
    entries: int
    interval: list[float] | None
    rank_range: list[int] | None
    tied_with_leader: bool | None
    public_rank: int | None


class Baseline(Figures):
    name: str
    submission: int


class Board(TypedDict):
    reference_version: int | None
    signature: str | None
    rules: dict[str, Any]
    lists: Literal["teams", "entries"]
    edition: int | None
    digest: str | None
    baseline: Figures | None
    flags_everything: Figures | None
    baselines: list[Baseline]
    notices: list[str]
    rows: list[Row]


class SetsRow(TypedDict):
    team: str
    name: str
    submission: int
    is_baseline: bool
    scores: dict[str, dict[str, Any]]
    uncovered: dict[str, str]


class SetsTable(TypedDict):
    ranking: str
    sets: list[str]
    rows: list[SetsRow]


class Push(TypedDict):
    split: str
    version: int
    changed: bool
    dry_run: bool
    contents: dict[str, Any]
    changes: dict[str, Any]
    ranking: str
    ranks: list[dict[str, Any]]
    warnings: list[str]
    doubts: NotRequired[list[str]]
    parts: NotRequired[list["Push"]]


class Readiness(TypedDict):
    edition: int
    obstacles: list[str]
    warnings: list[str]


class Edition(TypedDict):
    edition: int
    digest: str
    reason: str
    frozen_at: str
    published_at: str | None
    warnings: NotRequired[list[str]]


class OfferedFile(TypedDict):
    id: int
    name: str
    size: int
    sha256: NotRequired[str | None]
