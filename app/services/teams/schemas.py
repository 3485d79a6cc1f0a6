from datetime import datetime
from typing import Annotated

from pydantic import Field

from app.core.values import Input, Justified, Name, Note, Output
from app.services.accounts.schemas import Person

Affiliation = Annotated[Note, Field(max_length=200)]


class TeamChanges(Input):
    name: Name | None = Field(None, examples=["Example team"])
    affiliation: Affiliation | None = Field(None, description="An empty text removes it.")


class Consent(Input):
    accept_terms: bool = Field(False, description="Accepts the challenge's data-use `terms`, if it has any.")


class NewTeam(Consent):
    name: Name = Field(examples=["Example team"])
    affiliation: Affiliation = Field("", description="Shown beside the name on the boards.")


class TermsAccepted(Output):
    accepted_at: datetime | None = Field(description="Null where the challenge has no terms.")


class Grant(Justified):
    uploads: int = Field(ge=1, le=1000, description="Spent only once the daily or total quota is used up.")
    until: datetime | None = Field(
        None,
        description="This team alone may use them until then, past the deadline. After the close it is "
        "required. Without an offset it is read in the challenge's time zone.",
    )


class Quota(Output):
    left: int | None = Field(
        description="Uploads the team may make now, extra ones included. Null is no limit."
    )
    daily_left: int | None = None
    total_left: int | None = None
    extra_left: int
    resets_at: datetime | None = Field(default=None, description="When the daily quota starts afresh.")
    until: datetime | None = Field(
        default=None, description="The team's own deadline, if it has a later one."
    )
    post_challenge: bool = Field(default=False, description="Whether these are uploads to the benchmark.")


class TeamSummary(Output):
    id: int
    name: str
    affiliation: str
    members: list[Person]
    submissions: int
    extra_quota: int
    extra_until: datetime | None = Field(description="Set while an extension of its deadline is running.")
    approved: bool
    disqualified_reason: str | None
    unranked_reason: str | None = Field(description="Set if it is shown on the boards without a rank.")
    channels_override: float | None


class OwnTeam(TeamSummary):
    invite_code: str
    invite_link: str
    quota: Quota
    final_rank: int | None = Field(description="Its place in the final ranking, once that is published.")
    terms_accepted_at: datetime | None = Field(description="When you accepted the terms as they now stand.")
