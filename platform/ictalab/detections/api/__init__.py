from ninja import Router

from ictalab.detections.api import batches, screenings, teams

router = Router()
router.add_router("", batches.router)
router.add_router("", screenings.router)
router.add_router("", teams.router)
