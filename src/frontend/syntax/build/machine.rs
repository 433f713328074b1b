//! The states and arms of a machine.

use super::{Builder, Children};
use crate::frontend::syntax::ast::{Arm, Condition, Move, State};
use crate::frontend::syntax::grammar::{Pair, Rule};

impl Builder<'_> {
    pub(super) fn state(&mut self, state: Pair) -> State {
        let (span, mut children) = (self.span(&state), Children::of(state));
        let name = self.name(&children.required());
        let list = children.optional(Rule::state_parameters).into_iter();
        let parameters = list.flat_map(|it| Children::of(it).0).map(|it| self.name(&it)).collect();
        State { name, parameters, arms: children.0.map(|arm| self.arm(arm)).collect(), span }
    }

    fn arm(&mut self, arm: Pair) -> Arm {
        let span = self.span(&arm);
        let mut children = Children::of(arm);
        let guard = self.expr(children.required(), 0);
        let (mut guesses, mut conditions) = (Vec::new(), Vec::new());
        let is_clause = |it: &Pair| matches!(it.as_rule(), Rule::guesses | Rule::condition);
        while let Some(clause) = children.0.next_if(is_clause) {
            match clause.as_rule() {
                Rule::guesses => guesses.extend(self.exprs(Children::of(clause), 0)),
                _ => conditions.push(self.condition(clause)),
            }
        }
        let template = children.optional(Rule::template).map(|output| self.template(output, 0));
        let template = template.unwrap_or_default();
        let mut words = Children::of(children.required());
        let direction = words.required();
        let movement = match direction.as_rule() {
            Rule::left => Move::Left(self.name(&words.required())),
            Rule::right => Move::Right(self.name(&words.required())),
            Rule::stay => Move::Stay(self.name(&words.required())),
            _ => Move::Accept(self.span(&direction)),
        };
        let arguments = words.0.flat_map(|list| Children::of(list).0).map(|argument| {
            let span = self.span(&argument);
            (self.arithmetic(argument, 0), span)
        });
        Arm { guard, guesses, conditions, template, movement, arguments: arguments.collect(), span }
    }

    fn condition(&mut self, condition: Pair) -> Condition {
        let span = self.span(&condition);
        let mut children = Children::of(condition);
        let left = self.arithmetic(children.required(), 0);
        let is_equal = children.optional(Rule::not_equals).is_none();
        Condition { sides: [left, self.arithmetic(children.required(), 0)], is_equal, span }
    }
}
