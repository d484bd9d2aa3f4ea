"""Two teams that each have one of everything. All their text is markup and a formula."""

import hashlib
import json
from types import SimpleNamespace
from urllib.parse import quote

from django.test import Client

from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.read import Annotation, MemoryBytes
from ictal.synthetic import synthetic_eeg
from ictal.write import write_edf
from ictalab.accounts import services as accounts
from ictalab.accounts.models import Role, Scope, Team, User
from ictalab.audit.models import Event
from ictalab.featuresets.models import SavedRecipe
from ictalab.fetches.models import Fetch
from ictalab.jobs import runner
from ictalab.jobs.models import Job, Priority, State
from ictalab.studies.label_forms import _field_name
from ictalab.studies.label_imports import add_label_file
from ictalab.studies.models import Recording
from tests.support.experiments import QUICK
from tests.support.live import PASSWORD
from tests.support.models import kept
from tests.support.registry import imported
from tests.support.review import screen
from tests.support.sign_in import token_for
from tests.support.studies import Api, study_from, write_events

MARKUP = "<u id=planted>"
CHANNEL = f"={MARKUP}"
FEATURES = QUICK["features"] | {"channels": ["FP1-F7", CHANNEL]}
CHUNK = b"some notes"


def build_world(folder):
    third = Team.objects.create(name="Third")
    ours, people = _furnish(folder / "ours", "aardvark", third)
    theirs, others = _furnish(folder / "theirs", "zebrafish", third)
    team, other_team = Team.objects.get(pk=ours["team"]), Team.objects.get(pk=theirs["team"])
    both = User.objects.create_user("both@example.org", PASSWORD)
    for each in (team, other_team):
        each.memberships.create(user=both, role=Role.ADMINISTRATOR)

    users = people | {"outsider": others["administrator"], "member of both": both}
    secrets = {
        f"{s} token": token_for(people["administrator"], team, s).secret for s in Scope.values
    }
    secrets["other team's token"] = token_for(both, other_team, "administer").secret
    credentials = {"anonymous": {}}
    credentials |= {name: {"HTTP_COOKIE": _cookie(user)} for name, user in users.items()}
    credentials |= {name: {"HTTP_AUTHORIZATION": f"Bearer {s}"} for name, s in secrets.items()}
    return SimpleNamespace(
        ours=ours,
        theirs=theirs,
        credentials=credentials,
        last_event=Event.objects.first().pk,
        files={
            "@labels": ("labels.csv", b"start,end\n1,2\n"),
            "@model": ("new.ictalab", kept("lda")),
            "@chunk": CHUNK,
        },
    )


def _signed_in(user):
    client = Client(REMOTE_ADDR="127.0.0.2")  # So no request of a test repeats one of these.
    client.force_login(user)
    return client


def _cookie(user):
    return f"sessionid={_signed_in(user).cookies['sessionid'].value}"


def _run_jobs():
    while job := Job.objects.filter(state=State.QUEUED).order_by("created_at").first():
        runner.execute(runner.claim(job.pk))
    assert not list(Job.objects.filter(state=State.FAILED).values_list("error"))


