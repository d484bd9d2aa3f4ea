from playwright.sync_api import expect

from tests.support.live import PASSWORD, sign_in


def test_an_invited_reader_joins_signs_in_again_and_cannot_administer(live, page, new_page):
    page.goto("/teams/")
    page.get_by_role("link", name="Neurology").click()
    page.get_by_label("Role", exact=True).select_option("Read-only")
    page.get_by_role("button", name="Create invitation link").click()
    link = page.get_by_label("Invitation link").input_value()

    guest = new_page()
    guest.goto(link)
    guest.get_by_label("Your name").fill("Invited reader")
    guest.get_by_label("E-mail address").fill("reader@example.org")
    guest.get_by_label("Password").fill(PASSWORD)
    guest.keyboard.press("Enter")
    guest.locator(".account-menu summary").click()
    guest.get_by_role("button", name="Sign out").click()
    guest.wait_for_url("**/sign-in/")
    guest.goto(link)
    expect(guest.get_by_role("heading")).to_have_text("This link no longer works")

    sign_in(guest, live, "reader@example.org")
    guest.get_by_role("link", name="Teams").click()
    guest.get_by_role("link", name="Neurology").click()
    expect(guest.get_by_role("row", name="Invited reader")).to_contain_text("Read-only")
    expect(guest.get_by_role("button", name="Create invitation link")).to_have_count(0)
    assert link.split("/")[-2] not in live.logs


def test_a_reload_keeps_what_was_typed_and_makes_no_second_token(page):
    page.goto("/account/tokens/")
    name = page.get_by_label("Name", exact=True)
    name.fill("Reloaded script")
    page.reload()
    expect(name).to_have_value("Reloaded script")

    page.get_by_role("button", name="Create token").click()
    expect(page.locator("#shown-once")).to_be_visible()
    page.reload()
    expect(page.get_by_role("row", name="Reloaded script")).to_have_count(1)
    expect(page.locator("#shown-once")).to_have_count(0)
    expect(name).to_have_value("")
