//! Applications of predicates and logic functions.
//!
//! One that takes or gives a struct, an array or a set is expanded here. The others become definitions.

use super::catalogue::Entry;
use super::meaning::{self, Meaning};
use super::syntax::{self, Body};
use super::terms::{Reader, Setting};
use super::types::{self, Declared};
use crate::c::tree::Scope;
use crate::frontend::{Result, error, unsupported};
use crate::function::{Expr, ExprKind, Moment, Type};
use crate::machine::Numeric;
use ilinva_ir::Span;

/// How far an argument is from the type of a parameter, from the nearest.
#[derive(Clone, Copy)]
enum Distance {
    None,
    Widened,
    ToInteger,
    Literal,
    Other,
    Narrowed,
}

fn distance(argument: &Meaning, parameter: &Declared) -> Option<Distance> {
    let Declared::Type(ty) = parameter else {
        return Some(if argument.is_set() {
            Distance::None
        } else {
            Distance::Other
        });
    };
    let own = argument.ty().filter(|_| !argument.is_set())?;
    let is_null = matches!(argument, Meaning::Value(value) if *value.kind == ExprKind::Null);
    match (own, ty) {
        (Type::Pointer { .. }, Type::Pointer { .. }) => {
            (own.target() == ty.target() || is_null).then_some(Distance::None)
        }
        _ if own == ty => Some(Distance::None),
        (Type::Array(element, _), Type::Pointer { target, .. } | Type::Array(target, _)) => {
            (element == target).then_some(Distance::Widened)
        }
        _ if [own, ty]
            .iter()
            .any(|ty| ty.is_aggregate() || ty.is_pointer() || matches!(ty, Type::Value(_))) =>
        {
            None
        }
        (Type::Number(Numeric::Float(own)), Type::Number(Numeric::Float(bits))) => {
            (own < bits).then_some(Distance::Widened)
        }
        (Type::Number(Numeric::Float(_)), Type::Real) => Some(Distance::ToInteger),
        (Type::Real, Type::Number(Numeric::Float(_))) => Some(Distance::Narrowed),
        (Type::Number(Numeric::Float(_)) | Type::Real, _) => None,
        (Type::Number(Numeric::Int(own)), Type::Number(Numeric::Int(range)))
            if range.low() <= own.low() && own.high() <= range.high() =>
        {
            Some(Distance::Widened)
        }
        (_, Type::Integer) => Some(Distance::ToInteger),
        (_, Type::Number(Numeric::Int(_))) if matches!(argument, Meaning::Value(value) if value.as_integer().is_some()) => {
            Some(Distance::Literal)
        }
        (_, Type::Number(Numeric::Int(_))) => Some(Distance::Narrowed),
        _ => Some(Distance::Other),
    }
}

