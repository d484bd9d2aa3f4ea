from ninja import Router

from ictalab.accounts.api import teams, tokens

router = Router()
for part in (teams, tokens):
    router.add_router("", part.router)
