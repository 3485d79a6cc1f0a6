from datetime import datetime

from pydantic import Field

from app.core.values import Input, Markdown, Name, Output


class NewPost(Input):
    title: Name = Field(examples=["A webinar on the data"])
    text: Markdown = Field("", description="The post's text, in Markdown.")
    mail: bool = Field(
        False, description="Also mail the post to each participant. The site must be able to send mail."
    )


class PostChanges(NewPost):
    """Changes to a news post. A field that you leave out keeps its value."""

    title: Name = Field("Untitled", examples=["A webinar on the data"])
    mail: bool = Field(False, description="Mail the post to each participant who has not been sent it yet.")


class Mailing(Output):
    """The progress of mailing a post, in numbers of messages."""

    sent: int = 0
    waiting: int = 0
    failed: int = Field(
        0, description="Messages that were refused permanently, or were given up after days of retries."
    )
    is_server_away: bool = Field(
        False, description="Whether messages are waiting because the mail server is not accepting any."
    )


class NewsItem(Output):
    id: int
    title: str
    text: str = Field(description="The post's text, in Markdown.")
    created_at: datetime
    edited_at: datetime | None
    mailing: Mailing | None = Field(
        None,
        description="The progress of the mailing. Null unless you are an organizer and the post was mailed.",
    )
