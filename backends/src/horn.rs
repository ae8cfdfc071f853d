//! A program as constrained Horn clauses, for solvers such as Spacer. `sat` means that it is safe.

use crate::smtlib::{Declared, binders, smt_term};
use ilinva_ir::{LoopId, Map, Op, Program, Role, Sort, Symbol, Term, Var};
use ilinva_vcgen::{Precision, horn_obligations};

fn predicate(id: LoopId, state: &Map<Var, Term>) -> Term {
    let sorts = state.keys().map(|it| it.sort().clone()).collect();
    Term::call(
        &Symbol::new(format!("loop{id}"), sorts, Sort::Bool, Role::Function),
        state.values().cloned().collect(),
    )
}

/// The clauses of `program`, with one predicate over the live variables of each loop.
pub fn horn_clauses(program: &Program) -> String {
    let (mut declared, mut out, mut clauses) = (
        Declared::default(),
        "(set-logic HORN)\n".to_string(),
        Vec::new(),
    );
    declared.datatypes(&program.theory, &mut out);
    for procedure in &program.procedures {
        // Machine limits slow a Horn solver down too, so it gets them only where something can wrap around.
        let wraps =
            procedure.contains(|it| matches!(it.op(), Some(Op::Wrap(range)) if range.signed));
        let overflow = ilinva_ir::locations(&procedure.body).iter().any(
            |it| matches!(it.1, Some(ilinva_ir::Stmt::Assert(claim)) if claim.check == ilinva_ir::Check::Overflow),
        );
        let all = horn_obligations(
            program,
            procedure,
            if wraps || overflow {
                Precision::Full
            } else {
                Precision::Light
            },
        );
        let markers = all
            .cuts
            .iter()
            .map(|(id, cut)| (cut.marker.clone(), predicate(*id, &cut.state)))
            .collect();
        for obligation in &all.list {
            let body = Term::all(all.facts(obligation)).substitute(&markers);
            let (body, head) = match (&obligation.claim, obligation.open_loop()) {
                (None, Some(id)) => (body, predicate(id, &obligation.state)),
                (claim, _) => (
                    Term::all([body].into_iter().chain(claim.iter().map(Term::not))),
                    Term::bool(false),
                ),
            };
            clauses.push((program.theory.inline(&body), program.theory.inline(&head)));
        }
    }
    clauses
        .iter()
        .flat_map(|it| [&it.0, &it.1])
        .for_each(|it| declared.signature(it, &mut out));
    for (body, head) in clauses {
        let mut vars = body.vars();
        head.add_vars(&mut vars);
        let clause = format!("(=> {} {})", smt_term(&body), smt_term(&head));
        out += &if vars.is_empty() {
            format!("(assert {clause})\n")
        } else {
            format!("(assert (forall ({}) {clause}))\n", binders(&vars))
        };
    }
    out + "(check-sat)\n"
}
