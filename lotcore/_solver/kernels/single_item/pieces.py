"""Piecewise-linear cost functions of the stock level, with jumps and gaps.

A function is a row of closed pieces in ascending order, and their count. A piece may be a single point; where two
touch, the lower value holds. `near` is the distance within which two levels are the same.
"""

import math

from lotcore._solver.kernels import Records, inlined, record, subroutine

PIECE = record(left=float, right=float, value=float, slope=float)  # the value is that at `left`
SAME_COST = 1e-12  # relative


@inlined
def value_at(piece: Records, level: float) -> float:
    return piece.value + piece.slope * (level - piece.left)


@inlined
def put(piece: Records, left: float, right: float, value: float, slope: float) -> None:
    piece.left, piece.right, piece.value, piece.slope = left, right, value, slope


@inlined
def append(pieces: Records, count: int, left: float, right: float, value: float, slope: float, near: float) -> int:
    """Adds a piece on the right, joining it to the last one where it can. Returns the new count."""
    if count > 0:
        last = pieces[count - 1]
        if left <= last.right + near:
            step, noise = value - value_at(last, left), SAME_COST * (abs(value) + 1)
            if right - left <= near and step >= -noise:
                return count
            if slope == last.slope and abs(step) <= noise:
                last.right = right
                return count
            if last.right - last.left <= near and step <= noise:
                count -= 1
        if count == len(pieces):
            # Out of room: one line below all the rest keeps the function a lower bound.
            last.value = min(last.value, value)
            last.slope = min(last.slope, slope, (value - last.value) / max(left - last.left, near))
            last.right = right
            return count
    put(pieces[count], left, right, value, slope)
    return count + 1


@subroutine
def lower_envelope(
    first: Records, first_count: int, second: Records, second_count: int, out: Records, near: float
) -> int:
    count, first_at, second_at, done = 0, 0, 0, -math.inf
    while first_at < first_count and second_at < second_count:
        one, other = first[first_at], second[second_at]
        one_left, other_left = max(one.left, done), max(other.left, done)
        if one_left < other_left - near:
            done = min(one.right, other_left)
            count = append(out, count, one_left, done, value_at(one, one_left), one.slope, near)
            first_at += one.right <= done + near
        elif other_left < one_left - near:
            done = min(other.right, one_left)
            count = append(out, count, other_left, done, value_at(other, other_left), other.slope, near)
            second_at += other.right <= done + near
        else:
            left = min(one_left, other_left)
            done = max(left, min(one.right, other.right))
            count = _append_lower(out, count, one, other, left, done, near)
            first_at += one.right <= done + near
            second_at += other.right <= done + near
    rest, start, end = (first, first_at, first_count) if first_at < first_count else (second, second_at, second_count)
    for position in range(start, end):
        piece = rest[position]
        left = max(piece.left, done)
        count = append(out, count, left, max(left, piece.right), value_at(piece, left), piece.slope, near)
    return count


@inlined
def _append_lower(
    out: Records, count: int, one: Records, other: Records, left: float, right: float, near: float
) -> int:
    lead = value_at(other, left) - value_at(one, left)
    if lead < 0:
        one, other, lead = other, one, -lead
    closing = one.slope - other.slope
    if lead < closing * (right - left - near):
        crossing = left + lead / closing
        if crossing > left + near:
            count = append(out, count, left, crossing, value_at(one, left), one.slope, near)
            left = crossing
        one = other
    return append(out, count, left, right, value_at(one, left), one.slope, near)


@subroutine
def add_supply(
    pieces: Records,
    count: int,
    least: float,
    most: float,
    fixed_cost: float,
    unit_cost: float,
    highest: float,
    out: Records,
    scratch: Records,
    near: float,
) -> int:
    """The cost of each level up to `highest` after buying between `least` and `most` units. Needs 3 scratch rows.

    The best amount is the least (from a piece flatter than the unit cost), the most (from a steeper one), or whatever
    it takes from a level at which the function, less the unit cost, has a local minimum.
    """
    at_least, at_most, between = scratch[0], scratch[1], scratch[2]
    least_count = most_count = between_count = 0
    for position in range(count):
        piece = pieces[position]
        if piece.left + least > highest + near:
            break
        if piece.slope <= unit_cost:
            value = piece.value + fixed_cost + unit_cost * least
            put(at_least[least_count], piece.left + least, piece.right + least, value, piece.slope)
            least_count += 1
            if position + 1 < count and _is_undercut(piece, piece.right, pieces[position + 1], near):
                continue
            start = piece.right
        else:
            if piece.left + most <= highest + near:
                value = piece.value + fixed_cost + unit_cost * most
                put(at_most[most_count], piece.left + most, piece.right + most, value, piece.slope)
                most_count += 1
            start = piece.left
        if start + least <= highest + near:
            value, end = value_at(piece, start) + fixed_cost + unit_cost * least, min(start + most, highest)
            between_count = _append_ray(between, between_count, start + least, end, value, unit_cost)
    if most_count == 0:
        return lower_envelope(at_least, least_count, between, between_count, out, near)
    count = lower_envelope(at_most, most_count, between, between_count, out, near)
    for position in range(count):
        between[position] = out[position]
    return lower_envelope(at_least, least_count, between, count, out, near)


@inlined
def _is_undercut(piece: Records, level: float, following: Records, near: float) -> bool:
    value = value_at(piece, level)
    return following.left <= level + near and following.value <= value + SAME_COST * (abs(value) + 1)


@inlined
def _append_ray(rays: Records, count: int, left: float, right: float, value: float, slope: float) -> int:
    """Keeps the lower envelope of parallel pieces, each of which starts and ends no earlier than those before it."""
    start = left
    while count > 0:
        last = rays[count - 1]
        if last.right <= left:
            break
        if value_at(last, left) <= value:
            start = last.right
            break
        if last.left < left:
            last.right = left
            break
        count -= 1
    if start >= right and start > left:
        return count
    put(rays[count], start, max(start, right), value + slope * (start - left), slope)
    return count + 1


@subroutine
def cheapest_supply(
    pieces: Records,
    count: int,
    level: float,
    least: float,
    most: float,
    unit_cost: float,
    near: float,
) -> tuple[float, float]:
    """The lowest cost of reaching `level` by buying between `least` and `most` units, and that amount."""
    best_cost, best_amount = math.inf, least
    for position in range(count):
        piece = pieces[position]
        low, high = max(least, level - piece.right), min(most, level - piece.left)
        if high < least - near:
            break
        if low > high + near:
            continue
        amount = min(max(low if unit_cost >= piece.slope else high, least), most)
        cost = value_at(piece, level - amount) + unit_cost * amount
        if cost < best_cost:
            best_cost, best_amount = cost, amount
    return best_cost, best_amount
