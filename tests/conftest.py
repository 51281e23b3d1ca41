import pytest

from labkit.checks.judges import chain
from labkit.checks.judges import repeats
from labkit.checks.judges import sampler


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """A check draws less from a slow function. A busy computer must not change a test's result."""
    for module in (chain, repeating, sampler):
        monkeypatch.setattr(module, "SECONDS_A_CASE", 6)
