import numpy as np
import pytest

from tests.stores.seasons import Season, World

SMALL = {"products": 12, "stores": 20, "weeks": 10, "units": 450}


@pytest.mark.parametrize(("world", "least"), [({}, 1.2), ({"spread": 0, "taste": 0}, 0)])
def test_it_beats_sending_half_and_replacing_what_sold(world, least):
    seasons = [Season(World(**SMALL, **world), seed) for seed in range(500, 503)]
    gain = np.mean([each.ours() - each.rival() for each in seasons])
    assert least < gain < np.mean([each.pooled() - each.rival() for each in seasons])
