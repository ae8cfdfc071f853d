//! Expressions: walks the tree of a skeleton, and gives each part its type.

use super::context::Context;
use super::operand::Operand;
use super::skeleton::{Commas, Skeleton};
use super::{constant, conversion, declarator, ghost, linkage, operators, primary};
use crate::c::tree::{Callee, Expr, ExprKind};
use crate::c::types::Type;
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use ilinva_ir::Span;
use tree_sitter::Node;

/// An expression that may have commas.
pub(super) fn full(context: &mut Context) -> Result<Operand> {
    read(context, Commas::Included)
}

/// An expression that a comma ends.
pub(super) fn single(context: &mut Context) -> Result<Operand> {
    read(context, Commas::Excluded)
}

/// The value of an expression that a comma ends.
pub(super) fn value(context: &mut Context) -> Result<Expr> {
    single(context)?.into_value(context)
}

fn read(context: &mut Context, commas: Commas) -> Result<Operand> {
    let skeleton = Skeleton::new(context, commas)?;
    // The types inside have lengths of their own.
    let outer_lengths = std::mem::take(&mut context.lengths);
    let operand = if skeleton.is_trivial() {
        context.nested(primary::read)?
    } else {
        let tree = skeleton.parse(context)?;
        let Some(root) = Skeleton::root(&tree) else {
            return context.cursor.unexpected();
        };
        let is_ghost = context.is_ghost();
        let skeleton = &skeleton;
        Walker { skeleton, is_ghost }.operand(context, root)?
    };
    context.lengths = outer_lengths;
    context.cursor.seek(skeleton.end());
    Ok(operand)
}

/// `value`, after the lengths in the type that was just read are set.
pub(super) fn after_lengths(lengths: Vec<Expr>, value: Expr) -> Expr {
    lengths.into_iter().rev().fold(value, |rest, length| {
        let (span, ty) = (rest.span, rest.ty.clone());
        Expr::new(span, ty, ExprKind::Comma(length.into(), rest.into()))
    })
}

struct Walker<'s> {
    skeleton: &'s Skeleton,
    is_ghost: bool,
}

