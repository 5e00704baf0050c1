//! Rankings that tell cases apart, by one of the comparisons that steer a loop.

use super::Steps;
use crate::prove::discharge::Tools;
use crate::prove::refutation::Confirm;
use crate::prove::smt::{Allowance, Expr, SolverEffort, Work};
use crate::prove::termination::round_terms::RoundTerms;
use crate::prove::termination::technique::{Conclusion, LoopQuestion, Technique};

const MOST_TESTS: usize = 8;

/// A phase may be split again, so many times in all.
const MOST_SPLITS: usize = 2;

/// No one ranking gets more than this part of a condition's work.
const RANKING_PARTS: Work = 20;

/// So many of the features that move are also taken in just one case.
const MOST_PIECES: usize = 6;

/// A ranking for each *phase*: a case that lasts once it has begun, or the time before it. An endless run ends up in one.
/// What the loop leaves alone, such as the path that led to it, gives such cases too.
pub struct Phases {
    pub parts: Work,
}

/// What all the splits of one loop share.
struct Splitting<'q> {
    question: &'q LoopQuestion<'q>,
    tests: Vec<Expr>,
    allowance: Allowance,
}

impl Splitting<'_> {
    /// The rounds within `test` and those outside it, if no round leaves it and both kinds occur.
    fn phases(&self, tools: &mut Tools, steps: &Steps, test: &Expr) -> Option<[(Steps, Expr); 2]> {
        let before = test.replaced(&mut steps.before.clone());
        let after = test.replaced(&mut steps.after.clone());
        let within = |case: Expr| Steps { formulas: [&steps.formulas[..], &[case]].concat(), ..steps.clone() };
        let phases = [(within(before.not().and(&after.not())), test.not()), (within(before.clone()), test.clone())];
        let mut refutes = |formulas: &[Expr]| tools.solver.refutes(formulas, SolverEffort::QuickLinear);
        (refutes(&within(before.and(&after.not())).formulas)
            && !phases.iter().any(|(steps, _)| refutes(&steps.formulas)))
        .then_some(phases)
    }

    /// The arguments for each phase of `steps`, in which all of `case` holds.
    fn split(&self, tools: &mut Tools, steps: &Steps, case: &[Expr]) -> Option<Vec<Conclusion>> {
        let mut tests =
            self.tests.iter().flat_map(|test| [test.clone(), test.not()]).take_while(|_| !self.allowance.is_spent());
        tests.find_map(|test| {
            let phases = self.phases(tools, steps, &test)?.into_iter().map(|(steps, test)| {
                let case = [case, &[test]].concat();
                let allowance = tools.solver.meter.allow(self.allowance.left().min(tools.work / RANKING_PARTS));
                let ranked =
                    self.question.ranked(tools, &steps, &allowance, &format!(", while {}", Expr::all(case.clone())));
                ranked
                    .map(|ranked| vec![ranked])
                    .or_else(|| (case.len() < MOST_SPLITS).then(|| self.split(tools, &steps, &case))?)
            });
            Some(phases.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
        })
    }
}

impl Technique for Phases {
    fn name(&self) -> &'static str {
        "phases"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let tests =
            RoundTerms::new(question.attempt.derivation.unit, question.round).tests().into_iter().take(MOST_TESTS);
        let splitting = Splitting { question, tests: tests.collect(), allowance: tools.allow(self.parts) };
        let mut all = Vec::new();
        let mut scripts = Vec::new();
        for conclusion in splitting.split(tools, &question.steps(), &[])? {
            if let Conclusion::Ends { details, script } = conclusion {
                all.extend(details);
                scripts.extend(script);
            }
        }
        Some(Conclusion::Ends { details: all, script: Some(scripts.join("(reset)\n")) })
    }
}

/// A ranking whose components may each be different in two cases.
pub struct Piecewise {
    pub parts: Work,
}

impl Technique for Piecewise {
    fn name(&self) -> &'static str {
        "piecewise ranking function"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let mut terms = RoundTerms::new(question.attempt.derivation.unit, question.round);
        let moving: Vec<_> =
            question.round.features.iter().filter(|x| terms.moves(x)).take(MOST_PIECES).cloned().collect();
        let allowance = tools.allow(self.parts);
        terms.tests().into_iter().take(MOST_TESTS).take_while(|_| !allowance.is_spent()).find_map(|test| {
            let pieces = [1.into()].into_iter().chain(moving.clone()).map(|x| test.cases(&x, &0.into()));
            let steps = Steps { features: moving.iter().cloned().chain(pieces).collect(), ..question.steps() };
            let allowance = tools.solver.meter.allow(allowance.left().min(tools.work / (RANKING_PARTS / 2)));
            question.ranked(tools, &steps, &allowance, "")
        })
    }
}
