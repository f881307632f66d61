"""Gives the linear relaxation of a plant one slot for a spell or two, while the others anneal."""

from lotcore._solver.execution import Effort, Subproblem
from lotcore._solver.methods.anneal.rounds import Annealing, handover
from lotcore._solver.methods.bounds.linear.rounds import bound_by_linear_relaxation, least_seconds
from lotcore._solver.search import Search
from lotcore._solver.search.incumbent import SAME_LOST_SALES, relative_gap

SOURCE = "the linear relaxation"
# Of the budget: for a first look, which settles a small plant, and for the spell after it.
FIRST_SHARE, SHORT_SHARE, MAIN_SHARE, SINGLE_SLOT_SHARE = 0.04, 0.08, 0.2, 0.12
# In what the relaxation takes at least. Longer spells gain little.
LONGEST_FIRST, LONGEST_MAIN = 10, 200
# A spell that would be shorter than this leaves much to gain, so it may be stretched.
AMPLE, LARGEST_STRETCH = 10, 2.2
# The annealing's long passes cannot share their slots, so they go first. On a large plant they need all that is left.
ANNEALING_BEFORE, LARGE_PLANT_SECONDS = 10, 2.0
LATENESS = 0.1  # of a spell: a bound that comes after the limit is lost


class RelaxationSpells:
    def __init__(self, search: Search, annealing: Annealing) -> None:
        self._search, self._annealing = search, annealing
        self._budget, self._least = search.remaining(), least_seconds(search.instance)
        self._is_settled = False

    def first_look(self) -> None:
        if self._search.levels == 1:  # under priorities, the first plan's losses make poor caps
            self._spell(min(FIRST_SHARE * self._budget, LONGEST_FIRST * self._least))

    def short_spell(self) -> None:
        """For a small plant, on which HiGHS is to have time too."""
        if not self._is_settled:
            self._spell(min(SHORT_SHARE * self._budget, LONGEST_MAIN * self._least))

    def main_spell(self) -> None:
        search = self._search
        share = MAIN_SHARE if search.width > 1 else SINGLE_SLOT_SHARE
        amount = max(share * self._budget, min(AMPLE * self._least, LARGEST_STRETCH * share * self._budget))
        amount = min(amount, LONGEST_MAIN * self._least)
        if self._is_settled or amount < self._least or search.is_over():
            return
        most = search.remaining() - (1 + LATENESS) * amount - handover(search)
        is_large = self._least > LARGE_PLANT_SECONDS
        self._annealing.improve(min(most, ANNEALING_BEFORE * amount, most if is_large else search.remaining() / 2))
        self._spell(amount)

    def _spell(self, amount: float) -> None:
        """The levels of the objective that are open share the amount."""
        search, gap = self._search, self._search.options.gap
        levels = [level for level in range(search.levels) if self._is_open(level)]
        while len(levels) > 1 and amount < len(levels) * self._least:
            levels.pop()
        for level in levels:
            effort = Effort(min(amount / len(levels), search.remaining() - handover(search)), search.is_timed)
            if search.best is None or search.is_over() or effort.amount < self._least:
                return
            # A checked plan may lose a hair less than any exact one, and exact caps would then leave no plan at all.
            caps, value = search.best.score[:level], search.best.score[level]
            loose_caps = [cap + SAME_LOST_SALES for cap in caps]
            proof = Subproblem.of(
                bound_by_linear_relaxation, SOURCE, caps=loose_caps, value=value, gap=gap, effort=effort
            )
            if answer := self._annealing.improve(effort.amount, proof):
                if search.levels == 1 and answer["bound"] > search.incumbent.bounds[level]:
                    search.capacity_prices = answer["prices"]
                search.raise_bound(answer["bound"], SOURCE, caps)
                self._is_settled = answer["is_finished"] and answer["is_whole"]

    def _is_open(self, level: int) -> bool:
        search = self._search
        assert search.best is not None
        return relative_gap(search.best.score[level], search.incumbent.bounds[level]) > search.options.gap
