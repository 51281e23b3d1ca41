import pytest

from labkit.report.parse.maths import mathjax


@pytest.fixture(scope="module")
def engine():
    with mathjax() as started:
        yield started
