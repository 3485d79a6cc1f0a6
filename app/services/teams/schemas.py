from datetime import datetime
from typing import Annotated

from pydantic import Field

from app.core.values import Input, Justified, Name, Note, Output
from app.services.accounts.schemas import Person

Affiliation = Annotated[Note, Field(max_length=200)]


class TeamChanges(Input):
    name: Name | None = Field(None, examples=["Example team"])
    affiliation: Affiliation | None = Field(None, description="An empty string removes the affiliation.")


class Consent(Input):
    accept_terms: bool = Field(False, description="Accepts the challenge's data-use `terms`, if it has any.")


class NewTeam(Consent):
    name: Name = Field(examples=["Example team"])
    affiliation: Affiliation = Field("", description="Shown beside the name on the boards.")


class TermsAccepted(Output):
    accepted_at: datetime | None = Field(
        description="When you accepted the terms. Null if the challenge has no terms."
    )


class Grant(Justified):
    uploads: int = Field(
        ge=1,
        le=1000,
        description="The number of extra uploads. They are spent only once the daily or total quota is used "
        "up.",
    )
    until: datetime | None = Field(
        None,
        description="A later deadline for this team alone, until which it may use the extra uploads. It is "
        "required once the challenge has closed. A time without an offset is read in the challenge's time "
        "zone.",
    )


class Quota(Output):
    left: int | None = Field(
        description="The uploads that the team may make now, extra ones included. Null means no limit."
    )
    daily_left: int | None = None
    total_left: int | None = None
    extra_left: int
    resets_at: datetime | None = Field(default=None, description="When the daily quota starts afresh.")
    until: datetime | None = Field(
        default=None, description="The team's own deadline, if it has a later one."
    )
    post_challenge: bool = Field(
        default=False,
        description="Whether this quota is for the benchmark, which takes entries after the final ranking "
        "is published.",
    )


class TeamSummary(Output):
    id: int
    name: str
    affiliation: str
    members: list[Person]
    submissions: int
    extra_quota: int
    extra_until: datetime | None = Field(
        description="The team's extended deadline, while that extension is running."
    )
    approved: bool
    disqualified_reason: str | None
    unranked_reason: str | None = Field(
        description="Why the team is shown on the boards without a rank. Null for a ranked team."
    )
    channels_override: float | None


class OwnTeam(TeamSummary):
    invite_code: str
    invite_link: str
    quota: Quota
    final_rank: int | None = Field(
        description="The team's place in the final ranking, once that is published."
    )
    terms_accepted_at: datetime | None = Field(description="When you accepted the terms as they now stand.")
