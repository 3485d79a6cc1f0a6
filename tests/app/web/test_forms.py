"""Forms that are sent twice, reloaded, or sent after the close."""

import re
from concurrent.futures import ThreadPoolExecutor

from tests.support.forms import fields_of
from tests.support.people import AT, hypothesis, ok, reference

TEAMS, SETTINGS = f"{AT}/organize/teams", f"{AT}/organize/settings"


def granted(organizer):
    return ok(organizer.get(f"{AT}/teams"))["items"][0]["extra_quota"]


def test_a_form_that_is_sent_many_times_at_once_is_carried_out_once(portal):
    organizer, _ = portal.challenge(), portal.team("Alpha")
    browser, at = portal.browser(organizer), f"{TEAMS}/1/quota?offset=0"
    form = fields_of(browser.get(TEAMS).text, at) | {"reason": "Our outage"}

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: browser.post(at, data=form), range(6)))

    assert {answer.headers["location"] for answer in answers} == {f"{TEAMS}?offset=0"}
    assert granted(organizer) == 1
    browser.post(at, data=form)
    assert "carried out once" in browser.get(TEAMS).text
    # Other values are another request, and so are the same ones from a fresh page.
    browser.post(at, data=form | {"uploads": 2})
    browser.post(at, data=fields_of(browser.get(TEAMS).text, at) | {"reason": "Our outage"})
    assert granted(organizer) == 4


def test_a_refused_form_can_be_sent_again(lite):
    organizer = lite.challenge()
    browser, at = lite.browser(organizer), f"{AT}/organize/freeze"
    organizer.close_challenge()
    form = fields_of(browser.get(at).text, at) | {"confirm": "True"}
    form["despite"] = re.search(r'name="despite" value="(\w+)"', browser.get(at).text)[1]
    organizer.change(closes_at=None)
    assert browser.post(at, data=form).status_code == 409

    organizer.close_challenge()

    assert [browser.post(at, data=form).status_code for _ in range(2)] == [303, 303]
    assert ok(organizer.get(f"{AT}/editions"))["total"] == 1


def test_every_form_but_signing_in_and_out_and_uploads_has_an_id(lite):
    organizer, alpha = lite.challenge(sets={"ward": "blind"}), lite.team("Alpha")
    alpha.submit(hypothesis())
    lite.work()
    pages = {
        organizer: [TEAMS, SETTINGS, f"{AT}/organize/references", f"{AT}/organize/freeze", "/new-challenge"],
        alpha: ["/account", f"{AT}/team", "/submissions/1", f"{AT}/entries/1"],
        None: ["/register", "/login"],
    }
    without = set()
    for person, paths in pages.items():
        for text in (lite.browser(person).get(path).text for path in paths):
            forms = re.findall(r'<form method="post" action="([^"?]*)(.*?)</form>', text, re.DOTALL)
            without |= {
                action for action, rest in forms if "form_id" not in rest and "data-upload" not in rest
            }
    assert without == {"/login", "/logout"}


def test_reloading_at_a_forms_address_leads_to_the_nearest_page(lite):
    organizer = lite.challenge()
    ok(organizer.push("public", reference("pub", 5, 9)))
    browser, restore = lite.browser(organizer), f"{AT}/organize/references/public/1/restore"

    assert browser.send_form(restore, reason="Wrong file").headers["location"] == f"{AT}/organize/references"

    assert "is now version 3" in browser.get(f"{AT}/organize/references").text
    for address, page in ((restore, f"{AT}/organize/references"), ("/account/password", "/account")):
        assert browser.get(address).headers["location"] == page


def test_on_a_closed_challenge_the_time_zone_changes_alone(lite):
    organizer = lite.challenge(opens_at="2020-01-01T00:00:00Z")
    organizer.close_challenge()
    before, browser = ok(organizer.get(AT)), lite.browser(organizer)

    for zone in ("Asia/Tokyo", "America/Los_Angeles"):
        form = fields_of(browser.get(SETTINGS).text, SETTINGS) | {"timezone": zone}
        assert browser.post(SETTINGS, data=form).status_code == 303
        assert ok(organizer.get(AT)) == before | {"timezone": zone}


def test_terms_that_change_after_the_close_are_accepted_where_they_are_in_the_way(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")
    organizer.close_challenge()
    browser = lite.browser(alpha)
    for page in (f"{AT}/team", f"{AT}/downloads"):
        organizer.change(terms=f"Terms for {page}")
        assert alpha.get(f"{AT}/downloads").status_code == 403
        at = f"{AT}/terms?next={page.replace('/', '%2F')}"

        accepted = browser.post(at, data=fields_of(browser.get(page).text, at) | {"accept_terms": "True"})

        assert accepted.headers["location"] == page
        ok(alpha.get(f"{AT}/downloads"))


def test_the_console_ticks_only_what_is_done_and_links_the_settings_that_it_names(lite):
    organizer, _ = lite.challenge(description="Simulated."), lite.team("Alpha")
    browser = lite.browser(organizer)

    console = browser.get(f"{AT}/organize").text

    assert re.search(r'<li class="">\s*<strong>Give teams the data', console)
    for setting in ("longest_detection", "daily_quota"):
        assert f'href="{SETTINGS}#{setting}"' in console
        assert f'id="{setting}"' in browser.get(SETTINGS).text


def test_the_audit_shows_what_changed_in_words(lite):
    long = "A long description. " * 30
    organizer = lite.challenge(description=f"{long}Prize: 100.", rules={"longest_detection": 300})
    organizer.change(description=f"{long}Prize: 500.", sets={"ward": "blind"}, limits={"cores": 2})

    page = lite.browser(organizer).get(f"{AT}/organize/audit").text
    text = " ".join(page.partition("<tbody>")[2].split())

    assert re.search(r"description: …[^→]*Prize: 100. → …[^<]*Prize: 500.", text)
    for line in ("sets, ward: none → blind", "limits, cores: none → 2", "rules, longest detection: 300"):
        assert line in text
    assert "{" not in text
