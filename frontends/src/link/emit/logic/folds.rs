//! Sums and their kin, as recursive functions of the ends of their ranges.

use super::binders::Range;
use super::{binding, both_ways};
use crate::builder::Builder;
use crate::frontend::{Result, unsupported};
use crate::function::{Bound, Expr, Fold};
use crate::link::emit::{Emitter, Value, expression};
use crate::machine::{number, signed};
use crate::notation::Written;
use ilinva_ir::{Definition, Map, Role, Sort, Symbol, Term, Var};
use std::rc::Rc;

/// The value over an empty range. That of an extreme is the far end of the type of `body`, where that is known.
fn neutral(fold: Fold, body: &Term) -> Option<Term> {
    let ends = [32, 64].map(|bits| (signed(bits).low(), signed(bits).high()));
    let known = body.interval().filter(|interval| ends.contains(interval));
    match fold {
        Fold::Sum | Fold::Count => Some(Term::int(0)),
        Fold::Product => Some(Term::int(1)),
        Fold::Greatest => Some(Term::int(known?.0)),
        Fold::Least => Some(Term::int(known?.1)),
    }
}

pub(super) fn folded(
    emitter: &mut Emitter,
    fold: Fold,
    variable: &Rc<Bound>,
    [range, body]: [&Expr; 2],
) -> Result<Term> {
    let span = body.span;
    let keyword = format!("\\{}", fold.keyword());
    let var = emitter.builder().bound(&variable.name, Sort::Int);

    emitter.specification.quantified.push(var.clone());
    let parts = binding(
        emitter,
        vec![(variable.clone(), Value::number(var.term()))],
        |emitter| {
            both_ways(emitter, |emitter| {
                Ok([
                    expression::formula(emitter, range)?,
                    expression::term(emitter, body)?,
                ])
            })
        },
    );
    emitter.specification.quantified.pop();
    let [range, body] = parts?;

    let Range {
        low: Some(low),
        high: Some(high),
        rest,
    } = Range::of(&range, &var)
    else {
        return unsupported(
            span,
            format!("`{keyword}` that is not over one variable between two bounds"),
        );
    };
    let filter = Term::all(rest);
    let neutral = neutral(fold, &body);
    if neutral.is_none() && filter.as_bool() != Some(true) {
        return unsupported(
            span,
            format!("`{keyword}` of such values over a range with gaps"),
        );
    }
    let step = filter.ite(&number(&body), neutral.as_ref().unwrap_or(&Term::int(0)));

    // Equal folds must become one symbol, so the variables are named by position.
    let captured: Vec<Var> = step
        .vars()
        .into_iter()
        .filter(|free| *free != var)
        .collect();
    let actual = || [&var].into_iter().chain(&captured);
    let rename = |(position, own): (usize, &Var)| {
        Var::new(format!("k#a{position}{}", own.sort()), own.sort().clone())
    };
    let formal: Vec<Var> = actual().enumerate().map(rename).collect();
    let names: Map<Var, Term> = actual()
        .cloned()
        .zip(formal.iter().map(Var::term))
        .collect();
    let step = step.substitute(&names);

    let key = (fold.keyword(), step.clone(), neutral.clone());
    let symbols = &mut emitter.findings.symbols;
    let symbol = symbols
        .folds
        .entry(key)
        .or_insert_with(|| define(emitter.store.builder, fold, &formal, &step, neutral));
    symbols
        .written
        .entry(symbol.clone())
        .or_insert(Written::Aggregate {
            keyword,
            var: formal[0].clone(),
            captured: formal[1..].to_vec(),
            filter: filter.substitute(&names),
            body: body.substitute(&names),
        });
    Ok(Term::call(
        symbol,
        [low, high]
            .into_iter()
            .chain(captured.iter().map(Var::term))
            .collect(),
    ))
}

/// A symbol that takes the ends of the range, and then all of `formal` but the first, which is the index in `step`.
fn define(
    builder: &mut Builder,
    fold: Fold,
    formal: &[Var],
    step: &Term,
    neutral: Option<Term>,
) -> Symbol {
    let from = builder.bound("from", Sort::Int);
    let to = builder.bound("to", Sort::Int);
    let parameters = [&[from.clone(), to.clone()], &formal[1..]].concat();
    let sorts = parameters
        .iter()
        .map(|parameter| parameter.sort().clone())
        .collect();
    let symbol = Symbol::new(
        builder.logical_name(fold.keyword()),
        sorts,
        Sort::Int,
        Role::Function,
    );

    let last = to.term().plus(-1);
    let before = Term::call(&symbol, parameters.iter().map(Var::term).collect()).with(&to, &last);
    let step = step.with(&formal[0], &last);
    let mut combined = match fold {
        Fold::Sum | Fold::Count => before.add(&step),
        Fold::Product => before.mul(&step),
        Fold::Greatest => before.le(&step).ite(&step, &before),
        Fold::Least => before.le(&step).ite(&before, &step),
    };

    let of_nothing = neutral.unwrap_or_else(|| {
        combined = last.equals(&from.term()).ite(&step, &combined);
        Term::call(
            &Symbol::new(
                builder.logical_name("empty"),
                Vec::new(),
                Sort::Int,
                Role::Function,
            ),
            Vec::new(),
        )
    });
    let body = to.term().le(&from.term()).ite(&of_nothing, &combined);
    builder
        .program
        .theory
        .definitions
        .insert(symbol.clone(), Definition { parameters, body });
    symbol
}
