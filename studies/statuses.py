"""Which statuses count as an equilibrium."""

EQUILIBRIA = ("converged", "mixed")


def is_as_expected(status: str, has_learners: bool) -> bool:
    """Agents that learn by trial and error may well settle outside an equilibrium."""
    return status in EQUILIBRIA or (has_learners and status == "settled")
