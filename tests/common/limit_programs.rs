//! Random limit programs whose meaning is known exactly, and ways to spoil them.
//!
//! `Inner` approximates a polynomial. `Main` reaches it by some route, measures how far the value is from the one that
//! `Inner` claims, and uses that error. `Ideal` is `Main` with the claimed value in place of the call.
//!
//! Inputs lie in [1, 2]. There an error is 0 or at least 2^-k, so each verdict is the same at every input.

use proptest::prelude::*;
use proptest::sample::select;
use rug::Rational;

#[derive(Clone, Copy, Debug)]
pub enum Polynomial {
    Identity,
    Affine,
    Square,
}

/// How the approximations of `Inner` stray from their limit.
#[derive(Clone, Copy, Debug)]
pub enum Noise {
    /// It does not read `p`, unless a spoil does.
    Absent,
    Zero,
    Above,
    /// Below by all that is allowed.
    Edge,
    EitherSide,
    /// Computed by a loop that is longer at finer precisions.
    Halved,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spoil {
    Sound,
    /// The limit exists, but lies 2^-k above what it `realizes`.
    Offset,
    /// The same with 2^-k·a², which is not affine on a box.
    CurvedOffset,
    /// Something goes wrong at this `p`, so every call is ⊥.
    Broken(Breakage, i64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Breakage {
    /// The approximations jump here, and stay there at each finer `p`.
    Jump,
    TwoValues,
    Cycle,
    CountUp,
    Fault,
}

/// How `Main` gets at `Inner`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Direct,
    Twice,
    /// Through the limit program `Outer`, which claims nothing.
    Wrapped,
    /// `Outer` realizes `Inner(a)`, which is true whenever that exists.
    WrappedAsCall,
    /// `Outer` realizes the polynomial, which is as wrong as the claim of `Inner`.
    WrappedAsPolynomial,
    /// Under a `? :` that tests the limit itself.
    Absolute,
    /// Under a `? :` whose test is `unknown`, opposite the claimed value. That is ⊥ unless the two are equal.
    Tie,
}

/// How `Main` magnifies the error by 2^k, if it does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amplifier {
    Absent,
    Product,
    Doubling,
}

/// What `Main` does with the error. It is *large* if it is over a third of 2^-k before it is magnified.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Usage {
    Ignore,
    Return,
    Branch,
    FailIfLarge,
    FailIfSmall,
    AssertSmall,
    AssertLarge,
    /// An `ensures` that it is small, which holds the only call.
    OnlyInClaim,
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub polynomial: Polynomial,
    pub noise: Noise,
    pub has_realizes: bool,
    pub spoil: Spoil,
    pub k: u32,
    pub route: Route,
    pub amplifier: Amplifier,
    pub usage: Usage,
}

/// What `Main` does at one input.
#[derive(Clone, Debug, PartialEq)]
pub struct Truth {
    /// Its one outcome, or `None` for ⊥.
    pub value: Option<Rational>,
    /// Whether its own `assert` or `ensures` fails.
    pub breaks_claim: bool,
}

pub fn offsets() -> impl Strategy<Value = Spoil> {
    select(&[Spoil::Offset, Spoil::CurvedOffset])
}

pub fn breakages() -> impl Strategy<Value = Spoil> {
    use Breakage::*;
    let precisions = prop_oneof![3 => -12..4i64, 1 => 4..12i64, 2 => -90..-12i64, 1 => -400..-90i64];
    (select(&[Jump, TwoValues, Cycle, CountUp, Fault]), precisions).prop_map(|(how, p)| Spoil::Broken(how, p))
}

