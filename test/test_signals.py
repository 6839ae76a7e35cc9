import signal

import pytest

from cubesat_adcs.signals import stop_requests


@pytest.mark.parametrize(
    ("at_start", "heed_nohup", "stops"),
    [(signal.SIG_DFL, True, True), (signal.SIG_IGN, True, False), (signal.SIG_IGN, False, True)],
)
def test_a_hang_up_stops_a_run_unless_nohup_may_keep_it(at_start, heed_nohup, stops):
    before = signal.signal(signal.SIGHUP, at_start)
    try:
        with stop_requests(heed_nohup=heed_nohup) as stop:
            signal.raise_signal(signal.SIGHUP)
        assert stop.made == stops
        assert signal.getsignal(signal.SIGHUP) == at_start
    finally:
        signal.signal(signal.SIGHUP, before)
