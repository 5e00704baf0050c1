//! Random well-typed programs, with loops, calls, arrays, faults and cycles.
//!
//! A program is read off a tape of numbers. Where the tape has 0 or has run out, the simplest form is taken, so that
//! proptest shrinks a program by shrinking its tape.

use proptest::prelude::*;

/// What a generated program may hold beyond integers and rationals.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// Square roots and transcendental functions, and a comparison that cannot be decided.
    pub irrationals: bool,
    pub claims: bool,
    /// Choices from a range, series, `lim`, functions as inputs and recursion.
    pub extensions: bool,
}

/// The text of a file whose last program has the inputs `m : Z` and `x : R`.
pub fn programs(features: Features) -> impl Strategy<Value = String> {
    prop::collection::vec(any::<u8>(), 0..400).prop_map(move |tape| {
        Writer { tape: tape.into_iter(), features, callees: Vec::new(), names: 0, in_claim: false }.file()
    })
}

/// The same, where one program in two may use the extensions.
pub fn with_and_without_extensions(features: Features) -> impl Strategy<Value = String> {
    prop_oneof![programs(features), programs(Features { extensions: true, ..features })]
}

struct Writer {
    tape: std::vec::IntoIter<u8>,
    features: Features,
    /// The programs so far, each with the sort of its result.
    callees: Vec<(String, char)>,
    names: usize,
    in_claim: bool,
}

impl Writer {
    fn pick(&mut self, among: usize) -> usize {
        usize::from(self.tape.next().unwrap_or(0)) % among
    }

    fn one_of(&mut self, options: &[&str]) -> String {
        options[self.pick(options.len())].to_owned()
    }

    fn file(&mut self) -> String {
        let mut text = if self.features.extensions { self.preamble() } else { String::new() };
        for index in 0..self.pick(3) {
            let (name, sort) = (format!("F{index}"), ['Z', 'R', 'L', 'A'][self.pick(4)]);
            text += &self.program(&name, sort, 1);
            self.callees.push((name, if sort == 'L' { 'R' } else { sort }));
        }
        let sort = ['Z', 'R', 'K', 'A'][self.pick(4)];
        text + &self.program("Main", sort, 2)
    }

    /// Programs that take a function, and a group of two recursive ones.
    fn preamble(&mut self) -> String {
        let mut text = "program Twice input f : Z -> Z, k : Z return f(f(k))
            program Rise input f : R -> R, u : R return f(u) - f(0)\n"
            .to_owned();
        self.features.extensions = false;
        for name in ["Ping", "Pong"] {
            let guard = self.one_of(&["0 < m and m < 5", "choose(true, 0 < m) = 1", "m != 0"]);
            let callee = self.one_of(&["Ping", "Pong"]);
            let argument = self.one_of(&["m - 1", "(m - 1) mod 3", "m div 2", "(m - choose(true, true)) mod 4"]);
            let step = format!("{callee}({argument} mod 7, x)");
            let step = match self.pick(4) {
                0 => step,
                1 => format!("{step} + {step}"),
                2 => format!("Twice(k -> {callee}(k mod 2, x), m - 1)"),
                _ => format!("({} ? {step} : n)", self.truth(0)),
            };
            let rest = self.integer(1);
            text += &format!(
                "recursive program {name} input m : Z, x : R returns Z let n = 1; let y : R = 1/2; let b = true
                let A : R[3] = [x, 1, 0]
                if {guard} then n := {step} end
                return (n + {rest}) mod 4\n"
            );
        }
        self.features.extensions = true;
        text
    }

    /// Whether the next term is one of the extensions.
    fn extends(&mut self, depth: usize) -> bool {
        self.features.extensions && depth > 0 && self.pick(4) == 3
    }

    /// `i in a..b`, with a short range that may be empty, and the name `i`.
    fn range(&mut self) -> (String, String) {
        let index = self.fresh();
        (format!("{index} in {}..({}) mod 4", self.one_of(&["0", "1", "-1"]), self.integer(1)), index)
    }

    fn extended_integer(&mut self, depth: usize) -> String {
        let (range, index) = self.range();
        let inner = self.integer(depth - 1);
        match self.pick(if self.in_claim { 3 } else { 8 }) {
            0 => format!("{}({range}. {index} + {inner})", self.one_of(&["sum", "product"])),
            1 => format!("(({inner})^(({}) mod 4 - 1) mod 5)", self.integer(0)),
            2 => format!("(({} ? {inner} : {}) mod 5)", self.truth(0), self.integer(0)),
            3 => format!("choose({range})"),
            4 => format!("choose({range}. {index} != {inner} {} {})", self.one_of(&["or", "and"]), self.truth(0)),
            5 => format!("Twice({index} -> ({index} + {inner}) mod 3, {})", self.integer(0)),
            _ => format!("{}(({inner}) mod 5, {})", self.one_of(&["Ping", "Pong"]), self.real(0)),
        }
    }