pub fn cases(spoils: impl Strategy<Value = Spoil>) -> impl Strategy<Value = Case> {
    use {Noise::*, Polynomial::*, Route::*, Usage::*};
    let callee = (
        select(&[Identity, Affine, Square]),
        select(&[Absent, Zero, Above, Edge, EitherSide, Halved]),
        any::<bool>(),
        spoils,
        prop_oneof![2..16u32, 16..80u32, 80..400u32],
    );
    let caller = (
        select(&[Direct, Twice, Wrapped, WrappedAsCall, WrappedAsPolynomial, Absolute, Tie]),
        select(&[Amplifier::Absent, Amplifier::Product, Amplifier::Doubling]),
        select(&[Ignore, Return, Return, Branch, FailIfLarge, FailIfSmall, AssertSmall, AssertLarge, OnlyInClaim]),
    );
    (callee, caller).prop_map(|((polynomial, noise, claims, spoil, k), (route, amplifier, usage))| {
        let has_realizes = claims || matches!(spoil, Spoil::Offset | Spoil::CurvedOffset);
        // In a formula `? :` is classical, so there is no tie.
        let route = if usage == OnlyInClaim && route == Tie { Direct } else { route };
        Case { polynomial, noise, has_realizes, spoil, k, route, amplifier, usage }
    })
}

impl Polynomial {
    fn text(self, argument: &str) -> String {
        match self {
            Polynomial::Identity => argument.to_owned(),
            Polynomial::Affine => format!("({argument} / 3 + 1)"),
            Polynomial::Square => format!("({argument} * {argument})"),
        }
    }

    fn at(self, argument: &Rational) -> Rational {
        match self {
            Polynomial::Identity => argument.clone(),
            Polynomial::Affine => argument.clone() / 3 + 1,
            Polynomial::Square => argument.clone().square(),
        }
    }
}

/// The text.
impl Case {
    pub fn text(&self) -> String {
        let ideal = self.caller("Ideal", &self.claimed_term());
        let main = self.caller("Main", &self.called_term());
        [self.inner(), self.outer(), ideal, main].concat()
    }

    fn inner(&self) -> String {
        let k = self.k;
        let target = self.polynomial.text("a");
        let claim = if self.has_realizes { format!("realizes {target}") } else { String::new() };
        let noise = match self.noise {
            Noise::Absent => "skip",
            Noise::Zero => "y := y + 0 * 2^p",
            Noise::Above => "y := y + 2^p / 2",
            Noise::Edge => "y := y - 2^p",
            Noise::EitherSide => "if choose(true, true) = 0 then y := y + 2^p / 2 else y := y - 2^p / 2 end",
            Noise::Halved => "let d : R = 1 for i : Z = p to 0 do d := d / 2 end y := y + d * min(1, 2^(p + 1))",
        };
        let spoil = match self.spoil {
            Spoil::Sound => "skip".to_owned(),
            Spoil::Offset => format!("y := y + 2^-{k}"),
            Spoil::CurvedOffset => format!("y := y + 2^-{k} * a * a"),
            Spoil::Broken(how, p) => match how {
                Breakage::Jump => format!("if p <= {p} then y := y + 16 * 2^({p}) end"),
                Breakage::TwoValues => format!("if p = {p} then y := y + real(choose(true, true)) * 16 * 2^p end"),
                Breakage::Cycle => format!("while p = {p} do skip end"),
                Breakage::CountUp => format!("let n : Z = 0 while p = {p} and 0 <= n do n := n + 1 end"),
                Breakage::Fault => format!("y := y + real(0 div (p - ({p})))"),
            },
        };
        format!(
            "program Inner input a : R {claim}\n  let y : R = {target}\n  {noise}\n  {spoil}\nreturn y as p -> -inf\n"
        )
    }

    fn outer(&self) -> String {
        let claim = match self.route {
            Route::Wrapped => String::new(),
            Route::WrappedAsCall => "realizes Inner(a)".to_owned(),
            Route::WrappedAsPolynomial => format!("realizes {}", self.polynomial.text("a")),
            _ => return String::new(),
        };
        format!("program Outer input a : R {claim}\nreturn Inner(a) + 2^p / 4 as p -> -inf\n")
    }

    fn claimed_term(&self) -> String {
        let once = self.polynomial.text("x");
        if self.route == Route::Twice { self.polynomial.text(&once) } else { once }
    }

    fn called_term(&self) -> String {
        match self.route {
            Route::Direct => "Inner(x)".to_owned(),
            Route::Twice => "Inner(Inner(x))".to_owned(),
            Route::Wrapped | Route::WrappedAsCall | Route::WrappedAsPolynomial => "Outer(x)".to_owned(),
            Route::Absolute => "(Inner(x) < 0 ? -Inner(x) : Inner(x))".to_owned(),
            Route::Tie => format!("(x < x ? Inner(x) : {})", self.claimed_term()),
        }
    }

