"""What the tests that use a browser share."""

import asyncio
import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PHONE = {"width": 360, "height": 740}
PATIENCE = 120_000  # milliseconds, for a busy machine
expect.set_options(timeout=PATIENCE)


@contextmanager
def chromium():
    """A running Chromium. With none the test is skipped, or fails if AWMP_REQUIRE_BROWSER is set."""
    if os.name == "nt":  # where papermill leaves a kind of event loop that cannot start Playwright's process
        asyncio.set_event_loop_policy(None)
    with sync_playwright() as playwright:
        found = [shutil.which(name) for name in ("chromium", "chromium-browser", playwright.chromium.executable_path)]
        if os.environ.get("AWMP_REQUIRE_BROWSER"):  # CI's own comes first: Ubuntu's `chromium` is a stub for a snap
            found.reverse()
        if not any(found):
            remedy = "no Chromium: `apt install chromium`, or `.venv/bin/python -m playwright install chromium`"
            (pytest.fail if os.environ.get("AWMP_REQUIRE_BROWSER") else pytest.skip)(remedy)
        yield playwright.chromium.launch(executable_path=next(filter(None, found)))


@contextmanager
def watched(browser, home):
    """A tab that may fetch nothing outside `home`, and the list of all that goes wrong in it."""
    tab, problems = browser.new_page(viewport=PHONE), []

    tab.set_default_timeout(PATIENCE)

    def refuse(route):
        problems.append(f"outside request to {route.request.url}")
        route.abort()

    tab.route(re.compile(f"^(?!{re.escape(home)}|data:|blob:)"), refuse)
    tab.on("console", lambda message: message.type == "error" and problems.append(f"{tab.url}: {message.text}"))
    tab.on("pageerror", lambda error: problems.append(f"{tab.url}: {error}"))
    tab.on("response", lambda response: response.ok or problems.append(f"{response.url}: {response.status}"))
    yield tab, problems
    tab.close()
