//! Quantifiers that add up or compare values.

use super::ast::Binder;
use super::lower::{coerce, sort_of, split_range};
use super::{Host, Val};
use crate::builder::Era;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{number, signed, truth};
use ilinva_ir::{Map, Role, Sort, Span, Symbol, Term, Var};

/// How a call of a symbol is written.
#[derive(Clone, Debug)]
pub(crate) enum Written {
    /// By name, with this many labels, and for each parameter whether it is a pointer.
    Named { labels: usize, pointers: Vec<bool> },
    /// As a quantifier over `var`. The arguments are the two ends of its range, then the values of `captured`.
    Aggregate {
        keyword: String,
        var: Var,
        captured: Vec<Var>,
        filter: Term,
        body: Term,
    },
}

#[derive(Default)]
pub(crate) struct Functions {
    aggregates: Map<Term, Symbol>,
    pub(crate) written: Map<Symbol, Written>,
}

/// The variables that stand for a parameter or binder, and its value.
pub(super) fn formal<H: Host>(
    host: &mut H,
    (name, ty): &Binder,
    eras: &[Era],
    span: Span,
) -> Result<(Vec<Var>, Val<H::Ref>)> {
    let sort = sort_of(host, ty, span)?.0;
    if !ty.pointer {
        let var = host.builder().bound(name, sort);
        return Ok((vec![var.clone()], Val::Term(var.term())));
    }
    let mut vars: Vec<Var> = eras
        .iter()
        .map(|_| host.builder().bound(name, sort.array()))
        .collect();
    let arrays = eras
        .iter()
        .copied()
        .zip(vars.iter().map(Var::term))
        .collect();
    vars.push(host.builder().bound(name, Sort::Int));
    let at = vars[eras.len()].term();
    Ok((vars, Val::Cells(arrays, at)))
}

/// The error for a name that nothing defines.
pub(super) fn unknown<T>(name: &str, span: Span) -> Result<T> {
    if name.starts_with('\\') {
        unsupported(span, format!("`{name}`"))
    } else {
        error(span, format!("`{name}` is not declared"))
    }
}

/// `\sum`, `\product`, `\num_of`, `\max` or `\min`, as a call of a recursive function of the range.
pub(super) fn aggregate<H: Host>(
    host: &mut H,
    keyword: &str,
    vars: &[Var],
    guard: &Term,
    body: &Term,
    span: Span,
) -> Result<Term> {
    let ([var], (Some(low), Some(high), rest)) = (
        vars,
        vars.first()
            .map(|it| split_range(guard, it))
            .unwrap_or_default(),
    ) else {
        return unsupported(
            span,
            format!("`{keyword}` that is not over one variable between two bounds"),
        );
    };
    let (filter, value) = (
        Term::all(rest),
        if keyword == "\\num_of" {
            number(&truth(body))
        } else {
            coerce(body, &Sort::Int, span)?
        },
    );
    // Over an empty range, JML's extremes are the far ends of the body's type. Where that is not known, any value.
    let ends = [32, 64].map(|bits| (signed(bits).low(), signed(bits).high()));
    let known = body.interval().filter(|it| ends.contains(it));
    let is_open = ["\\max", "\\min"].contains(&keyword) && known.is_none();
    let neutral = match (keyword, known) {
        _ if is_open && filter.as_bool() != Some(true) => {
            return unsupported(
                span,
                format!("`{keyword}` of such values over a range with gaps"),
            );
        }
        _ if is_open => {
            let name = host.builder().logical_name("empty");
            Term::call(
                &Symbol::new(name, Vec::new(), Sort::Int, Role::Function),
                Vec::new(),
            )
        }
        ("\\max", Some((least, _))) => Term::int(least),
        ("\\min", Some((_, greatest))) => Term::int(greatest),
        _ => Term::int(u8::from(keyword == "\\product")),
    };
    let summand = filter.ite(&value, &neutral);
    let actual: Vec<Var> = summand.vars().into_iter().filter(|it| it != var).collect();
    // Equal sums must become one symbol, so the variables are named by position.
    let rename =
        |(at, it): (usize, &Var)| Var::new(format!("k#a{at}{}", it.sort()), it.sort().clone());
    let renamed: Vec<Var> = [var]
        .into_iter()
        .chain(&actual)
        .enumerate()
        .map(rename)
        .collect();
    let names: Map<Var, Term> = [var]
        .into_iter()
        .chain(&actual)
        .cloned()
        .zip(renamed.iter().map(Var::term))
        .collect();
    let summand = summand.substitute(&names);
    let key = summand.equals(&Var::new(keyword, Sort::Int).term());
    if !host.logic().functions.aggregates.contains_key(&key) {
        let (from, to) = (
            host.builder().bound("from", Sort::Int),
            host.builder().bound("to", Sort::Int),
        );
        let parameters: Vec<Var> = [from.clone(), to.clone()]
            .into_iter()
            .chain(renamed[1..].iter().cloned())
            .collect();
        let sorts = parameters.iter().map(|it| it.sort().clone()).collect();
        let symbol = Symbol::new(
            host.builder().logical_name(&keyword[1..]),
            sorts,
            Sort::Int,
            Role::Function,
        );
        let last = to.term().plus(-1);
        let (before, step) = (
            Term::call(&symbol, parameters.iter().map(Var::term).collect()).with(&to, &last),
            summand.with(&renamed[0], &last),
        );
        let combined = match keyword {
            "\\product" => before.mul(&step),
            "\\max" => before.le(&step).ite(&step, &before),
            "\\min" => before.le(&step).ite(&before, &step),
            _ => before.add(&step),
        };
        let combined = if is_open {
            last.equals(&from.term()).ite(&step, &combined)
        } else {
            combined
        };
        let definition = to.term().le(&from.term()).ite(&neutral, &combined);
        host.builder().program.theory.definitions.insert(
            symbol.clone(),
            ilinva_ir::Definition {
                parameters,
                body: definition,
            },
        );
        let (var, captured, filter, body) = (
            renamed[0].clone(),
            renamed[1..].to_vec(),
            filter.substitute(&names),
            body.substitute(&names),
        );
        host.logic().functions.written.insert(
            symbol.clone(),
            Written::Aggregate {
                keyword: keyword.into(),
                var,
                captured,
                filter,
                body,
            },
        );
        host.logic()
            .functions
            .aggregates
            .insert(key.clone(), symbol);
    }
    let arguments = [low, high]
        .into_iter()
        .chain(actual.iter().map(Var::term))
        .collect();
    Ok(Term::call(
        &host.logic().functions.aggregates[&key],
        arguments,
    ))
}
