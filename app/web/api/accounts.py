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
    """Change your name or mail address. A new address has to be verified again."""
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
    """Revoke the token that this request is sent with."""
    service.revoke_own_token(caller.site, request.headers["authorization"].partition(" ")[2].strip())


@router.delete("/tokens/{id}", status_code=204)
def revoke_token(caller: TokenHolder, id: Number) -> None:
    service.revoke_token(caller, id)


@router.post("/password-resets", status_code=204)
def mail_reset_link(caller: Stranger, form: Addressee) -> None:
    """Mail a link for setting a new password, if the account exists.

    The answer is 409 if the site cannot send mail to that address.
    """
    resets.mail_link(caller, form.email)


@router.put("/password-resets", status_code=204)
def set_password(caller: Stranger, form: PasswordReset) -> None:
    """Set a new password with the token from a set-password link.

    Unless that link came by mail, the address has to be verified again, and the site mails a link for that.
    """
    resets.set_password(caller.site, form)


@router.post("/users/me/verification", status_code=204)
def mail_verification_link(caller: TokenHolder) -> None:
    """Mail another link that verifies your address. The first link is sent when you register.

    The answer is 409 if the site cannot send mail to your address.
    """
    verification.mail_link(caller.site, caller.require_user())


@router.put("/users/me/verification", status_code=204)
def verify_address(caller: TokenHolder, form: Verification) -> None:
    verification.confirm(caller, form.token)


@router.post("/users/me/erase", status_code=204)
def erase_account(caller: TokenHolder, form: OwnPassword) -> None:
    """Permanently erase your name, address, password, tokens and memberships. Teams keep their entries."""
    erase_own_account(caller, form.current_password)
