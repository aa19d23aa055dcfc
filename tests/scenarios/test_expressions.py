import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wattbid.scenarios.expressions import Expression, ExpressionError


def parse(text):
    return Expression.parse(text, {"k": 3.0, "mode": "cournot"}, ["wind", "sun"])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * k", 7),
        ("-k ** 2", -9),
        ("2 ** -1", 0.5),
        (" (k - 1)\n / 4", 0.5),
        ("min(5, k, 4) + max(1, 2)", 5),
        ("abs(-2) * sqrt(9) + log(exp(1))", 7),
        ("9 ** 9 ** 9 ** 9", np.inf),
        ("9" * 400, np.inf),
    ],
)
def test_constants_fold(text, value):
    expression = parse(text)
    assert expression.constant == expression.evaluate({}) == pytest.approx(value)
    assert expression.names == frozenset()


def test_names_broadcast():
    expression = parse("k * wind + max(sun, 1)")
    assert (expression.names, expression.constant) == ({"wind", "sun"}, None)
    value = expression.evaluate({"wind": np.array([[1.0], [2.0]]), "sun": np.array([0.0, 5.0])})
    assert value.tolist() == [[4, 8], [7, 11]]


def test_equal_formulas_share_a_cache_key():
    expression = parse("k*wind")
    cache = {expression: 1, Expression.of(3): 2}
    assert cache[parse("(1 + 2) * wind")] == cache[pickle.loads(pickle.dumps(expression))] == 1
    assert cache[parse("k")] == 2
    assert Expression.parse("k*wind", {"k": 4}, ["wind"]) not in cache
    with pytest.raises(AttributeError):
        expression.text = "1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wnid", "did you mean 'wind'"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("mode", "holds a word"),
        ("k ^ 2", "write powers with"),
        ("open('x')", "not allowed"),
        ("1 # 2", "not allowed"),
        ("wind.real", "not plain arithmetic"),
        ("1 if k else 2", "not plain arithmetic"),
        ("k // 2", "not plain arithmetic"),
        ("True", "not plain arithmetic"),
        ("2j", "not plain arithmetic"),
        ("max(*wind, 1)", "not plain arithmetic"),
        ("1,500", "stray comma"),
        ("min(1)", "two or more"),
        ("abs(1, 2)", "one value"),
        ("", "cannot read"),
        ("5 MW", "cannot read"),
        ("(" * 900 + "1" + ")" * 900, "cannot read"),
        ("-" * 1900 + "1", "nested"),
        ("+".join(["1"] * 900), "nested"),
        ("1" * 2001, "longer than"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_but_arithmetic_is_refused(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        parse(text)


FORMULAS = st.recursive(
    st.sampled_from(["wind", "2.5", "0", "7"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({}+{})", "({}-{})", "{}*{}", "{}/{}", "({})**({})", "min({},-{})"]),
        inner,
        inner,
    ),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(FORMULAS)
def test_folding_a_parameter_equals_evaluating_it(text):
    folded = Expression.parse(text, {"wind": 1.7}, []).constant
    evaluated = parse(text).evaluate({"wind": np.array([1.7])})
    np.testing.assert_allclose(evaluated, folded, rtol=1e-9)
