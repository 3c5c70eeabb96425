"""The compiled steps of the tree of shapes, against their plain forms."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage, to_tree
from scipy.spatial.distance import pdist

from emgbench.muaps.firing import regular_subtrees, rhythm
from emgbench.muaps.kernels import unlikeness


def test_unlikeness_is_the_distance_over_the_two_energies():
    sweeps = np.random.default_rng(0).normal(size=(20, 36)).astype(np.float32)
    plain = pdist(sweeps, lambda a, b: np.sqrt((a - b) @ (a - b) / (a @ a + b @ b)))
    assert unlikeness(sweeps @ sweeps.T) == pytest.approx(plain, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_chosen_branches_are_those_of_a_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    trains = [np.cumsum(rng.normal(period, period / 10, 40)) for period in (0.07, 0.1, 0.13)]
    times = np.concatenate([*trains, rng.uniform(0, 5, 40)])
    shapes, order = (
        np.repeat(np.eye(4), 40, axis=0) + rng.normal(0, 0.25, (160, 4)),
        times.argsort(),
    )
    times, tree = times[order], linkage(shapes[order], "average")

    def best(node):
        if node.is_leaf():
            return 0.0, []
        (a, left), (b, right) = best(node.left), best(node.right)
        members = sorted(node.pre_order())
        gain = rhythm(times[members]).evidence - 3 if 8 <= len(members) <= 100 else 0
        return (gain, [members]) if gain > a + b else (a + b, left + right)

    expected = best(to_tree(tree))[1]
    assert len(expected) >= 2
    assert [each.tolist() for each in regular_subtrees(times, tree, (8, 100.0), 3.0)] == expected
