import time
from concurrent.futures import ThreadPoolExecutor

from ictalab.embedded import postgres


def test_starts_at_the_same_moment_add_the_system_user_once(monkeypatch, tmp_path):
    users = []

    def server_that_adds_its_user(*_, **__):
        if not users:
            time.sleep(0.1)
            users.append("pgserver")

    monkeypatch.setattr(postgres, "PostgresServer", server_that_adds_its_user)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(postgres._server_at, [tmp_path] * 3))
    assert users == ["pgserver"]
