"""A mainland, an islet and a far land, with no road between them."""

import pandas as pd
import pytest

import lensml
from tests import routers

pytestmark = pytest.mark.xdist_group("lands")
PLACES = {"Yard": (9.0105, 47.01), "Mill": (9.0205, 47.02), "Inn": (9.0305, 47.03)}
# In order of longitude each comes last, and so is alone in a part of the table.
APART = {"Islet": (9.1205, 47.02), "Abroad": (11.0105, 47.01)}


def grid(first, west, south, size):
    """Streets 0.01 degrees apart. OSRM takes minutes to index a large grid."""
    number = {(x, y): first + size * x + y for x in range(size) for y in range(size)}
    nodes = [
        f'<node id="{n}" version="1" lon="{west + x / 100:.2f}" lat="{south + y / 100:.2f}"/>'
        for (x, y), n in number.items()
    ]
    lines = [[number[a, b] for b in range(size)] for a in range(size)]
    ways = [
        f'<way id="{first + n}" version="1">'
        + "".join(f'<nd ref="{node}"/>' for node in line)
        + '<tag k="highway" v="residential"/></way>'
        for n, line in enumerate([*lines, *zip(*lines, strict=True)])
    ]
    return nodes, ways


@pytest.fixture(scope="module", params=["osrm", "valhalla"])
def router(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    lands = [grid(1, 9, 47, 8), grid(2001, 9.12, 47.02, 2), grid(3001, 11, 47, 8)]
    elements = [line for part in (0, 1) for land in lands for line in land[part]]
    (extract := folder / "lands.osm").write_text(f'<osm version="0.6">{"".join(elements)}</osm>')
    if request.param == "osrm":
        server = routers.osrm_server(folder, "car", extract, "--small-component-size=50")
    else:
        server = routers.valhalla_server(folder, extract)
    with server as address:
        yield address


def stops(places):
    return pd.DataFrame([(n, *p) for n, p in places.items()], columns=["name", "lon", "lat"])


@pytest.mark.parametrize("name", APART)
def test_a_stop_on_another_land_is_named(router, name):
    with pytest.raises(lensml.InputError, match=f"customer '{name}'") as caught:
        lensml.read_instance(stops(PLACES | {name: APART[name]}), roads=router)
    assert "Mill" not in str(caught.value)


def test_a_partial_plan_serves_the_mainland(router):
    result = lensml.solve(stops(PLACES | APART), roads=router, partial=True, iterations=2)
    assert result.unserved == dict.fromkeys((3, 4), "no road leads there and back")
    assert result.distance == pytest.approx(4 * (routers.EAST + routers.NORTH), rel=0.04)
