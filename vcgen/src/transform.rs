//! The paper's predicate transformers. Their results can be exponential; [`crate::obligations`] are not.

use crate::Invariants;
use ilinva_ir::{Label, Location, Loop, Map, Sort, Stmt, Term, Var, stable_hash, writes};

fn invariant(it: &Loop, invariants: &Invariants) -> Term {
    let written = it.invariants.iter().map(|claim| claim.formula.clone());
    Term::all(written.chain(invariants.get(&it.id).into_iter().flatten().cloned()))
}

fn in_range(var: &Var) -> Term {
    var.range()
        .filter(|_| *var.sort() == Sort::Int)
        .map_or(Term::bool(true), |range| var.term().within(range))
}

/// The weakest precondition of `block` for `post`: it implies that no check fails, and that `post` holds at the end.
pub fn wp(block: &[Stmt], post: &Term, invariants: &Invariants) -> Term {
    weakest(block, post, invariants, &mut Map::default())
}

fn weakest(
    block: &[Stmt],
    post: &Term,
    invariants: &Invariants,
    exits: &mut Map<Label, Term>,
) -> Term {
    let always = |vars: Vec<Var>, body: Term| {
        Term::forall(
            vars.clone(),
            Term::all(vars.iter().map(in_range)).implies(&body),
        )
    };
    block
        .iter()
        .rev()
        .fold(post.clone(), |post, stmt| match stmt {
            Stmt::Assign(var, term) => post.with(var, term),
            Stmt::Havoc(var, ..) if post.mentions(var) => always(vec![var.clone()], post),
            Stmt::Havoc(..) => post,
            Stmt::Assume(formula) | Stmt::Defined(formula) => formula.implies(&post),
            Stmt::Assert(claim) => claim.formula.and(&post),
            Stmt::If(test, then, otherwise) => {
                let then = test.implies(&weakest(then, &post, invariants, exits));
                then.and(&test.or(&weakest(otherwise, &post, invariants, exits)))
            }
            Stmt::While(it) => {
                let holds = invariant(it, invariants);
                // The paper leaves the guard out of the propagation condition; it may be assumed there.
                let propagates = it
                    .condition
                    .implies(&weakest(&it.body, &holds, invariants, exits));
                let each_turn = holds.implies(&propagates.and(&it.condition.or(&post)));
                holds.and(&always(writes(&it.body).into_iter().collect(), each_turn))
            }
            Stmt::Block(label, body) => {
                exits.insert(*label, post.clone());
                weakest(body, &post, invariants, exits)
            }
            Stmt::Exit(label) => exits.get(label).cloned().unwrap_or(Term::bool(true)),
        })
}

/// The strongest postcondition of `block` from `pre`, taking the invariants as true.
pub fn sp(block: &[Stmt], pre: &Term, invariants: &Invariants) -> Term {
    strongest(block, pre, invariants, &mut Map::default())
}

fn strongest(
    block: &[Stmt],
    pre: &Term,
    invariants: &Invariants,
    exits: &mut Map<Label, Term>,
) -> Term {
    block.iter().fold(pre.clone(), |pre, stmt| match stmt {
        Stmt::Assign(var, term) => {
            let old = var.version(format!("old{}", stable_hash((&pre, term)) % 1_000_000));
            let facts = pre
                .with(var, &old.term())
                .and(&var.term().equals(&term.with(var, &old.term())));
            let defining = facts
                .conjuncts()
                .iter()
                .filter(|it| it.op() == Some(&ilinva_ir::Op::Eq));
            let mut values =
                defining.filter_map(|it| ilinva_ir::Linear::of_comparison(it)?.solve(&old.term()));
            values.find(|it| !it.mentions(&old)).map_or_else(
                || Term::exists(vec![old.clone()], facts.clone()),
                |it| facts.with(&old, &it),
            )
        }
        Stmt::Havoc(var, ..) => Term::exists(vec![var.clone()], pre).and(&in_range(var)),
        Stmt::Assume(formula) | Stmt::Defined(formula) => pre.and(formula),
        Stmt::Assert(claim) => pre.and(&claim.formula),
        Stmt::If(test, then, otherwise) => {
            let then = strongest(then, &pre.and(test), invariants, exits);
            then.or(&strongest(
                otherwise,
                &pre.and(&test.not()),
                invariants,
                exits,
            ))
        }
        Stmt::While(it) => {
            // The paper forgets all of `pre`; what it says of the variables that the loop leaves alone still holds.
            let head = Term::exists(writes(&it.body).into_iter().collect(), pre)
                .and(&invariant(it, invariants));
            strongest(&it.body, &head.and(&it.condition), invariants, exits);
            head.and(&it.condition.not())
        }
        Stmt::Block(label, body) => {
            let end = strongest(body, &pre, invariants, exits);
            exits
                .swap_remove(label)
                .map_or(end.clone(), |left| left.or(&end))
        }
        Stmt::Exit(label) => {
            let left = exits.entry(*label).or_insert(Term::bool(false));
            *left = left.or(&pre);
            Term::bool(false)
        }
    })
}

