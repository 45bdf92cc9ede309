"""The primal heuristic: turns a solution of the relaxation into deliverable plans, and keeps the best.

Trust-region LPs take the solution to a local optimum of the exact problem, which is then rounded to whole
steps of power. The search stops these from running long; nothing here proves a bound.
"""

from math import inf

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Candidate, Task
from planner_models.search import settings
from planner_models.search.closed_form_region import ClosedFormRegion
from planner_models.search.compiled_model import CompiledModel
from planner_models.search.found import Found
from planner_models.search.options import SearchOptions
from planner_models.search.repair import better, first_margins, with_margins
from planner_models.search.rounding import follow
from planner_models.search.trust_region import TrustRegion


class Improver:
    def __init__(self, task: Task, found: Found, options: SearchOptions) -> None:
        self._task, self._options, self._found = task, options, found
        self._region = ClosedFormRegion if task.problem.delivery else TrustRegion
        self.unrounded_objective = inf
        """The best objective before rounding. The bound is on continuous plans, so it cannot pass this."""

    def improve(self, compiled: CompiledModel, relaxed: Plan, integral: Floats | None = None) -> None:
        """`integral` is the solution behind `relaxed`, if its binaries are whole."""
        task = self._task
        if self._refined(self._region(compiled, relaxed, self._options, integral)):
            return
        # The relaxation's binaries may fit no real plan. So round it first, and use that plan's binaries.
        neighbour = task.judge(follow(task, relaxed, task.allowed_slack)[0])
        self._found.offer(neighbour)
        self._refined(self._region(compiled, neighbour.plan, self._options))

    def round_directly(self, relaxed: Plan) -> bool:
        """Whether `relaxed`, as it stands, rounds to a plan that is about as good as it claims to be."""
        task, claimed = self._task, self._task.judge(relaxed).objective
        found = with_margins(
            task, lambda slack, _: follow(task, relaxed, slack), settings.DIRECT_ROUNDING_TRIES
        )
        self._found.offer(found)
        return not any(found.faults) and found.objective - claimed <= settings.COARSE_LOSS * abs(claimed)

    def _refined(self, region: TrustRegion) -> bool:
        """Converge and round. False if that leads to no plan within the hard limits."""
        task, problem, best = self._task, self._task.problem, self._found.best
        if not region.converge(task.allowed_slack - first_margins(task)):
            return False
        region = self._restarted(region)
        objective, is_sound = region.objective, best.clean and not best.faults.values_off_step
        if is_sound and region.meets_hard_limits and objective >= best.objective + best.tie_break:
            return True
        found = self._rounded(region, width=1)
        if region.meets_hard_limits:
            cheap = settings.COSTLY_ROUNDING_SHARE * self._options.closing_gap(
                objective, problem.rated_power_mw
            )
            can_win = not is_sound or objective < best.objective
            if (
                can_win
                and not problem.delivery
                and (any(found.faults) or found.objective - objective > cheap)
            ):
                found = better(found, self._rounded(region, settings.WIDE_ROUNDING))
            usual = (
                settings.ROUNDING_STEPS_PER_PERIOD * problem.size * problem.step_mwh * task.dearest_violation
            )
            # What tolerances cost is not in the relaxation either, so no better bound would help with it.
            if not any(found.faults) and (found.objective - objective < usual or task.corners):
                self.unrounded_objective = min(self.unrounded_objective, objective)
        self._found.offer(found)
        return found.clean

    def _restarted(self, region: TrustRegion) -> TrustRegion:
        """Open the trust region again for as long as that gains.

        At negative prices it pays to waste energy, and the optimum can then lie many box widths away.
        """
        task, options, best = self._task, self._options, self._found.best
        wanted = options.wanted_gap(region.objective, task.problem.rated_power_mw)
        can_win = not best.clean or region.objective - best.objective <= wanted
        may_waste = can_win and task.objective.rewards_deviation and options.most_dp_steps > 0
        for _ in range(settings.MOST_RESTARTS if may_waste and task.problem.has_ramp_limit else 0):
            closing = options.closing_gap(region.objective, task.problem.rated_power_mw)
            is_done = options.is_over or region.objective - self._found.bound <= closing
            if is_done or not region.wastes_energy():
                break
            again = self._region(region.compiled, region.relaxed, options)
            if not again.converge(task.allowed_slack - first_margins(task)):
                break
            gain = region.objective - again.objective
            region = again if gain > 0 else region
            if gain < settings.RESTART_SHARE_OF_GAP * wanted:
                break
        return region

    def _rounded(self, region: TrustRegion, width: int) -> Candidate:
        task, soe_costs = self._task, region.future_soe_costs() if width > 1 else None

        def attempt(allowed_slack: Floats, again: bool) -> list[Plan]:
            if again and not region.adjust(allowed_slack):
                return []
            return follow(task, region.relaxed, region.slack_for_rounding(), width=width, soe_costs=soe_costs)

        return with_margins(task, attempt, settings.MARGIN_ROUNDS if region.meets_hard_limits else 1)
