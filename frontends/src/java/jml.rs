//! What names, fields and arrays mean in JML.

use super::classes::Type;
use super::heap::{Slot, null};
use super::operators::{limit, number_literal, units};
use super::{Lowering, Reference, Value};
use crate::builder::Builder;
use crate::frontend::{Result, error, unsupported};
use crate::machine::Numeric;
use crate::regions::Storage;
use crate::spec::{Area, Expr, Form, Host, Logic, Val};
use ilinva_ir::{Map, Span, Term};
use std::mem::replace;

pub(super) fn of_value(value: Value) -> Val<Reference> {
    match value {
        Value::Reference(reference) => Val::Ref(reference),
        other => Val::Term(other.term().unwrap_or(Term::bool(true))),
    }
}

impl<'a> Lowering<'a> {
    fn spec_reference(&mut self, expr: &Expr) -> Result<Reference> {
        if let Val::Ref(reference) = self.evaluate(expr)? {
            Ok(reference)
        } else {
            error(expr.span, "this must be an object or an array")
        }
    }

    /// The class that `expr` names, if it is no variable.
    fn spec_class<'e>(&mut self, expr: &'e Expr) -> Result<Option<&'e str>> {
        let Some(name) = expr
            .name()
            .filter(|name| *name != "this" && self.logic.bound.iter().all(|it| it.0 != *name))
        else {
            return Ok(None);
        };
        Ok(self.variable(name, expr.span)?.is_none().then_some(name))
    }

    fn spec_slot(&mut self, expr: &Expr) -> Result<Option<Slot>> {
        let (span, classes) = (expr.span, self.classes);
        match &*expr.form {
            Form::Name(name) => {
                self.variable(if name == "\\count" { "\\index" } else { name }, span)
            }
            Form::Index(array, index) => match self.spec_reference(array)? {
                array @ Reference {
                    ty: Type::Array(_), ..
                } => self
                    .integer_term(index)
                    .map(|index| Some(self.cell(&array, &index))),
                _ => error(span, "this is not an array"),
            },
            Form::Field(owner, name) => {
                let named = self.spec_class(owner)?;
                let owner = if named.is_some() {
                    None
                } else {
                    Some(self.spec_reference(owner)?)
                };
                let class = owner
                    .as_ref()
                    .map_or(named.unwrap_or_default().into(), |it| it.ty.to_string());
                classes
                    .field(&class, name)
                    .map(|field| self.field_slot(owner.as_ref(), field, span))
                    .transpose()
            }
            _ => Ok(None),
        }
    }

    /// The cells that the targets of an `assignable` clause name, each with its slot.
    pub(super) fn areas(&mut self, targets: &[Expr]) -> Result<Vec<(Slot, Area)>> {
        let mut areas = Vec::new();
        for target in targets
            .iter()
            .filter(|it| !matches!(it.name(), Some("\\nothing" | "\\strictly_nothing")))
        {
            areas.push(match &*target.form {
                Form::Index(array, index) if let Form::Range(low, high) = &*index.form => {
                    let array = self.spec_reference(array)?;
                    let (slot, [low, high]) = (
                        self.cells(&array),
                        [low, high]
                            .map(|it| it.as_ref().map(|it| self.integer_term(it)).transpose()),
                    );
                    let mut area = Area::cell(&slot.var, &slot.indices);
                    area.bounds.push((low?, high?));
                    (slot, area)
                }
                _ => match self.spec_slot(target)? {
                    Some(slot) => (slot.clone(), Area::cell(&slot.var, &slot.indices)),
                    None => return unsupported(target.span, "this target of `assignable`"),
                },
            });
        }
        Ok(areas)
    }

    fn spec_call(
        &mut self,
        owner: Option<&Expr>,
        name: &str,
        arguments: &[Expr],
        expr: &Expr,
    ) -> Result<Option<Val<Reference>>> {
        Ok(Some(Val::Term(match (owner, name, arguments) {
            (Some(owner), "abs" | "min" | "max", _) if owner.name() == Some("Math") => {
                let builtin = Form::Call {
                    owner: None,
                    name: format!("\\{name}"),
                    arguments: arguments.to_vec(),
                };
                self.scalar_term(&expr.with(builtin))?
            }
            (Some(owner), "length" | "charAt", [] | [_])
                if let text = self.spec_reference(owner)?
                    && text.ty == Type::string() =>
            {
                match arguments {
                    [index] => {
                        let cell = self
                            .integer_term(index)
                            .map(|index| self.cell(&text, &index))?;
                        return Ok(Some(of_value(self.load(&cell))));
                    }
                    _ => self.length(&text),
                }
            }
            (None, "\\fresh", [object]) => {
                let object = self.spec_reference(object)?;
                let region = self.regions.get(object.region);
                if region.has(Storage::Foreign) {
                    object.id.lt(&null())
                } else {
                    object.id.equals(&null()).not()
                }
            }
            _ if name.starts_with('\\') => return Ok(None),
            _ if owner.is_none_or(|it| it.name() == Some("this")) => {
                return self.pure_call(name, arguments, expr.span).map(Some);
            }
            _ => return unsupported(expr.span, format!("calling `{name}` in a specification")),
        })))
    }

    /// The value of a `pure` method of this class, whose contract says what its result is equal to.
    fn pure_call(&mut self, name: &str, arguments: &[Expr], span: Span) -> Result<Val<Reference>> {
        let mut named = self
            .classes
            .methods
            .iter()
            .filter(|it| it.name == name && it.parameters.len() == arguments.len());
        let method = named
            .next()
            .filter(|it| it.class == self.frame.class && named.next().is_none());
        let case = method.and_then(|it| it.contract.as_ref()?.cases.first());
        let value = case
            .filter(|it| it.assigns.as_ref().is_some_and(Vec::is_empty))
            .and_then(|case| {
                case.ensures.iter().find_map(|it| match &*it.form {
                    Form::Chain(sides, signs)
                        if *signs == ["=="] && sides[0].name() == Some("\\result") =>
                    {
                        Some(&sides[1])
                    }
                    Form::Binary(sign, left, right)
                        if (sign == "==" || sign == "<==>") && left.name() == Some("\\result") =>
                    {
                        Some(right)
                    }
                    _ => None,
                })
            });
        // The names of the open calls stay bound, which shows recursion.
        let own = format!("{name}()");
        let Some((method, value)) = method
            .zip(value)
            .filter(|_| self.logic.bound.iter().all(|it| it.0 != own))
        else {
            let needed = "it must be a `pure` method of this class with `ensures \\result == …`, and not recursive";
            return unsupported(
                span,
                format!("calling `{name}` in a specification; {needed}"),
            );
        };
        let mut names: Vec<_> = self
            .logic
            .bound
            .iter()
            .filter(|it| it.0.ends_with("()"))
            .cloned()
            .collect();
        names.push((own, Val::Term(Term::bool(true))));
        for (parameter, argument) in method.parameters.iter().zip(arguments) {
            names.push((parameter.0.into(), self.evaluate(argument)?));
        }
        self.b.trust(format!(
            "specifications call `{name}` only with arguments that its types and contract allow"
        ));
        let outer = (
            replace(&mut self.logic.bound, names),
            replace(&mut self.frame.scopes, vec![Map::default()]),
        );
        let result = self.evaluate(value);
        (self.logic.bound, self.frame.scopes) = outer;
        result
    }
}

