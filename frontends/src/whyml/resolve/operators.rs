//! Operators and literals, whose meaning in code depends on types that are inferred later.

use super::Resolver;
use crate::c::literal::rational;
use crate::frontend::{Result, error};
use crate::syntax::Parts;
use crate::whyml::tree::{
    Category, Entry, Expr, FunctionId, Kind, Later, Pattern, Shape, Site, Ty,
};
use ilinva_ir::{Int, Sort, Span, Term};
use tree_sitter::Node;

const EQUALITY: &str = "(=)";

/// A call of one of several functions that differ in the one type of all their parameters.
pub(super) struct Overload {
    name: String,
    span: Span,
    /// `None` in a clone, whose choices say nothing of the module as it is written.
    site: Option<Site>,
    operand: Ty,
    /// The latest first.
    candidates: Vec<(Ty, FunctionId)>,
    choice: Later<Option<FunctionId>>,
}

/// What the functions of one overloaded name have in common.
#[derive(PartialEq)]
struct Family {
    arity: usize,
    /// `None` if it is the type of the parameters.
    result: Option<Ty>,
}

impl<'t> Resolver<'_, 't> {
    fn family(&self, entry: &Entry) -> Option<(Family, Ty, FunctionId)> {
        let Entry::Function(id) = *entry else {
            return None;
        };
        let function = self.world.function(id);
        let types = &self.world.types;
        let parameters: Vec<Ty> = function
            .parameters
            .iter()
            .map(|local| types.resolved(&self.world.local(*local).ty))
            .collect();
        let operand = parameters
            .first()
            .filter(|first| parameters.iter().all(|ty| ty == *first))?;

        let result = Some(types.resolved(&function.result)).filter(|result| result != operand);
        let is_fixed =
            function.variables.is_empty() && !function.is_local && !self.open.contains(&id);
        is_fixed.then(|| {
            (
                Family {
                    arity: parameters.len(),
                    result,
                },
                operand.clone(),
                id,
            )
        })
    }

    /// The call of `name`, if that has several meanings in code. `=` may always mean that of the logic.
    pub(super) fn overloaded(
        &mut self,
        name: &str,
        entries: &[Entry],
        arguments: &[Expr],
        span: Span,
    ) -> Result<Option<Expr>> {
        let mut entries = entries
            .iter()
            .filter(|entry| self.is_for_code(entry))
            .peekable();
        let family = match entries.peek() {
            _ if self.is_logic() => None,
            Some(latest) => self.family(latest).map(|(family, ..)| family),
            None => (name == EQUALITY).then_some(Family {
                arity: 2,
                result: Some(Ty::BOOL),
            }),
        };
        let Some(family) = family.filter(|family| family.arity == arguments.len()) else {
            return Ok(None);
        };

        let members =
            entries.map_while(|entry| self.family(entry).filter(|(own, ..)| *own == family));
        let candidates: Vec<(Ty, FunctionId)> =
            members.map(|(_, operand, id)| (operand, id)).collect();
        if name != EQUALITY
            && candidates
                .iter()
                .all(|(operand, _)| *operand == candidates[0].0)
        {
            return Ok(None);
        }

        let is_written = self.reading.instantiations.is_empty();
        let site = is_written.then(|| Site::new(name, arguments, span));
        let (operand, arguments) = self.of_one_type(arguments.to_vec())?;
        let choice = Later::<Option<FunctionId>>::pending();
        let call = Expr::new(
            span,
            family.result.unwrap_or(operand.clone()),
            Kind::Overloaded(choice.clone(), arguments),
        );
        self.pending.overloads.push(Overload {
            name: name.into(),
            span,
            site,
            operand,
            candidates,
            choice,
        });
        Ok(Some(call))
    }

    pub(super) fn settle_overloads(&mut self) -> Result<()> {
        for Overload {
            name,
            span,
            site,
            operand,
            candidates,
            choice,
        } in std::mem::take(&mut self.pending.overloads)
        {
            if self.world.types.head(&operand).is_none() {
                let is_real = |literal: &Expr| {
                    let is_operand = self.world.types.resolved(&literal.ty)
                        == self.world.types.resolved(&operand);
                    is_operand
                        && matches!(&*literal.kind, Kind::Constant(term) if *term.sort() == Sort::Real)
                };
                let usual = if self.pending.literals.iter().any(is_real) {
                    Ty::REAL
                } else {
                    Ty::INT
                };
                let types = candidates.iter().map(|(ty, _)| ty);
                let default = types
                    .clone()
                    .find(|ty| **ty == usual)
                    .or(types.clone().next());
                self.world.types.unify(
                    &operand,
                    default.filter(|_| name != EQUALITY).unwrap_or(&usual),
                );
            }

            let operand = self.world.types.resolved(&operand);
            let chosen = candidates
                .iter()
                .find(|(ty, _)| *ty == operand)
                .map(|(_, id)| *id);
            if chosen.is_none() && name != EQUALITY {
                return error(
                    span,
                    format!(
                        "`{name}` is not declared for {}",
                        self.world.types.name(&operand)
                    ),
                );
            }
            if let Some(site) = site {
                self.world.choices.record(site, chosen);
            }
            self.world.called.extend(chosen);
            choice.set(chosen);
        }
        Ok(())
    }

    pub(super) fn integer(&self, node: Node) -> Result<Int> {
        let text = self.name(node).replace('_', "").to_lowercase();
        let digits = text.trim_start_matches('-');
        let radixes = [("0x", 16), ("0o", 8), ("0b", 2), ("", 10)];
        let parsed = radixes.iter().find_map(|(prefix, radix)| {
            Some(Int::from_str_radix(digits.strip_prefix(prefix)?, *radix))
        });
        match parsed {
            Some(Ok(value)) if text.starts_with('-') => Ok(-value),
            Some(Ok(value)) => Ok(value),
            _ => error(self.span(node), "this is not a number"),
        }
    }

    /// The value of a number, perhaps with a minus sign or in parentheses.
    pub(super) fn number(&self, node: Node) -> Result<Option<Term>> {
        let is_negated = node.kind() == "prefix" && self.name(node.part("operator")) == "-";
        Ok(match node.kind() {
            "integer" => Some(Term::int(self.integer(node)?)),
            "real" => match rational(&self.name(node)) {
                Some(value) => Some(Term::real(value)),
                None => return error(self.span(node), "this number is too large"),
            },
            _ if is_negated && ["integer", "real"].contains(&node.part("operand").kind()) => {
                self.number(node.part("operand"))?.map(|value| value.neg())
            }
            _ => None,
        })
    }

    /// `cast` is the type that it is known to have.
    pub(super) fn literal(&mut self, value: Term, cast: Option<Ty>, span: Span) -> Result<Expr> {
        let usual = if *value.sort() == Sort::Real {
            Ty::REAL
        } else {
            Ty::INT
        };
        let ty = cast.unwrap_or_else(|| {
            if self.is_logic() {
                usual
            } else {
                self.unknown()
            }
        });
        let literal = Expr::new(span, ty, Kind::Constant(value));
        match self.is_logic() {
            true => self.require_fit(&literal)?,
            false => self.pending.literals.push(literal.clone()),
        }
        Ok(literal)
    }

    fn require_fit(&mut self, literal: &Expr) -> Result<()> {
        let Kind::Constant(value) = &*literal.kind else {
            return Ok(());
        };
        let shape = self
            .world
            .types
            .head(&literal.ty)
            .map(|id| &self.world.types[id].shape);
        match (shape, value.as_int()) {
            (Some(Shape::Range(low, high)), Some(value)) if value < low || value > high => {
                error(literal.span, "this number is outside the range of its type")
            }
            (Some(Shape::Range(..)), Some(_)) | (Some(Shape::Float), None) => Ok(()),
            (_, Some(_)) => self.unify(&Ty::INT, &literal.ty, literal.span),
            (_, None) => self.unify(&Ty::REAL, &literal.ty, literal.span),
        }
    }

    pub(super) fn settle_literals(&mut self) -> Result<()> {
        for literal in std::mem::take(&mut self.pending.literals) {
            self.require_fit(&literal)?;
        }

        for first in std::mem::take(&mut self.pending.counters) {
            let shape = self
                .world
                .types
                .head(&first.ty)
                .map(|id| &self.world.types[id].shape);
            if !matches!(shape, Some(Shape::Range(..))) {
                self.unify(&first.ty, &Ty::INT, first.span)?;
            }
        }
        Ok(())
    }

    fn infix(&mut self, operator: &str, left: Expr, right: Expr, span: Span) -> Result<Expr> {
        match operator {
            "<>" => {
                let equal = self.infix("=", left, right, span)?;
                Ok(self.fitted(equal, &Ty::BOOL)?.not())
            }
            "=" if self.is_logic() => {
                let (_, sides) = self.of_one_type(vec![left, right])?;
                Ok(Expr::new(
                    span,
                    Ty::BOOL,
                    Kind::Equal(sides[0].clone(), sides[1].clone()),
                ))
            }
            _ => self.apply_operator(&format!("({operator})"), vec![left, right], span),
        }
    }

    /// Whether `node` is a comparison that can be a link in a chain such as `0 <= i < n`.
    fn is_link(&self, node: Node) -> bool {
        let operator = self.name(node.part("operator"));
        let is_comparison =
            operator.contains(['=', '<', '>', '~']) && !["->", "<->"].contains(&operator.as_str());
        let gives_truth = |entry: &Entry| match entry {
            Entry::Function(id) => {
                self.world.types.resolved(&self.world.function(*id).result) == Ty::BOOL
            }
            _ => false,
        };
        let is_predicate = || {
            self.entries(Category::Value, &format!("({operator})"))
                .first()
                .is_some_and(gives_truth)
        };
        node.kind() == "binary"
            && is_comparison
            && (["=", "<>"].contains(&operator.as_str()) || is_predicate())
    }

    /// `left` with the operator and the right side of `node`. The middle of a chain is evaluated once, and first.
    fn chain(&mut self, left: Expr, node: Node<'t>) -> Result<Expr> {
        let span = left.span;
        let operator = self.name(node.part("operator"));
        let right = node.part("right");
        if !self.is_link(node) || right.kind() != "binary" || !self.is_link(right) {
            let right = self.expr(right)?;
            return self.infix(&operator, left, right, span);
        }

        let middle = self.expr(right.part("left"))?;
        let local = self.world.add_local("_", middle.ty.clone());
        let is_plain =
            self.is_logic() || matches!(*middle.kind, Kind::Constant(_) | Kind::Local(_));
        let shared = if is_plain {
            middle.clone()
        } else {
            self.world.variable(local, middle.span)
        };

        let first = self.infix(&operator, left, shared.clone(), span)?;
        let both = first.and(self.chain(shared, right)?);
        Ok(if is_plain {
            both
        } else {
            both.given(Pattern::variable(local), middle)
        })
    }

    pub(super) fn binary(&mut self, node: Node<'t>) -> Result<Expr> {
        let connect: fn(Expr, Expr) -> Expr = match self.name(node.part("operator")).as_str() {
            "/\\" | "&&" => Expr::and,
            "\\/" | "||" => Expr::or,
            "->" => Expr::implies,
            "<->" => Expr::equals,
            // What follows is a hint for Why3's provers; the claim is what comes first.
            "by" | "so" => |claim, _| claim,
            _ => {
                let left = self.expr(node.part("left"))?;
                return self.chain(left, node);
            }
        };
        Ok(connect(
            self.formula(node.part("left"))?,
            self.formula(node.part("right"))?,
        ))
    }

    pub(super) fn prefix(&mut self, node: Node<'t>) -> Result<Expr> {
        let span = self.span(node);
        let operator = self.name(node.part("operator"));
        let operand = self.expr(node.part("operand"))?;
        match (operator.as_str(), &*operand.kind) {
            ("&", Kind::Field(reference, 0)) => Ok(reference.clone()),
            ("&", _) => error(
                span,
                "only a variable that is declared with `ref` has an address",
            ),
            _ if node.kind() == "tight" => {
                self.apply_operator(&format!("({operator})"), vec![operand], span)
            }
            _ => self.apply_operator(&format!("({operator}_)"), vec![operand], span),
        }
    }

    /// `a[i]`, `a[i <- v]` and the slices. With `assigned`, it is `a[i] <- assigned`.
    pub(super) fn indexed(&mut self, node: Node<'t>, assigned: Option<Node<'t>>) -> Result<Expr> {
        let text = self.name(node);
        let primes = &text[text.trim_end_matches('\'').len()..];
        let [index, from, upto] = ["index", "from", "upto"].map(|field| node.field(field));
        let (brackets, operands) = match (index, from, upto) {
            (Some(update), ..) if update.kind() == "assignment" => ("[<-]", update.items()),
            (Some(index), ..) => ("[]", vec![index]),
            (_, Some(from), Some(upto)) => ("[..]", vec![from, upto]),
            (_, Some(from), None) => ("[_..]", vec![from]),
            (_, None, upto) => ("[.._]", upto.into_iter().collect()),
        };

        let name = format!(
            "({brackets}{primes}{})",
            if assigned.is_some() { "<-" } else { "" }
        );
        let operands = [node.part("array")]
            .into_iter()
            .chain(operands)
            .chain(assigned);
        let arguments = operands
            .map(|operand| self.expr(operand))
            .collect::<Result<_>>()?;
        self.apply_operator(&name, arguments, self.span(node))
    }
}
