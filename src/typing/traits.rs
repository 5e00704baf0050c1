//! What follows from the graph of calls: cycles, loops and several values.

use super::library::Library;
use crate::ir::{Command, Nature, Program, ProgramId};
use crate::syntax::Diagnostic;
use petgraph::graphmap::DiGraphMap;
use std::collections::BTreeSet;

/// Programs that may all come to call each other, or one that cannot come back to itself.
struct Component {
    members: Vec<ProgramId>,
    is_cycle: bool,
}

impl Library {
    /// The components of the graph with these edges, callees first.
    fn components(&self, callees: impl Fn(&Program) -> BTreeSet<ProgramId>) -> Vec<Component> {
        let mut graph = DiGraphMap::<ProgramId, ()>::new();
        for (id, program) in (0..).map(ProgramId).zip(&self.programs) {
            graph.add_node(id);
            callees(program).into_iter().for_each(|callee| _ = graph.add_edge(id, callee, ()));
        }
        let component = |members: Vec<ProgramId>| Component {
            is_cycle: members.len() > 1 || graph.contains_edge(members[0], members[0]),
            members,
        };
        petgraph::algo::kosaraju_scc(&graph).into_iter().map(component).collect()
    }

    pub fn settle_traits(&mut self) {
        for program in &mut self.programs {
            program.traits.callees = program.calls().into_iter().map(|(callee, _)| callee).collect();
        }
        for component in self.components(|program| program.traits.callees.clone()) {
            self.settle(&component);
            self.refuse_unchecked_variants(&component);
        }
        self.refuse_limits_on_cycles();
        for (callee, span) in std::mem::take(&mut self.claimed_calls) {
            let Program { name, header, traits, .. } = &self[callee];
            if traits.is_multivalued {
                let error =
                    Diagnostic::new(span, format!("a claim cannot call `{name}`, which may have several values"));
                self.errors.push(*error.related(*header, "defined here"));
            }
        }
    }

    fn settle(&mut self, Component { members, is_cycle }: &Component) {
        let mut is_multivalued = false;
        let mut has_loop = false;
        let mut groups = BTreeSet::new();
        for program in members.iter().map(|id| &self[*id]) {
            is_multivalued |=
                program.precision.is_none() && program.terms().iter().any(|term| term.is_multivalued(&self.programs));
            Command::walk(&program.body, &mut |command| has_loop |= matches!(command, Command::While(_)));
            groups.extend(program.group);
            for callee in &program.traits.callees {
                has_loop |= self[*callee].traits.has_loop;
                groups.extend(&self[*callee].traits.groups);
            }
        }
        let declared = members.iter().filter(|id| *is_cycle && self[**id].group.is_some());
        let cycle = declared.map(|id| self[*id].header).min();
        for id in members {
            let program = &mut self.programs[id.0];
            if matches!(program.nature, Nature::Code) {
                program.traits.is_multivalued = is_multivalued;
                program.traits.has_loop = has_loop;
                program.traits.groups = groups.clone();
                program.traits.cycle = cycle;
            }
        }
    }

    /// A variant is held against that of the callee, so all programs of a cycle have one, or none has.
    fn refuse_unchecked_variants(&mut self, Component { members, is_cycle }: &Component) {
        let variant = |id: &ProgramId| {
            let mut written = self.templates.values().map(|template| &template.written);
            Some(written.find(|written| written.header == self[*id].header)?.variant.as_ref()?.span)
        };
        if *is_cycle
            && let Some(span) = members.iter().filter_map(variant).min()
            && let Some(lacking) = members.iter().filter(|id| variant(id).is_none()).min()
        {
            let Program { name, header, .. } = &self[*lacking];
            let error = Diagnostic::new(span, format!("this recursion goes through `{name}`, which has no variant"));
            let help = "give each program of the cycle a `variant`, or none: `prove` then looks for one";
            self.errors.push(*error.related(*header, "defined here").help(help));
        }
    }

    /// A limit needs the whole set of its body, and its `realizes` may stand for it. So neither may lead back to it.
    fn refuse_limits_on_cycles(&mut self) {
        let needed = |program: &Program| match program.precision {
            Some(_) => &program.traits.callees | &program.calls_in_claims(),
            None => program.traits.callees.clone(),
        };
        for component in self.components(needed).into_iter().filter(|component| component.is_cycle) {
            if let Some(limit) = component.members.iter().find(|id| self[**id].precision.is_some()) {
                let help = "take the limit outside the recursion, and pass its `p` in as an input";
                self.errors
                    .push(*Diagnostic::new(self[*limit].header, "a recursion cannot go through a limit").help(help));
            }
        }
    }
}
