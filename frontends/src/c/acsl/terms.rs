//! Terms and formulas.

use super::catalogue::{Catalogue, Entry};
use super::syntax::{self, Binder, Form, Prefix};
use super::{builtins, operators, places, types};
use crate::c::literal::{self, Number};
use crate::c::lower::Symbols;
use crate::c::tree::{Entity, Scope};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Bound, Comparison, Expr, ExprKind, Moment, PlaceKind, Type};
use crate::machine::{Numeric, signed};
use ilinva_ir::{Int, Span, Term};
use std::rc::Rc;

/// Where a term stands, which decides the labels that it may use.
#[derive(Clone, PartialEq)]
pub(super) enum Setting {
    Precondition,
    Frame,
    Postcondition,
    Body,
    /// A definition or a fact.
    Logic {
        labels: Vec<String>,
        is_library: bool,
    },
}

pub(super) struct Reader<'r, 'u> {
    pub(super) symbols: &'r mut Symbols<'u>,
    pub(super) catalogue: &'r mut Catalogue<'u>,
    pub(super) scope: Scope,
    pub(super) setting: Setting,
    bound: Vec<Rc<Bound>>,
    /// Whether the term is inside `\at` or `\old`.
    is_dated: bool,
}

impl<'r, 'u> Reader<'r, 'u> {
    pub(super) fn new(
        symbols: &'r mut Symbols<'u>,
        catalogue: &'r mut Catalogue<'u>,
        scope: Scope,
        setting: Setting,
    ) -> Reader<'r, 'u> {
        Reader {
            symbols,
            catalogue,
            scope,
            setting,
            bound: Vec::new(),
            is_dated: false,
        }
    }

    /// Brings logic variables into scope.
    pub(super) fn bind(&mut self, binders: &[Binder]) -> Result<Vec<Rc<Bound>>> {
        let mut variables = Vec::new();
        for Binder { name, ty, span } in binders {
            let ty = types::scalar(self, ty, *span)?;
            let name = name.clone();
            variables.push(Rc::new(Bound { name, ty }));
        }
        self.bound.extend(variables.iter().cloned());
        Ok(variables)
    }

    pub(super) fn logic_variable(&self, name: &str) -> Option<&Rc<Bound>> {
        self.bound
            .iter()
            .rev()
            .find(|variable| variable.name == name)
    }

