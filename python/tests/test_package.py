"""The installed wheel, as a user meets it."""

import doctest
import html
import math
import os
import pickle
import re
import runpy
import signal
import threading
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ercheck
from ercheck import UNKNOWN, Between

ROOT = Path(__file__).parents[2]
ROUND = ercheck.load(ROOT / "examples/round.erc")


def test_it_is_the_wheel_that_is_tested():
    assert ROOT / "python" not in Path(ercheck.__file__).parents
    assert (Path(ercheck.__file__).parent / "py.typed").exists()


def test_each_command_answers():
    x = {"x": Fraction(11, 4)}
    assert ROUND.explore(x).outcomes == [2, 3]
    assert ROUND.chain(x).chain[3:5] == [([2], True), ([2, 3], False)]
    assert ROUND.check({"x": Between(-3, 3)}).verdict == "holds"
    assert ROUND.run(x, seed=1).outcomes[0] in (2, 3)
    assert {claim.verdict for claim in ROUND.prove().claims} == {"holds"}
    compared = ROUND.compare(ercheck.load(ROOT / "examples/binround.erc"), {"x": Between(-2, 2)}, order="realizes")
    assert (compared.verdict, compared.relations["equal"]) == ("holds", "violated")
    faulty = ercheck.parse("input x : R return 1 / (x * x - 2)")
    report = faulty.explore({"x": "sqrt(2)"})
    assert faulty.replay(pickle.loads(pickle.dumps(report))).verdict == "holds"
    assert faulty.explore(report.counterexamples[0].inputs).bottom == "yes"


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        pytest.param("Z", -(7**20000), [-(7**20000)], id="long-integer"),
        pytest.param("R", Fraction(3**9999, 2**20001), [Fraction(3**9999, 2**20001)], id="long-fraction"),
        ("R", 0.1, [Fraction(1, 10)]),
        ("R", Decimal("-1E+3"), [-1000]),
        ("Z", range(2, 5), [2, 3, 4]),
        ("R", range(3), [0, 1, 2]),
        ("Z", range(6, 0, -3), [3, 6]),
        ("R", {Fraction(1, 3), -2}, [-2, Fraction(1, 3)]),
        ("K", {True, UNKNOWN}, [UNKNOWN, True]),
        ("Z[2, 2]", [[1, 2], [3, 4]], [(1, 3, 2, 4)]),
    ],
)
def test_values_pass_exactly(kind, given, expected):
    outcomes = ercheck.parse(f"input x : {kind} return x").explore({"x": given}).outcomes
    assert len(outcomes) == len(expected) and set(outcomes) == set(expected)


def test_a_real_that_is_no_fraction_is_enclosed():
    [root] = ercheck.parse("input return sqrt(2)").run(digits=50).outcomes
    assert root.lo**2 < 2 < root.hi**2 and root.hi - root.lo == Fraction(1, 10**50)
    assert float(root) == math.sqrt(2)
    [huge] = ercheck.parse("input return exp(10^8)").explore().outcomes
    assert 10**400 in huge or huge.lo > 10**400


def test_regions_are_rows():
    rows = ROUND.explore({"x": Between(0, 1)}).rows
    assert [(row.ranges["x"], row.outcomes) for row in rows[:2]] == [("[0, 1/2]", [0]), ("(1/2, 1)", [0, 1])]


def test_primitives_are_written_in_python():
    module = ercheck.parse(
        "const c = 1 extern half(x : R) : R extern near(x : R) : Z input x : R return c * near(half(x))",
        constants={"c": 10},
        functions={"half": lambda x: x / 2 if x >= 0 else None},
        multivalued={"near": lambda x: {math.floor(x), math.ceil(x)}},
    )
    assert module.explore({"x": 5}).outcomes == [20, 30]
    assert module.explore({"x": -1}).counterexamples[0].kind == "domain"


@pytest.mark.parametrize(("body", "error"), [(lambda x: 1 / x, ZeroDivisionError), (float, TypeError)])
def test_a_fault_of_a_primitive_is_raised_and_is_no_verdict(body, error):
    module = ercheck.parse("extern f(x : R) : R input n : Z return f(real(n))", functions={"f": body})
    with pytest.raises(error):
        module.explore({"n": range(-50, 50)})


def test_mistakes_are_named():
    with pytest.raises(ercheck.Error, match="did you mean `end`"):
        ercheck.parse("input while true do skip od return 1")
    with pytest.raises(ercheck.Error, match="needs a value for `x : R`"):
        ROUND.explore()
    with pytest.raises(TypeError, match="`x`.*in a dict"):
        ROUND.explore(x=1)
    with pytest.raises(TypeError, match="nan"):
        ROUND.explore({"x": math.nan})
    with pytest.raises(TypeError, match="three verdicts"):
        bool(ROUND.explore({"x": 1}))


def test_ctrl_c_ends_a_question_and_the_next_one_works():
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    started = threading.Event()
    text = "extern start() : R input let x = start() while true do x := x + 1 end return x"
    endless = ercheck.parse(text, functions={"start": lambda: started.set() or 0})
    threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless.explore(max_states=10**12, partial=True)
    assert ROUND.explore({"x": 0}).verdict == "holds"


def test_a_notebook_gets_the_page_in_a_frame():
    report = ercheck.parse('// "><script>\ninput x : R return x * x').explore({"x": Between(0, 1)}, illustrate=True)
    frame = re.fullmatch(r'<iframe sandbox="allow-scripts" [^<>]* srcdoc="([^"<>]*)"></iframe>', report._repr_html_())
    assert html.unescape(frame[1]) == report.to_html()
    assert report.to_svg().startswith("<svg")


def test_the_experiment_finds_four_bits_a_step():
    needed = runpy.run_path(str(ROOT / "python/examples/muller.py"))["needed"]
    assert 3.5 < (needed[8] - needed[2]) / 6 < 4.6


def test_the_documentation_is_true():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8").replace("```\n", "\n")
    for text in (manual, ercheck.__doc__):
        failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "docs", None, 0))
        assert (failed, tried > 0) == (0, True)
