from datetime import datetime

from pydantic import Field

from app.core.values import Input, Justified, Name, Output
from app.services.accounts.schemas import Person


class TeamName(Input):
    name: Name = Field(examples=["Example team"])


class Consent(Input):
    accept_terms: bool = Field(False, description="Accepts the challenge's data-use `terms`, if it has any.")


class NewTeam(TeamName, Consent):
    pass


class TermsAccepted(Output):
    accepted_at: datetime | None = Field(description="Null where the challenge has no terms.")


class Grant(Justified):
    uploads: int = Field(ge=1, le=1000, description="Spent only once the daily or total quota is used up.")


class Quota(Output):
    left: int | None = Field(
        description="Uploads the team may make now, extra ones included. Null is no limit."
    )
    daily_left: int | None
    total_left: int | None
    extra_left: int
    resets_at: datetime | None = Field(description="When the daily quota starts afresh.")


class TeamSummary(Output):
    id: int
    name: str
    members: list[Person]
    submissions: int
    extra_quota: int
    approved: bool
    disqualified_reason: str | None
    channels_override: float | None


class OwnTeam(TeamSummary):
    invite_code: str
    invite_link: str
    quota: Quota
    final_rank: int | None = Field(description="Its place in the final ranking, once that is published.")
    terms_accepted_at: datetime | None = Field(description="When you accepted the terms as they now stand.")
