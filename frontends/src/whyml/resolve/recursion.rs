//! Recursive definitions that the logic believes must end. Without a variant, each call must be on a part of an argument.

use crate::frontend::{Result, error};
use crate::whyml::tree::{Expr, FunctionId, Kind, LocalId, Nature, Pattern, TypeId, World};
use ilinva_ir::{Map, Set};

/// How many ways to pick one parameter of each function of a group are tried.
const MAX_CHOICES: usize = 10_000;

/// How a value compares with a parameter of the caller.
#[derive(Clone, Copy)]
struct Descent {
    parameter: usize,
    is_strict: bool,
}

/// A call inside a group, by the positions of the two functions.
struct Edge {
    caller: usize,
    callee: usize,
    arguments: Vec<Option<Descent>>,
}

struct Walk<'w> {
    world: &'w World,
    group: &'w [FunctionId],
    caller: usize,
    known: Map<LocalId, Descent>,
    edges: Vec<Edge>,
}

impl Walk<'_> {
    fn descent(&self, expr: &Expr) -> Option<Descent> {
        match &*expr.kind {
            Kind::Local(local) => self.known.get(local).copied(),
            Kind::Field(owner, _) => self.descent(owner).map(|descent| Descent {
                is_strict: true,
                ..descent
            }),
            _ => None,
        }
    }

    fn bind(&mut self, pattern: &Pattern, descent: Option<Descent>, subject: Option<&Expr>) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local, inner) => {
                self.known.extend(descent.map(|descent| (*local, descent)));
                self.bind(inner, descent, subject);
            }
            Pattern::Either(left, right) => {
                let before = self.known.clone();
                self.bind(left, descent, subject);
                let on_left = std::mem::replace(&mut self.known, before);
                self.bind(right, descent, subject);

                self.known.retain(|local, own| {
                    let other = on_left
                        .get(local)
                        .filter(|other| other.parameter == own.parameter);
                    own.is_strict &= other.is_some_and(|other| other.is_strict);
                    other.is_some()
                });
            }
            Pattern::Case(_, parts) => {
                match subject.map(|subject| (&*subject.kind, subject.ty.head())) {
                    Some((Kind::Build(_, members), Some(TypeId::TUPLE))) => {
                        for (part, member) in parts.iter().zip(members) {
                            self.bind(part, self.descent(member), Some(member));
                        }
                    }
                    _ => {
                        let inside = descent.map(|descent| Descent {
                            is_strict: true,
                            ..descent
                        });
                        parts.iter().for_each(|part| self.bind(part, inside, None));
                    }
                }
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match &*expr.kind {
            Kind::Match(subject, arms) => {
                for arm in arms {
                    self.bind(&arm.pattern, self.descent(subject), Some(subject));
                }
            }
            Kind::Call(callee, arguments)
                if let Some(position) = self.group.iter().position(|id| *id == callee.function) =>
            {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.descent(argument))
                    .collect();
                self.edges.push(Edge {
                    caller: self.caller,
                    callee: position,
                    arguments,
                });
            }
            Kind::Define(locals, _) => {
                let world = self.world;
                locals
                    .iter()
                    .filter_map(|id| world.function(*id).body.as_ref())
                    .for_each(|body| self.expr(body));
            }
            _ => {}
        }
        expr.children()
            .into_iter()
            .for_each(|child| self.expr(child));
    }
}

fn edges(world: &World, group: &[FunctionId]) -> Vec<Edge> {
    let mut edges = Vec::new();
    for (caller, id) in group.iter().enumerate() {
        let function = world.function(*id);
        let parameters = function.parameters.iter().enumerate();
        let known = parameters.map(|(parameter, local)| {
            (
                *local,
                Descent {
                    parameter,
                    is_strict: false,
                },
            )
        });

        let mut walk = Walk {
            world,
            group,
            caller,
            known: known.collect(),
            edges,
        };
        function.body.iter().for_each(|body| walk.expr(body));
        edges = walk.edges;
    }
    edges
}

/// Whether `edge` is part of a cycle of `edges`.
fn is_cyclic(edge: &Edge, edges: &[&Edge]) -> bool {
    let mut reached: Set<usize> = [edge.callee].into_iter().collect();
    let mut next = 0;
    while let Some(&caller) = reached.get_index(next) {
        reached.extend(
            edges
                .iter()
                .filter(|other| other.caller == caller)
                .map(|other| other.callee),
        );
        next += 1;
    }
    reached.contains(&edge.caller)
}

/// Whether some lexicographic order on the parameters makes every cycle descend.
fn descends(edges: &[&Edge], arities: &[usize]) -> bool {
    let cyclic: Vec<&Edge> = edges
        .iter()
        .copied()
        .filter(|edge| is_cyclic(edge, edges))
        .collect();
    if cyclic.is_empty() {
        return true;
    }

    let choices = arities
        .iter()
        .fold(1_usize, |count, arity| count.saturating_mul(*arity));
    for number in 0..choices.min(MAX_CHOICES) {
        let digit =
            |rest: &mut usize, arity: &usize| Some(std::mem::replace(rest, *rest / arity) % arity);
        let chosen: Vec<usize> = arities.iter().scan(number, digit).collect();
        let descent = |edge: &Edge| {
            edge.arguments[chosen[edge.callee]]
                .filter(|descent| descent.parameter == chosen[edge.caller])
        };

        let is_level = |edge: &&Edge| descent(edge).is_some_and(|descent| !descent.is_strict);
        let level: Vec<&Edge> = cyclic.iter().copied().filter(is_level).collect();
        if level.len() < cyclic.len() && cyclic.iter().all(|edge| descent(edge).is_some()) {
            return descends(&level, arities);
        }
    }
    false
}

pub(super) fn is_recursive(world: &World, group: &[FunctionId]) -> bool {
    !edges(world, group).is_empty()
}

pub(super) fn require_end(world: &World, id: FunctionId) -> Result<()> {
    let function = world.function(id);
    let group = &function.group;
    let has_variants = group
        .iter()
        .all(|member| !world.function(*member).contract.variant.is_empty());
    if function.origin.is_standard()
        || has_variants
        || function.nature != Nature::Logic && !function.must_end()
    {
        return Ok(());
    }

    let arities: Vec<usize> = group
        .iter()
        .map(|member| world.function(*member).parameters.len())
        .collect();
    match descends(&edges(world, group).iter().collect::<Vec<_>>(), &arities) {
        true => Ok(()),
        false => error(
            function.span,
            format!(
                "the recursion of `{}` is not structural; define it with `let rec` and a `variant`",
                function.name
            ),
        ),
    }
}