impl<'u> Reader<'_, 'u> {
    pub(super) fn apply(
        &mut self,
        name: &str,
        labels: &[String],
        arguments: &[syntax::Expr],
        span: Span,
    ) -> Result<Meaning> {
        let arguments = arguments.iter().map(|argument| self.term(argument));
        let arguments = arguments.collect::<Result<Vec<Meaning>>>()?;
        if let Some(function @ Meaning::Function(..)) = self.logic_variable(name).cloned() {
            return self
                .apply_function(function, arguments, span)
                .map(Meaning::Value);
        }

        let entry = self.overload(name, &arguments, span)?;
        let moments = labels.iter().map(|label| self.moment(label, span));
        let moments = moments.collect::<Result<_>>()?;
        self.apply_entry(entry, moments, arguments, span)
    }

    /// Applies what `\lambda` has made.
    pub(super) fn apply_function(
        &mut self,
        function: Meaning,
        arguments: Vec<Meaning>,
        span: Span,
    ) -> Result<Expr> {
        let Meaning::Function(parameters, mut body) = function else {
            return error(span, "this must be a function, as `\\lambda` makes one");
        };
        if parameters.len() != arguments.len() {
            return error(
                span,
                format!("this function takes {} arguments", parameters.len()),
            );
        }

        // An argument may apply the same function, whose parameters must not catch those of this application.
        let mut bindings = Vec::new();
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            let value = self.scalar(argument, span)?;
            let own = meaning::new_variable(&parameter.name, parameter.ty.clone());
            body = Expr::new(
                body.ty.clone(),
                span,
                ExprKind::Let(parameter, meaning::variable(&own, span), body),
            );
            bindings.push((own.clone(), self.passed(value, &own.ty)?));
        }
        Ok(bindings.into_iter().fold(body, |body, (own, value)| {
            Expr::new(body.ty.clone(), span, ExprKind::Let(own, value, body))
        }))
    }

    pub(super) fn apply_entry(
        &mut self,
        entry: Entry<'u>,
        mut moments: Vec<Moment>,
        arguments: Vec<Meaning>,
        span: Span,
    ) -> Result<Meaning> {
        let declaration = entry.declaration;
        let (parameters, result) = self.signature(entry)?;
        if moments.is_empty() {
            let is_pointer = |argument: &Meaning| argument.ty().is_some_and(Type::is_pointer);
            if !declaration.labels.is_empty() || arguments.iter().any(is_pointer) {
                self.check_dated(span)?;
            }
            moments.push(Moment::Current);
        }
        let count = declaration.labels.len().max(1);
        if moments.len() != count {
            return error(span, format!("`{}` takes {count} labels", declaration.name));
        }

        let mut values = Vec::new();
        for (argument, parameter) in arguments.into_iter().zip(&parameters) {
            values.push(self.fitted(argument, parameter, span)?);
        }
        if !parameters.iter().chain([&result]).all(Declared::is_scalar) {
            let expansion = self.expand(entry, &moments, values, span)?;
            return self.fitted(expansion, &result, span);
        }

        let id = self.catalogue.translate(self.symbols, entry)?;
        let values = values.into_iter().map(|value| self.scalar(value, span));
        let kind = ExprKind::Apply(id, moments, values.collect::<Result<_>>()?);
        Ok(Meaning::Value(Expr::new(
            self.catalogue.definition(id).result.clone(),
            span,
            kind,
        )))
    }

    fn fitted(&mut self, meaning: Meaning, declared: &Declared, span: Span) -> Result<Meaning> {
        match declared {
            Declared::Set => Ok(Meaning::Set(super::sets::members(meaning))),
            Declared::Type(ty) if !ty.is_aggregate() => {
                let value = self.scalar(meaning, span)?;
                self.passed(value, ty).map(Meaning::Value)
            }
            _ if distance(&meaning, declared).is_some() => Ok(meaning),
            _ => error(span, "this does not have the type that is needed here"),
        }
    }

    fn expand(
        &mut self,
        entry: Entry<'u>,
        moments: &[Moment],
        values: Vec<Meaning>,
        span: Span,
    ) -> Result<Meaning> {
        let declaration = entry.declaration;
        let Body::Defined(body) = &declaration.body else {
            let name = &declaration.name;
            return unsupported(
                span,
                format!(
                    "`{name}`, which has no definition, but takes or gives a struct, an array or a set"
                ),
            );
        };
        let mut named = Vec::new();
        for (parameter, value) in declaration.parameters.iter().zip(values) {
            named.push((parameter.name.clone(), self.settled(value, span)?));
        }
        let absolute = |moment: &Moment| {
            if *moment == Moment::Current {
                self.now
            } else {
                *moment
            }
        };
        let moments: Vec<Moment> = moments.iter().map(absolute).collect();

        self.catalogue.begin_expansion(entry, span)?;
        let setting = Setting::of_logic(&declaration.labels, entry.source);
        let mut reader = Reader::new(self.symbols, self.catalogue, entry.source.scope, setting);
        reader.now = moments[0];
        reader.labels.clone_from(&moments);
        let expansion = reader.with_names(named, body);
        self.catalogue.end_expansion();
        Ok(expansion?.dated(moments[0]))
    }

    /// The types of the parameters and of the result.
    pub(super) fn signature(&mut self, entry: Entry<'u>) -> Result<(Vec<Declared>, Declared)> {
        let mut reader = Reader::new(
            self.symbols,
            self.catalogue,
            entry.source.scope,
            Setting::Body,
        );
        let parameters = entry.declaration.parameters.iter();
        let parameters =
            parameters.map(|parameter| types::declared(&mut reader, &parameter.ty, parameter.span));
        let parameters = parameters.collect::<Result<_>>()?;
        let result = match &entry.declaration.result {
            Some(name) => types::declared(&mut reader, name, entry.source.item.span)?,
            None => Declared::Type(Type::Truth),
        };
        Ok((parameters, result))
    }

    /// Whether `entry` is declared before the term, in its file or in one that this includes.
    fn sees(&self, entry: Entry) -> bool {
        let unit = self.symbols.unit();
        let is_before = |scope: &Scope| {
            *scope <= self.scope && unit.file_of(*scope) == unit.file_of(self.scope)
        };
        let is_later = matches!(self.setting, Setting::Logic { position, .. } if entry.source.position > position);
        entry.source.mentions.iter().any(is_before) && !is_later
    }

    /// Among the declarations of `name`, the one whose parameters are nearest to the types of `arguments`.
    fn overload(&mut self, name: &str, arguments: &[Meaning], span: Span) -> Result<Entry<'u>> {
        let mut entries = match self.setting {
            Setting::Logic {
                is_library: true, ..
            } => self.catalogue.library_entry(name),
            _ => self.catalogue.overloads(name)?,
        };
        if entries.is_empty() {
            return error(span, format!("`{name}` is not declared"));
        }
        entries.retain(|entry| entry.declaration.parameters.len() == arguments.len());
        if entries.iter().any(|entry| self.sees(*entry)) {
            entries.retain(|entry| self.sees(*entry));
        }
        if let [only] = entries[..] {
            return Ok(only);
        }

        let mut ranked = Vec::new();
        for entry in entries {
            // One with a parameter of a type that is not supported cannot be the one for these values.
            let Ok((parameters, _)) = self.signature(entry) else {
                continue;
            };
            let pairs = arguments.iter().zip(&parameters);
            let distances =
                pairs.map(|(argument, parameter)| Some(distance(argument, parameter)? as u32));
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
