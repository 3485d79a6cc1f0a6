from fastapi import APIRouter, Response

from app.models.accounts import User
from app.services.accounts import resets, service, verification
from app.services.accounts.schemas import (
    AccountChanges,
    Addressee,
    Login,
    OwnPassword,
    PasswordChange,
    PasswordReset,
    Registration,
    TokenName,
)
from app.services.teams import erasure
from app.web.browser import SESSION_COOKIE, AnyPage, Page, SignedIn, on_this_site
from app.web.parameters import Code, Number, SiteAddress
from app.web.posting import Posted, VisitorPosted

router = APIRouter()


def _sign_in(page: Page, user: User, target: str, message: str = "") -> Response:
    response = page.redirect(target, message)
    page.set_cookie(response, SESSION_COOKIE, service.start_session(page.caller.site, user))
    return response


@router.get("/login")
def login_page(page: AnyPage, next: str = "/") -> Response:
    return page.render("accounts/login.html", next=on_this_site(next))


@router.post("/login")
def login(page: VisitorPosted, next: str = "/") -> Response:
    page.on_error(login_page, next)
    return _sign_in(page, service.authenticate(page.caller, page.parse(Login)), next)


@router.get("/register")
def register_page(page: AnyPage, next: str = "/") -> Response:
    return page.render("accounts/register.html", next=on_this_site(next))


@router.post("/register")
def register(page: VisitorPosted, next: str = "/") -> Response:
    page.on_error(register_page, next)
    user, about_mail = service.register(page.caller, page.parse(Registration), on_this_site(next))
    return _sign_in(page, user, next, f"Your account is ready. {about_mail}")


@router.post("/logout")
def logout(page: Posted) -> Response:
    service.end_session(page.caller.site, page.request.cookies[SESSION_COOKIE])
    response = page.redirect("/", "You are signed out.")
    response.delete_cookie(SESSION_COOKIE)
    return response


@router.get("/forgot-password")
def forgot_page(page: AnyPage) -> Response:
    return page.render("accounts/forgot.html", sends_mail=bool(page.caller.site.settings.smtp_host))


@router.post("/forgot-password")
def forgot(page: VisitorPosted) -> Response:
    page.on_error(forgot_page)
    resets.mail_link(page.caller, page.parse(Addressee).email)
    return page.redirect("/login", "If that address has an account, a link is on its way to it.")


@router.get("/set-password/{token}")
def set_password_page(page: AnyPage, token: Code) -> Response:
    site = page.caller.site
    return page.render(
        "accounts/set_password.html",
        email=resets.link_holder(site, token).email,
        undoes_verification=resets.undoes_verification(site, token),
    )


@router.post("/set-password/{token}")
def set_password(page: VisitorPosted, token: Code) -> Response:
    page.on_error(set_password_page, token)
    user, about_address = resets.set_password(page.caller.site, page.parse(PasswordReset, token=token))
    return _sign_in(page, user, "/", f"Your password is set. {about_address}")


def _account(page: Page, address: str, new_token: str | None = None) -> Response:
    return page.render(
        "accounts/account.html",
        tokens=service.tokens(page.caller),
        address=address,
        new_token=new_token,
        against_erasing=erasure.obstacles(page.caller),
    )


@router.get("/account")
def account_page(page: SignedIn, address: SiteAddress) -> Response:
    return _account(page, address)


@router.post("/account")
def create_token(page: Posted, address: SiteAddress) -> Response:
    page.on_error(_account, address)
    made = service.create_token(page.caller.site, page.caller.require_user(), page.parse(TokenName).name)
    return _account(page, address, made.token)


@router.post("/account/tokens/{id}/revoke")
def revoke_token(page: Posted, id: Number) -> Response:
    service.revoke_token(page.caller, id)
    return page.redirect("/account", "The token is revoked.")


@router.post("/account/details")
def change_account(page: Posted, address: SiteAddress) -> Response:
    page.on_error(_account, address)
    _, about_mail = service.change_account(page.caller, page.parse(AccountChanges))
    return page.redirect("/account", f"Your name and address are saved. {about_mail}")


@router.post("/account/password")
def change_password(page: Posted, address: SiteAddress) -> Response:
    page.on_error(_account, address)
    service.change_password(page.caller, page.parse(PasswordChange))
    return _sign_in(
        page,
        page.caller.require_user(),
        "/account",
        "Your password is changed, and other browsers are signed out.",
    )


@router.post("/account/verification")
def mail_verification_link(page: Posted, address: SiteAddress, next: str = "/account") -> Response:
    page.on_error(_account, address)
    verification.mail_link(page.caller.site, page.caller.require_user(), on_this_site(next))
    return page.redirect(next, "A link is on its way to your address.")


@router.get("/verify-address/{token}")
def verification_page(page: SignedIn, token: Code, next: str = "/") -> Response:
    return page.render("accounts/verify.html", next=on_this_site(next))


@router.post("/verify-address/{token}")
def verify_address(page: Posted, token: Code, next: str = "/") -> Response:
    page.on_error(verification_page, token, next)
    verification.confirm(page.caller, token)
    return page.redirect(next, "Your address is verified.")


@router.post("/account/erase")
def erase_account(page: Posted, address: SiteAddress) -> Response:
    page.on_error(_account, address)
    erasure.erase_own_account(page.caller, page.parse(OwnPassword).current_password)
    response = page.redirect("/", "Your account is erased.")
    response.delete_cookie(SESSION_COOKIE)
    return response
