//! Patterns, and whether some of them fit every value.

use super::{Resolver, is_marked, spread};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::tree::{Arm, Category, Entry, Expr, Kind, LocalId, Pattern, Ty, TypeId, Types};
use ilinva_ir::Span;
use tree_sitter::Node;

impl Resolver<'_, '_> {
    /// Reads a pattern for a value of `ty`, and brings its variables into scope.
    pub(super) fn pattern(&mut self, node: Node, ty: &Ty) -> Result<Pattern> {
        self.subpattern(node, ty, &[])
    }

    /// `shared` are the variables of the left side of the alternatives that this is on the right of.
    fn pattern_variable(&mut self, name: Node, ty: &Ty, shared: &[LocalId]) -> Result<LocalId> {
        let spelled = self.name(name);
        let spelled = spelled.rsplit('.').next().unwrap_or_default();
        let Some(&local) = shared
            .iter()
            .find(|local| self.world.local(**local).name == spelled)
        else {
            return Ok(self.bind(spelled, ty.clone()));
        };
        self.unify(ty, &self.world.local(local).ty.clone(), self.span(name))?;
        self.bring_into_scope(local);
        Ok(local)
    }

    fn variables_since(&self, depth: usize) -> Vec<LocalId> {
        let variable = |(.., entry): &(Category, String, Entry)| match entry {
            Entry::Variable(local) => Some(*local),
            _ => None,
        };
        self.scope.names[depth..]
            .iter()
            .filter_map(variable)
            .collect()
    }

    fn alternatives(&mut self, sides: &[Node], ty: &Ty, shared: &[LocalId]) -> Result<Pattern> {
        let depth = self.scope.names.len();
        let left = self.subpattern(sides[0], ty, shared)?;
        let on_left = self.variables_since(depth);

        self.scope.names.truncate(depth);
        let right = self.subpattern(sides[1], ty, &on_left)?;
        let on_right = self.variables_since(depth);
        if on_left.len() != on_right.len() || !on_right.iter().all(|local| on_left.contains(local))
        {
            return error(
                self.span(sides[1]),
                "both alternatives must bind the same variables",
            );
        }
        Ok(Pattern::Either(Box::new(left), Box::new(right)))
    }

    fn record_pattern(&mut self, node: Node, ty: &Ty, shared: &[LocalId]) -> Result<Pattern> {
        let mut parts = Vec::new();
        let mut items = node.items().into_iter().peekable();
        while let Some(name) = items.next() {
            let span = self.span(name);
            let (id, position) = self.field(&self.name(name), span)?;
            let whole = self.world.types.any_of(id);
            self.unify(&whole, ty, span)?;

            let fields = self.world.types.fields(&whole, 0);
            parts.resize(fields.len(), Pattern::Any);
            parts[position] = match items.next_if(|item| item.kind() != "name") {
                Some(pattern) => self.subpattern(pattern, &fields[position].ty, shared)?,
                None => {
                    Pattern::variable(self.pattern_variable(name, &fields[position].ty, shared)?)
                }
            };
        }
        Ok(Pattern::Case(0, parts))
    }

