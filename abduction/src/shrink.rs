//! Turns a large constant array size into a parameter.
//!
//! Runs over 100000 cells are too long to sample. A proof for every size is also one for that size, and its runs
//! are short.

use crate::mining::Mined;
use ilinva_ir::{
    Int, Linear, Op, Origin, Procedure, Sort, Span, Stmt, Term, Var, floor_div, magnitude,
};

const LARGE: u8 = 24;
/// The least size that the proof must cover. Programs often treat the first and last few cells apart.
const LEAST: u8 = 3;

/// Rewriting a procedure cannot be interrupted, so one with more assignments than this is left as it is.
const MOST_UPDATES: usize = 2000;

pub(crate) struct Shrunk {
    pub(crate) procedure: Procedure,
    pub(crate) parameter: Var,
    pub(crate) value: Term,
}

/// `procedure` with its large loop bound, and the constants near its multiples, in terms of a parameter.
pub(crate) fn shrink(procedure: &Procedure, mined: &Mined) -> Option<Shrunk> {
    if mined.all.updates.len() > MOST_UPDATES {
        return None;
    }
    let counted = mined
        .loops
        .values()
        .filter(|it| it.inside.terms().any(Term::has_arrays));
    let mut sizes: Vec<Int> = Vec::new();
    for own in counted {
        let is_counter = |it: &Term| it.as_var().is_some_and(|var| own.written.contains(var));
        for sum in own
            .inside
            .conditions
            .iter()
            .flat_map(Term::atoms)
            .filter(|it| !it.has_arrays())
            .filter_map(|it| Linear::of_comparison(&it))
        {
            sizes.extend(
                sum.atoms
                    .keys()
                    .any(is_counter)
                    .then(|| magnitude(&sum.constant) + 1),
            );
            let limits = mined
                .all
                .updates
                .iter()
                .filter(|it| sum.atoms.contains_key(&it.0));
            sizes.extend(limits.filter_map(|it| it.1.as_int().map(magnitude)));
        }
    }
    let least = sizes
        .into_iter()
        .filter(|it| *it >= Int::from(LARGE) && *it < Int::from(1 << 30))
        .min()?;
    // The size that the programmer wrote is the roundest number nearby.
    let size = (-2..=2).map(|it| &least + it).max_by_key(|it: &Int| {
        (
            [10, 16, 100]
                .iter()
                .filter(|round| it % **round == 0)
                .count(),
            *it == least,
        )
    })?;
    let parameter = Var::new(format!("size#of {}", procedure.name), Sort::Int);
    let scaled = |number: &Int| {
        let multiple = floor_div(&(number + &size / 2), &size);
        let offset = number - &multiple * &size;
        (!multiple.is_zero()
            && magnitude(&multiple) <= Int::from(16)
            && magnitude(&offset) <= Int::from(4))
        .then(|| parameter.term().mul(&Term::int(multiple)).plus(offset))
    };
    let mut change = |term: &Term| {
        term.replace(&mut |part| match (part.op(), part.children()) {
            (Some(Op::Mul), [factor, _]) if factor.as_int().is_some() && part.size() == 3 => {
                Some(part.clone())
            }
            _ => scaled(part.as_int()?),
        })
    };
    let start = [
        Stmt::Havoc(parameter.clone(), Origin::Approximation, Span::default()),
        Stmt::Assume(
            parameter
                .term()
                .between(&Term::int(LEAST), &Term::int(&size + 1)),
        ),
    ];
    let body = start
        .into_iter()
        .chain(procedure.body.iter().map(|it| it.map_terms(&mut change)))
        .collect();
    Some(Shrunk {
        procedure: Procedure {
            name: procedure.name.clone(),
            body,
        },
        parameter,
        value: Term::int(size),
    })
}
