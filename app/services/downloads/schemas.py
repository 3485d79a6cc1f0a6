from datetime import datetime

from pydantic import Field

from app.core.values import Input, Output, Paged


class OfferedFile(Output):
    id: int
    name: str = Field(description="Its path within the challenge's folder.")
    size: int = Field(description="Bytes.")
    sha256: str | None = Field(description="Null until someone has asked for this version's checksum.")


class OfferedFiles(Paged[OfferedFile]):
    missing: list[str] = Field(description="This page's offered files that have gone from the folder.")


class Checksum(Output):
    sha256: str
    size: int


class FolderEntry(Output):
    """A file, or a folder with all that is in it."""

    name: str
    files: int
    size: int
    offered: int = Field(description="How many of its `files` are offered.")
    missing: int = Field(description="How many further files were offered here, and have gone since.")


class Folder(Paged[FolderEntry]):
    path: str = Field(description="Where it is on the server.")
    passed_over: list[str] = Field(description="The first links and other things that are never offered.")
    missing: int = Field(description="How many offered files have gone from the whole folder.")
    first_missing: list[str] = Field(description="The names of the first missing files.")


class Choice(Input):
    path: str = Field("", max_length=4096, description="A file or folder within it. Empty is all of it.")


class Offering(Choice):
    gives_out_eeg: bool = Field(
        False, description="Needed to offer what may be EEG, in a challenge that runs teams' code."
    )


class Withdrawal(Choice):
    only_missing: bool = Field(False, description="Withdraw only the files that have gone from the folder.")


class Fetched(Output):
    at: datetime
    who: str
    email: str
    team: str | None = Field(description="Theirs at present.")
    name: str
    size: int