    pub(super) fn entity(&self, name: &str) -> Option<&'u Entity> {
        self.symbols.unit().names.lookup(self.scope, name)
    }

    pub(super) fn moment(&self, label: &str, span: Span) -> Result<Moment> {
        let moment = match (&self.setting, label) {
            (Setting::Logic { labels, .. }, _) if !labels.is_empty() => labels
                .iter()
                .position(|own| own == label)
                .map(Moment::Label),
            (Setting::Logic { .. }, "Here") => Some(Moment::Label(0)),
            (Setting::Logic { .. }, _) => None,
            (_, "Here") | (Setting::Postcondition, "Post") => Some(Moment::Here),
            (_, "Pre") | (Setting::Postcondition | Setting::Frame, "Old") => Some(Moment::Entry),
            (Setting::Body, "LoopEntry") => Some(Moment::LoopEntry),
            _ => None,
        };
        moment.map_or_else(
            || unsupported(span, format!("the label `{label}` in this place")),
            Ok,
        )
    }

    /// Fails if it is not said in which state memory is read.
    pub(super) fn check_dated(&self, span: Span) -> Result<()> {
        match &self.setting {
            Setting::Logic { labels, .. } if labels.len() > 1 && !self.is_dated => {
                error(span, "this needs a label: use `\\at`")
            }
            _ => Ok(()),
        }
    }

    /// `term` as it is at `moment`.
    pub(super) fn at(&mut self, moment: Moment, term: &syntax::Expr) -> Result<Expr> {
        let was_dated = std::mem::replace(&mut self.is_dated, true);
        let value = self.value(term);
        self.is_dated = was_dated;
        let value = value?;
        Ok(Expr::new(
            value.ty.clone(),
            term.span,
            ExprKind::At(moment, value),
        ))
    }

    pub(super) fn formula(&mut self, term: &syntax::Expr) -> Result<Expr> {
        operators::coerced(self.value(term)?, &Type::Truth)
    }

    pub(super) fn integer(&mut self, term: &syntax::Expr) -> Result<Expr> {
        operators::coerced(self.value(term)?, &Type::Integer)
    }

    /// An array is the address of its first element. A struct can only be compared, or have a member taken.
    pub(super) fn value(&mut self, term: &syntax::Expr) -> Result<Expr> {
        let span = term.span;
        match &*term.form {
            Form::Name(name) => self.name(term, name),
            Form::Number(text) => number(text, span),
            Form::Character(text) => Ok(Expr::integer(literal::character(text, span)?.value, span)),
            Form::Text(pieces) => self.text(pieces, span),
            Form::Call {
                name,
                labels,
                arguments,
            } if name.starts_with('\\') => builtins::call(self, name, labels, arguments, span),
            Form::Call {
                name,
                labels,
                arguments,
            } => self.apply(name, labels, arguments, span),
            Form::Index(..) | Form::Field(..) | Form::Prefix(Prefix::Target, _) => {
                places::content(self, term)
            }
            Form::Prefix(Prefix::Address, inner) => {
                Ok(Expr::address(places::single(self, inner)?, span))
            }
            Form::Prefix(operator, inner) => {
                operators::prefixed(*operator, self.value(inner)?, span)
            }
            Form::SizeOfType(name) => {
                let ty = types::named(self, name, span)?;
                self.size(&ty, span)
            }
            Form::SizeOf(inner) if matches!(*inner.form, Form::Text(_)) => {
                let start = self.value(inner)?;
                match start.place().map(|first| &*first.kind) {
                    Some(PlaceKind::Element(text, ..)) => self.size(&text.ty, span),
                    _ => unsupported(span, "the size of this string"),
                }
            }
            Form::SizeOf(inner) => {
                let ty = match places::is_place(self, inner) {
                    true => places::single(self, inner)?.ty,
                    false => self.value(inner)?.ty,
                };
                self.size(&ty, span)
            }
            Form::Cast(name, inner) => {
                let ty = types::scalar(self, name, span)?;
                operators::cast(self.value(inner)?, &ty)
            }
            Form::Arithmetic(operator, left, right) => {
                operators::arithmetic(*operator, self.value(left)?, self.value(right)?)
            }
            Form::Connective(connective, left, right) => Ok(operators::connected(
                *connective,
                self.formula(left)?,
                self.formula(right)?,
            )),
            Form::Chain(first, rest) => self.chain(first, rest, span),
            Form::Member(element, set) => builtins::membership(self, element, set),
            Form::Conditional(test, then, otherwise) => {
                let test = self.formula(test)?;
                let [then, otherwise] =
                    operators::unified(self.value(then)?, self.value(otherwise)?)?;
                Ok(test.choosing(then, otherwise))
            }
            Form::Quantified(quantifier, binders, body) => {
                let outer = self.bound.len();
                let variables = self.bind(binders)?;
                let body = self.formula(body)?;
                self.bound.truncate(outer);
                Ok(Expr::new(
                    Type::Truth,
                    span,
                    ExprKind::Quantified(*quantifier, variables, body),
                ))
            }
            Form::Let(name, value, body) => self.binding(name, value, body),
            Form::Range(..) | Form::Set(_) => unsupported(span, "a set as a value"),
            Form::Lambda(..) => unsupported(span, "`\\lambda`"),
            Form::Unsupported(construct) => unsupported(span, construct),
        }
    }

    fn name(&mut self, term: &syntax::Expr, name: &str) -> Result<Expr> {
        let span = term.span;
        if let Some(variable) = self.logic_variable(name) {
            return Ok(Expr::new(
                variable.ty.clone(),
                span,
                ExprKind::Bound(variable.clone()),
            ));
        }
        match (name, self.entity(name)) {
            ("\\true" | "\\false", _) => Ok(Expr::truth(name == "\\true", span)),
            ("\\null", _) => Ok(Expr::new(
                Type::pointer_to(Type::Void),
                span,
                ExprKind::Null,
            )),
            ("\\result", _) | (_, Some(Entity::Variable(_))) => places::content(self, term),
            _ if name.starts_with('\\') => unsupported(span, format!("`{name}`")),
            (_, Some(Entity::Enumerator(value, _))) => Ok(Expr::integer(*value, span)),
            (_, Some(Entity::Refused(reason))) => Err((**reason).clone()),
            (_, Some(Entity::Function(id))) if self.catalogue.overloads(name).is_empty() => {
                let function = ExprKind::Function(self.symbols.function(*id));
                Ok(Expr::new(Type::pointer_to(Type::Code), span, function))
            }
            _ => self.apply(name, &[], &[], span),
        }
    }

    fn text(&mut self, pieces: &[String], span: Span) -> Result<Expr> {
        let text = literal::string(pieces.iter().map(String::as_str), span)?;
        let values = text
            .values
            .iter()
            .filter_map(|value| i64::try_from(value).ok());
        let values: Vec<i64> = values.chain([0]).collect();
        let element = Type::Number(Numeric::Int(text.element.int_type()));
        Ok(self.symbols.string(element, &values, span).decayed(span))
    }

    fn size(&self, ty: &Type, span: Span) -> Result<Expr> {
        match self.symbols.module().bytes(ty) {
            Some(bytes) => Ok(Expr::integer(bytes, span)),
            None => unsupported(span, "the size of this, in an annotation"),
        }
    }

    /// Comparisons that share their operands, as in `a <= b < c`.
    fn chain(
        &mut self,
        first: &syntax::Expr,
        rest: &[(Comparison, syntax::Expr)],
        span: Span,
    ) -> Result<Expr> {
        let operands = match self.equated_arrays(first, rest)? {
            Some(arrays) => arrays,
            None => {
                let terms = [first]
                    .into_iter()
                    .chain(rest.iter().map(|(_, operand)| operand));
                terms.map(|term| self.value(term)).collect::<Result<_>>()?
            }
        };

        let module = self.symbols.module();
        let mut links = Vec::new();
        for ((comparison, _), pair) in rest.iter().zip(operands.windows(2)) {
            let (left, right) = (pair[0].clone(), pair[1].clone());
            links.push(operators::compared(module, *comparison, left, right)?);
        }
        Ok(Expr::all(links, span))
    }

    /// The operands of a chain that equates arrays. Those are values in an annotation, not addresses.
    fn equated_arrays(
        &mut self,
        first: &syntax::Expr,
        rest: &[(Comparison, syntax::Expr)],
    ) -> Result<Option<Vec<Expr>>> {
        let Some(first) = places::whole_array(self, first)? else {
            return Ok(None);
        };

        let mut arrays = vec![first];
        for (comparison, operand) in rest {
            let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
            let Some(array) = places::whole_array(self, operand)?.filter(|_| is_equality) else {
                return Ok(None);
            };
            if array.ty != arrays[0].ty {
                return error(operand.span, "these arrays have different types");
            }
            arrays.push(array);
        }
        Ok(Some(arrays))
    }

    fn binding(&mut self, name: &str, value: &syntax::Expr, body: &syntax::Expr) -> Result<Expr> {
        if places::whole_array(self, value)?.is_some() {
            return unsupported(value.span, "`\\let` of an array");
        }
        let value = self.value(value)?;
        if value.ty.is_aggregate() {
            return unsupported(value.span, "`\\let` of a struct");
        }
        let variable = Rc::new(Bound {
            name: name.into(),
            ty: value.ty.clone(),
        });
        self.bound.push(variable.clone());
        let body = self.value(body)?;
        self.bound.pop();
        Ok(Expr::new(
            body.ty.clone(),
            body.span,
            ExprKind::Let(variable, value, body),
        ))
    }

    fn apply(
        &mut self,
        name: &str,
        labels: &[String],
        arguments: &[syntax::Expr],
        span: Span,
    ) -> Result<Expr> {
        let values = arguments.iter().map(|argument| self.value(argument));
        let values = values.collect::<Result<Vec<Expr>>>()?;
        let entry = self.overload(name, &values, span)?;
        let id = self.catalogue.translate(self.symbols, entry)?;
        let definition = self.catalogue.definition(id);

        let moments = labels.iter().map(|label| self.moment(label, span));
        let mut moments = moments.collect::<Result<Vec<Moment>>>()?;
        if moments.is_empty() {
            if definition.has_labels || values.iter().any(|value| value.ty.is_pointer()) {
                self.check_dated(span)?;
            }
            moments.push(Moment::Current);
        }
        if moments.len() != definition.labels {
            return error(span, format!("`{name}` takes {} labels", definition.labels));
        }

        let pairs = values.into_iter().zip(&definition.parameters);
        let values = pairs.map(|(value, parameter)| operators::passed(value, &parameter.ty));
        let kind = ExprKind::Apply(id, moments, values.collect::<Result<_>>()?);
        Ok(Expr::new(definition.result.clone(), span, kind))
    }

    /// Among the declarations of `name`, the one whose parameters are nearest to the types of `values`.
    fn overload(&mut self, name: &str, values: &[Expr], span: Span) -> Result<Entry<'u>> {
        let mut entries = match self.setting {
            Setting::Logic {
                is_library: true, ..
            } => self.catalogue.library_entry(name),
            _ => self.catalogue.overloads(name),
        };
        if entries.is_empty() {
            return error(span, format!("`{name}` is not declared"));
        }
        entries.retain(|entry| entry.declaration.parameters.len() == values.len());
        if let [only] = entries[..] {
            return Ok(only);
        }

        let mut ranked = Vec::new();
        for entry in entries {
            let mut reader = Reader::new(
                self.symbols,
                self.catalogue,
                entry.source.scope,
                Setting::Body,
            );
            // One with a parameter of a type that is not supported cannot be the one for these values.
            let Ok(parameters) = reader.bind(&entry.declaration.parameters) else {
                continue;
            };
            let pairs = values.iter().zip(&parameters);
            let distances = pairs.map(|(value, parameter)| distance(value, &parameter.ty));
            ranked.extend(distances.sum::<Option<u32>>().map(|total| (total, entry)));
        }
        ranked.sort_by_key(|(total, _)| *total);
        match ranked[..] {
            [] => error(
                span,
                format!("no predicate or logic function `{name}` takes these arguments"),
            ),
            [(best, _), (next, _), ..] if best == next => {
                error(span, format!("it is not clear which `{name}` this is"))
            }
            [(_, entry), ..] => Ok(entry),
        }
    }
}