impl Walker<'_> {
    fn value(&self, context: &mut Context, node: Node) -> Result<Expr> {
        self.operand(context, node)?.into_value(context)
    }

    fn operand(&self, context: &mut Context, node: Node) -> Result<Operand> {
        context.cursor.seek(self.skeleton.position(node));
        context.nested(|context| {
            if self.skeleton.is_operand(node) {
                primary::read(context)
            } else {
                self.operation(context, node)
            }
        })
    }

    /// The text of the token for which the operator of `node` stands, and its position.
    fn operator(&self, context: &Context, node: Node) -> (String, usize) {
        let position = self.skeleton.position(node.part("operator"));
        (context.cursor.text_at(position).into(), position)
    }

    fn operation(&self, context: &mut Context, node: Node) -> Result<Operand> {
        let span = context.cursor.span();
        let expr = match node.kind() {
            "parenthesized_expression" if let Some(inside) = node.items().pop() => {
                return self.operand(context, inside);
            }
            // The grammar lets an assignment be the operand of anything.
            "unary_expression" | "pointer_expression" | "cast_expression" | "binary_expression"
                if node
                    .items()
                    .iter()
                    .any(|operand| operand.kind() == "assignment_expression") =>
            {
                return error(span, "this cannot be assigned to");
            }
            "unary_expression" | "pointer_expression" => return self.prefixed(context, node, span),
            "field_expression" => self.postfixed(context, node, span)?,
            "subscript_expression" => {
                let left = self.value(context, node.part("argument"))?;
                let right = self.value(context, node.part("index"))?;
                operators::index(context, left, right, span)?
            }
            "call_expression" => self.call(context, node, span)?,
            "cast_expression" => self.cast(context, node, span)?,
            "binary_expression" => {
                let left = self.value(context, node.part("left"))?;
                let right = self.value(context, node.part("right"))?;
                let (operator, _) = self.operator(context, node);
                operators::binary(context, &operator, left, right, span)?
            }
            "assignment_expression" => {
                let target = self.target(context, node.part("left"))?;
                let value = self.value(context, node.part("right"))?;
                let (operator, _) = self.operator(context, node);
                operators::assignment(context, &operator, target, value, span)?
            }
            "conditional_expression" => {
                let test = conversion::scalar(self.value(context, node.part("condition"))?)?;
                let then = node
                    .field("consequence")
                    .map(|then| self.value(context, then));
                let then = then.transpose()?;
                let otherwise = self.value(context, node.part("alternative"))?;
                operators::conditional(context, test, then, otherwise, span)?
            }
            "comma_expression" => {
                let left = self
                    .operand(context, node.part("left"))?
                    .into_discarded(context)?;
                let right = self.value(context, node.part("right"))?;
                Expr::new(
                    span,
                    right.ty.clone(),
                    ExprKind::Comma(left.into(), right.into()),
                )
            }
            _ => return context.cursor.unexpected(),
        };
        Ok(Operand::Object(expr))
    }

    /// A place that is written.
    fn target(&self, context: &mut Context, node: Node) -> Result<Expr> {
        let place = self.operand(context, node)?.into_target(context)?;
        if self.is_ghost {
            ghost::check_write(context, &place)?;
        }
        Ok(place)
    }

    fn prefixed(&self, context: &mut Context, node: Node, span: Span) -> Result<Operand> {
        let (operator, _) = self.operator(context, node);
        let argument = node.part("argument");
        let expr = match operator.as_str() {
            "*" => {
                let pointer = self.value(context, argument)?;
                return operators::target(context, pointer, span);
            }
            "&" => self.operand(context, argument)?.into_address(context)?,
            "++" | "--" => {
                let target = self.target(context, argument)?;
                operators::step(context, &operator, target, false, span)?
            }
            "sizeof" => {
                let mark = context.site_mark();
                let operand = self.operand(context, argument)?;
                let size = operators::size(context, operand.ty(), span)?;
                if !operand.ty().has_variable_size() {
                    if context.has_folded_length && operand.ty().is_array() && !operand.is_plain() {
                        return unsupported(
                            span,
                            "side effects in `sizeof` of an array whose length may be a `const` variable",
                        );
                    }
                    context.take_sites(mark);
                    return Ok(Operand::Object(size));
                }
                after_lengths(vec![operand.into_evaluation()], size)
            }
            _ => {
                let value = self.value(context, argument)?;
                operators::unary(context, &operator, value, span)?
            }
        };
        Ok(Operand::Object(expr))
    }

    fn postfixed(&self, context: &mut Context, node: Node, span: Span) -> Result<Expr> {
        let (operator, position) = self.operator(context, node);
        let argument = node.part("argument");
        let owner = match operator.as_str() {
            "." => self.operand(context, argument)?,
            "->" => {
                let pointer = self.value(context, argument)?;
                operators::target(context, pointer, span)?
            }
            _ => {
                let target = self.target(context, argument)?;
                return operators::step(context, &operator, target, true, span);
            }
        };
        let name = context.cursor.text_at(position + 1).to_string();
        let owner = owner.into_place(context)?;
        operators::member(context, owner, &name, span)
    }

    fn cast(&self, context: &mut Context, node: Node, span: Span) -> Result<Expr> {
        context.cursor.expect("(")?;
        let ty = declarator::type_name(context)?;
        context.cursor.expect(")")?;
        let lengths = std::mem::take(&mut context.lengths);

        let mark = context.site_mark();
        let operand = self.operand(context, node.part("value"))?;
        let value = match ty.is_void() {
            true => operand.into_discarded(context)?,
            false => operand.into_value(context)?,
        };
        let mut converted = conversion::cast(context, value, &ty, span)?;
        // The old way to write `offsetof` goes through a null pointer, but reads nothing.
        if let ExprKind::Convert(pointer) = &converted.kind
            && pointer.ty.is_pointer()
            && let Some(Ok(offset)) = constant::folded(context, &converted).map(i128::try_from)
        {
            context.take_sites(mark);
            converted.kind = ExprKind::Integer(offset);
        }
        Ok(after_lengths(lengths, converted))
    }

    fn call(&self, context: &mut Context, node: Node, span: Span) -> Result<Expr> {
        let function = node.part("function");
        let arguments = node.part("arguments").items();
        let is_undeclared = self.skeleton.is_operand(function)
            && context.cursor.sees_identifier()
            && context.lookup(context.cursor.text()).is_none();
        let pointer = if is_undeclared {
            let name = context.cursor.advance();
            let id = linkage::implicit_function(context, name, arguments.len(), span)?;
            primary::function_address(context, id, span)
        } else {
            self.value(context, function)?
        };

        let Some(ty) = pointer.ty.pointee().and_then(Type::as_function).cloned() else {
            return error(span, "this is not a function");
        };
        let count = ty.parameters.len();
        if arguments.len() < count || arguments.len() > count && ty.has_prototype && !ty.is_variadic
        {
            return error(span, format!("this function takes {count} arguments"));
        }
        if !ty.result.is_void() && !context.types().is_complete(&ty.result) {
            return error(span, "the result of this function has no complete type");
        }

        let mut values = Vec::new();
        for (position, argument) in arguments.into_iter().enumerate() {
            let value = self.value(context, argument)?;
            values.push(match ty.parameters.get(position) {
                Some(parameter) => conversion::assigned(context, value, parameter)?,
                None => conversion::promoted_argument(context, value)?,
            });
        }

        let callee = match pointer.kind {
            ExprKind::FunctionAddress(id) => {
                super::locale::note_call(context, id, &values);
                Callee::Direct(id)
            }
            _ => Callee::Indirect(pointer.into()),
        };
        if self.is_ghost {
            ghost::check_call(context, &callee, span)?;
        }
        let kind = ExprKind::Call {
            callee,
            arguments: values,
            site: context.new_site(span),
        };
        Ok(Expr::new(span, ty.result, kind))
    }
}
