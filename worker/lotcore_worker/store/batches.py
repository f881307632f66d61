"""The subproblems that a job has on offer, from both sides. None of this is kept on disk: the job's own slot solves
whatever goes missing."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from lotcore_worker.broker import Broker
from lotcore_worker.settings import Settings
from lotcore_worker.store.attempts import Attempt
from lotcore_worker.store.database import Database, key


class BatchGone(Exception):
    """Redis no longer has the batch."""


class Reply(NamedTuple):
    batch: int
    position: int
    slot: str
    answer: bytes | None
    """None: the slot has just started."""


class Claim(NamedTuple):
    crew: str
    slot: str
    batch: int
    position: int


class Offer:
    """The job's side. It has one batch open at a time; `batch` is its number."""

    def __init__(
        self, database: Database, broker: Broker, settings: Settings, attempt: Attempt, digest: str, seats: int
    ) -> None:
        self._database, self._broker, self._digest, self._crew = database, broker, digest, attempt.crew
        self._terms = {"job": attempt.job, "slot": attempt.slot, "seats": seats, "lease": settings.helper_lease_seconds}
        self._last_reply = b"0"

    def helpers_at_hand(self) -> int:
        return self._call("helpers_at_hand")

    def open(self, batch: int, subproblems: Sequence[tuple[str, str]], seconds: float, warm: Collection[str]) -> None:
        """Offers labelled payloads at positions 1, 2, ..., and invites idle slots, the warm ones first."""
        arguments = {"labels": [label for label, _ in subproblems], "seconds": None if math.isinf(seconds) else seconds}
        payloads = "\n".join(payload for _, payload in subproblems)
        self._invite(self._call("open_batch", payloads, batch=batch, warm=list(warm), **arguments))

    def renew(self, batch: int, warm: Collection[str]) -> None:
        """Keeps the batch alive, and invites the slots that have come free."""
        self._invite(self._call("renew_batch", batch=batch, warm=list(warm)))

    def take(self, batch: int) -> int | None:
        """A position that no helper has, or that one has let go."""
        position = self._call("take_back", batch=batch)
        if position == -1:
            raise BatchGone
        return position

    def halt(self, batch: int) -> int:
        """Withdraws what is on offer and stops the helpers. Returns how many answers they have given or still owe."""
        return self._call("halt_batch", batch=batch)

    def close(self) -> None:
        self._call("close_batch")

    def replies(self, wait: float) -> list[Reply]:
        streams = self._database.redis.xread({key("replies", self._crew): self._last_reply}, block=round(wait * 1000))
        replies = []
        for self._last_reply, fields in streams[0][1] if streams else ():
            batch, position = int(fields[b"batch"]), int(fields[b"position"])
            replies.append(Reply(batch, position, fields[b"slot"].decode(), fields.get(b"answer")))
        return replies

    def _call(self, function: str, *blobs: str, **arguments: Any) -> Any:
        return self._database.call(function, *blobs, crew=self._crew, **self._terms, **arguments)

    def _invite(self, slots: list[bytes]) -> None:
        self._broker.invite([slot.decode() for slot in slots], self._crew, self._digest)


class Batches:
    def __init__(self, database: Database, broker: Broker, settings: Settings) -> None:
        self._database, self._broker, self._settings = database, broker, settings

    def offer(self, attempt: Attempt, digest: str, seats: int) -> Offer:
        """For an attempt that may have `seats` helpers at once."""
        return Offer(self._database, self._broker, self._settings, attempt, digest, seats)

    def claim(self, crew: str, slot: str) -> tuple[Claim, bytes, float] | None:
        """For an invited slot: its claim on the next subproblem, the subproblem, and the seconds that are left."""
        found = self._call("claim_subproblem", crew=crew, slot=slot)
        if found is None:
            return None
        batch, position, payload, milliseconds = found
        return Claim(crew, slot, batch, position), payload, math.inf if milliseconds is None else milliseconds / 1000

    def renew(self, claim: Claim) -> bool:
        """False: the helper should stop."""
        return bool(self._call("renew_claim", **claim._asdict()))

    def answer(self, claim: Claim, digest: str, answer: str | None) -> None:
        """Hands in the answer, or with None hands the subproblem back. Asks for the next one, if there is one."""
        if self._call("answer", *([] if answer is None else [answer]), **claim._asdict()):
            self._broker.invite([claim.slot], claim.crew, digest)

    def _call(self, function: str, *blobs: str, **arguments: Any) -> Any:
        return self._database.call(function, *blobs, lease=self._settings.helper_lease_seconds, **arguments)
