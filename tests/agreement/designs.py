"""Simulated differences with a bias of 0 and an SD of 1, in balanced and unbalanced designs."""

import numpy as np

from ppg_core.agreement.bland_altman import bland_altman

# Each participant's samples, and the recordings of the first samples; the others have one.
DESIGNS = {
    "40 people once": ([1] * 40, []),
    "15 people, 4 samples each": ([4] * 15, []),
    "5 people, 10 samples each": ([10] * 5, []),
    "100 people, one of them twice": ([2] + [1] * 99, []),
    "12 people, one of them twice": ([2] + [1] * 11, []),
    "40 people, three of them twice": ([2] * 3 + [1] * 37, []),
    "30 people, one of them 30 times": ([30] + [1] * 29, []),
    "24 people, 1 to 8 samples": (list(range(1, 9)) * 3, []),
    "100 people, one sample filmed twice": ([1] * 100, [2]),
    "30 people, one sample filmed 30 times": ([1] * 30, [30]),
    "20 people, 2 samples filmed 3 times": ([2] * 20, [3] * 40),
    "20 people, uneven in both": ([1, 1, 2, 6] * 5, [1, 2, 5] * 4),
}
# Shares of the variance: between people, between their samples, between a sample's recordings.
MIXES = [(0.9, 0.05, 0.05), (0.4, 0.3, 0.3), (0.05, 0.9, 0.05), (0.05, 0.05, 0.9)]


def simulated(design, mix, rng):
    """The arguments of `bland_altman`."""
    counts, filmed = DESIGNS[design]
    samples = np.repeat(np.arange(sum(counts)), filmed + [1] * (sum(counts) - len(filmed)))
    people = np.repeat(np.arange(len(counts)), counts)[samples]
    levels = zip((people, samples, np.arange(len(samples))), mix, strict=True)
    return sum(rng.normal(0, v**0.5, level[-1] + 1)[level] for level, v in levels), people, samples


def coverage(design, mix, runs):
    """How often the intervals of the bias and of the upper limit hold the truth."""
    rng = np.random.default_rng(0)
    found = [bland_altman(*simulated(design, mix, rng)) for _ in range(runs)]
    return (
        np.mean([one.bias.low <= 0 <= one.bias.high for one in found]),
        np.mean([one.high.low <= 1.96 <= one.high.high for one in found]),
    )