impl<'a> Host for Lowering<'a> {
    type Ref = Reference;
    const CHAINS: bool = false;

    fn builder(&mut self) -> &mut Builder {
        &mut self.b
    }

    fn logic(&mut self) -> &mut Logic<Reference> {
        &mut self.logic
    }

    fn access(&mut self, expr: &Expr) -> Result<Option<Val<Reference>>> {
        let term = match &*expr.form {
            Form::Name(name) if name == "true" || name == "false" => {
                Some(Term::bool(name == "true"))
            }
            Form::Name(name) if name == "this" => return Ok(self.frame.this.clone().map(Val::Ref)),
            Form::Name(name) if name == "null" => {
                return Ok(Some(Val::Ref(Reference {
                    region: self.regions.named("null".into()),
                    id: null(),
                    ty: Type::Unknown,
                })));
            }
            Form::Number(text) => number_literal(text).map(|it| it.0),
            Form::Character(text) => units(text)
                .and_then(|it| it.first().copied())
                .map(Term::int),
            Form::Call {
                owner,
                name,
                arguments,
                ..
            } => return self.spec_call(owner.as_ref(), name, arguments, expr),
            Form::Field(owner, name) => match self.spec_class(owner)? {
                Some(class) => limit(class, name).map(|it| it.0),
                None => Some(self.spec_reference(owner)?)
                    .filter(|it| name == "length" && matches!(it.ty, Type::Array(_)))
                    .map(|it| self.length(&it)),
            },
            _ => None,
        };
        if term.is_some() {
            return Ok(term.map(Val::Term));
        }
        Ok(self.spec_slot(expr)?.map(|slot| of_value(self.load(&slot))))
    }

    fn combine(
        &mut self,
        operator: &str,
        left: Val<Reference>,
        right: Val<Reference>,
        span: Span,
    ) -> Result<Val<Reference>> {
        match (left, right, operator) {
            (Val::Ref(left), Val::Ref(right), "==" | "!=") => Ok(Val::Term(
                self.same_object(&left, &right)
                    .equals(&Term::bool(operator == "==")),
            )),
            _ => error(
                span,
                format!("`{operator}` does not apply to these operands"),
            ),
        }
    }

    fn machine_type(&mut self, words: &str, span: Span) -> Result<Numeric> {
        if let Type::Number(numeric) = Type::named(words) {
            Ok(numeric)
        } else {
            unsupported(span, format!("logic variables of type `{words}`"))
        }
    }
}
