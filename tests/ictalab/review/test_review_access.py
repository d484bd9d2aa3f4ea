import json

from django.db import transaction
from django.test import Client

from ictalab.api import api as whole_api
from ictalab.review.urls import urlpatterns
from ictalab.review.verdicts import give_verdict
from tests.support.review import screen

BODY = {"start_s": 1, "end_s": 2, "revision": 1, "is_labelled": True, "decision": "rejected"}


def test_outsiders_find_nothing_and_readers_change_nothing(ward, labelled, people, client_of):
    screening = screen(labelled, (20, 30, 0.9), (40, 45, 0.8))
    decided, waiting = screening.detections.all()
    ids = {
        "study_id": ward.pk,
        "recording_id": labelled.pk,
        "seizure_id": labelled.seizures.get().pk,
        "label_change_id": labelled.label_changes.get().pk,
        "screening_id": screening.pk,
        "detection_id": waiting.pk,
        "verdict_id": give_verdict(user=people.reviewer, detection=decided, decision="rejected").pk,
    }
    routes = [
        (method.upper(), route)
        for route, methods in whole_api.get_openapi_schema()["paths"].items()
        for method, operation in methods.items()
        if operation["tags"] == ["review"]
    ]
    for page in urlpatterns:
        route = f"/{page.pattern}".replace("<uuid:", "{").replace(">", "}")
        routes.append(("POST" if page.name == "complete" else "GET", route))
    assert len(routes) > 20

    clients = [Client(), *map(client_of, (people.outsider, people.reader, people.reviewer))]
    for method, route in routes:
        statuses = []
        for client in clients:
            with transaction.atomic():
                url, body = route.format(**ids), json.dumps(BODY)
                statuses.append(client.generic(method, url, body, "application/json").status_code)
                transaction.set_rollback(True)
        anonymous, outsider, reader, reviewer = statuses
        assert (anonymous, outsider) == (401 if "/api/" in route else 302, 404), route
        assert reader == (200 if method == "GET" or "spectrogram" in route else 403), route
        assert reviewer < 400, route
