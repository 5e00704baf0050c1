//! Reading the values in a solver's answer.

use crate::number::{Rational, with_stack};

/// The values that were asked for, where they could be read. True is 1 and false is 0.
pub type Model = Vec<Option<Rational>>;

enum Tree<'a> {
    Word(&'a str),
    List(Vec<Tree<'a>>),
}

impl Tree<'_> {
    /// A number, or 1 and 0 for true and false. An algebraic number comes as a decimal with a `?`.
    fn value(&self) -> Option<Rational> {
        with_stack(|| match self {
            Tree::Word("true") => Some(Rational::ONE),
            Tree::Word("false") => Some(Rational::ZERO),
            Tree::Word(word) => {
                let (whole, fraction) = word.trim_end_matches('?').split_once('.').unwrap_or((word, ""));
                Some(format!("{whole}{fraction}/1{}", "0".repeat(fraction.len())).parse::<rug::Rational>().ok()?.into())
            }
            Tree::List(parts) => match &parts[..] {
                [Tree::Word("-"), x] => Some(x.value()?.neg()),
                [Tree::Word("/"), x, y] => x.value()?.div(&y.value()?),
                _ => None,
            },
        })
    }
}

/// The values in the answer to a `get-value`, in order.
pub(super) fn values(answer: &str) -> Model {
    let spaced = answer.replace('(', " ( ").replace(')', " ) ");
    let mut open: Vec<Vec<Tree>> = vec![Vec::new()];
    let mut values = Vec::new();
    for word in spaced.split_whitespace() {
        let tree = match word {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" if open.len() == 3 => {
                values.push(open.pop().and_then(|pair| pair.last()?.value()));
                continue;
            }
            ")" => Tree::List(open.pop().unwrap_or_default()),
            word => Tree::Word(word),
        };
        if let Some(list) = open.last_mut() {
            list.push(tree);
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_in_each_form_that_solvers_write() {
        let answer =
            "((x (- 3)) ((f y) (/ 1.0 4.0))\n (b true) (z (- (/ 1 2))) (w 1.5?) (r (root-obj (+ (^ x 2) (- 2)) 1)))";
        let expected = [(-3, 1), (1, 4), (1, 1), (-1, 2), (3, 2)].map(|(num, den)| Some(Rational::new(num, den)));
        assert_eq!(values(answer), [&expected[..], &[None]].concat());
    }
}
