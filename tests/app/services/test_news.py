from tests.support.people import AT, ok

NEWS = f"{AT}/news"


def titles(person):
    return [post["title"] for post in ok(person.get(NEWS))["items"]]


def test_posts_are_written_edited_and_removed_and_each_step_is_audited(portal):
    organizer, visitor = portal.challenge(), portal.browser()
    first = ok(organizer.post(NEWS, json={"title": "Welcome", "text": "**Hello** <script>x</script>"}), 201)
    slip = ok(organizer.post(NEWS, json={"title": "Slip", "text": "Long words. " * 20 + "End"}), 201)
    assert titles(portal.person()) == ["Slip", "Welcome"]
    assert "<strong>Hello</strong> &lt;script&gt;" in visitor.get(NEWS).text

    refused = organizer.post(NEWS, json={"title": "By mail", "mail": True})
    assert "mail: needs a site that sends mail" in ok(refused, 422)["detail"]
    assert 'name="mail"' not in portal.browser(organizer).get(f"{AT}/organize/news").text
    ok(organizer.post(NEWS, json={"title": "Two\nlines"}), 422)

    assert ok(organizer.patch(f"{NEWS}/{first['id']}", json={"title": "Welcome"})) == first
    edited = ok(organizer.patch(f"{NEWS}/{first['id']}", json={"title": "Welcome, all"}))
    assert edited["edited_at"] and edited["text"] == first["text"]

    ok(organizer.delete(f"{NEWS}/{slip['id']}"), 204)
    ok(organizer.post(NEWS, json={"title": "Next"}), 201)
    ok(organizer.delete(f"{NEWS}/{slip['id']}"), 404)
    ok(organizer.post("/challenges", json={"slug": "other", "title": "Other"}), 201)
    ok(organizer.delete(f"/challenges/other/news/{first['id']}"), 404)
    assert titles(organizer) == ["Next", "Welcome, all"]

    events = ok(organizer.get(f"{AT}/audit"))["items"][:4]
    assert [each["action"] for each in events] == [
        "news_posted",
        "news_removed",
        "news_edited",
        "news_posted",
    ]
    assert events[1]["details"]["text"] == slip["text"]
