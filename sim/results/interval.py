"""The uncertainty of a share that was counted."""


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% confidence interval for the share `hits` / `trials`."""
    from scipy.stats import binomtest

    low, high = binomtest(hits, trials).proportion_ci(0.95, "wilson")
    return float(low), float(high)
