from ninja import Router

from ictalab.studies.api import labels, recordings, studies, wordings

router = Router()
for part in (studies, recordings, labels, wordings):
    router.add_router("", part.router)
