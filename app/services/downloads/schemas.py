from datetime import datetime

from pydantic import Field

from app.core.values import Input, Output, Paged


class OfferedFile(Output):
    id: int
    name: str = Field(description="The file's path within the challenge's folder.")
    size: int = Field(description="The file's size in bytes.")
    sha256: str | None = Field(
        description="The file's SHA-256. Null until the site has computed it for this version of the file, "
        "which the `checksum` route does."
    )


class OfferedFiles(Paged[OfferedFile]):
    missing: list[str] = Field(
        description="The offered files that belong on this page of the list, but have gone from the server."
    )


class Checksum(Output):
    sha256: str
    size: int


class FolderEntry(Output):
    """A file, or a folder with all its contents, at the top of the challenge's folder."""

    name: str
    files: int
    size: int
    offered: int = Field(description="How many of its `files` are offered.")
    missing: int = Field(description="How many further files were offered here, and have gone since.")


class Folder(Paged[FolderEntry]):
    path: str = Field(description="The path of the challenge's folder on the server.")
    passed_over: list[str] = Field(
        description="The first few items that can never be offered, such as symbolic links."
    )
    missing: int = Field(description="How many offered files have gone from the whole folder.")
    first_missing: list[str] = Field(description="The names of the first missing files.")
    held_out: int = Field(
        description="How many offered files probably hold labels that are not released. The site recognises "
        "only an exact copy of an uploaded reference, and an annotation file named after a held-out "
        "recording."
    )
    first_held_out: list[str] = Field(description="The names of the first such files.")


class Choice(Input):
    path: str = Field(
        "",
        max_length=4096,
        description="A file or folder within the challenge's folder. An empty path means the whole folder.",
    )


class Offering(Choice):
    gives_out_eeg: bool = Field(
        False,
        description="Confirms that you mean to offer files that may hold EEG. This is required in a "
        "challenge that runs the teams' code.",
    )
    ask_first: bool = Field(
        False,
        description="Offer nothing if any of the files probably holds labels that are not released, unless "
        "`gives_out_labels` is true.",
    )
    gives_out_labels: bool = Field(False, description="Confirms that you mean to offer such files.")


class Withdrawal(Choice):
    only_missing: bool = Field(False, description="Withdraw only the files that have gone from the folder.")


class Fetched(Output):
    at: datetime
    who: str
    email: str
    team: str | None = Field(description="The team that the person is in now.")
    name: str
    size: int
