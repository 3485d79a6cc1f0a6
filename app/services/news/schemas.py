from datetime import datetime

from pydantic import Field

from app.core.values import Input, Markdown, Name, Output


class NewPost(Input):
    title: Name = Field(examples=["A webinar on the data"])
    text: Markdown = Field("", description="Markdown.")
    mail: bool = Field(
        False, description="Also mail it to each participant. Possible on a site that sends mail."
    )


class PostChanges(NewPost):
    """Only the fields that are sent change."""

    title: Name = Field("Untitled", examples=["A webinar on the data"])
    mail: bool = Field(False, description="Mail it to each participant who has not been sent it yet.")


class Mailing(Output):
    """How far a post's mail has come, counted in messages."""

    sent: int = 0
    waiting: int = 0
    failed: int = Field(0, description="Refused for good, or given up after days.")
    is_server_away: bool = Field(False, description="Whether mail waits because the mail server takes none.")


class NewsItem(Output):
    id: int
    title: str
    text: str = Field(description="Markdown.")
    created_at: datetime
    edited_at: datetime | None
    mailing: Mailing | None = Field(None, description="Only for organizers, and only if it was mailed.")
