"""Attempts at a better bound. Branch-and-price takes turns with annealing; any other takes one of its slots."""

from lotcore._problem.instance import Feature
from lotcore._problem.instance.features import STOCHASTIC
from lotcore._solver.execution import Effort, Subproblem
from lotcore._solver.methods.anneal.flow_rounds import FlowAnnealing
from lotcore._solver.methods.anneal.rounds import Annealing
from lotcore._solver.methods.auto.branch_and_price.passes import BranchAndPrice
from lotcore._solver.methods.bounds import decomposition
from lotcore._solver.methods.branching.line import RELAXED, is_branchable
from lotcore._solver.search import Search
from lotcore._solver.search.incumbent import relative_gap

# Sizes are in setups: processes times periods.
TINY, SMALL, PROVABLE = 60, 400, 1500
# The gap times the setups tells how much branching a proof will take.
EASY, HARD, HARD_PLANT = 0.6, 3.0, 20.0
# What HiGHS needs for its root node, where it finds most of its bound.
PROOF_SECONDS_PER_SETUP, LOADING_SECONDS = 1.5e-3, 0.7
CURVE_EFFORT = 4  # times as much with stochastic demand
# Attempts at a proof grow by this factor, and the last has this share of the budget.
PROOF_GROWTH, PROOF_SHARE, EASY_PROOF_SECONDS = 5, 0.3, 3.0
DECOMPOSITION_SHARE = 0.25
DECOMPOSITION_LEAD = 5  # on a hard instance, HiGHS needs at least this many times as long to match that bound
RELAXATION_LEAD = 5  # on a hard plant, so many root nodes' time before HiGHS passes the linear relaxation
FEW_LOTS = 3.5  # in a period; with more, the trees gain more than the decomposition does
LOT_ANNEALING_SHARE = 0.45  # in one piece: its long passes cannot take turns with a tree
RELAXED_TREE_SHARE = 0.3  # a tree that leaves a rule out may fall short, so HiGHS follows it


def is_for_trees(search: Search, annealing: Annealing) -> bool:
    can_complete_leaves = isinstance(annealing, FlowAnnealing) or len(search.instance.states) > 0
    return can_complete_leaves and is_branchable(search.instance)


def attempt_proofs(search: Search, annealing: Annealing) -> None:
    assert search.best is not None
    if is_for_trees(search, annealing) and _branch_and_price(search, annealing):
        return
    if not search.is_over():
        _attempt_on_model(search, annealing)


def _branch_and_price(search: Search, annealing: Annealing) -> bool:
    """False if it leaves something for HiGHS to prove."""
    assert search.best is not None
    trees = BranchAndPrice(search, annealing)
    if search.instance.features & RELAXED:
        trees.narrow_gap(RELAXED_TREE_SHARE * search.remaining())
        return False
    trees.try_for_proof(search.remaining())
    if len(search.instance.states) and not search.is_over() and not trees.is_exhausted:
        annealing.improve(LOT_ANNEALING_SHARE * search.remaining())
    if search.best.plan.setup.sum(axis=0).mean() <= FEW_LOTS:
        _try_decomposition(search, annealing)
    trees.narrow_gap(search.remaining())
    return not trees.is_exhausted


def _attempt_on_model(search: Search, annealing: Annealing) -> None:
    assert search.best is not None
    setups = search.best.plan.setup.size
    hardness = setups * relative_gap(search.best.cost, search.incumbent.bounds[-1])
    effort = CURVE_EFFORT if search.instance.items.is_stochastic.any() else 1
    if effort * setups > PROVABLE:
        return
    root_node = PROOF_SECONDS_PER_SETUP * effort * setups
    first_spell = min(EASY_PROOF_SECONDS, (0.5 if search.width > 1 else 0.3) * search.remaining())
    looks_easy = setups <= TINY or (setups <= SMALL and hardness <= EASY)
    if looks_easy and search.remaining() >= LOADING_SECONDS and first_spell >= root_node:
        _branch(search, annealing, first_spell)
    shortest = LOADING_SECONDS + root_node
    if not isinstance(annealing, FlowAnnealing):
        shortest *= min(max(1.0, hardness / HARD_PLANT), RELAXATION_LEAD)
    if hardness >= HARD:
        shortest = max(shortest, DECOMPOSITION_LEAD * _try_decomposition(search, annealing))
    spells = _growing_spells(shortest, PROOF_SHARE * search.remaining())
    for amount in spells:
        annealing.improve(1.3 * amount)
        _branch(search, annealing, amount)
    if hardness < HARD and spells:
        _try_decomposition(search, annealing)


def _growing_spells(shortest: float, longest: float) -> list[float]:
    """In ascending order, so that an instance that can be proved ends early however long the limit."""
    return [*_growing_spells(shortest, longest / PROOF_GROWTH), longest] if longest >= shortest else []


def _branch(search: Search, annealing: Annealing, amount: float) -> None:
    """On the first level of the objective that is open and, if that closes it, on the next."""
    level = search.incumbent.open_level(search.options.gap)
    if search.is_over() or search.best is None:
        return
    from lotcore._solver.methods.matheuristics.whole import solve_whole, take_answer

    caps = search.best.score[:level]
    proof = Subproblem.of(
        solve_whole,
        "the whole model",
        # Under a bill of materials the other form's root node takes longer than the spell.
        formulation="aggregate" if Feature.MATERIALS in search.instance.features else "facility-location",
        start=search.best.plan,
        effort=Effort(amount, search.is_timed),
        seed=search.options.seed,
        gap=search.options.gap,
        caps=caps,
    )
    take_answer(search, annealing.improve(amount, proof), caps)
    if search.incumbent.open_level(search.options.gap) != level:
        _branch(search, annealing, min(amount, PROOF_SHARE * search.remaining()))


def _try_decomposition(search: Search, annealing: Annealing) -> float:
    """Returns how much of the budget it took to raise the bound; 0 if it did not."""
    if search.is_over() or search.best is None:
        return 0.0
    if not isinstance(annealing, FlowAnnealing) or search.instance.features & {Feature.OVERTIME, *STOCHASTIC}:
        return 0.0
    sizing = decomposition.sizing_within(search.best.plan, DECOMPOSITION_SHARE * search.remaining())
    if sizing is None:
        return 0.0
    proof = Subproblem.of(
        decomposition.bound_by_decomposition,
        decomposition.SOURCE,
        prices=annealing.dual.point.prices,
        plan=search.best.plan,
        gap=search.best.cost - annealing.dual.point.bound,
        steps=sizing.steps,
    )
    before = search.incumbent.bounds[-1]
    if answer := annealing.improve(sizing.amount, proof):
        search.raise_bound(answer["bound"], decomposition.SOURCE)
    return sizing.amount if search.incumbent.bounds[-1] > before else 0.0
