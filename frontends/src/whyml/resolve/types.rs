//! Written types, and making an expression fit the type that is expected.

use super::{Resolver, named_field};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::tree::{Category, Entry, Expr, Kind, Shape, Ty, TypeId};
use ilinva_ir::{Set, Sort, Span, Term};
use tree_sitter::Node;

impl Resolver<'_, '_> {
    fn all_types(&mut self, nodes: &[Node]) -> Result<Vec<Ty>> {
        nodes.iter().map(|node| self.ty(*node)).collect()
    }

    pub(super) fn ty(&mut self, node: Node) -> Result<Ty> {
        let span = self.span(node);
        let parts = node.items();
        let tuple = |mut members: Vec<Ty>| match members.len() {
            1 => members.remove(0),
            _ => Ty::Applied(TypeId::TUPLE, members),
        };

        let (name, arguments) = match node.kind() {
            "tuple_type" => return self.all_types(&parts).map(tuple),
            "named_result" => {
                let mut members = node.fields("type");
                members.retain(Node::is_named);
                return self.all_types(&members).map(tuple);
            }
            "function_type" => return Ok(Ty::Applied(TypeId::ARROW, self.all_types(&parts)?)),
            "type_variable" => return Ok(Ty::Variable(self.name(node).into())),
            "type_application" => (self.name(parts[0]), self.all_types(&parts[1..])?),
            "name" => (self.name(node), Vec::new()),
            _ => return unsupported(span, format!("this kind of type ({})", node.construct())),
        };

        let Entry::Type(id) = self.entry(Category::Type, &name, span)? else {
            return error(span, format!("`{name}` is not a type"));
        };
        let count = self.world.types[id].variables.len();
        if count != arguments.len() {
            return error(span, format!("the type `{name}` takes {count} arguments"));
        }
        Ok(self.unfolded(id, arguments))
    }

    pub(super) fn unfolded(&self, id: TypeId, arguments: Vec<Ty>) -> Ty {
        let definition = &self.world.types[id];
        match &definition.shape {
            Shape::Alias(meaning) => meaning.substitute(&definition.bind(&arguments)),
            _ => Ty::Applied(id, arguments),
        }
    }

    /// The type in the `type` field of `node`, or an unknown.
    pub(super) fn annotated(&mut self, node: Node) -> Result<Ty> {
        match named_field(node, "type") {
            Some(ty) => self.ty(ty),
            None => Ok(self.unknown()),
        }
    }

    pub(super) fn unify(&mut self, found: &Ty, expected: &Ty, span: Span) -> Result<()> {
        let types = &mut self.world.types;
        if types.unify(found, expected) {
            return Ok(());
        }
        error(
            span,
            format!(
                "this has the type {}, but {} is expected",
                types.name(found),
                types.name(expected)
            ),
        )
    }

    /// The coercions that lead from one type to another in the logic.
    pub(super) fn coercions(&self, found: &Ty, expected: &Ty) -> Option<Vec<Entry>> {
        let from = self.world.types.head(found).filter(|_| self.is_logic())?;
        let to = self.world.types.head(expected)?;
        let known = &self.world.modules[self.reading.module.0].coercions;

        let mut seen: Set<TypeId> = [from].into_iter().collect();
        let mut paths = vec![(from, Vec::new())];
        while let Some((reached, path)) = paths.pop() {
            if reached == to {
                return Some(path);
            }
            for step in known
                .iter()
                .filter(|step| step.from == reached && seen.insert(step.to))
            {
                paths.push((
                    step.to,
                    [&path[..], std::slice::from_ref(&step.entry)].concat(),
                ));
            }
        }
        None
    }

    /// Whether the logic reads `value` as a literal of `ty`, which is a range or a float type.
    fn has_literal(&self, ty: &Ty, value: &Term) -> bool {
        let shape = self
            .world
            .types
            .head(ty)
            .map(|id| &self.world.types[id].shape);
        self.is_logic()
            && matches!(
                (shape, value.sort()),
                (Some(Shape::Range(..)), Sort::Int) | (Some(Shape::Float), Sort::Real)
            )
    }

    pub(super) fn fitted(&mut self, mut expr: Expr, expected: &Ty) -> Result<Expr> {
        if let Kind::Constant(value) = &*expr.kind
            && self.has_literal(expected, value)
            && self
                .coercions(&expr.ty, expected)
                .is_none_or(|steps| steps.is_empty())
        {
            return self.literal(value.clone(), Some(expected.clone()), expr.span);
        }

        for step in self.coercions(&expr.ty, expected).unwrap_or_default() {
            let span = expr.span;
            expr = self.apply_entry(&step, vec![expr], span)?;
        }
        self.unify(&expr.ty, expected, expr.span)?;
        Ok(expr)
    }

    /// Gives expressions one type: that to which the others can be coerced.
    pub(super) fn of_one_type(&mut self, members: Vec<Expr>) -> Result<(Ty, Vec<Expr>)> {
        let mut common = self.unknown();
        let (literals, others): (Vec<&Expr>, Vec<&Expr>) = members
            .iter()
            .partition(|member| matches!(*member.kind, Kind::Constant(_)));
        for member in others.into_iter().chain(literals) {
            if self.world.types.head(&common).is_none()
                || self.coercions(&common, &member.ty).is_some()
            {
                common = member.ty.clone();
            }
        }

        let members = members
            .into_iter()
            .map(|member| self.fitted(member, &common))
            .collect::<Result<_>>()?;
        Ok((common, members))
    }
}
