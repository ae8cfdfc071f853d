//! Predicates, logic functions and axioms.
//!
//! A function becomes a symbol of the theory. It takes a pointer as the array that it points into, once for each
//! label, and then its position. A function that reads other memory is expanded where it is used.

use super::ast::Binder;
use super::lower::{coerce, sort_of, split_range};
use super::{Definition, Expr, Host, Item, ItemKind, Val};
use crate::builder::Era;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{number, signed, truth};
use ilinva_ir::{Map, Role, Sort, Span, Symbol, Term, Var};

const MAX_EXPANSION_DEPTH: usize = 40;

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
    definitions: Vec<Definition>,
    /// `None` for a definition that must be expanded.
    symbols: Map<usize, Option<Symbol>>,
    aggregates: Map<Term, Symbol>,
    pub(crate) written: Map<Symbol, Written>,
    depth: usize,
}

impl Functions {
    pub(crate) fn define(&mut self, definition: Definition) {
        self.definitions.push(definition);
    }

    /// Adds the axioms and lemmas among `items` to the theory.
    pub(crate) fn assume_facts<'i>(
        host: &mut impl Host,
        items: impl IntoIterator<Item = &'i Item>,
    ) -> Result<()> {
        for Item { span, kind } in items {
            let ItemKind::Fact {
                keyword,
                name,
                labels,
                formula,
            } = kind
            else {
                continue;
            };
            let eras = formal_eras(host, labels);
            let fact = isolated(host, Vec::new(), labels, &eras, |host| {
                host.formula(formula)
            })?;
            // It holds in every state, so for every value of the program's variables.
            let state = fact.vars().into_iter().map(|it| {
                (
                    it.clone(),
                    host.builder().bound(it.base_name(), it.sort().clone()),
                )
            });
            let state: Map<Var, Var> = state.collect();
            if state.keys().any(|it| it.range().is_some()) {
                return unsupported(*span, format!("an {keyword} about the program's variables"));
            }
            let renamed = fact.substitute(
                &state
                    .iter()
                    .map(|(old, new)| (old.clone(), new.term()))
                    .collect(),
            );
            host.builder()
                .program
                .theory
                .axioms
                .push(Term::forall(state.into_values().collect(), renamed));
            host.builder()
                .trust(format!("the {keyword} `{name}` holds"));
        }
        Ok(())
    }
}

fn formal_eras(host: &mut impl Host, labels: &[String]) -> Vec<Era> {
    if labels.len() < 2 {
        vec![None]
    } else {
        labels
            .iter()
            .map(|_| Some(host.builder().new_era()))
            .collect()
    }
}

/// Runs `action` where only `names` and `labels` are bound.
fn isolated<H: Host, T>(
    host: &mut H,
    names: Vec<(String, Val<H::Ref>)>,
    labels: &[String],
    eras: &[Era],
    action: impl FnOnce(&mut H) -> T,
) -> T {
    let labels = labels.iter().cloned().zip(eras.iter().copied()).collect();
    let outer = (
        std::mem::replace(&mut host.logic().bound, names),
        std::mem::replace(&mut host.logic().labels, labels),
    );
    host.logic().functions.depth += 1;
    let result = host.in_era(if eras.len() == 1 { eras[0] } else { None }, action);
    host.logic().functions.depth -= 1;
    (host.logic().bound, host.logic().labels) = outer;
    result
}

