"""The whole platform as users start it, and a real Chromium to drive it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import connections

from tests.support.s3 import wait_for

ICTALAB = Path(sys.executable).with_name("ictalab")
EMAIL = "administrator@example.org"
PASSWORD = "a test-only passphrase"
PATIENCE_MS = 120_000
RESULTS = Path(__file__).parents[2] / "test-results"
_FAILED = pytest.StashKey[bool]()
# Chromium does not log every violation by itself: one that a script catches is silent.
_REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation", (event) => console.error(
  `Content Security Policy: ${event.violatedDirective} refused ${event.blockedURI}`,
  `at ${event.sourceFile}:${event.lineNumber}`))"""


class Installation:
    """``ictalab serve`` on a data folder of its own."""

    def __init__(self, data_dir, environment=None):
        self.data_dir = data_dir
        self.environment = os.environ | {"ICTALAB_DATA_DIR": str(data_dir)} | (environment or {})
        del self.environment["DJANGO_SETTINGS_MODULE"]
        self.process = None

    def start(self, *options):
        self.data_dir.mkdir(parents=True, exist_ok=True)
        with (self.data_dir / "output.txt").open("w") as output:
            self.process = subprocess.Popen(
                [ICTALAB, "serve", "--port", "0", *options],
                env=self.environment,
                stdout=output,
                stderr=output,
            )
        wait_for(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, "serve", 240)
        assert self.process.poll() is None, self.output
        self.url = re.search(r"running at (\S+)/", self.output)[1]
        link = re.search(r"http\S+/join/\S+", self.output)
        self.first_link = link and link[0]
        return self

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
        return self.process and self.process.wait(60)

    @property
    def output(self):
        return (self.data_dir / "output.txt").read_text()

    @property
    def logs(self):
        files = sorted((self.data_dir / "private" / "logs").iterdir())
        return self.output + "".join(file.read_text(errors="replace") for file in files)

    def command(self, *arguments):
        """Run an ``ictalab`` command on this installation and return what it printed."""
        return self._run(ICTALAB, *arguments)

    def manage(self, *arguments):
        return self._run(sys.executable, Path(__file__).parents[2] / "manage.py", *arguments)

    def _run(self, *command):
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def import_study(self, folder, name):
        """Load a folder of patients into a new study, and return the URL of its page."""
        printed = self.command("import", folder, "--study", name, "--team", "Neurology")
        return self.url + re.search(r"/studies/[0-9a-f-]{36}/", printed)[0]


@contextmanager
def new_installation(environment=None, subfolder=""):
    # Not pytest's folder: as root, PostgreSQL needs every parent to be traversable.
    with tempfile.TemporaryDirectory(prefix="ictalab-live-") as folder:
        installation = Installation(Path(folder) / subfolder, environment)
        try:
            yield installation
        finally:
            installation.stop()


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    # The shell is the same engine, and spends no time on a window's toolbars.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    installed = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=installed, args=["--disable-quic", "--disable-gpu"]
        )
        yield browser
        browser.close()


def delay_script(page, name):
    """The script arrives well after its page, as on a slow network."""

    def hold(route):
        page.wait_for_timeout(1000)
        route.continue_()

    page.route(f"**/{name}", hold, times=1)


def create_first_administrator(page, installation):
    page.goto(installation.first_link)
    page.get_by_label("Your name").fill("Administrator")
    page.get_by_label("E-mail address").fill(EMAIL)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_label("Team name").fill("Neurology")
    page.get_by_role("button", name="Create account").click()
    page.wait_for_url(f"{installation.url}/")


def sign_in(page, installation, email=EMAIL):
    page.goto(f"{installation.url}/sign-in/")
    page.get_by_label("E-mail address").fill(email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(f"{installation.url}/")


@pytest.fixture(scope="session")
def browser():
    # While Playwright's event loop runs, Django keeps other connections and forgets these.
    connections.close_all()
    with chromium() as launched:
        yield launched
        connections.close_all()


@pytest.fixture(scope="session")
def live(browser):
    """One running installation for all browser tests, with the team "Neurology"."""
    with new_installation() as installation:
        installation.start()
        with browser.new_context() as context:
            create_first_administrator(context.new_page(), installation)
            installation.signed_in = context.storage_state()
        yield installation


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed:
        item.stash[_FAILED] = True
    return report


def keep_evidence(test, contexts):
    """Each context's trace, its pages as they were left, and the shared installation's logs."""
    from playwright.sync_api import Error

    folder = RESULTS / re.sub(r"\W+", "-", f"{test.path.stem} {test.name}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    if live := test.funcargs.get("live"):
        (folder / "server.log").write_text(live.logs)
    for number, context in enumerate(contexts, 1):
        with suppress(Error):  # It may have been closed, or have crashed.
            context.tracing.stop(path=folder / f"trace-{number}.zip")
            for tab, page in enumerate(context.pages, 1):
                page.screenshot(path=folder / f"page-{number}-{tab}.png", full_page=True)


@pytest.fixture
def new_page(browser, request):
    """Opens pages that share no cookies. A script error, a server error, a breach of the content
    security policy or a request to another host fails the test."""
    contexts, faults = [], []

    def watch_request(request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            faults.append(f"request to {request.url}")

    def watch_response(response):
        if response.status >= 500:
            faults.append(f"{response.status} from {response.url}")

    def watch_console(message):
        if re.search("Content.Security.Policy", message.text):
            faults.append(f"{message.text} ({message.location['url']})")

    def open_page(**options):
        context = browser.new_context(viewport={"width": 1366, "height": 900}, **options)
        contexts.append(context)
        # A copy of the page at every step takes time, so only on request.
        context.tracing.start(snapshots=bool(os.environ.get("ICTALAB_TEST_SNAPSHOTS")))
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", watch_request)
        context.on("response", watch_response)
        context.on("console", watch_console)
        context.add_init_script(_REPORT_VIOLATIONS)
        context.on("weberror", lambda error: faults.append(error.error.stack or str(error.error)))
        return context.new_page()

    yield open_page
    if faults or request.node.stash.get(_FAILED, False):
        keep_evidence(request.node, contexts)
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(live, new_page):
    """A page signed in to ``live`` as its administrator."""
    return new_page(storage_state=live.signed_in, base_url=live.url)
