import highspy
import numpy as np
import pytest
import scipy.sparse as sp

from cosmopy import Box, InputError, Problem, read, write
from tests.io import oracle, samples

inf = np.inf


@pytest.fixture
def mps(tmp_path):
    """Read a file of one row r and the columns x and y, with more sections appended."""

    def load(sections="", kind="L", columns="", **options):
        head = f"NAME\nROWS\n N obj\n {kind} r\nCOLUMNS\n x obj 1 r 2\n y r 3\n{columns}"
        return samples.load(tmp_path, "p.mps", f"{head}{sections}\nENDATA\n", **options)

    return load


def interval(problem, coefficients):
    """The bounds on the row with these coefficients."""
    (box,) = problem.cones
    rows = np.flatnonzero((-problem.A.toarray() == coefficients).all(axis=1))
    return (box.lower[rows[0]], box.upper[rows[0]]) if len(rows) else (-inf, inf)


def test_the_sample_keeps_its_sense_constant_and_names(tmp_path):
    problem = samples.load(tmp_path, "p.mps", samples.MPS)
    result = oracle.solve(problem)
    assert result.objective == pytest.approx(samples.MPS_OPTIMUM)
    assert problem.variables(result)["x"] == pytest.approx([7 / 6, 5 / 6], abs=1e-6)
    assert (problem.name, problem.variable_names) == ("SAMPLE", ("x", "é"))
    assert problem.row_names == ("total", "")


@pytest.mark.parametrize(
    ("kind", "width", "expected"),
    [
        ("L", 2, (3, 5)),
        ("L", -2, (3, 5)),
        ("G", -2, (5, 7)),
        ("G", 0, (5, 5)),
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("E", 1e30, (5, inf)),
        ("N", 2, (-inf, inf)),
    ],
)
def test_ranges(mps, kind, width, expected):
    assert interval(mps(f"RHS\n s r 5\nRANGES\n s r {width}", kind), [2, 3]) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("", (0, inf)),
        ("UP b x 4", (0, 4)),
        ("UP x 4", (0, 4)),
        ("UP b x 0", (0, 0)),
        ("UP b x -4", (-inf, -4)),
        ("UP b x -4\n LO b x -6", (-6, -4)),
        ("LO b x -1e30\n UP b x Inf", (-inf, inf)),
        ("FX b x -2", (-2, -2)),
        ("FR b x", (-inf, inf)),
        ("FR b x 0", (-inf, inf)),
        ("FR x 0", (-inf, inf)),
        ("UP b x 4\n MI b x", (-inf, 4)),
        ("UP b x 4\n UP b x 4", (0, 4)),
        ("UP b y 1\n UP other x 4", (0, 4)),
        ("LO b x 1\n UP other x 4", (1, 4)),
        ("UP b y 1\n UP other x 1\n UP b x 4", (0, 4)),
        ("UP b x 4\n FX other x 2", (0, 4)),
        ("UP b x 4\n UP other x 1", (0, 4)),
        ("UP b x 4\n UP other y 1\n UP x 1", (0, 4)),
        ("LO x 1\n UP b x 4\n UP other x 2", (1, 4)),
        ("UP b x 4 $ a remark", (0, 4)),
        ("BV b x", (0, 1)),
        ("LI b x 2\n UI b x 3", (2, 3)),
    ],
)
def test_bounds(mps, lines, expected):
    assert interval(mps(f"BOUNDS\n {lines}", relax=True), [1, 0]) == expected


def test_every_set_counts_and_the_first_wins(mps):
    problem = mps("RHS\n a r 5\n b r 6 obj 1\nRANGES\n a r 1\n b r 2")
    assert (interval(problem, [2, 3]), problem.constant) == ((4, 5), -1)
    assert interval(mps("RHS\n a obj 1\n b r 6\nRANGES\n a obj 1\n b r 2"), [2, 3]) == (4, 6)


def test_lines_without_a_sets_name_join_the_first_set(mps):
    problem = mps("RHS\n obj 1\n a r 5\n b r 6")
    assert (interval(problem, [2, 3]), problem.constant) == ((-inf, 5), -1)


