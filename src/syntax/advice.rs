//! What users of other languages write, and how ERC says it.

use super::lexer::Token;
use super::parser::Parser;
use super::{Diagnostic, Span};

const ONE_RETURN: &str =
    "keep the result in a variable: declare `let y = …` first, set `y := …` in each branch, and end with `return y`";
pub const FORM_OF_PROGRAM: &str =
    "a program is written `program Name input x : R, n : Z … return x`; with no inputs, it starts with `input` alone";

pub const EQUIVALENCE: &str = "an equivalence is written `(a => b) and (b => a)`";
const IMPLICATION: &str = "an implication is written `a => b`";
const UPDATE: &str = "an assignment is written out, as in `k := k + 1`";
const DECLARATION: &str = "a variable is declared with its first value, as in `let k : Z = 0` or `let x : R = 0`";
const ONE_LOOP: &str = "a loop is written `while b do … end` or `for i : Z = 1 to n do … end`";

/// Words that stand for a keyword, so that it is clear how to go on after them.
const SYNONYMS: [(&[&str], &str); 5] = [
    (&["endwhile", "endif", "endfor", "endloop", "end_while", "end_if", "end_for", "fi", "od", "done", "wend"], "end"),
    (&["elsif", "elseif"], "elif"),
    (&["decreases", "decreasing", "measure"], "variant"),
    (&["var", "val", "local", "auto"], "let"),
    (&["pass", "noop"], "skip"),
];

/// Words that start a command elsewhere.
const COMMANDS: [(&[&str], &str); 9] = [
    (
        &["break", "exit"],
        "a loop ends only by its guard: set a flag, as in `done := true`, and test it in `while not done and …`",
    ),
    (&["continue", "goto"], "there are no jumps: put the rest of the round inside an `if`"),
    (&["int", "long", "integer", "float", "double", "real", "bool", "boolean", "Z", "R", "K"], DECLARATION),
    (&["begin"], "a block needs no `begin`: write `if b then … end` or `while b do … end`"),
    (&["repeat", "until", "loop", "foreach"], ONE_LOOP),
    (
        &["print", "printf", "println", "write", "writeln"],
        "a program prints nothing: return the value, or watch it with `ercheck run --trace`",
    ),
    (&["assume"], "what the inputs must meet is written `requires …`, before the first command"),
    (&["switch", "case", "match"], "cases are written `if … then … elif … then … else … end`"),
    (&["implies"], IMPLICATION),
];

/// Signs that the lexer cuts into several of ERC's, the longer before their prefixes.
const SIGNS: [(&[&str], &str); 9] = [
    (&["<==>", "<=>", "<->"], EQUIVALENCE),
    (&["==>", "-->"], IMPLICATION),
    (&["<>", "~=", "=/="], "unequal is written `!=`"),
    (&["=<"], "at most is written `<=`"),
    (&["+=", "-=", "*=", "++"], UPDATE),
    (&["::"], "a point comes before the body, as in `forall i : Z. …`"),
    (&["(*"], "a comment is written `// …` or `/* … */`"),
    (&["**"], "a power is written `x^n`"),
    (&["..."], "a range has two points, as in `0..1`"),
];

/// What a function of another language's library is called here, or how to do without it.
const FUNCTIONS: [(&[&str], &str); 15] = [
    (&["ln"], "the natural logarithm is `log`"),
    (&["log2", "log10", "lg"], "`log` is the natural logarithm: write `log(x) / log(b)` for the base `b`"),
    (&["pow", "power"], "a power is written `x^y`"),
    (&["sqr", "square"], "a square is written `x^2`"),
    (&["cbrt"], "a cube root is written `root(x, 3)`"),
    (
        &["floor", "ceil", "round", "trunc", "int"],
        "no exact program can round a real to one fixed integer; `ercheck examples round` gives one within 1",
    ),
    (&["sign", "sgn"], "the sign is not computable at 0: write `choose(x < e, -e < x)`, with some small `e`"),
    (&["float", "double", "toReal", "to_real"], "`real(n)` is the real for an integer"),
    (
        &["len", "length", "size", "Length"],
        "an array's length is part of its type: declare `const n = 3`, and write `R[n]`",
    ),
    (&["rand", "random", "randint", "nondet"], "`choose(i in a..b)` is any integer from `a` to `b`"),
    (&["fabs"], "the absolute value is `abs`"),
    (&["fmin", "fmax"], "`min` and `max` take integers and reals alike"),
    (&["arcsin", "arccos", "arctan"], "the inverse functions are `asin`, `acos` and `atan`"),
    (&["odd", "even"], "write `n mod 2 = 0` for an even `n`"),
    (&["range"], "a range is written `a..b`, and has both ends"),
];