    fn subpattern(&mut self, node: Node, ty: &Ty, shared: &[LocalId]) -> Result<Pattern> {
        let span = self.span(node);
        let parts = node.items();
        let (whole, case, members) = match node.kind() {
            "wildcard" => return Ok(Pattern::Any),
            "lower" => {
                return self
                    .pattern_variable(node, ty, shared)
                    .map(Pattern::variable);
            }
            "marked_pattern" if is_marked(node, "ref") || is_marked(node, "&") => {
                return unsupported(span, "`ref` inside a pattern");
            }
            "parenthesized_pattern" | "marked_pattern" if !parts.is_empty() => {
                return self.subpattern(parts[0], ty, shared);
            }
            "as_pattern" => {
                let inner = self.subpattern(parts[0], ty, shared)?;
                return Ok(Pattern::Bind(
                    self.pattern_variable(parts[1], ty, shared)?,
                    Box::new(inner),
                ));
            }
            "typed_pattern" => {
                let written = self.ty(parts[1])?;
                self.unify(ty, &written, span)?;
                return self.subpattern(parts[0], ty, shared);
            }
            "or_pattern" => return self.alternatives(&parts, ty, shared),
            "record_pattern" => return self.record_pattern(node, ty, shared),
            "parenthesized_pattern" => (Ty::UNIT, 0, Vec::new()),
            "tuple_pattern" => {
                let members = spread(node, "tuple_pattern");
                (
                    Ty::Applied(
                        TypeId::TUPLE,
                        members.iter().map(|_| self.unknown()).collect(),
                    ),
                    0,
                    members,
                )
            }
            "path" | "constructor_pattern" => {
                let name = self.name(node.field("name").unwrap_or(node));
                let Entry::Constructor(id, case) = self.entry(Category::Value, &name, span)? else {
                    return error(span, format!("`{name}` is not a constructor"));
                };
                (self.world.types.any_of(id), case, node.fields("argument"))
            }
            _ => return unsupported(span, node.construct()),
        };

        self.unify(&whole, ty, span)?;
        let fields = self.world.types.fields(&whole, case);
        if fields.len() != members.len() {
            return error(
                span,
                format!("this constructor takes {} arguments", fields.len()),
            );
        }
        let members = members
            .into_iter()
            .zip(fields)
            .map(|(member, field)| self.subpattern(member, &field.ty, shared));
        Ok(Pattern::Case(case, members.collect::<Result<_>>()?))
    }

    pub(super) fn are_exhaustive(&self, arms: &[Arm], ty: &Ty) -> bool {
        let types = &self.world.types;
        let rows = arms.iter().map(|arm| vec![&arm.pattern]).collect();
        cover(types, rows, &[types.resolved(ty)])
    }

    /// In code, a value that no arm fits is a failure.
    pub(super) fn matching(
        &mut self,
        subject: Expr,
        mut arms: Vec<Arm>,
        ty: Ty,
        span: Span,
    ) -> Result<Expr> {
        if !self.are_exhaustive(&arms, &subject.ty) {
            if self.is_logic() {
                return error(span, "these patterns do not fit every value");
            }
            arms.push(Arm {
                pattern: Pattern::Any,
                body: Expr::new(span, ty.clone(), Kind::Absurd),
            });
        }
        Ok(Expr::new(span, ty, Kind::Match(subject, arms)))
    }
}

/// The patterns of which one fits whatever `pattern` does. Each is a case or fits everything.
fn heads(pattern: &Pattern) -> Vec<&Pattern> {
    match pattern {
        Pattern::Bind(_, inner) => heads(inner),
        Pattern::Either(left, right) => [heads(left), heads(right)].concat(),
        Pattern::Any | Pattern::Case(..) => vec![pattern],
    }
}

/// Whether all values of `columns` fit one of the rows.
fn cover(types: &Types, rows: Vec<Vec<&Pattern>>, columns: &[Ty]) -> bool {
    let ([first, rest @ ..], false) = (columns, rows.is_empty()) else {
        return !rows.is_empty();
    };
    let split: Vec<(&Pattern, &[&Pattern])> = rows
        .iter()
        .flat_map(|row| heads(row[0]).into_iter().map(|head| (head, &row[1..])))
        .collect();
    let has_cases = split
        .iter()
        .any(|(head, _)| matches!(head, Pattern::Case(..)));
    let Some(id) = first.head().filter(|_| has_cases) else {
        return cover(
            types,
            split.into_iter().map(|(_, tail)| tail.to_vec()).collect(),
            rest,
        );
    };

    (0..types.case_count(id)).all(|case| {
        let fields: Vec<Ty> = types
            .fields(first, case)
            .into_iter()
            .map(|field| field.ty)
            .collect();
        let narrowed = split.iter().filter_map(|(head, tail)| {
            let parts: Vec<&Pattern> = match head {
                Pattern::Case(own, _) if *own != case => return None,
                Pattern::Case(_, parts) => parts.iter().collect(),
                any => vec![any; fields.len()],
            };
            Some([&parts[..], tail].concat())
        });
        cover(types, narrowed.collect(), &[&fields[..], rest].concat())
    })
}