def test_repeats_that_have_one_reading_are_taken(mps):
    problem = mps("RHS\n r 3 r 3\nRANGES\n r 1\n r 1", columns=" y obj 0 obj 0\n")
    assert (interval(problem, [2, 3]), problem.q.tolist()) == ((2, 3), [1, 0])
    assert mps(kind="N", columns=" y r 3\n").q.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (" y r 3", "line 8: the entry of 'y' and 'r' in COLUMNS is stated again after line 7"),
        (" x obj 0", "line 8: the entry of 'x' and 'obj' in COLUMNS is stated again after line 6"),
        ("RHS\n s r 1\n s r 2", "line 10: the right-hand side of row 'r' is 2.0 here and 1.0 on"),
        ("RANGES\n s r 1 r 2", "line 9: the range of row 'r' is 2.0 here and 1.0 on line 9"),
        ("BOUNDS\n UP b x 3\n UP b x 5", "line 10: the upper bound of 'x' is 5.0 here and 3.0"),
        ("BOUNDS\n FR b x\n UP b x 5", "line 10: the upper bound of 'x' is 5.0 here and inf"),
        ("BOUNDS\n LO b x 1\n FX b x 5", "line 10: the lower bound of 'x' is 5.0 here and 1.0"),
        ("QMATRIX\n x x 1\n x x 1", "line 10: the entry of 'x' and 'x' in QMATRIX"),
        ("QCMATRIX r\n x x 1\nQCMATRIX r\n x x 1", "line 11: the entry of 'x' and 'x' in QCMATRIX"),
        ("QMATRIX\n x x 1\nQUADOBJ\n x x 1", "line 10: the quadratic section of the objective"),
        ("OBJSENSE MAX\nOBJSENSE MIN", "line 9: the sense is 'minimize' here and 'maximize' on"),
        ("BOUNDS\n UP b X 3", "line 9: 'X' is in no row and not in the objective, but 'x' is"),
    ],
)
def test_what_has_two_readings_is_refused(mps, section, message):
    with pytest.raises(InputError, match=message):
        mps(section)


def test_a_column_that_returns_after_another_is_refused_unless_that_changes_nothing(tmp_path):
    text = "ROWS\n N c\n N note\n L r\nCOLUMNS\n x c 1\n y r 3\n x {}\nENDATA"
    with pytest.raises(InputError, match="line 8: the column 'x' of line 6 returns"):
        samples.load(tmp_path, "p.mps", text.format("r 2"))
    for harmless in "r 0", "note 2":
        assert samples.load(tmp_path, "p.mps", text.format(harmless)).q.tolist() == [1, 0]


def test_a_variable_may_appear_only_in_bounds(mps):
    problem = mps("BOUNDS\n LO b z 1\n UP b z 3\n FR b 7\nQUADOBJ\n z z 2")
    assert problem.variable_names == ("x", "y", "z", "7")
    assert [interval(problem, row) for row in np.eye(4)[2:]] == [(1, 3), (-inf, inf)]


@pytest.mark.parametrize("header", ["LAZYCONS", "LAZYCONS 2"])
def test_a_lazy_constraint_binds(tmp_path, header):
    text = f"ROWS\n N c\n{header}\n L cap\nCOLUMNS\n x c -1 cap 2\nRHS\n r cap 3\nENDATA"
    assert oracle.solve(samples.load(tmp_path, "p.mps", text)).x == pytest.approx([1.5])


@pytest.mark.parametrize(
    "section",
    ["QCMATRIX r\n x x 1\n x y 0.5\n y x 0.5\n y y 2", "QSECTION r\n x x 2\n y x 1\n y y 4"],
)
def test_a_quadratic_row(mps, section):
    """With y = 2, the row 2x + 3y + x² + xy + 2y² ≤ 19 holds from x = −5 to 1."""
    problem = mps(f"RHS\n s r 19\nBOUNDS\n FR b x\n FX b y 2\n{section}")
    assert oracle.solve(problem).x == pytest.approx([-5, 2], abs=1e-5)


@pytest.mark.parametrize(
    ("head", "sense"),
    [
        ("*SENSE:Maximize", "maximize"),
        ("*SENSE:Minimize", "minimize"),
        ("*SENSE:Maximize\nOBJSENSE\n MIN", "minimize"),
    ],
)
def test_pulps_comment_gives_the_sense(tmp_path, head, sense):
    text = f"{head}\nNAME p\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA\n"
    assert samples.load(tmp_path, "p.mps", text).sense == sense


def test_objname_picks_among_the_n_rows(mps):
    assert mps(kind="N").q.tolist() == [1, 0]
    assert mps("OBJNAME\n r", kind="N").q.tolist() == [2, 3]


@pytest.mark.parametrize(
    "section",
    [
        "QUADOBJ\n x x 4\n y x 1",
        "QUADOBJ\n x x 4\n x y 0.5\n y x 0.5",
        "QSECTION obj\n x x 4 y 1",
        "QMATRIX\n x x 4\n x y 1\n y x 1",
        "ENDATA\nNAME again\nQUADOBJ\n x x 4\n x y 1",
    ],
)
def test_quadratic_sections_agree(mps, section):
    assert mps(section).P.toarray().tolist() == [[4, 1], [1, 0]]


FIXED = """\
NAME          TWO WORDS
ROWS
 N  the cost
 G  row 1
COLUMNS
    bär 1     the cost            2.   row 1               1.           00000010
    bär 2     the cost            3.   $ a remark
              row 1               1.
RHS
              row 1               4.
BOUNDS
 UP set 1     bär 1               1.
ENDATA
"""