/// The code that runs from `from` to `to`, without its loops: the paper's `path` of `RmLoops`.
pub fn path(block: &[Stmt], from: &Location, to: &Location) -> Vec<Stmt> {
    between(block, &from.0, &to.0)
}

/// An empty `from` is the start of the block, and an empty `to` its end.
fn between(block: &[Stmt], from: &[usize], to: &[usize]) -> Vec<Stmt> {
    let (first, last) = (
        from.first().copied().unwrap_or(0),
        to.first().copied().unwrap_or(block.len()),
    );
    let mut code = Vec::new();
    for (index, stmt) in block.iter().enumerate().take(last + 1).skip(first) {
        let inside = |at: &[usize]| {
            at.get(1)
                .filter(|_| at[0] == index)
                .map(|branch| (*branch, at[2..].to_vec()))
        };
        let inner = |branch: usize| {
            stmt.blocks()
                .get(branch.wrapping_sub(1))
                .copied()
                .unwrap_or_default()
        };
        match (inside(from), inside(to), stmt) {
            (Some((branch, from)), Some((other, to)), _) if branch == other => {
                code.extend(between(inner(branch), &from, &to))
            }
            (Some(_), Some(_), _) => code.push(Stmt::Assume(Term::bool(false))),
            (Some((_, from)), None, Stmt::Block(label, body)) => {
                code.push(Stmt::Block(*label, between(body, &from, &[])))
            }
            (Some((branch, from)), None, _) => code.extend(between(inner(branch), &from, &[])),
            (None, Some((branch, to)), _) => {
                if let Stmt::If(test, ..)
                | Stmt::While(Loop {
                    condition: test, ..
                }) = stmt
                {
                    code.push(Stmt::Assume(if branch == 1 {
                        test.clone()
                    } else {
                        test.not()
                    }));
                }
                code.extend(between(inner(branch), &[], &to));
            }
            _ if index == last => {}
            (_, _, Stmt::While(_) | Stmt::Assert(_) | Stmt::Defined(_)) => {}
            (_, _, Stmt::If(test, then, otherwise)) => {
                code.push(Stmt::If(
                    test.clone(),
                    between(then, &[], &[]),
                    between(otherwise, &[], &[]),
                ));
            }
            (_, _, Stmt::Block(label, body)) => {
                code.push(Stmt::Block(*label, between(body, &[], &[])))
            }
            _ => code.push(stmt.clone()),
        }
    }
    code
}

/// Carries a formula at `from` back to the earlier `to`. Loops are ignored, so this is only a proposal.
pub fn bp(block: &[Stmt], formula: &Term, from: &Location, to: &Location) -> Term {
    wp(&path(block, to, from), formula, &Invariants::default())
}

/// Carries a formula at `from` on to the later `to`. Loops are ignored, so this is only a proposal.
pub fn fp(block: &[Stmt], formula: &Term, from: &Location, to: &Location) -> Term {
    sp(&path(block, from, to), formula, &Invariants::default())
}
