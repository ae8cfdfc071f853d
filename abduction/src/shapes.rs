//! Small tests and views of terms that several parts of the search need.

use ilinva_ir::{Linear, Map, Node, Op, Quantifier, Role, Sort, Term, Var};

/// Whether `term` reads a cell or a row of an array.
pub(crate) fn is_select(term: &Term) -> bool {
    term.op() == Some(&Op::Select)
}

/// Whether `term` reads a cell, and not a whole row.
pub(crate) fn is_cell(term: &Term) -> bool {
    is_select(term) && term.sort().element().is_none()
}

/// Whether `term` is the remainder of either kind of division.
pub(crate) fn is_remainder(term: &Term) -> bool {
    matches!(term.op(), Some(Op::Mod | Op::Rem))
}

/// What `term` wraps around, or else itself.
pub(crate) fn without_wrap(term: &Term) -> &Term {
    match term.op() {
        Some(Op::Wrap(_)) => &term.children()[0],
        _ => term,
    }
}

/// `term` with its bound variables left free.
pub(crate) fn without_binders(term: &Term) -> Term {
    term.rewrite(&mut |part| match part.node() {
        Node::Quant(_, _, body) => body.clone(),
        _ => part,
    })
}

/// The variable of a formula such as `∀v. count(a, v) = count(b, v)`, which speaks of values and not of positions.
pub(crate) fn value_variable(formula: &Term) -> Option<&Var> {
    let Node::Quant(Quantifier::Forall, vars, body) = formula.node() else {
        return None;
    };
    let [var] = &vars[..] else {
        return None;
    };
    let is_limit = |member: &&Term| {
        let sum = Linear::of_comparison(member).filter(|_| !member.has_symbols());
        sum.is_some_and(|sum| sum.atoms.len() == 1 && !member.has_arrays())
    };
    let [fact] = body
        .disjuncts()
        .iter()
        .filter(|own| !is_limit(own))
        .collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let is_count = |side: &Term| {
        (side.as_call())
            .is_some_and(|(_, arguments)| side.has_arrays() && arguments.contains(&var.term()))
    };
    let counts = Linear::of_comparison(fact).filter(|_| fact.op() == Some(&Op::Eq))?;
    (*var.sort() == Sort::Int && counts.atoms.keys().all(is_count)).then_some(var)
}

/// Whether the atomic formula `atom` applies a predicate of the user's or of a library.
pub(crate) fn is_predicate(atom: &Term) -> bool {
    atom.as_call().is_some_and(|(symbol, arguments)| {
        *symbol.role() == Role::Function && !arguments.is_empty()
    })
}

/// A formula that is the same for all that differ from `formula` only in the order of members and in the names of
/// the outermost bound variables.
pub(crate) fn canonical(formula: &Term) -> Term {
    let renamed = match formula.node() {
        Node::Quant(quantifier, vars, body) => {
            let numbered = |(position, var): (usize, &Var)| {
                Var::new(format!("bound#canonical{position}"), var.sort().clone())
            };
            let names: Vec<Var> = vars.iter().enumerate().map(numbered).collect();
            let renaming: Map<Var, Term> =
                (vars.iter().cloned().zip(names.iter().map(Var::term))).collect();
            Term::quantified(*quantifier, names, body.substitute(&renaming))
        }
        _ => formula.clone(),
    };
    renamed.rewrite(&mut |part| {
        let mut members = part.children().to_vec();
        if matches!(part.op(), Some(Op::And | Op::Or)) {
            members.sort();
        }
        part.with_children(members)
    })
}
