"""The tolerances and limits of the search for one horizon, each with its unit and its reason.

None of them can make a bound untrue or let a plan past the verifier: they trade time against the gap.
A plan is "clean" if it passes no hard limit, and a "coarse" search is the quicker one that windows get.
A cost is in multiples of the objective's scale, which for the nearest plan is 1 MWh. A "share of rated power"
keeps a setting right for a battery of any size.
"""

# ---- The gap

ABSOLUTE_GAP_MWH = 4.0
"""A relative gap means nothing for a distance near 0. So this times the relative gap is always accepted,
which is 0.02 MWh at 0.5 %."""
REFERENCE_POWER_MW = 50.0
"""Below this rated power the search aims at a smaller absolute gap, in proportion."""
BOUND_NOISE = 1e-5
"""Relative. A bound may lie this far above a plan through the solver's tolerances, and no further."""

# ---- The LP relaxation

MOST_TANGENT_ROUNDS = 12
"""Each round about quarters the error of the tangents, so later ones find nothing."""
TANGENT_SHARE_OF_GAP = 0.25
"""Tangents are added until the error that they leave in all is below this share of the wanted gap."""
PRESOLVED_PERIODS = 2500
"""A master LP of more periods is presolved. That slows a short solve, and makes a long one far quicker."""
LEAST_TOLERANCE_H = 1e-7
"""Times rated power, in MWh. Errors below this are the solver's own noise."""
LATE_DISCOUNT = 5e-5
"""Relative. Imbalance gets this much cheaper towards the end, so that of equal plans the later one wins."""
PREFERENCE_SHARE_OF_GAP = 0.04
"""Such tie-breaks lower the bound a little, so they shrink to at most this share of the relative gap."""
BREAKPOINT_SHARE = 1 / 8
"""A chord gets a new breakpoint if it causes at least this share of the relaxation's error at its boundary.
The breakpoint also keeps this share of the chord's width away from either end."""

# ---- The dive

MOST_DIVE_STEPS = 16
"""LP solves. Each fixes binaries at many places at once, so a few are the rule."""
LEAST_VIOLATION_H = 2e-5
"""Times rated power, in MWh. The trust-region LPs remove a smaller error without a binary being fixed."""
BOUNDARY_WEIGHT = 0.2
"""MW per MW. Moving a boundary by 1 MW costs about as much as moving a mean by this much."""
MODE_TIE_SHARE = 1e-5
"""Of rated power. Within this of where a binary switches, either of its values fits a plan."""
DIVE_REFINEMENTS = 2
"""In a coarse search, this many more solves of the dive replace the trust-region LPs."""
DIVE_TANGENT_SHARE, DIVE_TIE_SHARE = 4e-5, 3e-3
"""Of rated power. Those solves add a tangent where the solution lies further below a curve than the first,
and try the other value of each binary that is within the second of switching."""

# ---- The trust-region LPs

WIDEST_BOX_SHARE = 0.1
"""Of rated power, or of one period's ramp if less. Chords over a wider box would mislead the first step."""
BOX_SHRINK = (0.25, 0.15)
"""The factor by which a box shrinks in each step: in a usual search, and in a coarse one. The error of a
chord falls with the square of this."""
WIDE_STEPS = (3, 1)
"""In a usual search, and in a coarse one. For so many steps at the start, a box does not shrink while its
boundary keeps hitting the same side, since the optimum then lies further that way."""
DESIGN_BOX_SHARES, DESIGN_BOX_SHRINK = (0.8, 4e-6), 0.7
"""On a design's closed form: the first and last box as shares of rated power, and each step's shrinking.
At a kink the tangents are wrong by a share of the box, in every period. So the last is well below 1 kW."""
FINEST_STEP_SHARE = 2e-5
"""Of rated power. The last box is fine enough for this step, or for the resolution if that is finer."""
HARD_LIMIT_COST = (4e4, 2e4, 1e4, 1e4)
"""What these LPs pay for each MWh beyond a hard limit, by tier. If the limit were a constraint, a box with no
feasible point would end the search. With a penalty, the solution still moves towards one."""
HARD_LIMIT_HEADROOM = 100.0
"""If one MWh can change the objective by more than this, those penalties are raised in proportion. So a
breach always costs more than it gains."""
REDRAFT_COST, NEW_CHANGE_COST = 8e-5, 1e-5
"""Per MWh. Of equal plans with the same throughput, prefer drafts at their finals, and then fewer changes."""
MOST_RESTARTS, RESTART_SHARE_OF_GAP = 8, 0.15
"""The boxes are opened again at most so often, and only while that gains this share of the wanted gap."""
STALLED_LP_S_PER_ROW = 1e-3
"""A hundred times what a step takes. HiGHS has then run into numerical trouble, which can last minutes."""
LEAST_MILP_STEP_S = 0.2
"""A step with an extension's integers may take this long even past the deadline, so that it yields a plan."""

# ---- Rounding and repair

