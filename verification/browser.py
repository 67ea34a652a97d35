"""A report in Chromium, for the tests, the benchmark and the manual's picture."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
LAPTOP = (1366, 768)
PATIENCE_MS = 120_000  # a busy machine is no failure


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        yield browser


@dataclass(frozen=True)
class Opened:
    page: Page
    complaints: list[str]  # errors and warnings of the console, and exceptions
    requests: list[str]  # for anything but the page itself and its own data
    ready_s: float  # until all is drawn
    ready_cpu_s: float  # of the page's main thread


@contextmanager
def opened(browser: Browser, path: Path, size: tuple[int, int] = LAPTOP) -> Iterator[Opened]:
    """The page, or the one in its only frame, once it can be used. The browser is offline."""
    complaints: list[str] = []
    requests: list[str] = []
    address = path.resolve().as_uri()
    with browser.new_context(viewport={"width": size[0], "height": size[1]}, offline=True) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda m: complaints.append(m.text) if m.type in ("error", "warning") else None)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda r: None if r.url.startswith((address, "data:")) else requests.append(r.url))
        session = context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(address)
        if complaints:
            raise RuntimeError(f"{path}: {complaints}")
        explorer = page.frames[-1].locator("#explorer[data-ready]")
        ready_s = float(explorer.get_attribute("data-ready") or "nan") / 1000
        metrics = {each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]}
        yield Opened(page, complaints, requests, ready_s, metrics["TaskDuration"])
