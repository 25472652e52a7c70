from pathlib import Path

import pytest

from lensml.domains.lookup import domain_named, open_study


def opened(problem, without=None):
    lines = domain_named(problem).parameters_template().splitlines(keepends=True)
    Path("params.yaml").write_text(
        "".join(each for each in lines if not without or without not in each)
    )
    return open_study(Path()).parameters


@pytest.mark.parametrize("problem", ["routing", "mip"])
def test_a_new_study_lacks_nothing(problem, warnings):
    opened(problem)
    assert warnings.text == ""


def test_a_missing_key_that_changes_the_study_is_named(warnings):
    assert opened("routing", without="repair: native").collect.repair is None
    assert "values: collect.repair is null, not native. Write" in warnings.text


def test_a_missing_key_that_changes_nothing_is_passed_over(warnings):
    assert opened("routing", without="candidates: 10").search.candidates == 10
    assert warnings.text == ""
