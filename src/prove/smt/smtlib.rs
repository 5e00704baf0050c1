//! Expressions as SMT-LIB 2, and the solver's values back as numbers.

use super::theory::{View, is_nonlinear};
use super::{Expr, Function, Kind, Sort, Test};
use crate::number::{Rational, with_stack};
use std::collections::{HashMap, HashSet};

fn numeral(value: &Rational, sort: Sort) -> String {
    let (size, point) = (value.abs().to_string(), if sort == Sort::Real { ".0" } else { "" });
    let size = size.split_once('/').map_or(format!("{size}{point}"), |(num, den)| format!("(/ {num}.0 {den}.0)"));
    if value.sign().is_lt() { format!("(- {size})") } else { size }
}

/// A symbol made of a user's name. Whatever the name, it stays one symbol, and is no reserved word.
fn symbol(name: &str, suffix: impl std::fmt::Display) -> String {
    let plain = |character: char| match character {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' => character.to_string(),
        _ => format!("${:x}$", u32::from(character)),
    };
    format!("{}!{suffix}", name.chars().map(plain).collect::<String>())
}

/// Declarations and definitions, and the text of each expression that uses them.
pub struct Script {
    pub text: String,
    view: View,
    written: HashMap<Expr, String>,
    functions: HashSet<String>,
}

impl Script {
    /// Declares what `roots` need. A node that is used twice gets a name, so that the text stays linear in size.
    pub fn new<'e>(roots: impl IntoIterator<Item = &'e Expr>, view: View) -> Script {
        let mut script = Script { text: String::new(), view, written: HashMap::new(), functions: HashSet::new() };
        let (nodes, mut uses) = (Expr::below(roots), HashMap::<usize, u32>::new());
        nodes.iter().flat_map(|node| node.kind.children()).for_each(|child| *uses.entry(child.id).or_default() += 1);
        for node in &nodes {
            let mut text = script.compose(node);
            if text.len() > 2000 || text.len() > 60 && uses.get(&node.id).is_some_and(|uses| *uses > 1) {
                let bound: Vec<_> =
                    nodes.iter().filter(|variable| node.open.contains(&variable.id)).take(node.open.len()).collect();
                let parameters: Vec<_> = bound
                    .iter()
                    .map(|variable| format!("({} {:?})", script.written[*variable], variable.sort))
                    .collect();
                script.text += &format!(
                    "(define-fun shared!{} ({}) {:?} {text})\n",
                    node.id,
                    parameters.join(" "),
                    script.sort(node)
                );
                text = applied(
                    &format!("shared!{}", node.id),
                    bound.iter().map(|variable| script.written[*variable].clone()),
                );
            }
            script.written.insert(node.clone(), text);
        }
        script
    }

    /// The text of an expression below the roots.
    pub fn of(&self, expr: &Expr) -> &str {
        &self.written[expr]
    }

    /// Pure real algebra has no integers, not even for a choice between whole constants.
    fn sort(&self, expr: &Expr) -> Sort {
        if self.view == View::Algebraic && expr.sort == Sort::Int { Sort::Real } else { expr.sort }
    }

    fn at(&self, expr: &Expr, sort: Sort) -> String {
        match expr.as_number() {
            Some(value) => numeral(value, sort),
            None if self.sort(expr) < sort => format!("(to_real {})", self.of(expr)),
            None => self.of(expr).to_owned(),
        }
    }

    fn compose(&mut self, node: &Expr) -> String {
        let sort = self.sort(node);
        match &node.kind {
            Kind::Truth(value) => value.to_string(),
            Kind::Symbol(name, _, _, is_bound) => {
                let name = symbol(name, node.id);
                if !is_bound {
                    self.text += &format!("(declare-const {name} {sort:?})\n");
                }
                name
            }
            Kind::Sum(constant, terms) => {
                let multiple = |(c, x): &(Rational, Expr)| {
                    if *c == Rational::ONE {
                        self.at(x, sort)
                    } else {
                        format!("(* {} {})", numeral(c, sort), self.at(x, sort))
                    }
                };
                let mut parts: Vec<_> = terms
                    .iter()
                    .map(multiple)
                    .chain((!constant.is_zero() || terms.is_empty()).then(|| numeral(constant, sort)))
                    .collect();
                if parts.len() == 1 { parts.remove(0) } else { applied("+", parts) }
            }
            Kind::Apply(function, operands) => self.application(node, function, operands),
            Kind::Test(test, x) => {
                let sign = [(Test::Positive, ">"), (Test::NotNegative, ">="), (Test::Zero, "=")]
                    .into_iter()
                    .find(|sign| sign.0 == *test);
                format!(
                    "({} {} {})",
                    sign.map_or("=", |sign| sign.1),
                    self.of(x),
                    numeral(&Rational::ZERO, self.sort(x))
                )
            }
            Kind::Not(operand) => format!("(not {})", self.of(operand)),
            Kind::And(operands) => applied("and", operands.iter().map(|operand| self.of(operand).to_owned())),
            Kind::Cases(condition, a, b) => {
                format!("(ite {} {} {})", self.of(condition), self.at(a, sort), self.at(b, sort))
            }
            Kind::Forall(bound, body) => {
                let bound: Vec<_> =
                    bound.iter().map(|variable| format!("({} {:?})", self.of(variable), variable.sort)).collect();
                format!("(forall ({}) {})", bound.join(" "), self.of(body))
            }
        }
    }

    fn application(&mut self, node: &Expr, function: &Function, operands: &[Expr]) -> String {
        let (built_in, sort) = match function {
            Function::Product => ("*", self.sort(node)),
            Function::Quotient => ("/", Sort::Real),
            Function::Div => ("div", Sort::Int),
            Function::Mod => ("mod", Sort::Int),
            _ => ("", Sort::Real),
        };
        let operands = operands.iter().map(|operand| self.at(operand, sort)).collect::<Vec<_>>();
        if !(built_in.is_empty() || self.view == View::Linear && is_nonlinear(node)) {
            return applied(built_in, operands);
        }
        let name = match function {
            Function::Named(name, _) => symbol(name, "declared"),
            other => symbol(&format!("{other:?}").to_lowercase(), format!("{sort:?}")),
        };
        if self.functions.insert(name.clone()) {
            self.text += &format!(
                "(declare-fun {name} ({}) {:?})\n",
                vec![format!("{sort:?}"); operands.len()].join(" "),
                node.sort
            );
        }
        applied(&name, operands)
    }
}

fn applied(function: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands: Vec<_> = operands.into_iter().collect();
    if operands.is_empty() { function.to_owned() } else { format!("({function} {})", operands.join(" ")) }
}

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
pub fn values(answer: &str) -> Vec<Option<Rational>> {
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

    #[test]
    fn any_name_becomes_one_plain_symbol() {
        assert_eq!(symbol("δ[0] |)", 7), "$3b4$$5b$0$5d$$20$$7c$$29$!7");
    }
}
