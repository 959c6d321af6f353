"""Questions that go beyond one plan: problems, comparisons and the paper's experiments."""
