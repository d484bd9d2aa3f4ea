from ninja import Router

from ictalab.registry.api import models, validations, versions

router = Router()
for part in (models, versions, validations):
    router.add_router("", part.router)
