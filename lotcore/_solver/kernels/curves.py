"""A convex piecewise-linear cost of the net stock, with the shortage at its price: a row of lines, left to right."""

from lotcore._solver.kernels import Records, inlined, record

LINE = record(end=float, intercept=float, slope=float)  # the last one's end is infinite


@inlined
def segment_above(curve: Records, level: float) -> int:
    """The one that goes on to the right of the level."""
    segment = 0
    for place in range(len(curve) - 1):
        segment += curve[place].end <= level
    return segment


@inlined
def cost_on(curve: Records, level: float) -> float:
    line = curve[segment_above(curve, level)]
    return line.intercept + line.slope * level
