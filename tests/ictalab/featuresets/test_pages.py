import pytest
from django.core.exceptions import ValidationError

from ictal.features import FeatureSettings
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictalab.featuresets import services
from ictalab.featuresets.fields import RecordingsField
from ictalab.featuresets.forms import BuilderForm
from ictalab.featuresets.models import FeatureSet, SavedRecipe
from ictalab.featuresets.recipe import Recipe
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording
from tests.support.studies import study_from, write_recording


def entered(study, **changes):
    """The builder's form as a browser sends it."""
    defaults = FeatureSettings(channels=("FP1-F7",), bands=("raw",)).model_dump(exclude_none=True)
    recordings = [str(recording.pk) for recording in ready_recordings(study)]
    recipe = Recipe().model_dump(include={"electrodes", "phases", "preictal_s"})
    return defaults | recipe | {"recordings": recordings} | changes


@pytest.fixture
def researcher(people, client_of):
    return client_of(people.researcher)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length_s": 0}, "must be more than 0"),
        ({"shift_s": 0}, "must be more than 0"),
        ({"shift_s": 3601}, "less than or equal to 3600"),
        ({"typed_bands": "70-200"}, "Nyquist"),
        ({"typed_bands": "<b>"}, "&lt;b&gt;"),
        ({"features": []}, "at least one feature"),
        ({"recordings": []}, "at least one recording"),
    ],
)
def test_the_form_explains_bad_settings_before_and_on_queuing(study, researcher, change, message):
    for page in ("estimate", "new"):
        answer = researcher.post(f"/studies/{study.pk}/features/{page}/", entered(study, **change))
        assert message in answer.text
    assert not FeatureSet.objects.exists()


def test_a_clone_starts_from_the_same_settings_and_recordings(study, researcher):
    chosen = [str(ready_recordings(study)[1].pk)]
    form = entered(study, recordings=chosen, length_s=2, typed_bands="1-3", typed_channels="f7-p7")
    researcher.post(f"/studies/{study.pk}/features/new/", form)
    clone = researcher.get(f"/studies/{study.pk}/features/new/?clone={FeatureSet.objects.get().pk}")
    initial = clone.context["form"].initial
    assert (initial["length_s"], initial["recordings"]) == (2, chosen)
    assert (initial["typed_bands"], initial["typed_channels"]) == (["1-3"], ["F7-P7"])


def test_saved_settings_reach_the_team_only_when_shared(study, people, researcher, client_of):
    builder, colleague = f"/studies/{study.pk}/features/new/", client_of(people.administrator)
    researcher.post(builder, entered(study, name="Mine", save="", length_s=7))
    address = f"{builder}?saved={SavedRecipe.objects.get().pk}"
    assert colleague.get(address).status_code == 404
    researcher.post(builder, entered(study, name="Mine", save="", length_s=7, shared="on"))
    assert colleague.get(address).context["form"].initial["length_s"] == 7
    assert not FeatureSet.objects.exists()


def test_ten_thousand_columns_give_small_pages_and_the_gain_finds_the_seizures_band(
    study, researcher, run_jobs
):
    bands = ["4-8", *(f"{low}-{low + 2}" for low in range(40, 102))]
    settings = FeatureSettings(channels=LONGITUDINAL_BIPOLAR, bands=bands, length_s=2, shift_s=2)
    feature_set = services.build_feature_set(
        user=None,
        study=study,
        name="Wide",
        recordings=ready_recordings(study)[:1],
        recipe=Recipe(features=settings),
    )
    run_jobs()
    assert feature_set.n_columns > 10_000
    table = researcher.get(f"/features/{feature_set.pk}/?band=4-8&feature=LL&columns=2")
    assert [heading["channel"] for heading in table.context["headings"]] == [
        *LONGITUDINAL_BIPOLAR[8:16]
    ]
    explorer = researcher.get(f"/features/{feature_set.pk}/explore/")
    assert explorer.context["gain_figures"]["band"]["data"][0]["x"][0] == "4-8"
    assert max(len(table.content), len(explorer.content)) < 150_000


def test_the_api_builds_and_serves_a_table(study, researcher, run_jobs, synthetic_folder):
    address = f"/api/v1/studies/{study.pk}/feature-sets"
    recipe = {"features": {"channels": ["FP1-F7"], "bands": ["raw"], "features": ["SM1"]}}
    foreign = ready_recordings(study_from(synthetic_folder, study.team, "Other"))[0].pk
    refused = researcher.post(
        address, {"recipe": recipe, "recordings": [foreign]}, content_type="application/json"
    )
    assert refused.status_code == 400

    queued = researcher.post(address, {"recipe": recipe}, content_type="application/json")
    assert queued.status_code == 202
    table = f"/api/v1/feature-sets/{queued.json()['id']}/table.csv"
    assert researcher.get(table).status_code == 400
    run_jobs()
    assert len(researcher.get(table).getvalue().splitlines()) == 1 + 6 * 36


def test_readers_may_only_look_and_outsiders_find_nothing(
    study, people, researcher, client_of, run_jobs
):
    builder = f"/studies/{study.pk}/features/new/"
    page = researcher.post(builder, entered(study)).url
    run_jobs()
    reader, outsider = client_of(people.reader), client_of(people.outsider)
    for address in (page, f"{page}explore/", f"{page}table.csv", f"/studies/{study.pk}/features/"):
        assert (reader.get(address).status_code, outsider.get(address).status_code) == (200, 404)
    for address in (builder, f"{page}delete/"):
        assert (reader.post(address).status_code, outsider.post(address).status_code) == (403, 404)


def test_recordings_are_chosen_by_id_each_once():
    available = [Recording(), Recording()]
    field, key = RecordingsField(available), str(available[1].pk)
    assert field.clean([key, key]) == available[1:]
    with pytest.raises(ValidationError, match="has been deleted"):
        field.clean([str(Recording().pk)])


def test_a_typed_contact_is_not_taken_for_the_scalp_electrode_of_that_name(team, inbox):
    write_recording(inbox / "p1/depth.edf", channels=["T1", "T2", "T3", "T4"])
    study = study_from(inbox, team)
    sent = entered(study, channels=[], typed_channels="T3-T4")
    form = BuilderForm(sent, available=list(ready_recordings(study)))
    assert form.is_valid(), form.errors
    assert form.recipe().features.channels == ("T3-T4",)
