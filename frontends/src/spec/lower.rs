//! The meaning of formulas. Arithmetic in them is mathematical; a [`Host`] says what names and memory mean.

use super::ast::Binder;
use super::{Expr, Form, Functions, TypeName, functions};
use crate::builder::{Builder, Era};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{
    self, Numeric, Overflow, bitwise, by_shift, compare, logical, number, signed, truncating, truth,
};
use ilinva_ir::{FloatOp, Int, Linear, Op, Quantifier, Ratio, Sort, Span, Term, Value, Var};

/// The value of an expression in a specification.
#[derive(Clone, Debug)]
pub(crate) enum Val<R> {
    Term(Term),
    /// A pointer, array or object of the program.
    Ref(R),
    /// A pointer that is a logic variable: the array that it points into in each era, and its position.
    Cells(Vec<(Era, Term)>, Term),
}

/// The names that specifications add to the program's.
pub(crate) struct Logic<R> {
    pub(crate) bound: Vec<(String, Val<R>)>,
    pub(crate) labels: Vec<(String, Era)>,
    pub(crate) functions: Functions,
}

impl<R> Default for Logic<R> {
    fn default() -> Self {
        Logic {
            bound: Vec::new(),
            labels: Vec::new(),
            functions: Functions::default(),
        }
    }
}

/// The programming language around a specification.
pub(crate) trait Host: Sized {
    type Ref: Clone;
    /// Whether `a < b < c` is a chain, as in ACSL, and not two comparisons.
    const CHAINS: bool;

    fn builder(&mut self) -> &mut Builder;
    fn logic(&mut self) -> &mut Logic<Self::Ref>;
    /// The value of a name, a literal, an access to memory or a call that only this language has; or `None`.
    fn access(&mut self, expr: &Expr) -> Result<Option<Val<Self::Ref>>>;
    /// `left operator right`, where one is a reference.
    fn combine(
        &mut self,
        operator: &str,
        left: Val<Self::Ref>,
        right: Val<Self::Ref>,
        span: Span,
    ) -> Result<Val<Self::Ref>>;
    /// The machine type that `words` name.
    fn machine_type(&mut self, words: &str, span: Span) -> Result<Numeric>;

    fn in_era<T>(&mut self, era: Era, action: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.builder().era, era);
        let result = action(self);
        self.builder().era = outer;
        result
    }

    fn with_bound<T>(
        &mut self,
        names: Vec<(String, Val<Self::Ref>)>,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.logic().bound.len();
        self.logic().bound.extend(names);
        let result = action(self);
        self.logic().bound.truncate(outer);
        result
    }

    fn era_of(&mut self, label: &str, span: Span) -> Result<Era> {
        match self.logic().labels.iter().rev().find(|it| it.0 == label) {
            Some(known) => Ok(known.1),
            None if ["Here", "Post"].contains(&label) => Ok(None),
            None => unsupported(span, format!("the label `{label}` in this place")),
        }
    }

    fn conjunction(&mut self, members: &[Expr]) -> Result<Term> {
        Ok(Term::all(
            members
                .iter()
                .map(|it| self.formula(it))
                .collect::<Result<Vec<_>>>()?,
        ))
    }

    fn formula(&mut self, expr: &Expr) -> Result<Term> {
        match self.evaluate(expr)? {
            Val::Term(term) => Ok(truth(&term)),
            other => as_term(
                self.combine("!=", other, Val::Term(Term::int(0)), expr.span)?,
                expr.span,
            ),
        }
    }

    fn scalar_term(&mut self, expr: &Expr) -> Result<Term> {
        as_term(self.evaluate(expr)?, expr.span)
    }

    fn integer_term(&mut self, expr: &Expr) -> Result<Term> {
        let term = number(&self.scalar_term(expr)?);
        if *term.sort() == Sort::Int {
            Ok(term)
        } else {
            error(expr.span, "this must be an integer")
        }
    }

    fn evaluate(&mut self, expr: &Expr) -> Result<Val<Self::Ref>> {
        let quiet = std::mem::replace(&mut self.builder().quiet, true);
        let value = evaluate(self, expr);
        self.builder().quiet = quiet;
        value
    }
}