def test_fixed_columns_hold_names_with_spaces(tmp_path):
    problem = samples.load(tmp_path, "p.mps", FIXED)
    assert (problem.name, problem.variable_names) == ("TWO WORDS", ("bär 1", "bär 2"))
    assert oracle.solve(problem).objective == pytest.approx(11)
    assert samples.load(tmp_path, "p.mps", FIXED.replace("ä", "a\u0308")).q.tolist() == [2, 3]
    with pytest.raises(InputError, match="line 10: expected a row that ROWS declares"):
        samples.load(
            tmp_path, "p.mps", FIXED.replace("row 1               4", "row 2               4")
        )


def test_names_are_written_without_spaces_and_short_enough_for_cplex(tmp_path):
    names = ["a b c", "x 1", "x_1", "y" * 300, "é" * 64]
    write(Problem(None, np.ones(5), variable_names=names), tmp_path / "p.mps")
    back = read(tmp_path / "p.mps").variable_names
    assert back == ("a_b_c", "x_1_2", "x_1", "y" * 230, "é" * 57)


def test_integers_are_refused_by_name_or_relaxed(mps):
    columns = " m 'MARKER' 'INTORG'\n z obj 1\n w obj 1\n m 'MARKER' 'INTEND'\n v obj 1\n"
    with pytest.raises(InputError, match=r"line 8: 'z' is an integer.*--relax"):
        mps(columns=columns)
    with pytest.raises(InputError, match="'y' is an integer"):
        mps("BOUNDS\n BV b y")
    problem = mps("BOUNDS\n LO b w 2", columns=columns, relax=True)
    assert [interval(problem, row) for row in np.eye(5)[2:]] == [(0, 1), (2, inf), (0, inf)]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("QCMATRIX r\n x x -1", "row 'r' is not convex"),
        ("QCMATRIX r\n x x 1\n x y 1\n y y 1", "'x' and 'y' differs from its mirror in QCMATRIX"),
        ("QCMATRIX obj\n x x 1", "line 8: expected QUADOBJ or QMATRIX"),
        ("QCMATRIX\n x x 1", "line 8: expected a row that ROWS declares"),
        ("BOUNDS\n UP b x\u200b 1", "invisible character"),
        ("USERCUTS\n L cut", "line 8: user cuts"),
        ("SOS\n S1 SOS s 1", "line 8: special ordered sets"),
        ("CSECTION k 0.0 QUAD\n x", "line 8: cones"),
        ("BOUNDS\n SC b x 4", "line 9: semi-continuous"),
        ("SURPRISE", "line 8: expected a section.*SURPRISE"),
        (" z nowhere 1", "line 8: expected a row that ROWS declares, found 'nowhere'"),
        (" z r 1,5", "line 8: expected a finite number, found '1,5'"),
        (" z r inf", "line 8: expected a finite number"),
        (" z r", "line 8: expected a column, a row and a value"),
        ("RHS\n s r nan", "line 9: expected a finite number"),
        ("BOUNDS\n UP b x 1\n UP b 1", "line 10: expected a column after the set's name"),
        ("BOUNDS\n XX b x 1", "line 9: expected a bound's type"),
        ("QUADOBJ\n z x 1", "line 9: expected a column that COLUMNS declares"),
        ("QMATRIX\n x y 1", "'x' and 'y' differs from its mirror"),
        ("ENDATA\nCSECTION k 0.0 QUAD\n x", "line 9: cones"),
        ("BOUNDS\n LO b x 2\n UP b x 1", "variable 'x' has lower bound 2 and upper bound 1"),
    ],
)
def test_what_cannot_be_read_is_named(mps, section, message):
    with pytest.raises(InputError, match=message):
        mps(section, relax=True)


def test_every_cut_is_noticed(tmp_path):
    for length in range(len(samples.MPS) - 1):
        with pytest.raises(InputError, match=r"line \d+: expected"):
            samples.load(tmp_path, "p.mps", samples.MPS[:length])


def highs_optimum(highs):
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("seed", range(6))
def test_highs_reads_our_files_and_we_read_its(tmp_path, seed, suffix):
    rng = np.random.default_rng(seed)
    A = np.vstack([rng.normal(size=(6, 5)).round(2), np.eye(5)])
    middle = A @ rng.normal(size=5)
    lower = middle - np.r_[rng.choice([0, 1, inf], 6), np.ones(5)]
    upper = middle + np.r_[rng.choice([1, 2, inf], 6), np.ones(5)]
    F = rng.normal(size=(5, 5))
    sign, sense = (-1, "max") if seed % 3 else (1, "min")
    P = sp.csc_array(sign * F @ F.T) if seed % 2 else None
    names = ["RHS", "name", "rhs", "a\nb", "*"]
    problem = Problem(P, F[0], -A, np.zeros(11), [Box(lower, upper)], 7, sense, "", names)
    write(problem, tmp_path / f"ours.{suffix}")

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / f"ours.{suffix}"))
    highs.writeModel(str(tmp_path / f"theirs.{suffix}"))
    optimum = pytest.approx(oracle.solve(problem).objective, abs=1e-5)
    assert highs_optimum(highs) == optimum
    assert oracle.solve(read(tmp_path / f"theirs.{suffix}")).objective == optimum
