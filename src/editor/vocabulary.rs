//! What the built-in words mean, in a line each.

/// Each function with its form and its meaning.
pub const BUILT_INS: [(&str, &str, &str); 27] = [
    ("abs", "abs(x)", "The absolute value of an integer or a real."),
    ("min", "min(x, y)", "The lesser of two integers or two reals."),
    ("max", "max(x, y)", "The greater of two integers or two reals."),
    ("real", "real(n : Z) : R", "The real for an integer."),
    ("pi", "pi() : R", "The number π."),
    ("sqrt", "sqrt(x : R) : R", "The square root. It is ⊥ below 0."),
    ("root", "root(x : R, n : Z) : R", "The n-th root."),
    ("exp", "exp(x : R) : R", "The exponential function."),
    ("log", "log(x : R) : R", "The natural logarithm. It is ⊥ unless x is positive."),
    ("sin", "sin(x : R) : R", "The sine."),
    ("cos", "cos(x : R) : R", "The cosine."),
    ("tan", "tan(x : R) : R", "The tangent. It is ⊥ where the cosine is 0."),
    ("asin", "asin(x : R) : R", "The inverse sine, on [-1, 1]."),
    ("acos", "acos(x : R) : R", "The inverse cosine, on [-1, 1]."),
    ("atan", "atan(x : R) : R", "The inverse tangent."),
    ("sinh", "sinh(x : R) : R", "The hyperbolic sine."),
    ("cosh", "cosh(x : R) : R", "The hyperbolic cosine."),
    ("tanh", "tanh(x : R) : R", "The hyperbolic tangent."),
    ("asinh", "asinh(x : R) : R", "The inverse hyperbolic sine."),
    ("acosh", "acosh(x : R) : R", "The inverse hyperbolic cosine, from 1 on."),
    ("atanh", "atanh(x : R) : R", "The inverse hyperbolic tangent, between -1 and 1."),
    ("sum", "sum(i in a..b. t)", "The sum of t for each i from a to b."),
    ("product", "product(i in a..b. t)", "The product of t for each i from a to b."),
    ("lim", "lim(p -> -inf. t) : R", "The real that t is within 2^p of, at every p."),
    ("ilog2", "ilog2(x : R) : Z", "In a claim, the integer part of the logarithm to base 2."),
    ("old", "old(x)", "In a claim, the value that an input had at the start."),
    ("entry", "entry(x)", "In a loop's hints, the value that a variable had when the loop began."),
];

/// Keywords, and words that are special without being reserved.
pub const WORDS: [(&str, &str); 20] = [
    ("R", "The exact reals."),
    ("Z", "The integers."),
    ("K", "The Kleeneans: `true`, `false` and `unknown`."),
    ("choose", "The index, from 0, of any argument that is true. It is ⊥ if none is."),
    ("unknown", "The Kleenean that comparing two equal reals gives. As a guard it is ⊥."),
    ("as", "`return t as p -> -inf` makes a limit program: each t is within 2^p of its result."),
    ("requires", "What the inputs must meet."),
    ("ensures", "What every `result` meets. Inputs have their initial values in it."),
    ("realizes", "`realizes t` claims that each outcome at precision p is within 2^p of t."),
    ("assert", "A claim about the state here."),
    ("invariant", "A claim that holds before each test of the loop's guard."),
    ("variant", "`variant V by L` claims that V is positive before each round, and falls by at least L, or else by 1."),
    ("result", "In `ensures`, the value that is returned."),
    ("recursive", "A `recursive program` may call itself, and those that stand next to it."),
    ("returns", "The type of a recursive program's result."),
    ("extern", "A function that is known only by its claims."),
    ("predicate", "A named formula, for claims."),
    ("function", "A named term, for claims."),
    ("axiom", "A formula that `prove` takes for granted, and lists as assumed."),
    ("lemma", "A formula that `prove` proves, and then uses."),
];

/// What to show when the pointer rests on a built-in word.
pub fn meaning(word: &str) -> Option<String> {
    let function = BUILT_INS.iter().find(|function| function.0 == word);
    let function = function.map(|(_, form, meaning)| format!("```erc\n{form}\n```\n{meaning}"));
    function.or_else(|| WORDS.iter().find(|known| known.0 == word).map(|known| known.1.to_owned()))
}