def _write(path, seed, typed, seizure=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    channels = [*LONGITUDINAL_BIPOLAR, CHANNEL]
    samples = synthetic_eeg(40, n_channels=len(channels), rate_hz=256, seed=seed)
    notes = [Annotation(3, None, typed), Annotation(5, 4, "seizure")]
    if seizure:
        samples[:, seizure[0] * 256 : seizure[1] * 256] *= 4
        write_events(path, seizure, seconds=40)
    write_edf(path, samples, 256, channels, annotations=notes)
    if not seizure:  # It states no unit, so that one can be set.
        path.write_bytes(path.read_bytes().replace(b"uV      ", b" " * 8, 1))
    return path


def _furnish(folder, word, third):
    """``word`` is in all of this team's text, so it shows wherever that leaks to."""
    typed = f"={MARKUP}{word}"
    long = f"{typed}\"'</script>{MARKUP}"
    team = Team.objects.create(name=f"{CHANNEL} team")  # Teams can see each other's names.
    people = {
        role: User.objects.create_user(f"={role}@{word}.example.org", PASSWORD, long)
        for role in (*Role.values, "spare")
    }
    for role, user in people.items():
        team.memberships.create(user=user, role=role if role in Role.values else Role.READER)
    owner = people["administrator"]
    owner.creates_teams = True
    owner.save()

    seed = len(word) * 10
    for number, seizure in enumerate([(12, 24), (15, 27), None]):
        _write(folder / "study" / f"p{number}" / f"r{number}.edf", seed + number, typed, seizure)
    study = study_from(folder / "study", team, long)
    recordings = list(Recording.objects.filter(patient__study=study).order_by("name"))
    first, second, spare = recordings
    api, here = Api(_signed_in(owner)), f"/studies/{study.pk}"
    for number, recording in enumerate(recordings):
        renamed = {"name": f"{typed}{number}.edf", "patient_code": f"{typed}{number}"}
        api("PUT", f"/recordings/{recording.pk}", renamed)
        recording.refresh_from_db()
    Recording.objects.filter(pk=first.pk).update(start_date=None)  # It can then be put in order.

    labelled = {"name": long, "recordings": [str(first.pk), str(second.pk)]}
    recipe, spec = (
        {"features": FEATURES},
        QUICK | {"features": FEATURES, "method": "training-builder"},
    )
    version, _, spare_version = (imported(team, typed, "boosted", f"{long}{n}") for n in range(3))
    model = f"/models/{version.model_id}"
    for number in (2, 1):
        api("PUT", f"{model}/aliases/approved", {"number": number})
    using = {"model": str(version.model_id), "version": "approved"}
    made = {
        "second_study": api("POST", "/studies", {"team_id": str(team.pk), "name": typed}),
        "feature_set": api("POST", f"{here}/feature-sets", labelled | {"recipe": recipe}),
        "run": api("POST", f"{here}/runs", labelled | {"spec": spec}),
        "batch": api("POST", f"{here}/batches", using | {"recordings": [str(first.pk)]}),
        "rule": api("POST", f"{here}/detection-rules", using),
        "saved": api(
            "POST",
            f"/teams/{team.pk}/saved-recipes",
            {"name": long, "recipe": recipe, "is_shared": True},
        ),
    }
    validation = api("POST", f"/versions/{version.pk}/validations", {"study": str(study.pk)})
    arriving = _write(folder / "new.edf", seed + 3, typed).read_bytes()
    checked = api.send(study, {f"{typed}/{typed}.edf": arriving})
    pair = (_write(folder / f"{n}.edf", seed + n, typed).read_bytes() for n in (4, 5))
    dropped = api.send(team, {f"{typed}/{typed}{n}.edf": one for n, one in enumerate(pair)})
    _run_jobs()

    sweep = labelled | {"spec": spec, "grid": {"seed": [1, 2]}}
    made["sweep"] = api("POST", f"{here}/sweeps", sweep)
    job, stopped = (run.job_id for run in study.runs.filter(sweep=made["sweep"]["id"]))
    api("POST", f"/jobs/{stopped}/cancel")
    Job.objects.filter(state=State.QUEUED).update(
        state=State.RUNNING
    )  # Out of the next team's way.
    made["upload"] = upload = api.begin(study, {f"{typed}.txt": CHUNK})
    api.put_chunk(upload, upload["files"][0], 0, CHUNK)

    table = f"start,end,type\n1,2,seizure\n3,4,{typed}\n".encode()
    label_file = add_label_file(
        user=owner, study=study, name=f"{typed}.csv", content=MemoryBytes(table), recording=spare
    )
    screening = screen(first, (2, 6, 0.9), (31, 35, 0.8), model=long, warnings=[long])
    detection, decided = screening.detections.all()
    made["verdict"] = api("POST", f"/detections/{decided.pk}/verdict", {"decision": "rejected"})
    change = api("POST", f"/recordings/{first.pk}/marks", {"start_s": 37, "end_s": 39})["change"]
    seizure, options = first.seizures.first(), {"options": {"seizure_texts": ["seizure"]}}
    annotations = f"{here}/annotation-labels/preview?recording_id={spare.pk}"

    SavedRecipe.objects.filter(team=team).update(owner=people["spare"])
    rows = {
        "team": team,
        "member": people.pop("spare").memberships.get(),
        "invitation": accounts.invite(user=owner, team=team, role="reader", note=long).invitation,
        "token": token_for(owner, team, "read").token,
        "study": study,
        "recording": first,
        "second_recording": second,
        "spare_recording": spare,
        "patient": first.patient,
        "second_patient": second.patient,
        "spare_patient": spare.patient,
        "seizure": seizure,
        "label_file": label_file,
        "fetch": Fetch.objects.create(study=study, database_name="siena", warnings=[long]),
        "model": version.model,
        "version": version,
        "spare_version": spare_version,
        "screening": screening,
        "detection": detection,
    }
    things = {name: row.pk for name, row in rows.items()}
    things |= {name: body["id"] for name, body in made.items()}
    things |= {
        "job": job,
        "stopped_job": stopped,
        "validation": validation["run_id"],
        "label_change": change["id"],
        "file": upload["files"][0]["id"],
        "checked_upload": checked.split("/")[-1],
        "entry": api("GET", checked)["recordings"][0]["id"],
        "dropped": dropped.split("/")[-1],
        "suggested_patient": api("GET", dropped)["recordings"][1]["suggested_patient_id"],
        "word": word,
        "meaning": _field_name("text", typed),
        "study_name": study.name,
        "password": PASSWORD,
        "high": Priority.HIGH.value,
        "revision": seizure.revision,
        "recipe": json.dumps(recipe),
        "spec": json.dumps(spec),
        "column": quote(
            api("GET", f"/feature-sets/{things['feature_set']}/columns")["items"][-1]["name"]
        ),
        "chunk_checksum": hashlib.sha256(CHUNK).hexdigest(),
        "file_preview": api("POST", f"/label-files/{label_file.pk}/preview", {})["fingerprint"],
        "annotation_preview": api("POST", annotations, options)["fingerprint"],
        "third_team": third.pk,
        "invitation_to_a_third_team": _invitation_to(third, owner),
    }
    return {name: str(value) for name, value in things.items()}, people


def _invitation_to(team, inviter):
    link = accounts.invite(user=None, team=team, role="reader")
    team.invitations.update(invited_by=inviter)
    return link.path.split("/")[2]
