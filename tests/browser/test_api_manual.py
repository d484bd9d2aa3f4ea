import json
import os
import re
import subprocess
import sys

from playwright.sync_api import expect

from tests.conftest import CHECKOUT


def test_the_manuals_script_goes_from_a_folder_to_figures(live, page, synthetic_folder, tmp_path):
    page.goto("/account/tokens/")
    page.get_by_label("Name").fill("The manual's script")
    page.get_by_label("Team").select_option(label="Neurology")
    page.get_by_label("Scope").select_option("Research")
    page.get_by_role("button", name="Create token").click()
    token = page.get_by_label("Your new token").input_value()
    script = re.search(r"```python\n(.*?)```", (CHECKOUT / "docs/api.md").read_text(), re.DOTALL)[1]

    def run():
        return subprocess.run(
            [sys.executable, "-c", script, live.url, synthetic_folder],
            env=os.environ | {"ICTALAB_TOKEN": token, "no_proxy": "127.0.0.1"},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=600,
        )

    done = run()
    assert done.returncode == 0, done.stderr
    studies = page.request.get("/api/v1/studies?limit=1000").json()["items"]
    (study,) = (one for one in studies if one["name"] == synthetic_folder.name)
    assert (study["n_patients"], study["n_recordings"], study["n_seizures"]) == (3, 6, 6)
    (stored,) = page.request.get(f"/api/v1/studies/{study['id']}/runs").json()["items"]
    assert json.loads(done.stdout)["window"]["auc"] == stored["figures"]["window"]["auc"] > 0.5
    assert json.loads((tmp_path / "plots.json").read_text())["roc"]["data"]
    assert token not in live.logs

    page.on("dialog", lambda question: question.accept())
    page.get_by_role("row", name="The manual's script").get_by_role("button").click()
    expect(page.get_by_text("no longer works")).to_be_visible()
    assert run().stderr.startswith("401: This token is unknown, expired or revoked.")


def test_the_reference_is_served_from_this_host_and_can_be_tried(page):
    page.goto("/api/v1/docs")
    page.get_by_text("/api/v1/me", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("administrator@example.org")
