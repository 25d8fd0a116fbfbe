"""What `certify` finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Proof:
    """What is known of one term over the whole of its region."""

    status: str
    """proved, refuted or undecided."""
    bound: float
    """A proved upper bound on the violation, whatever the status. It may be infinite."""
    reason: str
    """Why it is undecided, or what else a reader must know. It is often empty."""
    at: dict[str, float] | None
    """Of a refuted term, a point that breaks it."""


class Certificate(dict[str, Proof]):
    """A Proof for each term, by name. It is true only if every term is proved."""

    @property
    def status(self) -> str:
        """refuted if any term is, else undecided if any is, else proved."""
        found = {proof.status for proof in self.values()} or {"undecided"}
        return next(s for s in ("refuted", "undecided", "proved") if s in found)

    def __bool__(self) -> bool:
        return self.status == "proved"


def certificate_of(answer: Mapping[str, Any]) -> Certificate:
    """Reads what `certify --json` prints."""
    findings = (answer.get("constraints") or {}) | (answer.get("residuals") or {})
    return Certificate(
        (
            name,
            Proof(
                found["status"],
                math.inf if found["bound"] is None else float(found["bound"]),
                found.get("reason", ""),
                found.get("at"),
            ),
        )
        for name, found in findings.items()
    )
