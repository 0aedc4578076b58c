from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from desk.core.db import singleton


def free_elsewhere(name):
    def attempt():
        try:
            with singleton(name) as held:
                return held
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(attempt).result()


def test_one_connection_holds_a_name_at_a_time(db):
    with singleton("job") as held:
        assert held
        assert not free_elsewhere("job")
        assert free_elsewhere("another job")
    assert free_elsewhere("job")


def test_a_failure_releases_the_name(db):
    with pytest.raises(KeyError), singleton("job"):
        raise KeyError
    assert free_elsewhere("job")
