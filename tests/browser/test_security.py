"""These serve the pages from this process, so that a test can change the settings."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from pytest_django.live_server_helper import LiveServer

from tests.support.live import PASSWORD, sign_in
from tests.support.sign_in import code_for, running_provider, use_provider, with_password

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.filterwarnings("ignore::DeprecationWarning:(authlib|oidc_provider_mock)"),
]


@pytest.fixture(scope="module")
def site(django_db_setup):
    server = LiveServer("127.0.0.1")
    yield server
    server.stop()


@pytest.fixture
def visitor(site, people, new_page, settings):
    settings.PUBLIC_URL = site.url
    page = new_page(base_url=site.url)
    sign_in(page, site, with_password(people.administrator).email)
    return page


def test_someone_connects_sign_on_adds_a_second_step_and_comes_back(visitor, settings, monkeypatch):
    def authorise():
        visitor.get_by_placeholder("sub").fill("staff-1")
        visitor.get_by_role("button", name="Authorize").click()

    with running_provider() as provider:
        use_provider(provider, settings, monkeypatch)
        visitor.goto("/account/")
        visitor.get_by_role("link", name="Connect").click()
        visitor.get_by_label("Your password").fill(PASSWORD)
        visitor.keyboard.press("Enter")
        authorise()
        visitor.get_by_role("link", name="Turn on").click()
        key = visitor.locator("#key").inner_text()
        assert (
            visitor.get_by_alt_text("QR code").evaluate("i => i.decode().then(() => i.width)") > 99
        )
        visitor.get_by_label("Code", exact=True).fill(code_for(key))
        visitor.get_by_label("Your password").fill(PASSWORD)
        visitor.keyboard.press("Enter")
        recovery = visitor.get_by_label("Recovery codes").input_value().split()

        visitor.locator(".account-menu summary").click()
        visitor.get_by_role("button", name="Sign out").click()
        visitor.get_by_role("button", name="Continue with Hospital account").click()
        authorise()
        visitor.get_by_label("Code").fill(recovery[0])
        visitor.keyboard.press("Enter")
        visitor.wait_for_url(lambda url: urlsplit(url).path == "/")


def test_a_page_that_only_polls_is_signed_out_and_keys_put_that_off(visitor, settings):
    settings.IDLE_MINUTES = 30
    visitor.clock.install()
    visitor.goto("/teams/")
    visitor.clock.fast_forward("02:00")
    with visitor.expect_response("**/session/") as told:
        visitor.keyboard.press("Tab")
    assert (told.value.request.method, told.value.status) == ("POST", 200)

    with visitor.expect_request("**/api/v1/teams") as poll:
        visitor.evaluate("fetch('/api/v1/teams').then((answer) => answer.json())")
    assert poll.value.all_headers()["sec-fetch-mode"] == "cors"  # What marks it as background.
    settings.IDLE_MINUTES = 0
    visitor.clock.fast_forward("31:00")
    visitor.wait_for_url("**/sign-in/?next=%2Fteams%2F")
    expect(visitor.get_by_text("without activity")).to_be_visible()


def test_the_policy_stops_markup_that_slipped_into_a_page(visitor, browser, site):
    # Not a page of the shared fixture, which would rightly fail the test.
    with browser.new_context(storage_state=visitor.context.storage_state()) as context:
        page = context.new_page()
        page.goto(f"{site.url}/teams/")
        refused = page.evaluate("""() => new Promise((resolve) => {
            const seen = new Set();
            addEventListener("securitypolicyviolation", ({ violatedDirective }) => {
                if (seen.add(violatedDirective).size === 3) resolve([...seen].sort());
            });
            setTimeout(() => resolve([...seen]), 30_000);
            document.body.append(document.createRange().createContextualFragment(
                `<script>window.ran = true</script><b style="color: red"></b>
                 <img src="data:," onerror="window.ran = true">`));
        })""")
        assert refused == ["script-src-attr", "script-src-elem", "style-src-attr"]
        assert page.evaluate("window.ran") is None
