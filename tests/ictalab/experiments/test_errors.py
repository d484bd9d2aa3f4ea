import re

from ictalab.studies.models import Recording
from ictalab.studies.seizures import set_seizures


def test_a_runs_errors_open_the_viewer_at_their_moment(study, finish, researcher):
    recording = Recording.objects.first()
    set_seizures(user=None, recording=recording, seizures=[])
    run = finish()
    errors = researcher.get(f"/api/v1/runs/{run.pk}/errors").json()["items"]
    counts = run.figures["event"]
    assert len(errors) == counts["seizures"] - counts["found"] + counts["false_alarms"]
    (false,) = (one for one in errors if one["key"] == str(recording.pk))
    assert false["kind"] == "false-alarm"

    link = f"/recordings/{recording.pk}/viewer/?t={false['start_s']:.3f}"
    assert link in re.findall('href="([^"]*)"', researcher.get(f"/runs/{run.pk}/errors/").text)
    assert researcher.get(link).status_code == 200
    recording.delete()
    assert link not in researcher.get(f"/runs/{run.pk}/errors/").text
