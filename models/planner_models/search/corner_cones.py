"""Moves a plan's values into the cones of all the ramps that a tolerance allows."""

from planner_models.battery.period import cone
from planner_models.battery.plan import Plan, deliver
from planner_models.battery.resolution import Resolution
from planner_models.goals.corners import period_ranges_mw, slowest_and_fastest
from planner_models.goals.ranking import Task
from planner_models.platform.correction import under_ramp_rules
from planner_models.search import settings


def within_every_cone(task: Task, plan: Plan) -> Plan:
    """The slowest ramp has the narrowest cone, so only its cones need checking.

    A period's start varies with the ramp too. The lowest start limits the mean from above, and the highest
    from below.
    """
    problem, origins_mw = task.problem, task.objective.step_origin_mw.tolist()
    slow, fast = slowest_and_fastest(task.corners)
    power_mw, draft_mw = plan.power_mw.copy(), plan.draft_mw.copy()
    starts_mw = task.corners[1].initial_power_mw, task.corners[2].initial_power_mw
    for n in range(problem.size):
        before_mw, is_own_draft = starts_mw, draft_mw[n] == power_mw[n] and n >= len(problem.fixed_draft_mw)
        for _ in range(2 * settings.MOST_ENERGY_CORRECTIONS):
            if n:
                ramps = slow.periods[n - 1], fast.periods[n - 1]
                sent_mw = float(power_mw[n - 1]), float(draft_mw[n])
                _, starts_mw = period_ranges_mw(ramps, problem.boundary_rule, before_mw, *sent_mw)
            (_, high_mw), (low_mw, _) = (cone(slow.periods[n], start_mw) for start_mw in starts_mw)
            fitted_mw = Resolution(problem.resolution_mw, origins_mw[n]).into(
                float(power_mw[n]), low_mw, high_mw
            )
            if fitted_mw == power_mw[n] or n < len(problem.fixed_power_mw):
                break
            power_mw[n] = fitted_mw
            draft_mw[n] = fitted_mw if is_own_draft else draft_mw[n]
    # A value that fits no cone stays as it is, so that the ranking sees the fault.
    return deliver(problem, power_mw, draft_mw, under_ramp_rules(problem, power_mw, draft_mw).boundary_mw)
