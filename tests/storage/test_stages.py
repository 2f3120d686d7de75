"""The cache's rows, written and looked up many at a time."""

import pytest

from storage.arrays.seal import Seal
from storage.catalogue import stages
from storage.catalogue.stage import Stage
from storage.store import Store


@pytest.fixture
def database(tmp_path, catalogue):
    with Store(tmp_path, catalogue, create=True) as store:
        yield store.database


def stage(key, depth, writer="a"):
    return Stage(key, {"radius": 1.5}, depth, Seal(f"fields/{key}-{writer}", "digest"))


def test_of_rival_stages_the_first_of_the_deepest_intact_ones_stays(database):
    old = [stage("deeper", 5), stage("equal", 4), stage("shallower", 3), stage("damaged", 6)]
    database.write(lambda c: stages.record_all(c, old))
    database.write(lambda c: stages.mark_damaged(c, old[-1].seal))
    new = [stage(each.key, 4, "b") for each in old]
    twins = [stage("twin", 2), stage("twin", 3, "b"), stage("twin", 3, "c")]
    database.write(lambda c: stages.record_all(c, new + twins))
    stored = database.read(lambda c: stages.following(c, "", 10))
    assert stored == sorted([*old[:2], *new[2:], twins[1]], key=lambda each: each.key)


def test_each_of_many_stages_gets_only_the_values_that_were_asked_of_it(database):
    values = {f"s{n}": {"even": n, "odd": -n} for n in range(1000)}
    database.write(lambda c: stages.record_values(c, {"s0": {"even": "outdated"}}))
    database.write(lambda c: stages.record_values(c, values))
    wanted = {f"s{n}": {"odd" if n % 2 else "even", f"absent{n}"} for n in range(1000)}
    expected = {f"s{n}": {"odd": -n} if n % 2 else {"even": n} for n in range(1000)}
    assert database.read(lambda c: stages.find_values(c, wanted)) == expected