    fn extended_real(&mut self, depth: usize) -> String {
        let (range, index) = self.range();
        let inner = self.real(depth - 1);
        match self.pick(if self.in_claim { 2 } else { 4 }) {
            0 => format!("{}({range}. real({index}) + {inner})", self.one_of(&["sum", "product"])),
            1 if self.features.irrationals => match self.pick(3) {
                0 => format!("root({inner}, {})", self.one_of(&["3", "2", "m mod 5"])),
                1 => format!("({inner})^{}", self.one_of(&["(1/2)", "(-2/3)", "pi()"])),
                _ => format!("{}({inner})", self.one_of(&["asin", "acosh", "atanh", "asinh"])),
            },
            1 => format!("root(({inner})^3, 3)"),
            2 => format!("Rise({index} -> {index} * {inner}, {})", self.real(0)),
            _ => format!("lim({index} -> -inf. {inner} + 0.0)"),
        }
    }

    fn program(&mut self, name: &str, sort: char, depth: usize) -> String {
        // Without arrays of its own, a small callee is inlined.
        let has_array = name == "Main" || sort == 'A' || self.pick(2) == 1;
        let body = self.commands(depth, 3);
        let result = match sort {
            'Z' => self.integer(2),
            'R' => self.real(2),
            'K' => self.truth(2),
            'L' => format!("{} as p -> -inf", self.real(1)),
            _ => "A".to_owned(),
        };
        let text = format!(
            "program {name} input m : Z, x : R\nlet n = 1; let y : R = 1/2; let b = true\nARRAY\n{body}\nreturn {result}\n"
        );
        let needs_array = has_array || body.contains('A') || result.contains('A');
        text.replace("ARRAY", if needs_array { "let A : R[3] = [x, 1, 0]" } else { "" })
    }

    fn commands(&mut self, depth: usize, most: usize) -> String {
        (0..=self.pick(most)).map(|_| self.command(depth)).collect::<Vec<_>>().join("\n")
    }

