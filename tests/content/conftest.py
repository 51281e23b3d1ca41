import pytest

from labkit.content.maths import mathjax


@pytest.fixture(scope="module")
def engine():
    with mathjax() as started:
        yield started
