import signal
from contextlib import suppress

import pytest

from ictalab.embedded.supervisor import STOP_SIGNALS


@pytest.fixture
def own_signal_handlers():
    before = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def test_a_scheduler_stops_even_if_a_chore_swallows_the_signal(
    ictalab, monkeypatch, own_signal_handlers
):
    rounds = []

    def ticks():
        for number in range(5):
            rounds.append(number)
            if number == 1:
                with suppress(KeyboardInterrupt):
                    signal.raise_signal(signal.SIGTERM)
            yield

    monkeypatch.setattr("ictalab.cli.scheduler.join_installation", lambda data_dir: None)
    monkeypatch.setattr("ictalab.jobs.scheduler.ticks", ticks)
    assert (ictalab("scheduler").status, rounds) == (0, [0, 1])
