import json

from tests.support.stack import Stack


def test_the_benchmark_prints_its_figures_last_and_leaves_the_operators_desk_alone():
    with Stack(DATABASE_URL="postgres:///the_operators_own") as desk:
        done = desk.manage("bench", "--json", "--quick", "--only", "filing")
        assert not desk.data.exists()
    figures = json.loads(done.stdout.splitlines()[-1])["filing"]
    assert (figures["clients"], figures["filings"]) == (20, 200)
    assert figures["ratio"] > 0
