//! Expressions as SMT-LIB 2.

use super::theory::{View, is_nonlinear};
use super::{Expr, Function, Kind, Occurrence, Sort, Test};
use crate::number::Rational;
use std::collections::{HashMap, HashSet};

/// Longer text gets a name even if it is used once, so that it is not copied into each node above it.
const LONGEST_INLINE: usize = 2000;

/// Text up to this length is easier to read repeated than named.
const LONGEST_REPEATED: usize = 60;

fn numeral(value: &Rational, sort: Sort) -> String {
    let size = value.abs().to_string();
    let point = if sort == Sort::Real { ".0" } else { "" };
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
pub(super) struct SmtScript {
    pub text: String,
    view: View,
    written: HashMap<Expr, String>,
    functions: HashSet<String>,
}

impl SmtScript {
    /// Declares what `roots` need. A node that is used twice gets a name, so that the text stays linear in size.
    pub fn new<'e>(roots: impl IntoIterator<Item = &'e Expr>, view: View) -> SmtScript {
        let mut script = SmtScript { text: String::new(), view, written: HashMap::new(), functions: HashSet::new() };
        let nodes = Expr::below(roots);
        let mut uses = HashMap::<usize, u32>::new();
        nodes.iter().flat_map(|node| node.kind.children()).for_each(|child| *uses.entry(child.id).or_default() += 1);
        for node in &nodes {
            let mut text = script.compose(node);
            if text.len() > LONGEST_INLINE
                || text.len() > LONGEST_REPEATED && uses.get(&node.id).is_some_and(|uses| *uses > 1)
            {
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
            Kind::Symbol(name, _, _, occurrence) => {
                let name = symbol(name, node.id);
                if *occurrence == Occurrence::Free {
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
                let sign = match test {
                    Test::Positive => ">",
                    Test::NotNegative => ">=",
                    Test::Zero => "=",
                };
                format!("({sign} {} {})", self.of(x), numeral(&Rational::ZERO, self.sort(x)))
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
        // An integer stays one, since `to_real` would hide it from the solver's search for instances.
        let sorts: Vec<_> = match function {
            Function::Named(_, _, sorts) => sorts.to_vec(),
            Function::Series(pattern) => pattern.operand_sorts().collect(),
            Function::Power | Function::Root => vec![Sort::Real, Sort::Int],
            Function::IntPower => vec![Sort::Int; 2],
            _ => vec![sort; operands.len()],
        };
        let operands = operands.iter().zip(&sorts).map(|(operand, sort)| self.at(operand, *sort)).collect::<Vec<_>>();
        if !(built_in.is_empty() || self.view == View::Linear && is_nonlinear(node)) {
            return applied(built_in, operands);
        }
        let name = match function {
            Function::Named(name, ..) => symbol(name, "declared"),
            Function::Series(pattern) => symbol(&format!("{pattern:?}").to_lowercase(), "series"),
            other => symbol(&format!("{other:?}").to_lowercase(), format!("{sort:?}")),
        };
        if self.functions.insert(name.clone()) {
            self.text += &format!(
                "(declare-fun {name} ({}) {:?})\n",
                sorts.iter().map(|sort| format!("{sort:?}")).collect::<Vec<_>>().join(" "),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_becomes_one_plain_symbol() {
        assert_eq!(symbol("δ[0] |)", 7), "$3b4$$5b$0$5d$$20$$7c$$29$!7");
    }
}
