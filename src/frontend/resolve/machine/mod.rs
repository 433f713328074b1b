//! Machines. Each arm's names are resolved ([`draft`]), the values that parameters can have are
//! found ([`values`]), and on those each expression is checked and each call is worked out
//! ([`arm`]).

mod arm;
mod draft;
mod guard;
mod values;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::modules::{ModuleId, defined_twice};
use super::{Resolver, all};
use crate::base::ByteSet;
use crate::frontend::hir::machine::{Guard, Machine, MachineState};
use crate::frontend::hir::{ExprId, ExprKind, Named};
use crate::frontend::syntax::ast;
use draft::{Draft, Written};

impl Resolver<'_> {
    pub(super) fn machine(
        &mut self,
        module: ModuleId,
        named: Named,
        states: &[ast::State],
    ) -> Option<ExprId> {
        let span = named.span;
        let Some(first) = states.first() else {
            let repair = "add one, such as `copy { c:any => c, right copy; end => accept; }`";
            return self.refuse(span, "a machine needs a state to start in", repair);
        };
        if let Some(parameter) = first.parameters.first() {
            let repair =
                "start in one that gives them, such as `start { c:any => right next(c); }`";
            return self.refuse(parameter.span, "the first state cannot have parameters", repair);
        }
        let mut written = Written { module, states, numbers: FxHashMap::default() };
        for (number, state) in states.iter().enumerate() {
            self.check_parameters(&state.parameters);
            if let Some(first) = written.numbers.insert(&state.name.text, number) {
                self.report(defined_twice(&state.name, states[first].name.span));
            }
        }
        let drafts: Vec<_> = states.iter().map(|state| self.drafts(&written, state)).collect();
        let values = self.parameter_values(states, &drafts)?;
        let resolved =
            all(states.iter().zip(drafts).zip(values).map(|((state, drafts), values)| {
                let arms = all(drafts?.into_iter().map(|draft| self.arm(draft, &values)))?;
                Some(MachineState {
                    name: state.name.text.clone(),
                    parameters: state.parameters.iter().map(|it| it.text.clone()).collect(),
                    arms: arms.into_iter().flatten().collect(),
                })
            }))?;
        self.add(ExprKind::Machine(Arc::new(Machine { named, states: resolved })), span)
    }

    /// The arms of a state, in which `_` has the bytes that no arm without conditions takes.
    fn drafts(&mut self, written: &Written, state: &ast::State) -> Option<Vec<Draft>> {
        let mut drafts = all(state.arms.iter().map(|arm| self.draft(written, state, arm)))?;
        let untaken =
            drafts.iter().fold(ByteSet::ALL, |untaken, Draft { arm, .. }| match arm.guard {
                Guard::Bytes(bytes) if !arm.is_fallback && arm.conditions.is_empty() => {
                    untaken - bytes
                }
                _ => untaken,
            });
        for draft in drafts.iter_mut().filter(|draft| draft.arm.is_fallback) {
            draft.arm.guard = Guard::Bytes(untaken);
        }
        Some(drafts)
    }
}
