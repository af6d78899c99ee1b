import pytest

from admitsim import solve
from admitsim.studies.paper import figure_data, paper_problem, run_paper


def test_the_experiment_equals_solving_each_instance():
    drops = run_paper(sizes=[25], instances=12, jobs=1)
    for row in drops.query("solver != 'exact'").sample(30, random_state=0).itertuples():
        solution = solve(paper_problem(25, [0, 25, row.drop]), row.solver, readmit=row.step_5)
        assert (row.admitted, row.power_w) == pytest.approx(
            (solution.admitted.sum(), solution.total_power_w)
        )

    counts = drops.query("not step_5").pivot(index="drop", columns="solver", values="admitted")
    points = figure_data(drops).query("not step_5").set_index(["figure", "solver"])
    assert (counts.max(axis=1) == counts["exact"]).all()
    assert points.loc[(1, "lpd"), "mean"] == counts["lpd"].mean()
    assert points.loc[(4, "lqmd"), "mean"] == (counts["lqmd"] > counts["nlpd"]).mean()
    assert points.loc[(5, "nlpd"), "drops"] == (counts["lqmd"] == counts["nlpd"]).sum()
