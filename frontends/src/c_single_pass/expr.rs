//! Expressions: their side effects become statements, and their values terms.

use super::memory::Place;
use super::types::Type;
use super::{Binding, Lowering, Value, literal};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, Numeric, number};
use crate::syntax::Parts;
use ilinva_ir::{Int, IntType, Stmt, Term};
use tree_sitter::Node;

pub(super) fn unparenthesized(node: Node) -> Node {
    match node.items()[..] {
        [inner] if node.kind() == "parenthesized_expression" => unparenthesized(inner),
        _ => node,
    }
}

impl<'a> Lowering<'a> {
    /// Runs `action`, and gives the statements that it made instead of keeping them.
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
        if self.b.append_after(earlier, block) {
            self.b
                .trust("operands with side effects are evaluated from left to right");
        }
        Ok(result)
    }

    pub(super) fn condition(&mut self, node: Node<'a>) -> Result<Term> {
        let value = self.expression(node)?;
        self.truth(value, self.index.span(node))
    }

    pub(super) fn integer(&mut self, node: Node<'a>) -> Result<(Term, IntType)> {
        match self.expression(node)? {
            Value::Number(term, ty) if let Numeric::Int(range) = ty.promoted() => {
                Ok((number(&term), range))
            }
            _ => error(self.index.span(node), "this must be an integer"),
        }
    }

    pub(super) fn constant(&mut self, node: Node<'a>) -> Result<Int> {
        let (_, (term, _)) = self.apart(|this| this.integer(node))?;
        term.as_int().cloned().map_or_else(
            || error(self.index.span(node), "this must be a constant"),
            Ok,
        )
    }

    /// The type of an expression, which is not evaluated.
    pub(super) fn type_of_expression(&mut self, node: Node<'a>) -> Result<Type<'a>> {
        let loops = self.b.program.loops.len();
        let found = self.apart(|this| Ok(this.place(node)?.map(|it| it.ty)))?.1;
        let ty = found.map_or_else(
            || self.apart(|this| this.expression(node)).map(|it| it.1.ty()),
            Ok,
        )?;
        self.b.program.loops.truncate(loops);
        self.pass.sites.retain(|it| it.id < loops);
        Ok(ty)
    }

    pub(super) fn pointer(&mut self, value: Value<'a>, node: Node<'a>) -> Result<Place<'a>> {
        if let Value::Pointer(place) = value {
            Ok(place)
        } else {
            error(self.index.span(node), "this must be a pointer or an array")
        }
    }

    /// The object that `node` designates, if it is an lvalue.
    pub(super) fn place(&mut self, node: Node<'a>) -> Result<Option<Place<'a>>> {
        let (node, span) = (unparenthesized(node), self.index.span(node));
        Ok(Some(match node.kind() {
            "identifier" => match self.lookup(self.index.text(node), span)? {
                Some(Binding::Object(place)) => place,
                _ if ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"]
                    .contains(&self.index.text(node)) =>
                {
                    self.string(
                        node.id(),
                        self.frame.name.bytes().chain([0]).map(Int::from).collect(),
                        span,
                    )?
                }
                _ => return Ok(None),
            },
            "pointer_expression" if node.part("operator").kind() == "*" => {
                let value = self.expression(node.part("argument"))?;
                self.pointer(value, node)?
            }
            "subscript_expression" => {
                let mut base = self.expression(node.part("argument"))?;
                let index = self.after(base.terms(), |this| this.expression(node.part("index")))?;
                let element = self.binary("+", base, index, span)?;
                self.pointer(element, node)?
            }
            "field_expression" => {
                let argument = node.part("argument");
                let direct = node.part("operator").kind() == ".";
                let owner = match if direct { self.place(argument)? } else { None } {
                    Some(place) => place,
                    None => match self.expression(argument)? {
                        Value::Record(place) if direct => place,
                        other => self.pointer(other, node)?,
                    },
                };
                self.member(&owner, self.index.text(node.part("field")), span)?
            }
            "compound_literal_expression" => {
                let ty = self.described(node.part("type"))?;
                let place = self.local_object("literal#", ty, span)?;
                self.initialise(&place, node.part("value"))?;
                place
            }
            _ => match self.string_bytes(node)? {
                Some(bytes) => self.string(node.id(), bytes, span)?,
                None => return Ok(None),
            },
        }))
    }

    fn lvalue(&mut self, node: Node<'a>) -> Result<Place<'a>> {
        match self.place(node)? {
            Some(place) => Ok(place),
            None => {
                self.expression(node)?;
                error(
                    self.index.span(node),
                    "this is not a variable or a place in memory",
                )
            }
        }
    }

    /// Evaluates `node` for its side effects alone.
    pub(super) fn effect(&mut self, node: Node<'a>) -> Result<()> {
        match node.kind() {
            "assignment_expression" | "update_expression" => self.assignment(node, false).map(drop),
            "comma_expression" => node.items().into_iter().try_for_each(|it| self.effect(it)),
            _ => {
                self.result_is_dropped = node.kind() == "call_expression";
                self.expression(node).map(drop)
            }
        }
    }

    fn assignment(&mut self, node: Node<'a>, wanted: bool) -> Result<Value<'a>> {
        let (span, operator) = (self.index.span(node), node.part("operator"));
        let target = node.field("left").unwrap_or(node.part("argument"));
        let mut place = self.lvalue(target)?;
        let mut value = match node.field("right") {
            Some(right) => self.after(place.terms(), |this| this.expression(right))?,
            None => Value::Number(Term::int(1), INT),
        };
        let mut old = None;
        if operator.kind() != "=" {
            let before = self.load(&place, span)?;
            value = self.binary(
                &operator.kind()[..operator.kind().len() - 1],
                before.clone(),
                value,
                span,
            )?;
            old = Some(before).filter(|_| {
                node.kind() == "update_expression" && operator.start_byte() > target.start_byte()
            });
            place.named =
                operator.kind() != "=" && (place.named || self.pass.valid_ranges.is_empty());
        }
        let value = self.convert(value, &place.ty, span)?;
        let (write, ()) = self.apart(|this| this.store(&place, &value, span))?;
        if !wanted {
            self.b.append(write);
            return Ok(Value::Void);
        }
        // After a plain variable is written, the result can be said in terms of it, and needs no temporary.
        let (mut result, mut new) = (old.unwrap_or(value.clone()), value);
        if let [Stmt::Assign(var, _)] = &write[..]
            && let ([result], [new]) = (&mut result.terms()[..], &new.terms()[..])
            && *var.sort() == ilinva_ir::Sort::Int
            && let Some(step) =
                Some(number(result).sub(&number(new))).filter(|it| it.as_const().is_some())
        {
            **result = var.term().add(&step);
            self.b.append(write);
        } else {
            self.b.append_after(result.terms(), write);
        }
        Ok(result)
    }

    fn conditional(&mut self, node: Node<'a>) -> Result<Value<'a>> {
        let span = self.index.span(node);
        let Some(consequence) = node.field("consequence") else {
            return unsupported(span, "`?:` without a middle operand");
        };
        let test = self.condition(node.part("condition"))?;
        let then = self.apart(|this| this.expression(consequence))?;
        let otherwise = self.apart(|this| this.expression(node.part("alternative")))?;
        let ty = match (&then.1, &otherwise.1) {
            (Value::Number(_, a), Value::Number(_, b)) => Type::Number(a.common(*b)),
            (Value::Void, _) | (_, Value::Void) => Type::Void,
            (Value::Pointer(it), other)
                if it.ty == Type::Void && matches!(other, Value::Pointer(_)) =>
            {
                other.ty()
            }
            (Value::Number(..), other) | (other, _) => other.ty(),
        };
        let result = if let Type::Pointer(_) | Type::Struct(_) = ty {
            Some(self.local_object("tmp#", ty.clone(), span)?)
        } else {
            None
        };
        if let Some(
            place @ Place {
                ty: Type::Struct(_),
                ..
            },
        ) = &result
        {
            self.fill(place, None, span)?;
        }
        let mut finish = |(mut code, value): (Vec<Stmt>, Value<'a>)| -> Result<(Vec<Stmt>, Term)> {
            let (more, mut value) = self.apart(|this| {
                let value = this.convert(value, &ty, span)?;
                result
                    .as_ref()
                    .map_or(Ok(()), |place| this.store(place, &value, span))
                    .map(|()| value)
            })?;
            code.extend(more);
            Ok((
                code,
                value.terms().pop().map_or(Term::int(0), |it| number(it)),
            ))
        };
        let (then, otherwise) = (finish(then)?, finish(otherwise)?);
        if let Type::Number(numeric) = ty {
            return Ok(Value::Number(
                self.b.choose(&test, then, otherwise),
                numeric,
            ));
        }
        self.b.branch(&test, then.0, otherwise.0);
        result.map_or(Ok(Value::Void), |place| self.load(&place, span))
    }

    fn size_of(&mut self, node: Node<'a>) -> Result<Value<'a>> {
        let span = self.index.span(node);
        let operand = node.field("type").unwrap_or(node.part("value"));
        let name = self.index.text(operand).trim_matches(['(', ')', ' ']);
        let ty = match self.lookup(name, span)? {
            Some(Binding::Object(place)) => place.ty,
            _ if node.field("type").is_some() => self.described(operand)?,

            _ => self.type_of_expression(operand)?,
        };
        Ok(Value::Number(self.layout(&ty, span)?.0, self.long(false)))
    }

    pub(super) fn expression(&mut self, node: Node<'a>) -> Result<Value<'a>> {
        let (node, span) = (unparenthesized(node), self.index.span(node));
        if let Some(place) = self.place(node)? {
            return self.load(&place, span);
        }
        let (text, operator) = (self.index.text(node), node.part("operator").kind());
        match node.kind() {
            "identifier" => match self.lookup(text, span)? {
                Some(Binding::Constant(value)) => Ok(Value::Number(value, INT)),
                Some(Binding::Function(_)) => unsupported(span, "function pointers"),
                Some(_) => error(span, format!("`{text}` is a type")),
                None if ["true", "false"].contains(&text) => {
                    Ok(Value::Number(Term::bool(text == "true"), Numeric::Bool))
                }
                None => error(span, format!("`{text}` is not declared")),
            },
            "number_literal" => literal::number(text, self.long_bits).map_or_else(
                || unsupported(span, format!("the number `{text}`")),
                |it| Ok(Value::Number(it.0, it.1)),
            ),
            "char_literal" => literal::character(text).map_or_else(
                || unsupported(span, format!("the character {text}")),
                |it| Ok(Value::Number(Term::int(it), INT)),
            ),
            "assignment_expression" | "update_expression" => self.assignment(node, true),
            "conditional_expression" => self.conditional(node),
            "call_expression" => self.call(node),
            "sizeof_expression" => self.size_of(node),
            "comma_expression" => {
                self.effect(node.part("left"))?;
                self.expression(node.part("right"))
            }
            "cast_expression" => {
                let (ty, value) = (
                    self.described(node.part("type"))?,
                    self.expression(node.part("value"))?,
                );
                self.convert(value, &ty, span)
            }
            "pointer_expression" => {
                let place = self.lvalue(node.part("argument"))?;
                self.regions.update(place.region, |it| {
                    it.element.is_none()
                        && !place.whole
                        && it.element.replace(place.ty.clone()).is_some()
                });
                Ok(Value::Pointer(if place.whole {
                    Place {
                        ty: Type::Opaque("pointers to whole arrays"),
                        ..self.first_element(&place)
                    }
                } else {
                    Place {
                        named: false,
                        ..place
                    }
                }))
            }
            "unary_expression" => {
                let operand = self.expression(node.part("argument"))?;
                self.unary(operator, operand, span)
            }
            "binary_expression" if ["&&", "||"].contains(&operator) => {
                let left = self.condition(node.part("left"))?;
                let right = self.apart(|this| this.condition(node.part("right")))?;
                Ok(Value::Number(
                    self.b.short_circuit(operator == "&&", &left, right),
                    INT,
                ))
            }
            "binary_expression" => {
                let mut left = self.expression(node.part("left"))?;
                let right = self.after(left.terms(), |this| this.expression(node.part("right")))?;
                self.binary(operator, left, right, span)
            }
            "compound_statement" => self.compound(node, true),
            _ => unsupported(span, node.construct()),
        }
    }
}