const TYPES: [(&[&str], &str); 3] = [
    (&["real", "float", "double", "r"], "R"),
    (&["int", "integer", "long", "nat", "n", "z"], "Z"),
    (&["bool", "boolean", "kleenean", "b", "k"], "K"),
];

fn look_up(table: &[(&[&str], &'static str)], word: &str) -> Option<&'static str> {
    table.iter().find(|(words, _)| words.contains(&word)).map(|(_, advice)| *advice)
}

/// The keyword that `word` stands for in another language.
pub fn keyword_for(word: &str) -> Option<&'static str> {
    look_up(&SYNONYMS, word)
}

/// The type that `word` stands for in another language.
pub fn type_for(word: &str) -> Option<&'static str> {
    look_up(&TYPES, &word.to_lowercase())
}

/// What to write in place of a call to `name`, which is not defined.
pub fn advice_on_function(name: &str) -> Option<&'static str> {
    look_up(&FUNCTIONS, name)
}

impl Parser<'_> {
    fn text_from(&self, span: Span) -> &str {
        &self.file.text[self.file.range(span).start..]
    }

    /// The error for a command that starts with a word of another language, if this one does.
    pub fn foreign_command(&self) -> Option<Box<Diagnostic>> {
        let Token::Name(word) = self.peek() else { return None };
        let is_assignment = matches!(self.ahead(1), Token::Fixed(":=" | "=" | "["));
        let advice = look_up(&COMMANDS, word).filter(|_| !is_assignment)?;
        Some(Diagnostic::new(self.span(), format!("ERC has no `{word}` command")).help(advice))
    }

    /// What was probably meant by the token that stands where `wanted` should.
    pub fn advice(&self, wanted: &str) -> Option<String> {
        let (before, here) = (self.text_from(self.previous().1), self.text_from(self.span()));
        let starts = |signs: &[&str]| signs.iter().any(|sign| before.starts_with(sign) || here.starts_with(sign));
        if let Some((_, advice)) = SIGNS.iter().find(|(signs, _)| starts(signs)) {
            return Some((*advice).to_owned());
        }
        let is_assignment = wanted == "`:=`";
        let advice = match (&self.previous().0, self.peek(), self.ahead(1)) {
            _ if is_assignment && starts(&["/=", "--"]) => UPDATE,
            _ if is_assignment && starts(&["<-"]) => "an assignment is written with `:=`",
            _ if starts(&["/="]) => "unequal is written `!=`",
            (Token::Integer(_), Token::Fixed(","), Token::Integer(_)) => {
                "a decimal has a point, as in `0.5`, and a large number has no separators"
            }
            (_, Token::Fixed(","), _) if is_assignment => "assign one variable at a time; `swap(a, b)` exchanges two",
            (_, Token::Fixed("("), _) if is_assignment => "a call is a term, not a command: write `let y = F(x)`",
            (Token::Fixed(word), Token::Fixed(":="), _) | (_, Token::Fixed(word), Token::Fixed(":=" | ":"))
                if word.starts_with(char::is_alphabetic) && !["true", "false", "unknown"].contains(word) =>
            {
                return Some(not_a_name(word));
            }
            (_, Token::Fixed("->"), _) => IMPLICATION,
            (_, Token::Fixed(":" | "{"), _) if wanted == "`then`" => "a branch is written `if b then … else … end`",
            (_, Token::Fixed(":" | "{"), _) if wanted == "`do`" => ONE_LOOP,
            (_, Token::Fixed("if"), _) if wanted == "a term" => "a conditional term is written `b ? u : v`",
            (_, Token::Fixed("else"), _) if wanted == "`then`" => "a conditional term is written `b ? u : v`",
            (_, Token::Fixed("+"), _) if wanted == "a term" => "a positive number has no sign",
            (Token::Integer(_), Token::Fixed("."), _) => "a decimal has digits after its point, as in `2.0`",
            (Token::Name(_), Token::Fixed("."), Token::Name(_)) => {
                "there are no modules or fields: write `sqrt(x)`, not `math.sqrt(x)`"
            }
            (_, Token::Fixed("!"), _) => "a factorial is written `product(i in 1..n. i)`",
            (_, Token::Name(word), _) if word == "downto" || word == "step" => {
                "a `for` counts up by 1; use `while` for other steps"
            }
            (_, Token::Name(word), _) if word == "implies" => IMPLICATION,
            (_, Token::Name(word), _) if word == "iff" => EQUIVALENCE,
            (Token::Name(word), Token::Name(_), _) if word == "mut" => {
                "every variable can be assigned: leave `mut` out"
            }
            _ if wanted == "`=`" && self.is_in_let() => DECLARATION,
            _ => return None,
        };
        Some(advice.to_owned())
    }

    fn is_in_let(&self) -> bool {
        self.file.line_before(self.previous().1).split_whitespace().any(|word| word == "let")
    }

    /// The error for `2x` or `1_000`, if a name here follows a number with no blank between.
    pub fn glued_name(&self) -> Option<Box<Diagnostic>> {
        let ((Token::Integer(_) | Token::Decimal(_), number), Token::Name(name)) = (self.previous(), self.peek())
        else {
            return None;
        };
        let is_assignment = matches!(self.ahead(1), Token::Fixed(":=" | "["));
        let advice =
            if name.starts_with('_') { "a number has no separators" } else { "a product has its sign, as in `2 * x`" };
        let error = Diagnostic::new(number.to(self.span()), "this is neither a number nor a name").help(advice);
        (number.end == self.span().start && !is_assignment).then_some(error)
    }

    /// The error for `end while` or `end if` at the end of a line, if that is what stands here.
    pub fn named_end(&self) -> Option<Box<Diagnostic>> {
        let ((Token::Fixed("end"), end), Token::Fixed(word @ ("while" | "if" | "for"))) =
            (self.previous(), self.peek())
        else {
            return None;
        };
        let rest = self.text_from(self.span())[word.len()..].lines().next().unwrap_or_default().trim_start();
        let ends_line = rest.is_empty() || [";", "//", "return", "end"].iter().any(|next| rest.starts_with(next));
        let error = Diagnostic::new(end.to(self.span()), format!("`end {word}` starts another `{word}`"));
        (ends_line && self.file.line_number(*end) == self.file.line_number(self.span()))
            .then(|| error.help("write `end` alone"))
    }

    /// The error for a `return` that stands here, if a block goes on after it.
    pub fn early_return(&self) -> Option<Box<Diagnostic>> {
        let is_in_program = |token: &&Token| !matches!(token, Token::End | Token::Fixed("program" | "input"));
        let mut later = (1..).map(|distance| self.ahead(distance)).take_while(is_in_program);
        let is_early =
            self.is("return") && later.any(|token| matches!(token, Token::Fixed("end" | "else" | "elif" | "return")));
        is_early.then(|| one_return(self.span()))
    }
}

pub fn one_return(span: Span) -> Box<Diagnostic> {
    Diagnostic::new(span, "a program has one `return`, at its end").help(ONE_RETURN)
}

pub fn not_a_name(keyword: &str) -> String {
    format!("`{keyword}` is a keyword, and cannot be a name: pick another, such as `{keyword}_`")
}
