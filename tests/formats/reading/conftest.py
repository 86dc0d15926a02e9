import pytest

from pbap.cli.flags import FlagSpelling
from pbap.spelling import options_spelled


@pytest.fixture(autouse=True)
def flags():
    """Messages name options as the command line does, whose users meet most of them."""
    with options_spelled(FlagSpelling()):
        yield