WIDE_ROUNDING = 5
"""The beam's width where rounding one value at a time proved costly. A wider one gains next to nothing."""
COSTLY_ROUNDING_SHARE = 1 / 8
"""Of the wanted gap: what rounding may cost before the beam search is tried."""
ROUNDING_STEPS_PER_PERIOD = 4
"""Rounding usually costs less than this many steps of power in each period. The search accepts so much as
unavoidable, and does not work on the bound to close it. A higher cost means that the rounding went wrong."""
BREACH_SCORE, DRIFT_SCORE = 1000.0, 0.5
"""The beam search ranks partial plans with these penalties: on each MWh beyond a limit, and on each MWh by
which stored energy has drifted from the solution that is being rounded."""
MOST_ENERGY_CORRECTIONS = 6
"""Changing a mean to meet an energy limit also moves the boundary before it, and with it the stored energy.
So the correction is repeated, each time by far less."""
MOST_CONE_CLIPS = 100_000
"""Clipping a mean to its cone moves the boundary before it, and so the cone itself. In a forced ramp-down,
the two can take very many repeats to agree."""
COARSE_LOSS, DIRECT_ROUNDING_TRIES = 0.003, 2
"""A coarse search keeps the dive's own solution if so many tries round it at this relative loss or less."""
MARGIN_ROUNDS = 9
"""The margins double in each round, from half a step."""
REPAIR_SHARES = (1.0, 0.95, 0.8, 0.5, 0.0)
"""Of a plan's power, tried in turn when no margin makes it clean."""

# ---- Rounds

FIRST_SPAN_PERIODS = 6
"""The first subproblems cover about one swing of power; they grow by half while the gap stays open."""
SUBPROBLEM_NODES = 2000
"""Branch-and-bound nodes. A subproblem that needs more still gives a bound, only a weaker one."""
SUBPROBLEM_SHARE_OF_GAP = 1 / 3
"""All subproblems of a round together may be left open by this share of the wanted gap."""
GOOD_ROUND, POOR_ROUNDS = 0.7, 2
"""A round is poor if it leaves more than this share of the gap. By default the search ends after so many."""
FAST_RAMP_ROUNDS = 2
"""A request on a fast ramp gets these rounds before the DP bound, since they usually close the gap sooner."""
STALLED_ROUND, MOST_STALLED_ROUNDS = 0.99, 10
"""However much time is left, the search ends after so many full MILPs that each leave this share."""
ROUNDS_WITHOUT_CLEAN_PLAN = 4
"""After these, the search turns to finding the least breach."""
DESIGN_GAP, DESIGN_MILP_PERIODS = 0.02, 32
"""By default another design's MILP runs only at a wider gap, and for a request only up to so many periods.
Beyond that it takes ten times as long as all else, and closes little of the gap."""
DESIGN_MILP_S = 5.0
"""By default it ends after this, since its first node alone can take a minute."""
DESIGN_CHECKS = 25
"""Random short schedules on which a design's two halves are compared before its block is trusted."""

# ---- When no plan meets every limit

BREACH_COST, LATER_TIER_COST = 1000.0, 10.0
"""The penalties on a MWh of breach, in multiples of the most that one MWh can change the objective. The first
is for the tier of limits whose breach is being minimised, and the second for tiers of lower priority. They
are so far apart that everything but the first only decides between plans that breach equally."""
BREACH_GAP, BREACH_ROUNDS, BREACH_NODES = 5e-4, 6, 500
"""The work for each tier. The gap is small since most of the objective is then the price of the breach."""
BREACH_PROOF = 0.01
"""Relative. A breach is called the least if it is proved to within this, or to within this many MWh."""

# ---- The DP bound

FIRST_INTERVALS, INTERVAL_PARTS = 12, 3
"""For each boundary, and for each split. An even number of intervals keeps 0 MW on an edge."""
ARCS_PER_DP_STEP = 2000
"""Times the most steps, the most arcs in a period. An arc takes about 60 bytes."""
INTERVAL_SUSPICION = 0.7
"""An interval is split if the best path through it costs only a little more than the cheapest of all: less
than this share of the error that the interval's width is estimated to cause."""
PRICE_STEP, PRICE_STEP_FOR_PROFIT = 0.3, 0.02
"""The most that the price of a stored MWh moves in the first step: for a request, and for a profit. Market
prices already fix it to within a few EUR, whereas for a request it can lie anywhere from −1 to 1."""
PRICE_STEP_SHRINK, PRICE_STEP_DECAY = 0.5, 0.8
"""The step shrinks by the first after a step that lowered the bound, and by the second after every step."""
PRICE_MARKUPS = ((0.0, 0.0005), (0.25, 0.01), (1.0, float("inf")))
"""These damp the price changes. Each pair is a share of that step, and the mismatch in a period's flow, as a
share of rated power, up to which the price moves only that far. See `dp_bound/mixing.py`."""
MEAN_LEVEL_SHARE, COUNTER_LEVEL_SHARE = 0.25, 0.05
"""Of rated power. Detours whose mean and counter-activation differ by less count as the same."""
LEAST_DP_GAIN = (0.15, 0.02)
"""The share of the open gap that two steps must close for it to go on, and in a patient search."""
DP_PLAN_STEPS = (4, 7, 11, 16)
"""After these steps its paths are made into plans, if they promise a better one. Early ones are rough."""
