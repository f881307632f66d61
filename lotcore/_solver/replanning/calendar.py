"""Lines the new data's periods up with the earlier plan's."""

from typing import Literal, NamedTuple, get_args

from lotcore._base.errors import Fault, InputError

Match = Literal["labels", "position"]
Labels = tuple[str, ...]


class Overlap(NamedTuple):
    past: int
    """The earlier plan's periods that are dropped."""
    skipped: int
    """The data's periods that are dropped."""
    shared: int
    """The periods after those that both have."""
    labels: Labels
    """Of the next plan."""

    @property
    def earlier(self) -> slice:
        return slice(self.past, self.past + self.shared)

    @property
    def in_data(self) -> slice:
        return slice(self.skipped, self.skipped + self.shared)


def overlap_of(old: Labels, new: Labels, past: int | None, match: Match | None) -> Overlap:
    if match not in (None, *get_args(Match)):
        raise InputError(Fault("match", f"must be labels or position, not {match!r}"))
    if match is None and new == tuple(map(str, range(1, len(new) + 1))):
        cause = (
            "the new data's periods are only numbered from 1, so say what they are: the earlier plan's own numbers"
            " (labels), or a new count from the first period that is not past (position)"
        )
        raise InputError(Fault("match", cause))
    offset = 0 if match == "position" else _offset(old, new)
    past = max(offset, 1) if past is None else past
    if len(old) == 1:
        raise InputError(Fault("past", "the earlier plan has only one period, so nothing of it is left to go on from"))
    if isinstance(past, bool) or not isinstance(past, int) or not 1 <= past < len(old):
        raise InputError(Fault("past", f"must be a whole number from 1 to {len(old) - 1}, not {past!r}"))
    if match == "position":
        return Overlap(past, 0, min(len(old) - past, len(new)), _continued(old[past:], len(new)))
    if past < offset:
        raise InputError(Fault("past", f"the new data begins with {new[0]}, and has nothing for {old[past]}"))
    labels = new[past - offset :]
    if not labels:
        raise InputError(Fault("past", f"the new data ends with {new[-1]}, which is past"))
    return Overlap(past, past - offset, min(len(old) - past, len(labels)), labels)


def _offset(old: Labels, new: Labels) -> int:
    """How many periods after the earlier plan the new data begins."""
    if new[0] not in old and old[0] not in new:
        cause = (
            f"the new data ({new[0]} to {new[-1]}) does not begin within the earlier plan ({old[0]} to {old[-1]});"
            " if its periods have other names, match them by position"
        )
        raise InputError(Fault("match", cause))
    offset = old.index(new[0]) if new[0] in old else -new.index(old[0])
    for before, now in zip(old[max(offset, 0) :], new[max(-offset, 0) :], strict=False):
        if before != now:
            raise InputError(Fault("periods", f"the new data has {now} where the earlier plan has {before}"))
    return offset


def _continued(labels: Labels, count: int) -> Labels:
    """Counts on from a last label that ends in a number, as W09 does. After Dec come Dec +1, Dec +2."""
    stem = labels[-1].rstrip("0123456789")
    digits = labels[-1][len(stem) :]
    steps = range(1, count - len(labels) + 1)
    # The day after 2025-01-31 is not the 32nd.
    if digits and not any(map(str.isdigit, stem)):
        further = [f"{stem}{int(digits) + step:0{len(digits)}}" for step in steps]
    elif digits and stem.endswith(" +"):
        further = [f"{stem}{int(digits) + step}" for step in steps]
    else:
        further = [f"{labels[-1]} +{step}" for step in steps]
    return (*labels, *further)[:count]
