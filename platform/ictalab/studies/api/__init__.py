from ninja import Router

from ictalab.studies.api import labels, recordings, studies

router = Router()
for part in (studies, recordings, labels):
    router.add_router("", part.router)
