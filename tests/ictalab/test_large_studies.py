"""`make bench ONLY=crowd` times the same pages at 10,000 rows."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import crowd


def test_list_pages_make_as_many_queries_however_long_they_are(team, people, client_of, run_jobs):
    study = crowd.small_study(team, people.researcher, run_jobs)
    client = client_of(people.researcher)

    def queries_for(path):
        client.get(path)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        return len(queries)

    counts = []
    for size in (12, 300):
        crowd.grow(study, size)
        counts.append({name: queries_for(path) for name, path in crowd.list_pages(study).items()})
    assert counts[0] == counts[1]
    page = client.get(study.get_absolute_url()).text
    assert "29 recordings lack electrodes" in page
    assert "(29 in all)" in page
