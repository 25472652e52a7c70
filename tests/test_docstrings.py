"""The public API explains itself, and its examples hold."""

import doctest
import inspect
import re

import pytest

import lensml

# The examples of these build on one another.
ON_PILES = ("Problem", "Case", "improve", "Improvement", "run_rounds", "Rounds", "load_samples")
ON_A_PROGRAM = ("solve_mip", "MipResult")
ALONE = [[name] for name in lensml.__all__ if name not in ON_PILES + ON_A_PROGRAM]


def parameters_of(public):
    is_error = isinstance(public, type) and issubclass(public, Exception)
    found = {} if is_error else inspect.signature(public).parameters
    return {
        name: each
        for name, each in found.items()
        if not name.startswith("_") and each.kind != each.VAR_KEYWORD
    }


@pytest.mark.parametrize("name", lensml.__all__)
def test_every_argument_and_result_is_explained(name):
    text = inspect.getdoc(public := getattr(lensml, name))
    assert set(parameters_of(public)) <= set(re.findall(r"^    (\w+): ", text, re.M))
    if inspect.isfunction(public):
        assert "\nRaises:\n" in text
        assert ("\nReturns:\n" in text) == (public.__annotations__["return"] is not None)


@pytest.mark.parametrize("name", lensml.__all__)
def test_no_internal_type_stands_in_a_signature(name):
    public = getattr(lensml, name)
    hints = [each.annotation for each in parameters_of(public).values()]
    hints += [public.__annotations__["return"]] if inspect.isfunction(public) else []
    texts = " ".join(map(repr, hints))
    for own in re.findall(r"lensml\.[\w.]*\.(\w+)", texts):
        assert own in lensml.__all__
    for quoted in (hint for hint in hints if isinstance(hint, str)):
        known = {*lensml.__all__, "Sequence", "Iterable", "PathLike", "DataFrame", "None"}
        assert set(re.findall(r"\b[A-Z]\w+", quoted)) <= known


@pytest.mark.parametrize("names", [ON_PILES, ON_A_PROGRAM, *ALONE], ids=" ".join)
def test_the_examples_hold(names):
    runner, scope = doctest.DocTestRunner(), {"lensml": lensml}
    for name in names:
        found = doctest.DocTestFinder().find(getattr(lensml, name), name, globs=scope)
        assert any(each.examples for each in found), f"{name} has no example"
        for each in found:
            each.globs = scope
            assert not runner.run(each, clear_globs=False).failed