fn as_term<R>(value: Val<R>, span: Span) -> Result<Term> {
    if let Val::Term(term) = value {
        Ok(term)
    } else {
        error(span, "this must be a number or a formula")
    }
}

pub(super) fn sort_of(
    host: &mut impl Host,
    ty: &TypeName,
    span: Span,
) -> Result<(Sort, Option<Numeric>)> {
    Ok(match ty.words.as_str() {
        "integer" | "\\bigint" => (Sort::Int, None),
        "real" => (Sort::Real, None),
        "boolean" => (Sort::Bool, None),
        words => host
            .machine_type(words, span)
            .map(|it| (it.sort(), Some(it)))?,
    })
}

fn exactly_float(term: &Term) -> Option<Term> {
    let exact = match term.as_const()? {
        Value::Int(number) => Ratio::from(number.clone()),
        Value::Real(number) => (**number).clone(),
        _ => return None,
    };
    let near = exact.to_f64().value();
    (Ratio::try_from(near).ok()? == exact).then(|| Term::constant(Value::float(64, near)))
}

/// `term` as a value of `sort`, where that loses nothing.
pub(super) fn coerce(term: &Term, sort: &Sort, span: Span) -> Result<Term> {
    Ok(match (term.sort(), sort) {
        (from, to) if from == to => term.clone(),
        (_, Sort::Bool) => truth(term),
        (Sort::Bool, _) => return coerce(&number(term), sort, span),
        (Sort::Int, Sort::Real) => Term::make(Op::ToReal, vec![term.clone()]),
        (Sort::Float(32), Sort::Float(64)) => {
            Term::make(Op::Float(FloatOp::Convert(64)), vec![term.clone()])
        }
        (_, Sort::Float(64)) => {
            return exactly_float(term).map_or_else(
                || unsupported(span, "real arithmetic on floats in an annotation"),
                Ok,
            );
        }
        (from, to) => {
            return error(
                span,
                format!("expected a value of type {to}, found one of type {from}"),
            );
        }
    })
}

fn same_sort(left: &Term, right: &Term, span: Span) -> Result<(Term, Term)> {
    let sort = match (left.sort(), right.sort()) {
        (a, b) if a == b => a.clone(),
        (Sort::Float(_), _) | (_, Sort::Float(_)) => Sort::Float(64),
        (Sort::Real, _) | (_, Sort::Real) => Sort::Real,
        _ => Sort::Int,
    };
    Ok((coerce(left, &sort, span)?, coerce(right, &sort, span)?))
}

fn binary<H: Host>(
    host: &mut H,
    operator: &str,
    left: Val<H::Ref>,
    right: Val<H::Ref>,
    span: Span,
) -> Result<Val<H::Ref>> {
    let (left, right) = match (left, right) {
        (Val::Term(left), Val::Term(right)) => same_sort(&left, &right, span)?,
        (Val::Cells(arrays, at), Val::Term(step))
            if ["+", "-"].contains(&operator) && *step.sort() == Sort::Int =>
        {
            return Ok(Val::Cells(
                arrays,
                if operator == "+" {
                    at.add(&step)
                } else {
                    at.sub(&step)
                },
            ));
        }
        (left, right) => return host.combine(operator, left, right, span),
    };
    Ok(Val::Term(match (operator, left.sort()) {
        ("==" | "!=", _) => compare(operator, &left, &right),
        ("&" | "|" | "^", Sort::Bool) => logical(operator, &left, &right),
        (_, Sort::Bool) => {
            return binary(
                host,
                operator,
                Val::Term(number(&left)),
                Val::Term(number(&right)),
                span,
            );
        }
        _ if machine::is_comparison(operator) => compare(operator, &left, &right),
        ("+", Sort::Int | Sort::Real) => left.add(&right),
        ("-", Sort::Int | Sort::Real) => left.sub(&right),
        ("*", Sort::Int | Sort::Real) => left.mul(&right),
        ("/", Sort::Real) => left.div(&right),
        ("/" | "%", Sort::Int) => truncating(operator, &left, &right),
        ("<<" | ">>", Sort::Int) => {
            if right.as_int().is_none_or(|it| u8::try_from(it).is_err()) {
                host.builder()
                    .trust("shift counts in annotations are between 0 and 64");
            }
            by_shift(&right, 65, |power| {
                if operator == "<<" {
                    left.mul(power)
                } else {
                    left.div(power)
                }
            })
        }
        ("&" | "|" | "^", Sort::Int) => {
            let holds = |bits: &u8| {
                [&left, &right]
                    .iter()
                    .all(|it| machine::wrapped(it, signed(*bits)) == **it)
            };
            let bits = [32, 33, 64, 65].into_iter().find(holds);
            if bits.is_none() && left.as_int().or(right.as_int()).is_none() {
                host.builder()
                    .trust("the operands of bit operations in annotations fit in 65 bits");
            }
            bitwise(operator, &left, &right, signed(bits.unwrap_or(65)))
        }
        (_, sort) => {
            return unsupported(
                span,
                format!("`{operator}` on {sort} values in an annotation"),
            );
        }
    }))
}