    fn caller(&self, name: &str, value: &str) -> String {
        let k = self.k;
        let error = format!("{value} - {}", self.claimed_term());
        let header = format!("program {name} input x : R");
        let (magnify, bound) = match self.amplifier {
            Amplifier::Absent => ("skip".to_owned(), format!("2^-{k} / 3")),
            Amplifier::Product => (format!("e := e * 2^{k}"), "1 / 3".to_owned()),
            Amplifier::Doubling => (format!("for i : Z = 1 to {k} do e := e + e end"), "1 / 3".to_owned()),
        };
        let usage = match self.usage {
            Usage::Ignore => "skip".to_owned(),
            Usage::Return => "r := x + e".to_owned(),
            Usage::Branch => format!("if e > {bound} then r := 8 end"),
            Usage::FailIfLarge => format!("if e > {bound} then r := 1 / (r - 7) end"),
            Usage::FailIfSmall => format!("if e < {bound} then r := 1 / (r - 7) end"),
            Usage::AssertSmall => format!("assert e < {bound}"),
            Usage::AssertLarge => format!("assert e > {bound}"),
            Usage::OnlyInClaim => return format!("{header}\nensures {error} < 2^-{k} / 3\nreturn 7.0\n"),
        };
        format!("{header}\n  let e : R = {error}\n  let r : R = 7\n  {magnify}\n  {usage}\nreturn r\n")
    }
}

/// The meaning, worked out in fractions and without ercheck.
impl Case {
    pub fn truth(&self, x: &Rational) -> Truth {
        let Some(error) = self.error(x) else {
            let is_in_claim = self.usage == Usage::OnlyInClaim;
            return Truth { value: is_in_claim.then(|| 7.into()), breaks_claim: is_in_claim };
        };
        let magnified = error.clone() << self.k;
        let is_large = magnified > Rational::from((1, 3));
        let value = match self.usage {
            Usage::Return if self.amplifier == Amplifier::Absent => Some(error + x),
            Usage::Return => Some(magnified + x),
            Usage::Branch if is_large => Some(8.into()),
            Usage::FailIfLarge if is_large => None,
            Usage::FailIfSmall if !is_large => None,
            _ => Some(7.into()),
        };
        let breaks_claim = match self.usage {
            Usage::AssertSmall | Usage::OnlyInClaim => is_large,
            Usage::AssertLarge => !is_large,
            _ => false,
        };
        Truth { value, breaks_claim }
    }

    /// What `Ideal` does.
    pub fn ideal(&self, x: &Rational) -> Truth {
        Case { spoil: Spoil::Sound, ..*self }.truth(x)
    }

    /// The called term less the claimed one, or `None` for ⊥.
    fn error(&self, x: &Rational) -> Option<Rational> {
        let mut called = self.limit(x)?;
        let mut claimed = self.polynomial.at(x);
        if self.route == Route::Twice {
            called = self.limit(&called)?;
            claimed = self.polynomial.at(&claimed);
        }
        if self.route == Route::Tie && called != claimed {
            return None;
        }
        Some(called - claimed)
    }

    /// What `Inner` denotes, or `None` for ⊥.
    fn limit(&self, a: &Rational) -> Option<Rational> {
        let offset = match self.spoil {
            Spoil::Sound => Rational::new(),
            Spoil::Offset => Rational::from(1) >> self.k,
            Spoil::CurvedOffset => a.clone().square() >> self.k,
            Spoil::Broken(..) => return None,
        };
        Some(self.polynomial.at(a) + offset)
    }

    /// Whether an assumption of a report is in fact false. It speaks of the first program that it names.
    pub fn refutes(&self, assumption: &str) -> bool {
        let subject = assumption.split(|c: char| !c.is_alphabetic()).find(|word| ["Inner", "Outer"].contains(word));
        match (self.spoil, subject) {
            (Spoil::Sound, _) => false,
            (Spoil::Broken(..), Some(_)) => true,
            (_, Some("Inner")) => assumption.contains("realizes"),
            (_, Some(_)) => assumption.contains("realizes") && self.route == Route::WrappedAsPolynomial,
            (_, None) => assumption.contains("branches") && self.route == Route::Tie,
        }
    }
}