/// How far a conversion of `value` to `ty` goes, if there is one.
fn distance(value: &Expr, ty: &Type) -> Option<u32> {
    match (&value.ty, ty) {
        (Type::Pointer { .. }, Type::Pointer { .. }) => {
            (value.ty.target() == ty.target() || *value.kind == ExprKind::Null).then_some(0)
        }
        (from, to) if from == to => Some(0),
        (Type::Pointer { .. }, _) | (_, Type::Pointer { .. }) => None,
        (
            Type::Number(Numeric::Float(_)) | Type::Real,
            Type::Number(Numeric::Float(_)) | Type::Real,
        ) => Some(1),
        (Type::Number(Numeric::Float(_)) | Type::Real, _) => None,
        (Type::Number(Numeric::Int(own)), Type::Number(Numeric::Int(range)))
            if range.low() <= own.low() && own.high() <= range.high() =>
        {
            Some(1)
        }
        (_, Type::Integer) => Some(2),
        (_, Type::Number(Numeric::Int(_))) => Some(3),
        _ => Some(4),
    }
}

fn number(text: &str, span: Span) -> Result<Expr> {
    // An integer of an annotation may have any size.
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let large = match digits.strip_prefix("0x") {
        Some(digits) => Int::from_str_radix(digits, 16).ok(),
        None => digits.parse().ok().filter(|_| !digits.starts_with('0')),
    };
    if let Some(value) = large {
        return Ok(Expr::integer(value, span));
    }

    match literal::number(text, signed(64).bits, span)? {
        Number::Integer(integer) => Ok(Expr::integer(integer.value, span)),
        Number::Floating(number) if number.is_imaginary => {
            unsupported(span, "complex numbers in an annotation")
        }
        Number::Floating(number) if number.precision == literal::Precision::Float => {
            let value = Term::constant(ilinva_ir::Value::float(32, number.value));
            Ok(Expr::new(
                Type::Number(Numeric::Float(32)),
                span,
                ExprKind::Constant(value),
            ))
        }
        Number::Floating(number) => Ok(Expr::new(
            Type::Real,
            span,
            ExprKind::Constant(Term::real(number.exact)),
        )),
    }
}
