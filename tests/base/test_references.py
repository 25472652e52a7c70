from typing import NamedTuple

import numpy as np

from lensml.base.compiled import inline, lean_kernel, routine
from lensml.base.lanes import lane, lanes, larger, where
from lensml.base.references import by_reference, choose_by


class Bonus(NamedTuple):
    amounts: np.ndarray
    is_paid: bool


class Account(NamedTuple):
    balance: np.ndarray
    bonus: Bonus | None


@routine
def _add_one(account, place):
    account.balance[place] += 1


@inline
def _add_bonus(account, place):
    account.balance[place] += account.bonus.amounts[place] * account.bonus.is_paid


add = choose_by("bonus", without=_add_one, given=_add_bonus)
add_any_bonus = choose_by("bonus", without=None, given=_add_bonus)


@lean_kernel
def pay(held):
    account = by_reference(held)
    add(account, 0)
    add_any_bonus(account, 1)
    return account.balance[0] + account.balance[1]


def test_a_reference_reads_its_tuple_and_chooses_the_function():
    assert pay(Account(np.array([10.0, 20.0]), None)) == 31
    assert pay(Account(np.array([10.0, 20.0]), Bonus(np.array([300.0, 4000.0]), True))) == 4330


@inline
def capped_double(value):
    return where(value < 3.0, larger(2.0 * value, 3), -1.0)


@lean_kernel
def one_and_four(value, place):
    return capped_double(value), lane(capped_double(lanes(1.0, 2.0, 3.0, 4.0)), place)


def test_one_function_serves_a_number_and_four():
    found = [one_and_four(place + 1.0, place) for place in range(4)]
    assert found == [(3, 3), (4, 4), (-1, -1), (-1, -1)]
