"""Chromium on local files, given real clicks and keys through its DevTools pipe."""

import json
import os
import select
import shutil
import subprocess

import pytest

CHROMIUM = shutil.which("chromium")
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="needs the browser chromium on PATH")

_OPTIONS = "--headless --no-sandbox --disable-gpu --disable-background-networking --window-size=1200,800".split()  # noqa: SIM905
_PATIENCE = 300  # seconds, after which a browser that says nothing counts as hung
_CONTROL = 2


class Browser:
    def __init__(self, folder):
        self._downloads, self._unread, self._events, self._session = folder / "downloads", b"", [], {}
        # The browser reads descriptor 3 and writes to 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", CHROMIUM, "--remote-debugging-pipe"]
        command += [*_OPTIONS, "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.call(
            "Browser.setDownloadBehavior",
            behavior="allowAndName",
            downloadPath=str(self._downloads),
            eventsEnabled=True,
        )
        tab = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **tab)
        self.call("Page.enable")
        self.call("Runtime.enable")

    def close(self):
        # It exits once its input ends.
        self._process.communicate(timeout=_PATIENCE)

    def _message(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], _PATIENCE)[0], "the browser hangs"
            more = os.read(self._process.stdout.fileno(), 1 << 16)
            assert more, "the browser has ended"
            self._unread += more
        text, self._unread = self._unread.split(b"\0", 1)
        message = json.loads(text)
        assert "error" not in message and message.get("method") != "Runtime.exceptionThrown", message
        return message

    def call(self, method, **params):
        self._process.stdin.write(json.dumps({"id": 1, "method": method, "params": params} | self._session).encode())
        self._process.stdin.write(b"\0")
        while "id" not in (message := self._message()):
            self._events.append(message)
        return message["result"]

    def _wait_for(self, method, **params):
        while True:
            event = self._events.pop(0) if self._events else self._message()
            if event["method"] == method and params.items() <= event["params"].items():
                return event["params"]

    def open(self, path):
        self._events.clear()
        self.call("Page.navigate", url=path.as_uri())
        self._wait_for("Page.loadEventFired")

    def reload(self):
        self._events.clear()
        self.call("Page.reload")
        self._wait_for("Page.loadEventFired")

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def click(self, selector, across=0.5, down=0.5):
        """At these shares of the element's width and height."""
        element = f"document.querySelector({json.dumps(selector)})"
        box = self.value(f"{element}.scrollIntoView({{block: 'center'}}), {element}.getBoundingClientRect().toJSON()")
        place = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def press(self, *keys, control=False, **details):
        for key in keys:
            for kind in "keyDown", "keyUp":
                self.call("Input.dispatchKeyEvent", type=kind, key=key, modifiers=_CONTROL * control, **details)

    def download(self):
        """The file of the download that was started last."""
        return self._downloads / self._wait_for("Browser.downloadProgress", state="completed")["guid"]
