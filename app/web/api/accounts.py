from fastapi import APIRouter

from app.core.values import Paged
from app.services.accounts import resets, service
from app.services.accounts.schemas import (
    Account,
    Addressee,
    NewToken,
    PasswordChange,
    PasswordReset,
    Registration,
    Token,
    TokenRequest,
)
from app.web.parameters import Number, Part, Stranger, TokenHolder

router = APIRouter(tags=["Accounts"])


@router.post("/users", status_code=201)
def register(caller: Stranger, form: Registration) -> Account:
    return Account.model_validate(service.register(caller, form))


@router.get("/users/me")
def read_own_account(caller: TokenHolder) -> Account:
    return Account.model_validate(caller.user)


@router.put("/users/me/password", status_code=204)
def change_password(caller: TokenHolder, form: PasswordChange) -> None:
    service.change_password(caller, form)


@router.post("/tokens", status_code=201)
def create_token(caller: Stranger, form: TokenRequest) -> NewToken:
    return service.create_token(caller.site, service.authenticate(caller, form), form.name)


@router.get("/tokens")
def list_tokens(caller: TokenHolder, window: Part) -> Paged[Token]:
    return window.of(service.tokens(caller))


@router.delete("/tokens/{id}", status_code=204)
def revoke_token(caller: TokenHolder, id: Number) -> None:
    service.revoke_token(caller, id)


@router.post("/password-resets", status_code=204)
def mail_reset_link(caller: Stranger, form: Addressee) -> None:
    """Mails a set-password link if the account exists. 409 on a site that sends no mail."""
    resets.mail_link(caller, form.email)


@router.put("/password-resets", status_code=204)
def set_password(caller: Stranger, form: PasswordReset) -> None:
    resets.set_password(caller.site, form)
