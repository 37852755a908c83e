"""Reading our web pages: as text, and in Chromium."""

import base64
import contextlib
import json
import shutil
import zlib
from html.parser import HTMLParser


class Page(HTMLParser):
    """The rows of each table by its id or class, the maps, the commands, and all links."""

    def __init__(self, path):
        super().__init__()
        self.tables, self.maps, self.links, self.commands = {}, [], [], []
        self._in_cell = self._in_command = False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        self._in_command |= attributes.get("class") == "command"
        if "data-map" in attributes:
            self.maps.append(json.loads(zlib.decompress(base64.b64decode(attributes["data-map"]))))
        if tag == "table":
            self._rows = self.tables.setdefault(attributes.get("id", attributes.get("class")), [])
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")
        self._in_command = False

    def handle_data(self, data):
        if self._in_command:
            self.commands.append(data)
        if self._in_cell:
            self._rows[-1][-1] = " ".join([*self._rows[-1][-1].split(), *data.split()])


@contextlib.contextmanager
def chromium():
    """Yield the system's browser. Playwright's own is never downloaded."""
    from playwright.sync_api import sync_playwright

    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    path = next(found, None)
    assert path, "the tests of the web pages need Chromium; `make simulators` installs it"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextlib.contextmanager
def opened(browser, path):
    """Yield a tab with a page. It must have no error, and ask for no other file."""
    with browser.new_context(viewport={"width": 1280, "height": 900}, offline=True) as context:
        tab, errors, requests = context.new_page(), [], []
        tab.on("pageerror", lambda error: errors.append(error))
        # The page's own policy stops a request before it is made, and tells the console.
        tab.on("console", lambda line: line.type == "error" and errors.append(line.text))
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(path.resolve().as_uri())
        yield tab
        assert errors == []
        assert [url for url in requests[1:] if not url.startswith(("data:", "blob:"))] == []


def saved(figure, form):
    """Click a figure's button `SVG` or `PNG`, and return the name and the bytes of the file."""
    with figure.page.expect_download() as download:
        figure.get_by_role("button", name=form).click()
    return download.value.suggested_filename, download.value.path().read_bytes()
