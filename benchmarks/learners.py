"""Two Q-learners over 400,000 days: one run as a whole process, and the spread over 32 seeds."""

import sys

from _measuring import Targets, measure

import wattbid

SCENARIO = "algorithmic_collusion"


def main():
    targets = Targets()
    targets.add("One run of 400,000 days", measure("run", SCENARIO, status=(0, 3), repeats=3), 20)
    table = wattbid.sweep(SCENARIO, {}, seeds=range(32))
    index = table["collusion_index"]
    low, high = index.quantile([0.1, 0.9])
    figures = f"{index.mean():.2f} ({low:.2f} to {high:.2f})"
    # Two means of 32 runs should be within three standard errors of their difference.
    agrees = abs(index.mean() - 0.77) < 3 * index.std() / 4
    targets.row("Its collusion index over 32 seeds", figures, "0.77 (0.56 to 0.97)", agrees)
    print(f"\nA deviation is deterred in {(table['deviation_gain'] < 0).sum()} of them.")
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
