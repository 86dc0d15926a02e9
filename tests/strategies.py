"""Hypothesis strategies that several test modules share."""

from hypothesis import strategies as st

from pbap import Berth, Instance, Ship


@st.composite
def instances(draw, max_ships=8, max_berths=5):
    """Any small instance: whole or fractional times, weights, barred berths and windows."""
    fractional = draw(st.booleans())
    times = st.integers(0, 400).map(lambda n: n / 10) if fractional else st.integers(0, 40)
    limits = st.none() | times if draw(st.booleans()) else st.none()
    berths = []
    for index in range(draw(st.integers(1, max_berths))):
        opens, span = draw(times), draw(limits)
        closes = None if span is None else opens + 3 * span
        berths.append(Berth(str(index + 1), opens=opens, closes=closes))
    ships = []
    for index in range(draw(st.integers(1, max_ships))):
        arrival, span = draw(times), draw(limits)
        home = draw(st.sampled_from(berths))
        ships.append(
            Ship(
                str(index + 1),
                arrival=arrival,
                handling=tuple(draw(times if b is home else st.none() | times) for b in berths),
                weight=draw(st.sampled_from([1, 1, 2, 7, 0, 0.35] if fractional else [1, 2, 7, 0])),
                deadline=None if span is None else arrival + 3 * span,
                allowed_berths=tuple(b.name for b in berths if b is home or draw(st.booleans())),
            )
        )
    return Instance("drawn", tuple(ships), tuple(berths))
