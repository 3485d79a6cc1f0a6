from datetime import datetime

from pydantic import Field

from app.core.values import Input, Output, Paged


class OfferedFile(Output):
    id: int
    name: str = Field(description="Its path within the challenge's folder.")
    size: int = Field(description="Bytes.")


class Checksum(Output):
    sha256: str
    size: int


class FolderEntry(Output):
    """A file, or a folder with all that is in it."""

    name: str
    files: int
    size: int
    offered: int = Field(description="How many of its files are.")


class Folder(Paged[FolderEntry]):
    path: str = Field(description="Where it is on the server.")
    passed_over: list[str] = Field(description="The first links and other things that are never offered.")


class Choice(Input):
    path: str = Field("", max_length=4096, description="A file or folder within it. Empty is all of it.")


class Offering(Choice):
    gives_out_eeg: bool = Field(
        False, description="Needed to offer what may be EEG, in a challenge that runs teams' code."
    )


class Fetched(Output):
    at: datetime
    who: str
    email: str
    team: str | None = Field(description="Theirs at present.")
    name: str
    size: int
