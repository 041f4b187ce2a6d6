"""`./scripts/test tests/defaults/simulation --games 1000` plays a thousand."""

from collections import Counter

from django.db import transaction

from tests.defaults.simulation.game import Game

BATCH = 6


def pytest_generate_tests(metafunc):
    option = metafunc.config.getoption
    seeds = range(option("games") or (36 if option("long") else 6))
    batches = [seeds[start : start + BATCH] for start in seeds[::BATCH]]
    metafunc.parametrize("seeds", batches, ids=lambda batch: f"from-{batch[0]}")


def test_random_defaults_end_matched_with_every_paisa_accounted_for(cast, seeds):
    taken = Counter()
    for seed in seeds:
        with transaction.atomic():
            cast.book.refresh_from_db()
            game = Game(cast, seed)
            print("seed", seed)
            game.play()
            taken += game.taken
            transaction.set_rollback(True)
    print(dict(taken))
    assert taken.total() > len(seeds)
