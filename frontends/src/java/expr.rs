//! Expressions, evaluated from left to right.

use super::classes::{CHAR, Type};
use super::heap::{CELLS, LENGTH, ROWS, Slot, null};
use super::operators::{limit, number_literal, units};
use super::{Lowering, Reference, Value};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, Numeric, zero};
use crate::regions::{Object, Storage};
use crate::syntax::Parts;
use ilinva_ir::{Check, Loop, Sort, Span, Stmt, Term};
use tree_sitter::Node;

/// What an assignment writes to, before the checks that come with using it.
enum Target {
    Variable(Slot),
    Field(Reference, Slot),
    Cell(Reference, Term),
}

impl Target {
    fn terms(&mut self) -> Vec<&mut Term> {
        match self {
            Target::Variable(slot) => slot.indices.iter_mut().collect(),
            Target::Field(owner, slot) => slot.indices.iter_mut().chain([&mut owner.id]).collect(),
            Target::Cell(array, index) => vec![&mut array.id, index],
        }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn apart<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Stmt>, T)> {
        let outer = self.b.open();
        let result = action(self);
        let block = self.b.close(outer);
        Ok((block, result?))
    }

    /// Runs `action` so that `earlier` keep the values that they had before it.
    pub(super) fn after<'t, T>(
        &mut self,
        earlier: impl IntoIterator<Item = &'t mut Term>,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (block, result) = self.apart(action)?;
        self.b.append_after(earlier, block);
        Ok(result)
    }

    /// The value of `node` as a `ty`. An array initialiser takes its type from there.
    pub(super) fn typed(&mut self, node: Node<'a>, ty: &Type) -> Result<Value> {
        let span = self.classes.span(node);
        let (Some(element), "array_initializer") = (ty.element(), node.kind()) else {
            let value = self.expression(node)?;
            return self.convert(value, ty, span);
        };
        let array = self.new_array(ty.clone(), Term::int(node.items().len()), None);
        for (at, item) in node.items().into_iter().enumerate() {
            let (value, slot) = (
                self.typed(item, &element)?,
                self.cell(&array, &Term::int(at)),
            );
            self.store(&slot, &value, span);
        }
        Ok(Value::Reference(array))
    }

    pub(super) fn scalar(&mut self, node: Node<'a>, ty: Type) -> Result<Term> {
        Ok(self
            .typed(node, &ty)?
            .term()
            .unwrap_or_else(|| zero(&ty.sort())))
    }

    pub(super) fn reference(&mut self, node: Node<'a>) -> Result<Reference> {
        match self.expression(node)? {
            Value::Reference(reference) => Ok(reference),
            Value::Unknown => unsupported(
                self.classes.span(node),
                "using the result of a library call before it has a declared type",
            ),
            other => error(
                self.classes.span(node),
                format!("a `{}` is not an object or an array", other.ty()),
            ),
        }
    }

    /// A local variable, or a field of this class or of one around it.
    pub(super) fn variable(&mut self, name: &str, span: Span) -> Result<Option<Slot>> {
        if let Some(slot) = self.frame.scopes.iter().rev().find_map(|it| it.get(name)) {
            return Ok(Some(slot.clone()));
        }
        let classes = self.classes;
        let Some((class, field)) = classes
            .enclosing(self.frame.class)
            .into_iter()
            .find_map(|it| Some((it, classes.field(it, name)?)))
        else {
            return Ok(None);
        };
        let this = self
            .frame
            .this
            .clone()
            .filter(|_| class == self.frame.class);
        self.field_slot(this.as_ref(), field, span).map(Some)
    }

    /// Whether `node` names a class or a package, and no value.
    pub(super) fn is_class_name(&mut self, node: Node<'a>) -> Result<bool> {
        let span = self.classes.span(node);
        Ok(match node.kind() {
            "identifier" => self.variable(self.classes.source(node), span)?.is_none(),
            "field_access" => {
                self.is_class_name(node.part("object"))? && self.static_member(node).is_none()
            }
            _ => false,
        })
    }

    fn static_member(&self, access: Node<'a>) -> Option<&'a super::classes::Field<'a>> {
        self.classes.field(
            self.classes
                .source(access.part("object"))
                .rsplit('.')
                .next()?,
            self.classes.source(access.part("field")),
        )
    }

    fn target(&mut self, node: Node<'a>) -> Result<Option<Target>> {
        let span = self.classes.span(node);
        Ok(match node.kind() {
            "parenthesized_expression" => self.target(node.items()[0])?,
            "identifier" => self
                .variable(self.classes.source(node), span)?
                .map(Target::Variable),
            "array_access" => {
                let mut array = self.reference(node.part("array"))?;
                if !matches!(array.ty, Type::Array(_)) {
                    return error(span, format!("a `{}` is not an array", array.ty));
                }
                let index = self.after([&mut array.id], |this| {
                    this.scalar(node.part("index"), Type::Number(INT))
                })?;
                Some(Target::Cell(array, index))
            }
            "field_access" if self.is_class_name(node.part("object"))? => self
                .static_member(node)
                .map(|field| self.field_slot(None, field, span))
                .transpose()?
                .map(Target::Variable),
            "field_access" => {
                let (owner, name, classes) = (
                    self.reference(node.part("object"))?,
                    self.classes.source(node.part("field")),
                    self.classes,
                );
                let slot = match &owner.ty {
                    Type::Array(_) if name == "length" => {
                        self.part(&owner, LENGTH, &Type::Number(INT), false)
                    }
                    Type::Class(class) if let Some(field) = classes.field(class, name) => {
                        self.field_slot(Some(&owner), field, span)?
                    }
                    ty => return unsupported(span, format!("the field `{name}` of a `{ty}`")),
                };
                Some(Target::Field(owner, slot))
            }
            _ => None,
        })
    }

    fn checked(&mut self, target: &Target, span: Span) -> Result<Slot> {
        match target {
            Target::Variable(slot) => Ok(slot.clone()),
            Target::Field(owner, slot) => self.dereference(owner, span).map(|()| slot.clone()),
            Target::Cell(array, index) => self
                .check_index(array, index, span)
                .map(|()| self.cell(array, index)),
        }
    }

    pub(super) fn assignment(&mut self, node: Node<'a>, wanted: bool) -> Result<Value> {
        let (span, left) = (self.classes.span(node), node.items()[0]);
        let operator = node
            .field("operator")
            .map_or(if node.has_token("++") { "+=" } else { "-=" }, |it| {
                it.kind()
            });
        let Some(mut target) = self.target(left)? else {
            return error(
                span,
                format!("`{}` is not a variable", self.classes.source(left)),
            );
        };
        let mut old = if operator == "=" {
            None
        } else {
            Some(self.checked(&target, span).map(|it| self.load(&it))?)
        };
        let ty = match &target {
            Target::Variable(slot) | Target::Field(_, slot) => slot.ty.clone(),
            Target::Cell(array, _) => array.ty.element().unwrap_or(Type::Unknown),
        };
        self.name_hint = (left.kind() == "identifier").then(|| self.classes.source(left).into());
        let earlier = target
            .terms()
            .into_iter()
            .chain(old.iter_mut().flat_map(Value::term_mut));
        let mut value = node
            .field("right")
            .map_or(Ok(Value::Number(Term::int(1), INT)), |right| {
                self.after(earlier, |this| this.expression(right))
            })?;
        self.name_hint = None;
        if let Some(old) = &old {
            value = self.binary(&operator[..operator.len() - 1], old.clone(), value, span)?;
        }
        let value = self.convert(value, &ty, span)?;
        let (checks, slot) = self.apart(|this| this.checked(&target, span))?;
        self.b
            .append(if old.is_none() { checks } else { Vec::new() });
        let is_postfix =
            node.kind() == "update_expression" && left.start_byte() == node.start_byte();
        let mut result = old.filter(|_| is_postfix).unwrap_or(value.clone());
        self.after(result.term_mut().filter(|_| wanted), |this| {
            this.store(&slot, &value, span);
            Ok(())
        })?;
        Ok(result)
    }

    fn conditional(&mut self, node: Node<'a>) -> Result<Value> {
        let (span, test) = (
            self.classes.span(node),
            self.scalar(node.part("condition"), Type::Boolean)?,
        );
        let sides = [
            self.apart(|this| this.expression(node.part("consequence")))?,
            self.apart(|this| this.expression(node.part("alternative")))?,
        ];
        let fits = |constant: &Term, ty: Numeric| {
            constant
                .as_int()
                .zip(ty.range())
                .is_some_and(|(it, range)| range.bits < 32 && range.wrap(it) == *it)
        };
        let ty = match (&sides[0].1, &sides[1].1) {
            (Value::Number(_, a), Value::Number(_, b)) if a == b => Type::Number(*a),
            (Value::Number(constant, INT), Value::Number(_, ty))
            | (Value::Number(_, ty), Value::Number(constant, INT))
                if fits(constant, *ty) =>
            {
                Type::Number(*ty)
            }
            (Value::Number(_, a), Value::Number(_, b)) => Type::Number(a.common(*b)),
            (a, b) => {
                if a.ty() == Type::Unknown {
                    b.ty()
                } else {
                    a.ty()
                }
            }
        };
        let region = self.regions.next();
        let [then, otherwise] = sides.map(|(mut code, value)| {
            let (more, value) = self.apart(|this| this.convert(value, &ty, span))?;
            if let Value::Reference(it) = &value {
                self.regions.merge(region, it.region);
            }
            code.extend(more);
            Ok((code, value.term().unwrap_or(Term::int(0))))
        });
        let term = self.b.choose(&test, then?, otherwise?);
        Ok(match ty {
            Type::Boolean => Value::Boolean(term),
            Type::Number(numeric) => Value::Number(term, numeric),
            ty => Value::Reference(Reference {
                region,
                id: term,
                ty,
            }),
        })
    }

    /// An array of `ty` with the given `lengths` in its first dimensions.
    fn filled_array(&mut self, ty: Type, lengths: &[Term], span: Span) -> Reference {
        let (array, element) = (
            self.new_array(ty.clone(), lengths[0].clone(), None),
            ty.element().unwrap_or(Type::Unknown),
        );
        let rows = self.cells(&array).target;
        let [_, inner @ ..] = lengths else {
            return array;
        };
        if inner.is_empty() {
            self.may_be_null(rows);
            return array;
        }
        let own = self.regions.next();
        self.regions.put(
            own,
            Object {
                name: ROWS.into(),
                storage: Storage::Heap,
                length: None,
            },
        );
        self.regions.merge(own, rows);
        self.regions
            .update(own, |it| !std::mem::replace(&mut it.many, true));
        let counter = self.regions.enter(&format!("rows of {own}"));
        if let ([length], true) = (
            inner,
            self.is_grid(rows)
                && !self.frame.repeated
                && self.regions.get(array.region).sole().is_some(),
        ) {
            let row = Reference {
                region: rows,
                id: Term::int(0),
                ty: element.clone(),
            };
            self.initialise(&row, LENGTH, &Type::Number(INT), Some(length.clone()));
            let cells = self.part(
                &row,
                CELLS,
                &element.element().unwrap_or(Type::Unknown),
                false,
            );
            self.may_be_null(cells.target);
        } else {
            let (index, id) = (
                self.b.variable("row#", Sort::Int, None),
                self.b.new_loop(self.frame.name, span),
            );
            self.b.assign(&index, Term::int(0));
            let (outer, repeated) = (
                self.b.open(),
                std::mem::replace(&mut self.frame.repeated, true),
            );
            let (row, slot) = (
                self.filled_array(element, inner, span),
                self.cell(&array, &index.term()),
            );
            self.store(&slot, &Value::Reference(row), span);
            self.b.assign(&index, index.term().plus(1));
            self.frame.repeated = repeated;
            let body = self.b.close(outer);
            self.hidden_site(id, &body);
            self.b.emit(Stmt::While(Loop {
                id,
                condition: index.term().lt(&lengths[0]),
                invariants: Vec::new(),
                body,
            }));
        }
        self.regions.leave(counter);
        array
    }

    fn array_creation(&mut self, node: Node<'a>) -> Result<Value> {
        let (span, dimensions, name) = (
            self.classes.span(node),
            node.fields("dimensions"),
            self.name_hint.take(),
        );
        let count = |it: &Node| {
            if it.kind() == "dimensions_expr" {
                1
            } else {
                self.classes.source(*it).matches('[').count()
            }
        };
        let ty = self
            .classes
            .type_of(node.part("type"), None)
            .array(dimensions.iter().map(count).sum());
        let mut lengths: Vec<Term> = Vec::new();
        for size in dimensions
            .iter()
            .filter(|it| it.kind() == "dimensions_expr")
            .filter_map(|it| it.items().pop())
        {
            let length = self.after(lengths.iter_mut(), |this| {
                this.scalar(size, Type::Number(INT))
            })?;
            lengths.push(if length.has_arrays() || dimensions.len() > 1 {
                self.b.freeze(&length)
            } else {
                length
            });
        }
        self.require(
            Term::all(lengths.iter().map(|it| Term::int(0).le(it))),
            "NegativeArraySizeException",
            Check::Bounds,
            span,
        )?;
        self.name_hint = name;
        node.field("value")
            .map_or_else(|| Ok(None), |value| self.typed(value, &ty).map(Some))?
            .map_or_else(
                || Ok(Value::Reference(self.filled_array(ty, &lengths, span))),
                Ok,
            )
    }

    pub(super) fn expression(&mut self, node: Node<'a>) -> Result<Value> {
        let (text, span, operator) = (
            self.classes.source(node),
            self.classes.span(node),
            node.part("operator").kind(),
        );
        if node.kind() == "parenthesized_expression" {
            return self.expression(node.items()[0]);
        }
        if let Some(target) = self.target(node)? {
            return self.checked(&target, span).map(|slot| self.load(&slot));
        }
        let malformed = || crate::Diagnostic {
            span,
            message: format!("not supported: the literal {text}"),
        };
        Ok(match node.kind() {
            "identifier" => return error(span, format!("`{text}` is not declared")),
            "field_access" => limit(
                self.classes.source(node.part("object")),
                self.classes.source(node.part("field")),
            )
            .map_or(Value::Unknown, |it| Value::Number(it.0, it.1)),
            "this" | "super" => {
                let Some(this) = self.frame.this.clone() else {
                    return error(span, format!("there is no `{text}` in a static method"));
                };
                let class = self.classes.classes[self.frame.class]
                    .parents
                    .first()
                    .filter(|_| text == "super")
                    .unwrap_or(&self.frame.class);
                Value::Reference(Reference {
                    ty: Type::named(class),
                    ..this
                })
            }
            "true" | "false" => Value::Boolean(Term::bool(text == "true")),
            "null_literal" => {
                let region = self.regions.next();
                self.may_be_null(region);
                Value::Reference(Reference {
                    region,
                    id: null(),
                    ty: Type::Unknown,
                })
            }
            "character_literal" => Value::Number(
                Term::int(
                    *units(text)
                        .as_ref()
                        .and_then(|it| it.first())
                        .ok_or_else(malformed)?,
                ),
                CHAR,
            ),
            "string_literal" => {
                let units = units(text)
                    .filter(|_| !text.starts_with("\"\"\""))
                    .ok_or_else(malformed)?;
                let cells = units
                    .iter()
                    .enumerate()
                    .map(|(at, unit)| (at.into(), ilinva_ir::Value::Int((*unit).into())))
                    .collect();
                let array = ilinva_ir::Array {
                    cells,
                    fill: ilinva_ir::Fill::Same(ilinva_ir::Value::Int(0.into())),
                };
                Value::Reference(self.new_array(
                    Type::string(),
                    Term::int(units.len()),
                    Some(Term::constant(ilinva_ir::Value::Array(array.into()))),
                ))
            }
            kind if kind.ends_with("_literal") => number_literal(text)
                .map(|it| Value::Number(it.0, it.1))
                .ok_or_else(malformed)?,
            "assignment_expression" | "update_expression" => self.assignment(node, true)?,
            "ternary_expression" => self.conditional(node)?,
            "cast_expression" => self.typed(
                node.part("value"),
                &self.classes.type_of(node.part("type"), None),
            )?,
            "unary_expression" => self
                .expression(node.part("operand"))
                .and_then(|operand| self.unary(operator, operand, span))?,
            "binary_expression" if ["&&", "||"].contains(&operator) => {
                let left = self.scalar(node.part("left"), Type::Boolean)?;
                let right = self.apart(|this| this.scalar(node.part("right"), Type::Boolean))?;
                Value::Boolean(self.b.short_circuit(operator == "&&", &left, right))
            }
            "binary_expression" => {
                let mut left = self.expression(node.part("left"))?;
                let right =
                    self.after(left.term_mut(), |this| this.expression(node.part("right")))?;
                self.binary(operator, left, right, span)?
            }
            "array_creation_expression" => self.array_creation(node)?,
            "object_creation_expression" => self.creation(node)?,
            "method_invocation" => self.invocation(node)?,
            "switch_expression" => self.switch(node, true)?,
            _ => return unsupported(span, node.construct()),
        })
    }
}
