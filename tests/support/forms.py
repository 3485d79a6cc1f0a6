"""What a browser would send for a form that nobody has touched."""

from html.parser import HTMLParser


class _Fields(HTMLParser):
    def __init__(self, action):
        super().__init__()
        self.action, self.inside, self.open, self.fields = action, False, None, {}

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.inside = given["action"] == self.action
        elif not self.inside:
            return
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self.fields[given["name"]] = given.get("value", "")
        elif tag in ("select", "textarea"):
            self.open = given["name"]
        elif tag == "option" and ("selected" in given or self.open not in self.fields):
            self.fields[self.open] = given["value"]

    def handle_data(self, data):
        if self.open and self.lasttag == "textarea":
            self.fields[self.open] = data

    def handle_endtag(self, tag):
        if tag in ("select", "textarea") and self.open:
            self.fields.setdefault(self.open, "")
            self.open = None


def fields_of(page, action):
    parser = _Fields(action)
    parser.feed(page)
    return parser.fields