fn chain<H: Host>(
    host: &mut H,
    operands: &[Expr],
    operators: &[String],
    span: Span,
) -> Result<Val<H::Ref>> {
    let [earlier @ .., last] = operators else {
        return host.evaluate(&operands[0]);
    };
    let split = operators
        .iter()
        .rposition(|it| it == "==" || it == "!=")
        .filter(|_| !H::CHAINS)
        .unwrap_or(earlier.len());
    // JML has chains too, but only of orderings.
    if !H::CHAINS && (operators[split] == "==" || operators[split] == "!=") {
        let left = chain(host, &operands[..=split], &operators[..split], span)?;
        let right = chain(host, &operands[split + 1..], &operators[split + 1..], span)?;
        return binary(host, &operators[split], left, right, span);
    }
    let before = if earlier.is_empty() {
        Term::bool(true)
    } else {
        as_term(chain(host, &operands[..=split], earlier, span)?, span)?
    };
    let (left, right) = (
        host.evaluate(&operands[split])?,
        host.evaluate(&operands[split + 1])?,
    );
    Ok(Val::Term(before.and(&as_term(
        binary(host, last, left, right, span)?,
        span,
    )?)))
}

/// The bounds `low <= var < high` that the conjuncts of `guard` state, and its other conjuncts.
pub(super) fn split_range(guard: &Term, var: &Var) -> (Option<Term>, Option<Term>, Vec<Term>) {
    let (mut low, mut high, mut rest) = (None, None, Vec::new());
    for member in guard.conjuncts() {
        let sum = Linear::of_comparison(member).filter(|_| member.op() == Some(&Op::Le));
        let bound = sum.and_then(|it| {
            Some((
                it.coefficient(&var.term()).is_one(),
                it.solve(&var.term()).filter(|it| !it.mentions(var))?,
            ))
        });
        match bound {
            Some((false, bound)) if low.is_none() => low = Some(bound),
            Some((true, bound)) if high.is_none() => high = Some(bound.plus(1)),
            _ => rest.push(member.clone()),
        }
    }
    (low, high, rest)
}

/// The limits that variables of machine types have, unless the bounds in `witness` imply them.
///
/// `witness` says of values of the variables that they decide the quantified formula.
pub(crate) fn binder_limits(witness: &Term, ranges: &[(Var, ilinva_ir::IntType)]) -> Vec<Term> {
    let mut limits = Vec::new();
    for (position, (var, range)) in ranges.iter().enumerate() {
        // Those before it have their limits, one way or the other.
        let limited =
            |(other, range): &(Var, ilinva_ir::IntType)| (other.clone(), other.term().wrap(*range));
        let earlier = ranges[..position].iter().map(limited).collect();
        let reach = |bound: Option<Term>| bound?.substitute(&earlier).interval();

        let (low, high, _) = split_range(witness, var);
        let is_implied = reach(low).is_some_and(|(least, _)| least >= range.low())
            && reach(high).is_some_and(|(_, most)| most <= range.high() + Int::ONE);
        limits.extend((!is_implied).then(|| var.term().within(*range)));
    }
    limits
}

