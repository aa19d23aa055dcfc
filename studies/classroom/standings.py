"""The leaderboards. They count every round for everyone, so that skipping one never pays."""

from collections.abc import Mapping, Sequence
from typing import Any

Plain = dict[str, Any]


class Standings:
    def __init__(self) -> None:
        self._rounds: list[tuple[dict[int, Plain], float]] = []  # scores by player, and hours
        self._table: dict[frozenset[int], list[Plain]] = {}

    def add(self, scores: Sequence[Plain], hours: float) -> None:
        if scores:
            by_player = {each["player"]: dict(each) for each in scores}
            for each in by_player.values():
                each["gain"] = each["profit"] - each["baseline"]
                each["own_gain"] = each["gain"] - each.get("windfall", 0)
            self._rounds.append((by_player, hours))
            self._table = {}

    def of(self, present: frozenset[int]) -> list[Plain]:
        """A row for each of these players that has played."""
        if present not in self._table:
            rows = [row for player in sorted(present) if (row := self._row(player))]
            for key, rank, sign in (("score", "rank", -1), ("regret", "regret_rank", 1)):
                # Equal scores share a place.
                order = [(not row["is_ranked"], sign * round(row[key])) for row in rows]
                for row, own in zip(rows, order, strict=True):
                    row[rank] = 1 + sum(other < own for other in order)
            self._table = {present: rows}
        return self._table[present]

    def _row(self, player: int) -> Plain | None:
        played = [(scores[player], hours) for scores, hours in self._rounds if player in scores]
        if not played:
            return None
        totals = {
            key: sum(score[key] * hours for score, hours in played)
            for key in ("profit", "gain", "own_gain", "missed")
        }
        own, whole = (sum(hours for _, hours in each) for each in (played, self._rounds))
        # A round that it missed counts as the worst that anyone did in it, and never as a gain.
        absent = [(scores, hours) for scores, hours in self._rounds if player not in scores]
        lost = sum(hours * min(0, *_all(scores, "own_gain")) for scores, hours in absent)
        missed = sum(hours * max(_all(scores, "missed")) for scores, hours in absent)
        return {
            **{key: played[-1][0][key] for key in ("player", "name", "firm", "market")},
            **{key: total / own for key, total in totals.items()},
            "earned": totals["profit"],
            "rounds": len(played),
            "is_ranked": 2 * len(played) > len(self._rounds),
            "score": (totals["own_gain"] + lost) / whole,
            "regret": (totals["missed"] + missed) / whole,
        }


def _all(scores: Mapping[int, Plain], key: str) -> list[float]:
    return [each[key] for each in scores.values()]
