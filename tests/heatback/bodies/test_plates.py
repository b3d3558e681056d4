"""Plates whose parts differ in thickness, and parts that are tied to each other."""

import numpy as np
import pytest

import heatback
from tests.meshes import SQUARE, deck, read, refusal, report

POINTS = [[x, y] for x in np.linspace(0, 2, 21) for y in (0, 0.1, 0.2)]
QUADS = [[n, n + 3, n + 4, n + 1] for n in range(60) if n % 3 < 2]
SETS = "*ELSET, ELSET=Left, GENERATE\n1, 20\n*ELSET, ELSET=Right, GENERATE\n21, 40\n"


def abaqus(left, right, kind="DC2D4", section="SOLID SECTION"):
    sections = f"*{section}, ELSET=Left{left}\n*{section}, ELSET=Right{right}\n"
    return deck(np.array(POINTS), kind, QUADS) + SETS + sections


def nastran(properties, own=""):
    grids = (f"GRID,{n},,{x},{y},0.\n" for n, (x, y) in enumerate(POINTS, 1))
    quads = (
        f"CQUAD4,{n},{1 + (n > 20)},{','.join(str(i + 1) for i in quad)}\n" + own * (n > 20)
        for n, quad in enumerate(QUADS, 1)
    )
    return "".join(["BEGIN BULK\n", *grids, *quads, properties])


STEPPED = {
    "solid sections": abaqus("\n,", "\n3."),
    "shell sections": abaqus("\n1., 5", ", COMPOSITE\n1., 3, A\n2., 3, B", "DS4", "SHELL SECTION"),
    "properties": nastran("PSHELL,1,1,1.\nPSHELL,2,1,3.\n"),
    "plane properties": nastran("PLPLANE,1,1\nPLPLANE,2,1\nPSHLN2,1,1,,1.\nPSHLN2,2,1,,3.\n"),
    "plies": nastran("PSHELL,1,1,1.\nPCOMP,2,,,,,,,SYM\n,1,.75,0.,,1,,90.\n"),
    "elements": nastran("PSHELL,1,1,1.\nPSHELL,2,1,1.\n", ",,,3.,3.,3.,3.\n"),
}


@pytest.mark.parametrize("name", STEPPED)
def test_each_cell_has_the_thickness_of_its_section(name):
    mesh = read(STEPPED[name]).mesh
    is_right = mesh.points[mesh.cells.astype(int), 0].mean(axis=1) > 1
    assert mesh.thickness.tolist() == np.where(is_right, 3, 1).tolist()
    assert max(map(len, mesh.regions)) < 20


def test_an_even_plate_has_no_thickness():
    for content in abaqus("\n1.", "\n1.0"), abaqus("\n<d>", "\n<d>"), abaqus("\n1", "\n2", "DCAX4"):
        assert read(content).mesh.thickness is None


@pytest.mark.parametrize(
    "equation", [{"diffusivity": 1, "conductivity": 2}, {"heat_capacity": 2, "conductivity": 2}]
)
def test_heat_that_enters_the_thick_end_crosses_the_thin_half_three_times_as_densely(
    equation, tmp_path
):
    (mesh := tmp_path / "step.inp").write_text(STEPPED["solid sections"])
    faces = {"x > -1": "insulated", "x < 0.001": {"value": 0}, "x > 1.999": {"heat_flux": "q"}}
    exact = [1.5 * 4, 1.5 * 4 * 2, 1.5 * 4 * 2 + 4]  # Of a flux of 8, with k = 2.
    data = {"times": range(5), "points": [[0.5, 0.1], [1, 0.1], [2, 0.1]]}
    data["values"] = exact + np.random.default_rng(0).normal(0, 0.01, (5, 3))
    request = {"equation": equation, "domain": {"boundary": faces}, "data": data}
    result = heatback.solve(
        request | {"initial": "steady", "unknowns": {"q": {"guess": 5}}}, mesh=mesh
    )
    assert result.unknowns["q"].value == pytest.approx(8, rel=0.01)
    assert result.p.max() == pytest.approx(16, rel=0.01)
    assert "thickness runs from 1 to 3" in result.summary()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (abaqus("\n<a>", "\n<b>"), "*PARAMETER"),
        (abaqus("\n1", ", SHELL THICKNESS=d", "DS4", "SHELL SECTION"), "distribution"),
        (abaqus("\n1", ", NODAL THICKNESS\n*NODAL THICKNESS\n1, 1.\n2, 2."), "node to node"),
        (abaqus("\n1", "\n2").replace("21, 40", "21, 39"), "others lack"),
        (nastran("PSHELL,1,1,1.\n", ",,,1.,2.,2.,1.\n"), "within an element"),
    ],
    ids=range(5),
)
def test_a_thickness_that_cannot_be_followed_is_refused(content, words):
    assert words in refusal(read, content)


