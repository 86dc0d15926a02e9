from dataclasses import replace

import pytest

from pbap import InputError


def with_first_ship(instance, **changes):
    return replace(instance, ships=(replace(instance.ships[0], **changes), *instance.ships[1:]))


def test_equal_length_fits(tiny):
    assert tiny.fits == ((True, True), (True, True), (True, False))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length": 301}, "ship 'A' fits no berth"),
        ({"arrival": -1}, "ship 'A' has arrival -1"),
        ({"handling": (1, float("nan"))}, "handling time nan"),
        ({"handling": (1,)}, "one for each of the 2 berths"),
        ({"name": "B"}, "ship 'B' appears 2 times"),
        ({"allowed_berths": ("Nort",)}, "Did you mean 'North'"),
    ],
)
def test_a_bad_ship_is_named(tiny, changes, message):
    with pytest.raises(InputError, match=message):
        with_first_ship(tiny, **changes)


def test_the_digest_follows_content_and_not_names(tiny):
    assert with_first_ship(tiny, name="Z", arrival=0.0).digest == tiny.digest
    changes = [{"arrival": 1}, {"weight": 2}, {"deadline": 0}, {"length": 200}, {"handling": 4}]
    digests = {with_first_ship(tiny, **change).digest for change in changes}
    assert len(digests - {tiny.digest}) == len(changes)
