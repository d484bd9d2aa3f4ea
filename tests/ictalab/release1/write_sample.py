"""Wrote ``sample.tar.xz``. It runs against the first release only; see README.md."""

import json
import os
import sys
import tarfile
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from ictal.read import Annotation, MemoryBytes
from ictal.synthetic import synthetic_eeg
from ictal.write import write_edf
from ictalab.cli._installation import installation
from tests.support.experiments import QUICK
from tests.support.review import screen
from tests.support.studies import Api, study_from, write_events

SECONDS = 30
IMPORTED = {"a/imported": [(8, 18)], "b/imported": [(12, 22)], "b/imported-free": []}
# What was done to each. "add" is the recording page's Add seizure, and "mark" the viewer's.
HISTORIES = {
    "c/untouched": "",
    "c/marked": "mark",
    "c/reviewed": "mark finish",
    "c/reviewed-added": "finish add",
    "c/reviewed-restored": "mark finish reopen undo",
    "d/added": "add",
    "d/added-marked": "add mark",
    "d/added-deleted": "add delete",
    "d/added-undone": "add undo",
    "d/added-redone": "add undo undo",
    "d/added-restored": "add reopen undo",
    "d/added-reviewed": "add reopen finish",
    "d/added-replaced": "add replace",
    "d/added-replaced-undone": "add replace undo",
    "e/screened": "",
}


def write(folder, name, seed, seizures=None, **header):
    path = folder / f"{name}.edf"
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = synthetic_eeg(SECONDS, seizures or (), n_channels=2, rate_hz=128, seed=seed)
    header.setdefault("start", datetime(2021, 6, 5) + timedelta(hours=seed))
    write_edf(path, samples, 128, QUICK["features"]["channels"], **header)
    if seizures is not None:
        write_events(path, *seizures, seconds=SECONDS)


def act(client, recording, history):
    api, here = Api(client), f"/recordings/{recording.pk}"
    for step in history.split():
        if step == "add":
            client.post(f"{here}/seizures/", {"start_s": 4, "end_s": 9})
        elif step == "mark":
            api("POST", f"{here}/marks", {"start_s": 20, "end_s": 25})
        elif step == "delete":
            api("DELETE", f"/marks/{recording.seizures.get().pk}")
        elif step == "replace":
            api("PUT", f"{here}/seizures", {"seizures": [[5, 11]]})
        elif step == "undo":
            api("POST", f"/label-changes/{recording.label_changes.first().pk}/undo")
        else:
            api("PUT", f"{here}/review", {"is_labelled": step == "finish"})


def run_jobs():
    from ictalab.jobs import runner
    from ictalab.jobs.models import Job, State

    while job := Job.objects.filter(state=State.QUEUED).order_by("created_at").first():
        runner.execute(runner.claim(job.pk))
    assert not list(Job.objects.exclude(state=State.SUCCEEDED).values_list("error"))


def furnish(folder):
    """Fill the installation, and return what its API then answers."""
    from django.test import Client

    from ictalab.accounts.models import Team, User
    from ictalab.studies.access import ready_recordings
    from ictalab.studies.label_imports import add_label_file

    team, other_team = (Team.objects.create(name=name) for name in ("Neurology", "Elsewhere"))
    for of, role in ((other_team, "researcher"), (team, "reader"), (team, "administrator")):
        user = User.objects.create_user(f"{role}@example.org", name=role.title())
        of.memberships.create(user=user, role=role)
    client = Client(HTTP_HOST="localhost")
    client.force_login(user)
    api = Api(client)

    for seed, name in enumerate([*IMPORTED, *HISTORIES]):
        write(folder / "ward", name, seed, IMPORTED.get(name))
    write(folder / "ward", "e/annotated", 50, annotations=[Annotation(5, 4, "seizure")])
    # The samples of a/imported under another header, in this team and in the other.
    write(folder / "copies", "f/copy", 0, [(8, 18)], start=datetime(2019, 1, 2))
    study = study_from(folder / "ward", team, "Synthetic ward")
    study_from(folder / "copies", team, "Synthetic copies")
    study_from(folder / "copies", other_team, "Synthetic copies elsewhere")
    recordings = {one.path.removesuffix(".edf"): one for one in ready_recordings(study)}
    for name, history in HISTORIES.items():
        act(client, recordings[name], history)
    a, c = (study.patients.get(code=code) for code in "ac")
    api("PUT", f"/patients/{c.pk}", {"code": "c", "same_person_as_id": str(a.pk), "focus": ["F7"]})
    table = MemoryBytes(b"start,end\n1,2\n")
    add_label_file(
        user=user, study=study, name="a.csv", content=table, recording=recordings["c/untouched"]
    )

    here = f"/studies/{study.pk}"
    chosen = {"recordings": [str(recordings[name].pk) for name in [*IMPORTED, "d/added"]]}
    features = api(
        "POST", f"{here}/feature-sets", chosen | {"recipe": {"features": QUICK["features"]}}
    )
    run = api("POST", f"{here}/runs", chosen | {"spec": QUICK | {"method": "training-builder"}})
    run_jobs()
    version = api("POST", f"/runs/{run['id']}/register", {"name": "Synthetic detector"})
    run_jobs()
    using = {"model": version["model_id"], "version": 1}
    api("POST", f"{here}/batches", using | {"recordings": [str(recordings["a/imported"].pk)]})
    run_jobs()
    screening = screen(recordings["e/screened"], (2, 6, 0.9), (12, 15, 0.8), (22, 26, 0.7))
    for found, decision in zip(screening.detections.all(), ("accepted", "rejected"), strict=False):
        api("POST", f"/detections/{found.pk}/verdict", {"decision": decision})

    paths = ["/studies", f"/teams/{team.pk}/members", f"/feature-sets/{features['id']}"]
    paths += [f"{here}/{part}" for part in ("patients", "label-files", "screenings", "batches")]
    paths += [f"/runs/{run['id']}", f"/runs/{run['id']}/summary", f"/versions/{version['id']}"]
    paths += [f"/recordings/{recordings['e/screened'].pk}/verdicts"]
    paths += [f"/recordings/{recordings['e/annotated'].pk}/annotations"]
    for one in recordings.values():
        paths += [f"/recordings/{one.pk}", f"/recordings/{one.pk}/label-changes"]
    tables = [f"/feature-sets/{features['id']}/table.csv", f"/runs/{run['id']}/predictions.csv"]
    tables += [f"/screenings/{screening.pk}/scores.csv"]
    return {
        "documents": {path: api("GET", path) for path in paths},
        "tables": {path: client.get(f"/api/v1{path}").getvalue().decode() for path in tables},
    }


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


if __name__ == "__main__":
    os.environ["ICTALAB_SECRET_KEY"] = "The key of a synthetic sample, which protects nothing."
    with tempfile.TemporaryDirectory() as name, installation(Path(name, "data")):
        from ictalab.operations.backups import back_up

        answers = Path(name, "answers.json")
        answers.write_text(json.dumps(furnish(Path(name)), indent=1))
        back_up(Path(name, "backup"), progress=lambda *_: None)
        with tarfile.open(sys.argv[1], "w:xz") as archive:
            for part in ("answers.json", "backup"):
                archive.add(Path(name, part), part, filter=anonymous)
