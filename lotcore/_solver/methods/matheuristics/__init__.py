"""The methods that work on the mixed-integer model."""

from lotcore._solver.method import Method
from lotcore._solver.methods.matheuristics import parameters
from lotcore._solver.model import MODELLED

METHODS = (
    Method(
        "mip",
        "HiGHS on the whole model: proves small instances optimal",
        f"{__name__}.whole:mip",
        parameters.OnModel,
        honours=MODELLED,
    ),
    Method(
        "relax-and-fix",
        "Decides the setups window by window, with the later ones relaxed",
        f"{__name__}.relax_and_fix:relax_and_fix",
        parameters.RelaxAndFix,
        honours=MODELLED,
    ),
    Method(
        "parallel-relax-and-fix",
        "Solves all open windows at once and fixes the most promising (Charles 2021)",
        f"{__name__}.relax_and_fix:parallel_relax_and_fix",
        parameters.ParallelRelaxAndFix,
        honours=MODELLED,
    ),
    Method(
        "fix-and-relax",
        "FR, or with fix_quantities FR1, as published (Absi and Kedad-Sidhoum 2007)",
        f"{__name__}.relax_and_fix:relax_and_fix",
        parameters.FixAndRelax,
        honours=MODELLED,
    ),
    Method(
        "double-fix-and-relax",
        "DFR, or with fix_quantities DFR1: also freezes the far periods (Absi and Kedad-Sidhoum 2007)",
        f"{__name__}.relax_and_fix:double_fix_and_relax",
        parameters.DoubleFixAndRelax,
        honours=MODELLED,
    ),
    Method(
        "fix-and-optimize",
        "Improves a plan by solving a few periods, items or resources again",
        f"{__name__}.general:fix_and_optimize",
        parameters.OnModel,
        honours=MODELLED,
        uses_kernels=True,
    ),
)
