"""Call options on demand response: how an exercise is shared, and what one more option is."""

from collections.abc import Sequence

import numpy as np

from .curves import Array


def exercised_share(exercised: Sequence[Array], held: Sequence[Array]) -> Array:
    """The share of all options that is exercised, which every seller delivers pro rata."""
    return sum(exercised) / np.maximum(sum(held), 1e-200)


def last_option_used(margins: Sequence[Array], held: Sequence[Array], blur: Array) -> Array:
    """How far one more option would be exercised, from 0 to 1.

    A buyer would use it where its own last MW is still worth more than the strike. `margins`
    holds that difference; within `blur` of zero the answer rises smoothly, so that a premium
    that clears exists on a finite set of states. New options go to the buyers pro rata.
    """
    weights = [each + 1e-12 for each in held]
    used = (np.clip(margin / blur, 0, 1) * w for margin, w in zip(margins, weights, strict=True))
    return sum(used) / np.asarray(sum(weights))
