from concurrent.futures import ThreadPoolExecutor

from tests.support.people import AT, hypothesis, ok


def join(person, owner):
    return person.post(f"/invites/{owner.team['invite_code']}")


def test_the_size_cap_holds_when_people_join_at_once(portal):
    portal.challenge(max_team_size=3)
    owner, people = portal.team("Alpha"), [portal.user() for _ in range(6)]

    with ThreadPoolExecutor(6) as pool:
        statuses = sorted(pool.map(lambda person: join(person, owner).status_code, people))

    assert statuses == [200] * 2 + [409] * 4
    assert len(ok(owner.get(f"{AT}/team"))["members"]) == 3


def test_a_person_has_one_team(lite):
    lite.challenge()
    alpha, beta = lite.team("Alpha"), lite.team("Beta")

    ok(alpha.post(f"{AT}/teams", json={"name": "Second"}), 409)
    ok(join(alpha, beta), 409)


def test_no_team_can_pass_for_another(lite):
    lite.challenge()
    lite.team("Deep Spike")

    lookalikes = ("deep  spike", "Deep Spi\u200bke", "Ｄeep Spike", "\u200b", "Deep\nSpike")
    statuses = [lite.user().post(f"{AT}/teams", json={"name": name}).status_code for name in lookalikes]

    assert statuses == [409, 409, 409, 422, 422]


def test_one_may_leave_only_until_the_team_has_uploaded(lite):
    organizer, alpha, beta = lite.challenge(), lite.team("Alpha"), lite.team("Beta")
    ok(beta.delete(f"{AT}/team"), 204)
    ok(join(beta, alpha))

    alpha.submit(hypothesis())

    assert [person.delete(f"{AT}/team").status_code for person in (alpha, beta)] == [409, 409]
    assert [team["name"] for team in ok(organizer.get(f"{AT}/teams"))["items"]] == ["Alpha"]


def test_a_removed_member_loses_the_team_and_its_invite_link(lite):
    organizer, alpha, member = lite.challenge(), lite.team("Alpha"), lite.user()
    number = ok(join(member, alpha))["members"][1]["id"]
    submission = alpha.submit(hypothesis())

    ok(
        organizer.post(
            f"{AT}/teams/{alpha.team['id']}/members/{number}/remove", json={"reason": "Wrong team"}
        ),
        204,
    )

    ok(member.get(f"/submissions/{submission}"), 404)
    ok(join(member, alpha), 404)


def test_a_new_invite_link_ends_the_old(lite):
    lite.challenge()
    alpha = lite.team("Alpha")

    fresh = ok(alpha.post(f"{AT}/team/invite"))

    ok(join(lite.user(), alpha), 404)
    ok(lite.user().post(f"/invites/{fresh['invite_code']}"))


def test_an_affiliation_is_one_line_that_the_team_or_an_organizer_changes(lite):
    organizer, member = lite.challenge(), lite.user()
    for wrong in ("Bern\nBcc: x", "x" * 201):
        ok(member.post(f"{AT}/teams", json={"name": "Alpha", "affiliation": wrong}), 422)
    team = ok(member.post(f"{AT}/teams", json={"name": "Alpha", "affiliation": " Bern "}), 201)
    assert team["affiliation"] == ok(member.patch(f"{AT}/team", json={"name": "A"}))["affiliation"] == "Bern"

    changed = ok(organizer.patch(f"{AT}/teams/{team['id']}", json={"affiliation": "=EPFL"}))

    assert (changed["name"], changed["affiliation"]) == ("A", "=EPFL")
    assert ok(organizer.get(f"{AT}/audit"))["items"][0]["details"]["affiliation"]["from"] == "Bern"
    assert '"\'=EPFL"' in organizer.get(f"{AT}/participants.csv").text
    assert lite.browser(member).send_form(f"{AT}/team/name", name="A", affiliation="").status_code == 303
    assert ok(member.get(f"{AT}/team"))["affiliation"] == ""


def test_an_unranked_team_reads_the_reason_and_cannot_shed_it_by_leaving(lite):
    organizer, alpha = lite.challenge(), lite.team("Alpha")
    path, why = f"{AT}/teams/{alpha.team['id']}", {"reason": "The organizers' own lab"}

    ok(organizer.post(f"{path}/rank", json=why), 409)
    ok(organizer.post(f"{path}/unrank", json=why))

    assert ok(alpha.get(f"{AT}/team"))["unranked_reason"] == why["reason"]
    ok(alpha.delete(f"{AT}/team"), 409)
    assert ok(organizer.post(f"{path}/rank", json=why))["unranked_reason"] is None
    actions = [each["action"] for each in ok(organizer.get(f"{AT}/audit"))["items"]]
    assert actions[:2] == ["team_ranked", "team_unranked"]
