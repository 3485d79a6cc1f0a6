from fastapi import APIRouter, Request

from app.core.values import Paged
from app.services.accounts import resets, service, verification
from app.services.accounts.schemas import (
    Account,
    AccountChanges,
    Addressee,
    NewToken,
    OwnPassword,
    PasswordChange,
    PasswordReset,
    Registration,
    Token,
    TokenRequest,
    Verification,
)
from app.services.teams.erasure import erase_own_account
from app.web.parameters import Number, Part, Stranger, TokenHolder

router = APIRouter(tags=["Accounts"])


@router.post("/users", status_code=201)
def register(caller: Stranger, form: Registration) -> Account:
    return Account.model_validate(service.register(caller, form)[0])


@router.get("/users/me")
def read_own_account(caller: TokenHolder) -> Account:
    return Account.model_validate(caller.user)


@router.patch("/users/me")
def change_own_account(caller: TokenHolder, form: AccountChanges) -> Account:
    """A new address has to be verified anew."""
    return Account.model_validate(service.change_account(caller, form)[0])


@router.put("/users/me/password", status_code=204)
def change_password(caller: TokenHolder, form: PasswordChange) -> None:
    service.change_password(caller, form)


@router.post("/tokens", status_code=201)
def create_token(caller: Stranger, form: TokenRequest) -> NewToken:
    return service.create_token(caller.site, service.authenticate(caller, form), form.name)


@router.get("/tokens")
def list_tokens(caller: TokenHolder, window: Part) -> Paged[Token]:
    return window.of(service.tokens(caller))


@router.delete("/tokens/current", status_code=204)
def revoke_current_token(caller: TokenHolder, request: Request) -> None:
    """Revokes the token that this request is sent with."""
    service.revoke_own_token(caller.site, request.headers["authorization"].partition(" ")[2].strip())


@router.delete("/tokens/{id}", status_code=204)
def revoke_token(caller: TokenHolder, id: Number) -> None:
    service.revoke_token(caller, id)


@router.post("/password-resets", status_code=204)
def mail_reset_link(caller: Stranger, form: Addressee) -> None:
    """Mails a set-password link if the account exists. 409 if the site cannot send mail to that address."""
    resets.mail_link(caller, form.email)


@router.put("/password-resets", status_code=204)
def set_password(caller: Stranger, form: PasswordReset) -> None:
    """Unless the link came by mail, the address has to be verified again, and a link for that is sent."""
    resets.set_password(caller.site, form)


@router.post("/users/me/verification", status_code=204)
def mail_verification_link(caller: TokenHolder) -> None:
    """Registering sends the first. 409 if the site cannot send mail to your address."""
    verification.mail_link(caller.site, caller.require_user())


@router.put("/users/me/verification", status_code=204)
def verify_address(caller: TokenHolder, form: Verification) -> None:
    verification.confirm(caller, form.token)


@router.post("/users/me/erase", status_code=204)
def erase_account(caller: TokenHolder, form: OwnPassword) -> None:
    """Your name, address, password, tokens and memberships go for good. Your teams keep their entries."""
    erase_own_account(caller, form.current_password)
