import numpy as np

from tests.extensions.answers import verdict
from tests.extensions.corpus.streams import (
    levelling,
)
from tests.masters import definitions


def test_a_table_that_rounding_would_break_in_the_figure_does_not_pass():
    assert "pop from empty list" in verdict("alias_table", levelling(going="short")).message


def test_the_masters_alias_method_gives_each_outcome_its_share_of_the_uniforms():
    master, rng = definitions("10_streams_and_speed"), np.random.default_rng(10)
    u = (np.arange(100_000) + 0.5) / 100_000
    for size in (1, 2, 7, 50):
        p = rng.dirichlet(np.full(size, 0.3))
        outcomes = master.alias_lookup(u, *master.alias_table(p))
        np.testing.assert_allclose(np.bincount(outcomes, minlength=size) / u.size, p, atol=2e-4)
