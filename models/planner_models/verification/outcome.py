"""A plan that has passed the verifier, with what is known about it."""

from dataclasses import dataclass

from planner_models.battery.plan import Plan, Trajectory, trajectory
from planner_models.battery.problem import Problem
from planner_models.verification.verifier import Verdict, verify


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    curve: Trajectory
    verdict: Verdict
    reasons: list[str]


def verified(problem: Problem, plan: Plan, reasons: list[str]) -> Outcome:
    curve = trajectory(problem, plan)
    return Outcome(plan, curve, verify(problem, plan, curve), reasons)
