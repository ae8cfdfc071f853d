//! The contracts of statements. Each is checked around its statement, and the code after it sees what that does.

use super::contract::Draft;
use super::{Logic, meaning};
use crate::c::lower::Symbols;
use crate::c::tree;
use crate::frontend::Result;
use crate::function::{Case, Clause, Contract, Expr, Framed, MarkId, Moment, Statement};
use ilinva_ir::{Check, Span};

const BEHAVIOR_FRAME_IS_UNCHECKED: &str =
    "`assigns` clauses in the behaviors of a statement are not checked";

/// The contract of a statement that starts at a mark.
pub(crate) struct StatementContract {
    contract: Contract,
    start: MarkId,
    /// That of a `for`.
    condition: Option<Expr>,
    span: Span,
}

impl<'u> Logic<'u> {
    pub(crate) fn statement_contract(
        &mut self,
        symbols: &mut Symbols<'u>,
        written: &tree::Contract,
        start: MarkId,
    ) -> Result<StatementContract> {
        let mut draft = Draft::of_statement(symbols.marks().read(start));
        draft.add(symbols, &mut self.catalogue, written)?;
        Ok(StatementContract {
            contract: draft.finish()?.0,
            start,
            condition: self.condition(&written.items[0])?,
            span: written.items[0].span,
        })
    }
}

impl StatementContract {
    fn claim(&self, check: Check, guard: &[Clause], clause: &Clause) -> Statement {
        let guards = guard
            .iter()
            .map(|guard| meaning::moved_to(guard.formula.clone(), Moment::Mark(self.start)));
        let premises = self.condition.iter().cloned().chain(guards);
        let claim = Clause {
            formula: premises.rfold(clause.formula.clone(), |claim, premise| {
                premise.implies(claim)
            }),
            site: clause.site,
        };
        match self.contract.admitted.contains(&clause.site.span) {
            true => Statement::assume(claim.formula),
            false => Statement::Check {
                check,
                claim,
                is_specification: true,
            },
        }
    }

    /// `body` with the checks around it.
    pub(crate) fn around(&self, mut body: Vec<Statement>) -> Vec<Statement> {
        let cases = || self.contract.cases.iter();
        let trust = |assumption: &str| Statement::Note {
            assumption: Some(assumption.into()),
            site: None,
        };
        let mut code = vec![Statement::Mark(self.start)];
        code.extend(
            self.contract
                .unchecked
                .iter()
                .map(|assumption| trust(assumption)),
        );
        for case in cases() {
            code.extend(
                case.preconditions()
                    .map(|clause| self.claim(Check::Assertion, &case.guard, clause)),
            );
        }
        code.extend(
            self.contract
                .coverage
                .iter()
                .map(|clause| self.claim(Check::Assertion, &[], clause)),
        );

        for Case { guard, assigns, .. } in cases() {
            match assigns.clone() {
                Some(places) if guard.is_empty() && self.condition.is_none() => {
                    let span = self.span;
                    body = vec![Statement::Framed(Framed { places, span, body }.into())];
                }
                Some(_) => code.push(trust(BEHAVIOR_FRAME_IS_UNCHECKED)),
                None => {}
            }
        }
        code.extend(body);

        for case in cases() {
            code.extend(
                case.ensures
                    .iter()
                    .map(|clause| self.claim(Check::Assertion, &case.guard, clause)),
            );
        }
        code
    }
}
