from datetime import datetime

from pydantic import Field

from app.core.values import Output


class NewsItem(Output):
    id: int
    title: str
    text: str = Field(description="Markdown.")
    created_at: datetime
    edited_at: datetime | None