fn quantified<H: Host>(
    host: &mut H,
    keyword: &str,
    binders: &[Binder],
    range: Option<&Expr>,
    body: &Expr,
) -> Result<Term> {
    let (mut vars, mut names, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
    for binder in binders {
        let eras = host
            .logic()
            .labels
            .iter()
            .map(|it| it.1)
            .filter(Option::is_some)
            .chain([None])
            .collect::<ilinva_ir::Set<_>>();
        let (own, value) = functions::formal(
            host,
            binder,
            &eras.into_iter().collect::<Vec<_>>(),
            body.span,
        )?;
        let machine = sort_of(host, &binder.1, body.span)?
            .1
            .filter(|_| !binder.1.pointer);
        ranges.extend(
            machine
                .and_then(|it| host.builder().range_of(it))
                .map(|range| (own[0].clone(), range)),
        );
        vars.extend(own);
        names.push((binder.0.clone(), value));
    }
    let (guard, inner) = host.with_bound(names, |host| {
        Ok((
            host.conjunction(range.cloned().as_slice())?,
            host.scalar_term(body)?,
        ))
    })?;
    let (quantifier, witness) = match keyword {
        "\\forall" => (Quantifier::Forall, guard.and(&truth(&inner).not())),
        "\\exists" => (Quantifier::Exists, guard.and(&truth(&inner))),
        _ => return functions::aggregate(host, keyword, &vars, &guard, &inner, body.span),
    };
    let limits = binder_limits(&witness, &ranges);
    let guard = Term::all([guard].into_iter().chain(limits));
    let inner = if quantifier == Quantifier::Forall {
        guard.implies(&truth(&inner))
    } else {
        guard.and(&truth(&inner))
    };
    Ok(Term::quantified(quantifier, vars, inner))
}

fn cell<H: Host>(
    host: &mut H,
    arrays: &[(Era, Term)],
    at: &Term,
    span: Span,
) -> Result<Val<H::Ref>> {
    let era = host.builder().era;
    let array = arrays.iter().find(|it| it.0 == era);
    array.map_or_else(
        || error(span, "this needs a label: use `\\at`"),
        |it| Ok(Val::Term(it.1.select(at))),
    )
}

fn builtin<H: Host>(
    host: &mut H,
    name: &str,
    arguments: &[Expr],
    span: Span,
) -> Result<Option<Val<H::Ref>>> {
    Ok(Some(match (name, arguments) {
        ("\\old", [inner]) | ("\\at" | "\\old", [inner, _]) => {
            let era = host.era_of(
                arguments
                    .get(1)
                    .map_or(Some("Old"), Expr::name)
                    .unwrap_or_default(),
                span,
            )?;
            host.in_era(era, |host| host.evaluate(inner))?
        }
        ("\\abs", [inner]) => {
            let inner = host.integer_term(inner)?;
            Val::Term(inner.lt(&Term::int(0)).ite(&inner.neg(), &inner))
        }
        ("\\max" | "\\min", [left, right]) => {
            let (left, right) = (host.integer_term(left)?, host.integer_term(right)?);
            Val::Term(
                compare(if name == "\\max" { ">=" } else { "<=" }, &left, &right)
                    .ite(&left, &right),
            )
        }
        _ => return Ok(None),
    }))
}

/// Whether `expr` is a pointer that is a logic variable, perhaps with an offset.
fn is_logical_pointer<H: Host>(host: &mut H, expr: &Expr) -> bool {
    match &*expr.form {
        Form::Name(name) => {
            matches!(
                host.logic().bound.iter().rev().find(|it| it.0 == *name),
                Some((_, Val::Cells(..)))
            )
        }
        Form::Binary(_, left, _) => is_logical_pointer(host, left),
        _ => false,
    }
}

fn evaluate<H: Host>(host: &mut H, expr: &Expr) -> Result<Val<H::Ref>> {
    let span = expr.span;
    match &*expr.form {
        Form::Name(name) => {
            if let Some((_, value)) = host.logic().bound.iter().rev().find(|it| it.0 == *name) {
                return Ok(value.clone());
            }
        }
        Form::Index(base, _) | Form::Unary(_, base) if is_logical_pointer(host, base) => {
            let Val::Cells(arrays, at) = host.evaluate(base)? else {
                return error(span, "this must be a pointer");
            };
            return match &*expr.form {
                Form::Index(_, index) => host
                    .integer_term(index)
                    .and_then(|index| cell(host, &arrays, &at.add(&index), span)),
                Form::Unary(operator, _) if operator == "*" => cell(host, &arrays, &at, span),
                _ => unsupported(span, "this operation on a pointer that is a logic variable"),
            };
        }
        _ => {}
    }
    if let Some(value) = host.access(expr)? {
        return Ok(value);
    }
    Ok(Val::Term(match &*expr.form {
        Form::Name(name) if name == "\\true" || name == "\\false" => Term::bool(name == "\\true"),
        Form::Name(name) => return functions::unknown(name, span),
        Form::Call {
            owner: None,
            name,
            arguments,
        } => {
            return builtin(host, name, arguments, span)?
                .map_or_else(|| functions::unknown(name, span), Ok);
        }
        Form::Unary(operator, operand) => match operator.as_str() {
            "!" => host.formula(operand)?.not(),
            "~" => host.integer_term(operand)?.neg().plus(-1),
            "+" => number(&host.scalar_term(operand)?),
            "-" => match number(&host.scalar_term(operand)?) {
                float if matches!(float.sort(), Sort::Float(_)) => {
                    Term::make(Op::Float(FloatOp::Neg), vec![float])
                }
                other => other.neg(),
            },
            _ => return error(span, format!("`{operator}` does not apply here")),
        },
        Form::Binary(operator, left, right) => match operator.as_str() {
            "&&" => host.formula(left)?.and(&host.formula(right)?),
            "||" => host.formula(left)?.or(&host.formula(right)?),
            "==>" => host.formula(left)?.implies(&host.formula(right)?),
            "<==" => host.formula(right)?.implies(&host.formula(left)?),
            "<==>" => host.formula(left)?.equals(&host.formula(right)?),
            "^^" | "<=!=>" => host.formula(left)?.equals(&host.formula(right)?).not(),
            _ => {
                let (left, right) = (host.evaluate(left)?, host.evaluate(right)?);
                return binary(host, operator, left, right, span);
            }
        },
        Form::Chain(operands, operators) => return chain(host, operands, operators, span),
        Form::Conditional(test, then, otherwise) => {
            let (then, otherwise) = same_sort(
                &host.scalar_term(then)?,
                &host.scalar_term(otherwise)?,
                span,
            )?;
            host.formula(test)?.ite(&then, &otherwise)
        }
        Form::Cast(ty, operand) => match (sort_of(host, ty, span)?, host.scalar_term(operand)?) {
            ((_, Some(Numeric::Int(range))), value) if *number(&value).sort() == Sort::Int => {
                machine::wrapped(&number(&value), range)
            }
            ((_, Some(to)), value) if *value.sort() != Sort::Real => {
                let from = if let Sort::Float(bits) = value.sort() {
                    Numeric::Float(*bits)
                } else {
                    Numeric::Int(signed(127))
                };
                host.builder().convert(&value, from, to, Overflow::Wraps)
            }
            ((sort, _), value) => coerce(&value, &sort, span)?,
        },
        Form::Quantified {
            keyword,
            binders,
            range,
            body,
        } => quantified(host, keyword, binders, range.as_ref(), body)?,
        Form::Let(name, value, body) => {
            let value = host.evaluate(value)?;
            return host.with_bound(vec![(name.clone(), value)], |host| host.evaluate(body));
        }
        _ => return unsupported(span, "this expression in an annotation"),
    }))
}
