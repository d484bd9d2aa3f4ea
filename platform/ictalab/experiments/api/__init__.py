from ninja import Router

from ictalab.experiments.api import results, runs

router = Router()
router.add_router("", runs.router)
router.add_router("", results.router)
