"""The uncertainty of a share that was counted."""


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% confidence interval."""
    from scipy.stats import binomtest

    low, high = binomtest(hits, trials).proportion_ci(0.95, "wilson")
    return float(low), float(high)
