from datetime import datetime

from pydantic import Field

from app.core.values import Input, Justified, Name, Output
from app.services.accounts.schemas import Person


class NewTeam(Input):
    name: Name = Field(examples=["Example team"])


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


class OwnTeam(TeamSummary):
    invite_code: str
    invite_link: str
    quota: Quota
