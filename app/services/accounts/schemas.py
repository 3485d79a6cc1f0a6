from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from app.core.values import Input, Name, Output, without_controls


def _email(text: str) -> str:
    local, _, domain = text.rpartition("@")
    if not local or not domain or "@" in local or set(text) & set(' ,;<>"') or without_controls(text) != text:
        raise ValueError("must be a mail address, such as name@example.org")
    return text.lower()


Email = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=254),
    AfterValidator(_email),
    Field(examples=["team@example.org"]),
]
Password = Annotated[str, StringConstraints(max_length=1000), Field(examples=["a long pass phrase"])]
NewPassword = Annotated[Password, StringConstraints(min_length=8)]


class Registration(Input):
    email: Email
    name: Name = Field(examples=["Example participant"])
    password: NewPassword


class Login(Input):
    email: Email
    password: Password


class TokenName(Input):
    name: Name = Field("API token", description="Helps you tell your tokens apart.")


class TokenRequest(Login, TokenName):
    pass


class OwnPassword(Input):
    current_password: Password


class PasswordChange(OwnPassword):
    password: NewPassword


class AccountChanges(Input):
    """Changes to your account. A field that you leave out keeps its value."""

    name: Name | None = None
    email: Email | None = None
    current_password: Password = Field("", description="Your password, which is required to change `email`.")


class Addressee(Input):
    email: Email


class PasswordReset(Input):
    token: str = Field(max_length=200, description="The last part of the set-password link.")
    password: NewPassword


class Verification(Input):
    token: str = Field(max_length=200, description="The last part of the link in the mail.")


class Person(Output):
    id: int
    email: str
    name: str
    verified_at: datetime | None = Field(
        description="When the person verified their mail address. Null if they have not."
    )


class Account(Person):
    can_create_challenges: bool


class Token(Output):
    id: int
    name: str
    created_at: datetime


class NewToken(Token):
    token: str = Field(
        description="The token, which is shown only this once. Send it as `Authorization: Bearer`."
    )


class ResetLink(Output):
    link: str