    fn command(&mut self, depth: usize) -> String {
        let (integer, real) = (self.one_of(&["m", "n"]), self.one_of(&["x", "y"]));
        match self.pick(if depth == 0 { 8 } else { 16 }) {
            0 => "skip".to_owned(),
            1 | 2 => format!("{integer} := ({}) mod {}", self.integer(2), 3 + self.pick(4)),
            3 => format!("{real} := {}", self.real(2)),
            4 => format!("b := {}", self.truth(1)),
            5 => format!("A[{}] := {}", self.index(), self.real(1)),
            6 => match self.pick(4) {
                0 => format!("swap(A[{}], A[{}])", self.index(), self.index()),
                1 => format!("swap({real}, A[{}])", self.index()),
                2 => format!("A := [A[1], {}, A[0]]", self.real(1)),
                _ => self.call('A', 1).map_or_else(|| format!("A := [{real}; 3]"), |call| format!("A := {call}")),
            },
            7 if self.features.claims => format!("assert {}", self.formula()),
            7 => format!("{integer} := {integer} - 1"),
            8 => format!("if {} then {} end", self.truth(2), self.commands(depth - 1, 2)),
            9 => {
                let arms = [(); 2].map(|()| format!("{} then {}", self.truth(1), self.commands(depth - 1, 2)));
                format!("if {} elif {} else {} end", arms[0], arms[1], self.commands(depth - 1, 2))
            }
            10 | 11 => format!("while {} {} do {} end", self.truth(1), self.hint(), self.commands(depth - 1, 3)),
            12 => {
                let (hint, body) = (self.hint(), self.commands(depth - 1, 2));
                format!(
                    "while {integer} < 4 {hint} do {body}; {integer} := {integer} + 1 + choose(true, {}) end",
                    self.truth(0)
                )
            }
            13 => format!(
                "while choose({real} < 1, 1/2 < {real}) = 1 {} do {real} := {real} - 3/4; {} end",
                self.hint(),
                self.command(0)
            ),
            14 => {
                let counter = self.fresh();
                let (last, body) = (self.integer(1), self.commands(depth - 1, 2));
                format!("for {counter} : Z = 0 to min({last}, 3) do n := (n + {counter}) mod 5; {body} end")
            }
            _ => {
                let local = self.fresh();
                format!(
                    "{{ let {local} = {}; {}; {integer} := {local} mod 4 }}",
                    self.integer(2),
                    self.command(depth - 1)
                )
            }
        }
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn hint(&mut self) -> String {
        match self.pick(if self.features.claims { 4 } else { 1 }) {
            1 => format!("invariant {}", self.formula()),
            2 => self.one_of(&["variant 4 - m", "variant 4 - n", "variant x by 1/2", "variant y by 3/4"]),
            _ => String::new(),
        }
    }

    fn formula(&mut self) -> String {
        self.in_claim = true;
        let relation = self.one_of(&["<=", "<", "!=", "=", ">="]);
        let formula = match self.pick(4) {
            0 => format!("{} {relation} {} + 2", self.integer(1), self.integer(1)),
            1 => format!("{} {relation} {} + 1.0", self.real(1), self.real(1)),
            2 => format!("0 < m => old(x) {relation} {}", self.real(1)),
            _ => format!("forall i in 0..2. A[i] {relation} 2"),
        };
        self.in_claim = false;
        formula
    }

    fn index(&mut self) -> String {
        if self.pick(6) == 5 { self.integer(1) } else { format!("({}) mod 3", self.integer(1)) }
    }

    fn call(&mut self, sort: char, depth: usize) -> Option<String> {
        let name = self.callees.iter().rfind(|callee| callee.1 == sort && !self.in_claim)?.0.clone();
        Some(format!("{name}({}, {})", self.integer(depth - 1), self.real(depth - 1)))
    }

    fn integer(&mut self, depth: usize) -> String {
        if self.extends(depth) {
            return self.extended_integer(depth);
        }
        match self.pick(if depth == 0 { 2 } else { 10 }) {
            0 => self.one_of(&["m", "n"]),
            1 => self.one_of(&["0", "1", "2", "-1", "3", "4611686018427387903"]),
            2 | 3 => {
                format!("({} {} {})", self.integer(depth - 1), self.one_of(&["+", "-", "*"]), self.integer(depth - 1))
            }
            4 => format!("({} {} {})", self.integer(depth - 1), self.one_of(&["div", "mod"]), self.integer(depth - 1)),
            5 => format!("{}(-{}, abs({}))", self.one_of(&["min", "max"]), self.integer(0), self.integer(depth - 1)),
            6 | 7 if !self.in_claim => format!("choose({}, true, {})", self.truth(depth - 1), self.truth(depth - 1)),
            8 if !self.in_claim => format!("choose({}, {})", self.truth(depth - 1), self.truth(depth - 1)),
            _ => self.call('Z', depth).unwrap_or_else(|| "n".to_owned()),
        }
    }

    fn real(&mut self, depth: usize) -> String {
        if self.extends(depth) {
            return self.extended_real(depth);
        }
        match self.pick(if depth == 0 { 2 } else { 11 }) {
            0 => self.one_of(&["x", "y"]),
            1 => self.one_of(&["0.0", "1.0", "(1/2)", "(-2/3)", "2.0", "(2147483647/3)"]),
            2 | 3 => {
                format!("({} {} {})", self.real(depth - 1), self.one_of(&["+", "-", "*", "/"]), self.real(depth - 1))
            }
            4 => format!("{}(-{}, abs({}))", self.one_of(&["min", "max"]), self.real(0), self.real(depth - 1)),
            5 => format!("real({})", self.integer(depth - 1)),
            6 => format!("({})^(({}) mod 4 - 1)", self.real(0), self.integer(depth - 1)),
            7 => format!("A[{}]", self.index()),
            8 => format!("({} ? {} : {})", self.truth(depth - 1), self.real(depth - 1), self.real(depth - 1)),
            9 if self.features.irrationals => match self.pick(3) {
                0 => "(sin(1)^2 + cos(1)^2)".to_owned(),
                _ => format!("{}({})", self.one_of(&["sqrt", "atan", "log", "sin"]), self.real(depth - 1)),
            },
            _ => self.call('R', depth).unwrap_or_else(|| "y".to_owned()),
        }
    }

    fn truth(&mut self, depth: usize) -> String {
        match self.pick(if depth == 0 { 4 } else { 9 }) {
            0 => self.one_of(&["true", "false", "b", "true", "unknown"]),
            1 | 2 => format!(
                "({} {} {})",
                self.integer(depth),
                self.one_of(&["<", "<=", "=", "!=", ">=", ">"]),
                self.integer(0)
            ),
            3 => format!("({} {} {})", self.real(depth), self.one_of(&["<", ">"]), self.real(0)),
            4 => format!("(not {})", self.truth(depth - 1)),
            5 | 6 => format!("({} {} {})", self.truth(depth - 1), self.one_of(&["and", "or"]), self.truth(depth - 1)),
            7 => format!("(0 <= {} < 3)", self.integer(depth)),
            _ => format!("(-1 < {} < {})", self.real(depth), self.real(0)),
        }
    }
}
