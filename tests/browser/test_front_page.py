from playwright.sync_api import expect

from tests.support.people import AT
from tests.support.pictures import picture

DESCRIPTION = """# Task
See [the data](#data). ![Our partner](https://partner.invalid/logo.png)
# Data
![The montage](<Montage 1.png>)
## Channels
# Prizes
"""


def test_an_organizer_gives_a_draft_its_logo_and_a_figure(embedded, open_tab):
    organizer = embedded.challenge(description=DESCRIPTION, draft=True, contact="https://example.org/ask")
    tab = open_tab()

    def upload(name, content):
        tab.set_input_files("[name=file]", {"name": name, "mimeType": "image/png", "buffer": content})
        tab.press("Upload image")

    tab.sign_in(organizer)
    tab.goto(f"{AT}/organize/front-page")
    expect(tab.locator("#outcome")).to_contain_text("montage-1.png")
    tab.get_by_label("Make it the logo").check()
    upload("logo.png", b"<svg/>")
    tab.shows("export it as PNG or JPEG")
    tab.was_refused(422)
    for width in (300, 600):
        upload("logo.png", picture(size=(width, 200)))
        expect(tab.locator(".banner .logo")).to_have_js_property("naturalWidth", width)
    upload("Montage 1.png", picture("JPEG", (1600, 400), colour="navy"))
    tab.shows("To show it in the description, write ![montage 1](montage-1.png) there")
    expect(tab.locator("#outcome")).not_to_contain_text("lacks")
    tab.inspect("front-page-console")

    tab.follow("See the front page")
    tab.inspect("overview-of-a-draft")
    for link in ("the data", "Prizes"):
        tab.follow(link)
        expect(tab.locator("h2:target")).to_contain_text(link.split()[-1], ignore_case=True)

    tab.goto(f"{AT}/organize/front-page")
    tab.get_by_text("Remove", exact=True).first.click()
    tab.press("Remove logo.png")
    expect(tab.locator(".banner .logo")).to_have_count(0)
    tab.press("Use as logo")
    tab.shows("montage-1.png is now the logo")
    tab.press("Stop using as logo")
    tab.shows("now has no logo")