impl<R> super::Logic<R> {
    /// Whether this is inside a definition, where the program's local variables are out of scope.
    pub(crate) fn in_definition(&self) -> bool {
        self.functions.depth > 0
    }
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

fn symbol_of<H: Host>(host: &mut H, index: usize, span: Span) -> Result<Option<Symbol>> {
    if let Some(known) = host.logic().functions.symbols.get(&index) {
        return Ok(known.clone());
    }
    let definition = host.logic().functions.definitions[index].clone();
    if definition.body.is_some()
        && definition
            .parameters
            .iter()
            .any(|it| sort_of(host, &it.1, span).is_err())
    {
        return Ok(None);
    }
    let eras = formal_eras(host, &definition.labels);
    let (mut parameters, mut names) = (Vec::new(), Vec::new());
    for binder in &definition.parameters {
        let (vars, value) = formal(host, binder, &eras, span)?;
        parameters.extend(vars);
        names.push((binder.0.clone(), value));
    }
    let result = definition
        .result
        .as_ref()
        .map_or(Ok(Sort::Bool), |it| sort_of(host, it, span).map(|it| it.0))?;
    let pointers: Vec<bool> = definition
        .parameters
        .iter()
        .map(|it| it.1.pointer)
        .collect();
    if definition.body.is_none() && !definition.labels.is_empty() && !pointers.contains(&true) {
        return unsupported(
            span,
            "a logic function with no body that reads global variables",
        );
    }
    let sorts = parameters.iter().map(|it| it.sort().clone()).collect();
    let symbol = Symbol::new(
        host.builder().logical_name(&definition.name),
        sorts,
        result.clone(),
        Role::Function,
    );
    host.logic()
        .functions
        .symbols
        .insert(index, Some(symbol.clone()));
    host.logic().functions.written.insert(
        symbol.clone(),
        Written::Named {
            labels: eras.len(),
            pointers,
        },
    );
    if let Some(body) = &definition.body {
        let body = isolated(host, names, &definition.labels, &eras, |host| {
            host.scalar_term(body)
        })
        .and_then(|it| coerce(&it, &result, body.span));
        let Some(body) = body
            .ok()
            .filter(|it| it.vars().iter().all(|var| parameters.contains(var)))
        else {
            host.logic().functions.symbols.insert(index, None);
            return Ok(None);
        };
        let b = host.builder();
        b.program
            .theory
            .definitions
            .insert(symbol.clone(), ilinva_ir::Definition { parameters, body });
        if b.program.theory.is_recursive(&symbol) {
            b.trust(format!(
                "the recursion in `{}` is well-founded",
                definition.name
            ));
        }
    }
    Ok(Some(symbol))
}

/// The arguments of a symbol for `values`, if each has the simple form that symbols take.
fn flattened<H: Host>(
    host: &mut H,
    values: &[Val<H::Ref>],
    eras: &[Era],
    span: Span,
) -> Result<Option<Vec<Term>>> {
    let mut terms = Vec::new();
    for value in values {
        let mut last = None;
        for &era in eras {
            let cells = match value {
                Val::Term(term) => {
                    last = Some(term.clone());
                    continue;
                }
                Val::Ref(reference) => {
                    host.in_era(era, |host| host.pointed_cells(reference, span))?
                }
                Val::Cells(arrays, at) => arrays
                    .iter()
                    .find(|it| it.0 == era)
                    .map(|it| (it.1.clone(), at.clone())),
            };
            let Some((array, at)) = cells else {
                return Ok(None);
            };
            terms.push(array);
            last = Some(at);
        }
        terms.extend(last);
    }
    Ok(Some(terms))
}

pub(super) fn call<H: Host>(
    host: &mut H,
    name: &str,
    labels: &[String],
    arguments: &[Expr],
    span: Span,
) -> Result<Val<H::Ref>> {
    let values = arguments
        .iter()
        .map(|it| host.evaluate(it))
        .collect::<Result<Vec<_>>>()?;
    let fits = |it: &Definition| {
        let kinds = it
            .parameters
            .iter()
            .zip(&values)
            .all(|(formal, value)| !formal.1.pointer || !matches!(value, Val::Term(_)));
        it.name == name && it.parameters.len() == values.len() && kinds
    };
    let definitions = &host.logic().functions.definitions;
    let matching: Vec<usize> = (0..definitions.len())
        .filter(|it| fits(&definitions[*it]))
        .collect();
    let index = match matching[..] {
        [only] => only,
        [] if name.starts_with('\\') => return unsupported(span, format!("`{name}`")),
        [] if arguments.is_empty() => return error(span, format!("`{name}` is not declared")),
        [] => {
            return error(
                span,
                format!("no predicate or logic function `{name}` takes these arguments"),
            );
        }
        _ => overload(host, &matching, &values, span)?,
    };
    let definition = host.logic().functions.definitions[index].clone();
    let eras = if labels.is_empty() {
        vec![host.builder().era]
    } else {
        labels
            .iter()
            .map(|it| host.era_of(it, span))
            .collect::<Result<_>>()?
    };
    if eras.len() != definition.labels.len().max(1) {
        return error(
            span,
            format!("`{name}` takes {} labels", definition.labels.len()),
        );
    }
    if let Some(symbol) = symbol_of(host, index, span)?
        && let Some(terms) = flattened(host, &values, &eras, span)?
            .filter(|it| it.len() == symbol.parameters().len())
    {
        let terms = terms
            .iter()
            .zip(symbol.parameters())
            .map(|(term, sort)| coerce(term, sort, span));
        return Ok(Val::Term(Term::call(
            &symbol,
            terms.collect::<Result<_>>()?,
        )));
    }
    match &definition.body {
        Some(body) if host.logic().functions.depth < MAX_EXPANSION_DEPTH => {
            let names = definition
                .parameters
                .iter()
                .map(|it| it.0.clone())
                .zip(values)
                .collect();
            isolated(host, names, &definition.labels, &eras, |host| {
                host.evaluate(body)
            })
        }
        _ => unsupported(
            span,
            format!(
                "`{name}` here: it is recursive or has no body, and reads more than arrays of numbers"
            ),
        ),
    }
}

/// Among definitions with as many parameters, the one whose types are exactly those of `values`.
fn overload<H: Host>(
    host: &mut H,
    matching: &[usize],
    values: &[Val<H::Ref>],
    span: Span,
) -> Result<usize> {
    let era = host.builder().era;
    let sorts: Option<Vec<Sort>> = flattened(host, values, &[era], span)?
        .map(|terms| terms.iter().map(|it| it.sort().clone()).collect());
    let mut exact = Vec::new();
    for &index in matching {
        exact.extend(
            symbol_of(host, index, span)?
                .filter(|it| Some(it.parameters()) == sorts.as_deref())
                .map(|_| index),
        );
    }
    if let [only] = exact[..] {
        Ok(only)
    } else {
        unsupported(span, "overloads that differ only in their integer types")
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
