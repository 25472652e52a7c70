from pathlib import Path

import pytest
import pyvrp

import lensml
from lensml.vrptw.formats.given_solutions import best_known_in
from lensml.vrptw.model.digest import content_digest

POINTS = "DIMENSION : 4\nCAPACITY : 9\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 {}\n4 5\n"


def read(text):
    Path("case.txt").write_text(text)
    return lensml.read_instance("case.txt")


@pytest.mark.parametrize(
    ("kind", "sections", "feasible"),
    [
        ("VRPB", DEMANDS.format(0) + "BACKHAUL_SECTION\n1 0\n2 0\n3 2\n4 0", [True, False, False]),
        ("VRPB", DEMANDS.format(2) + "BACKHAUL_SECTION\n3 -1", [True, False, False]),
        ("VRPMB", DEMANDS.format(2) + "BACKHAUL_SECTION\n3 -1", [True, True, True]),
        (
            "VRPSPDTW",
            "PICKUP_AND_DELIVERY_SECTION\n"
            "1 0 0 99 0 0 0\n2 0 0 99 0 0 4\n3 0 0 99 0 2 0\n4 0 0 99 0 0 5",
            [True] * 3,
        ),
    ],
)
def test_backhauls_come_last_and_never_alone(kind, sections, feasible):
    instance = read(f"TYPE : {kind}\n{POINTS}{sections}")
    assert (instance.demands.tolist(), instance.pickups.tolist()) == ([0, 4, 0, 5], [0, 0, 2, 0])
    plans = ([[1, 3, 2]], [[1, 2, 3]], [[1, 3], [2]])
    assert [lensml.check(instance, routes).feasible for routes in plans] == feasible


LI_AND_LIM = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 0 -6 0 50 2 2 0\n2 3 4 6 0 40 2 0 1\n"
TRIPS = lensml.Instance(
    coordinates=[[0, 0], [3, 0], [3, 4]],
    demands=[0, 5, 5],
    pickups=[0, 1, 0],
    release_times=[None, None, 7],
    time_windows=[[0, 99]] * 3,
    fleet=[lensml.VehicleType(count=1, capacity=5, reloads=[0], max_reloads=2)],
)


def test_what_is_written_reads_back_here_and_in_pyvrp():
    shipment = read(LI_AND_LIM)
    assert (shipment.shipments, shipment.pickups.tolist(), shipment.vehicles) == (
        ((2, 1),),
        [0, 0, 6],
        2,
    )
    for instance, distance in ((shipment, 12), (TRIPS, 16)):
        lensml.write_instance("out.vrp", instance)
        assert content_digest(lensml.read_instance("out.vrp")) == content_digest(instance)
        lensml.write_solution("out.sol", lensml.solve(instance, iterations=2).routes, distance)
        theirs = pyvrp.read_solution("out.sol", pyvrp.read("out.vrp", "round"))
        assert (theirs.is_feasible(), theirs.distance()) == (True, distance)


@pytest.mark.parametrize(("folder", "rounding"), [("backhauls", None), ("reloads", "dimacs")])
def test_every_stated_cost_is_reproduced(public, folder, rounding):
    paths = sorted((public / "fleets" / folder).glob("*.vrp"))
    assert len(paths) == 3
    assert all(best_known_in(path.parent, lensml.read_instance(path, rounding)) for path in paths)


def test_backhauls_without_demands_are_refused():
    with pytest.raises(lensml.InputError, match="a BACKHAUL_SECTION needs a DEMAND_SECTION"):
        read(POINTS.replace("CAPACITY : 9\n", "") + "BACKHAUL_SECTION\n3 -1\n")
