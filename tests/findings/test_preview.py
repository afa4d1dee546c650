"""What is said of a design before it is run."""

from csdash.cohort import read_cohort
from csdash.findings import GroupRequest, plan_test
from csdash.group import Question


def test_only_a_column_that_sorts_subjects_into_the_groups_is_warned_of(cohort, tmp_path):
    rows = [
        f"sub-{n:02},{'control' if n % 2 else 'patient'},{'AB'[n % 2]},{'xy'[n > 12]},{n}\n"
        for n in range(1, 25)
    ]
    (table := tmp_path / "more.csv").write_text("subject,copy,site,coil,order\n" + "".join(rows))
    plan = plan_test(read_cohort(cohort), GroupRequest(Question("group")), table)
    (warning,) = plan.inseparable
    assert "share no value of site" in warning
