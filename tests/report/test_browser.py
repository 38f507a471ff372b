"""paper.html in Chromium, driven through its DevTools pipe."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from itertools import count

import pytest

PROBE = """({
    images: [...document.images].map(image => image.complete && image.naturalWidth > 0 && image.clientWidth > 0),
    links: [...document.querySelectorAll('a[href^="#"]')].map(link => [
        link.textContent, document.getElementById(decodeURIComponent(link.hash.slice(1)))?.textContent.trim() ?? null]),
    overflow: [...document.querySelectorAll('html, .table')].filter(it => it.scrollWidth > it.clientWidth + 1).length,
})"""


class Browser:
    def __init__(self, process):
        self.process, self.events, self.numbers = process, [], count(1)

    def call(self, method, session=None, **params):
        request = {"id": next(self.numbers), "method": method, "params": params}
        self.process.stdin.write(json.dumps(request | ({"sessionId": session} if session else {})).encode() + b"\0")
        self.process.stdin.flush()
        return self.wait(lambda message: message.get("id") == request["id"])["result"]

    def wait(self, wanted):
        while not (found := [message for message in self.events if wanted(message)]):
            message = bytearray()
            while (byte := self.process.stdout.read(1)) != b"\0":
                assert byte, "Chromium ended"
                message += byte
            self.events.append(json.loads(message))
        return found[0]


@contextmanager
def chromium(profile):
    if not shutil.which("chromium") or os.name != "posix":
        pytest.skip("needs chromium")
    options = [
        *("--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--window-size=1100,900"),
        *("--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"),
        f"--user-data-dir={profile}",
    ]
    command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", *options]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


def test_every_image_shows_every_reference_resolves_and_nothing_is_fetched(awkward, tmp_path):
    alone = shutil.copy(awkward.out / "paper.html", tmp_path / "paper.html")
    with chromium(tmp_path / "profile") as browser:
        target = browser.call("Target.createTarget", url="about:blank")["targetId"]
        session = browser.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Network", "Page", "Log"):
            browser.call(f"{domain}.enable", session)
        browser.events.clear()
        browser.call("Page.navigate", session, url=alone.as_uri())
        browser.wait(lambda message: message.get("method") == "Page.loadEventFired")
        page = browser.call("Runtime.evaluate", session, expression=PROBE, returnByValue=True)["result"]["value"]

    def events(method):
        return [event["params"] for event in browser.events if event.get("method") == method]

    requests = [event["request"]["url"] for event in events("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert events("Log.entryAdded") == []  # a request that the page's own policy blocked would be logged
    assert page["images"] == [True] * (awkward.out / "paper.md").read_text(encoding="utf-8").count("](figures/")
    assert page["overflow"] == 0
    assert len(page["links"]) > 8
    for text, target in page["links"]:
        assert target is not None, text
        if text.startswith(("Table", "Figure")):
            assert target.startswith(f"{text}.")