def two_squares(other, bond="*TIE, NAME=Weld\nSB, SA\n"):
    surfaces = "*SURFACE, NAME=SA\n1, S2\n*SURFACE, NAME=SB\nB, S4\n"
    first, second = (
        deck(SQUARE, "DC2D4", [range(4)]),
        deck(other, "DC2D4", [range(4)], "B", first=10),
    )
    return first + second + surfaces + bond


MISMATCHED = SQUARE * [1, 0.8] + [1, 0.1]


def test_tied_parts_whose_nodes_match_are_one():
    assert report(two_squares(np.add(SQUARE, [1, 0]))).pieces == 1


@pytest.mark.parametrize(
    ("content", "conductance"),
    [
        (two_squares(MISMATCHED), None),
        (two_squares(np.add(SQUARE, [1.02, 0])), None),
        (two_squares(MISMATCHED, "*CONTACT PAIR, INTERACTION=I, TIED\nSB, SA\n"), None),
        (two_squares(np.add(SQUARE, [1.02, 0])), 2),
    ],
    ids=["mismatched", "apart", "tied pair", "replaced"],
)
def test_heat_crosses_a_tie(content, conductance, tmp_path):
    (mesh := tmp_path / "tied.inp").write_text(content)
    faces = {"x > -1": "insulated", "x < 0.001": {"value": 0}, "x > 1.999": {"heat_flux": 1}}
    contacts = [{"x": 1.01, "conductance": conductance}] if conductance else []
    result = heatback.solve(
        {
            "initial": "steady",
            "equation": {"conductivity": 1, "heat_capacity": 1},
            "domain": {"boundary": faces, "contacts": contacts},
            "method": {"noise": {"values": 0.1}},
            "data": {"samples": 9, "points": [[0.5, 0.5]], "noise": {"level": 0.001}},
        },
        mesh=mesh,
    )
    assert result.p.max() == pytest.approx(2 + 0.5 * bool(conductance), rel=0.11)
    assert "doubtful-data" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    "content",
    [
        two_squares(np.add(SQUARE, [1.02, 0]), "*MPC\nTIE, 2, 10\n"),
        two_squares(SQUARE * 0.5 + 0.1, "*EMBEDDED ELEMENT\nB\n"),
        two_squares(np.add(SQUARE, [1, 0]), "*GAP CONDUCTANCE\n50, 0\n"),
        nastran(
            "GRID,71,,2.,.05\nGRID,72,,3.,.05\nGRID,73,,2.,.13\nCTRIA3,41,2,71,72,73\nBGSET,1,1,2\n"
        ),
    ],
    ids=range(4),
)
def test_a_bond_that_would_be_lost_is_refused(content):
    assert "which is unsupported" in refusal(read, content)


def test_what_was_left_out_of_a_mesh_gives_the_result_a_warning(tmp_path):
    link = "*ELEMENT, TYPE=DGAP\n99, 1, 63\n"
    (mesh := tmp_path / "linked.inp").write_text(abaqus("", "") + link)
    data = {"source": 3, "samples": 9, "points": [[0.5, 0.1], [1.5, 0.1]]}
    request = {"domain": {"boundary": "insulated"}, "data": data, "initial": "level"}
    result = heatback.solve(request | {"unknowns": {"level": {"guess": 2, "true": 3}}}, mesh=mesh)
    assert "left out: DGAP" in result.warnings[0].message and result.notes == []
