import os
from collections import defaultdict

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The later half of a test's seeds counts as thorough."""
    by_test = defaultdict(list)
    for item in items:
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            by_test[item.function].append((item.callspec.params["seed"], item))
    for cases in by_test.values():
        seeds = sorted({seed for seed, _ in cases})
        for seed, item in cases:
            if seed in seeds[(len(seeds) + 1) // 2 :]:
                item.add_marker("thorough")
