"""The best chain of steps, against trying every one."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from team_code.waves.chains import best_chain

PERIODS = np.array([8.3, 13.1, 21.7])


def worth(chain, scores, period, last):
    sways = [((later - earlier) / period - 1) / 0.16 for earlier, later in pairwise(chain)]
    if min(sways, default=0) < -1:
        return -np.inf
    out_of_turn = int(chain[0] > 1.16 * period) + int(last - chain[-1] > 1.16 * period)
    return scores[list(chain)].sum() - 0.5 * (out_of_turn + sum(min(s**2, 1) for s in sways))


@pytest.mark.parametrize("seed", range(8))
def test_no_chain_is_worth_more(seed):
    random = np.random.default_rng(seed)
    steps = np.sort(random.choice(70, 10, replace=False))
    scores = random.uniform(-0.5, 0.6, 70).astype(np.float32)

    def at_best_period(chain):
        return max(worth(chain, scores, period, steps[-1]) for period in PERIODS)

    chains = (chain for count in range(1, 11) for chain in combinations(steps, count))
    found = best_chain(steps, scores, PERIODS)
    assert at_best_period(found) == pytest.approx(max(map(at_best_period, chains)), abs=1e-5)
