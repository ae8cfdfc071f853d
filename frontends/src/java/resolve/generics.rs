//! Type arguments: what is inferred for them, and whether they fit.
//!
//! A variable that is not inferred stays in the type, out of its scope. Nothing is ruled out for a value of such a type.

use super::scope::Scope;
use crate::java::program::{OBJECT, Program};
use crate::java::types::{Type, VariableId, Variance};

/// How deep the arguments of a least upper bound are worked out. It can be infinite.
const BOUND_DEPTH: usize = 2;

/// Whether all of `answers` hold. `None` if that is not known.
pub(super) fn all(answers: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut is_known = true;
    for answer in answers {
        match answer {
            Some(false) => return Some(false),
            Some(true) => {}
            None => is_known = false,
        }
    }
    is_known.then_some(true)
}

/// Whether `ty` has a variable that Java has replaced by a type which we do not know.
pub(super) fn is_unsettled(scope: &Scope, ty: &Type) -> bool {
    let program = scope.program();
    let is_in_scope = |id: VariableId| {
        let mut of_classes = program
            .enclosing(scope.class())
            .flat_map(|class| &program.class(class).variables);
        program.intersections.contains(&id)
            || scope
                .context
                .types
                .iter()
                .any(|(_, own)| *own == Type::Variable(id))
            || of_classes.any(|(_, own)| *own == id)
    };
    ty.count_variables(&|id| !is_in_scope(id)) > 0
}

/// Whether `ty` is a variable that is not inferred, and may stand for a class that has more than its bounds.
pub(super) fn is_open_variable(scope: &Scope, ty: &Type) -> bool {
    matches!(ty, Type::Variable(_)) && is_unsettled(scope, ty) && !scope.program().is_immutable(ty)
}

/// The variables that a call leaves to inference, with the parameters in which they occur.
pub(super) struct Inference<'i> {
    pub(super) variables: &'i [VariableId],
    pub(super) parameters: &'i [Type],
}

impl Inference<'_> {
    fn is_open(&self, ty: &Type) -> bool {
        ty.count_variables(&|id| self.variables.contains(&id)) > 0
    }

    /// Whether a `from` whose erasure fits that of `to` also fits by its type arguments.
    pub(super) fn admits(&self, scope: &Scope, from: &Type, to: &Type) -> Option<bool> {
        let program = scope.program();
        match (from, to) {
            (Type::Null, _) => Some(true),
            (Type::Array(from), Type::Array(to)) => self.admits(scope, from, to),
            (_, Type::Variable(id)) if self.variables.contains(id) => {
                within_bounds(program, from, *id)
            }
            (_, Type::Variable(_)) => (from == to).then_some(true),
            (_, Type::Class(class, wanted)) if !wanted.is_empty() => {
                let Some(Type::Class(_, given)) = program.supertypes(from).swap_remove(class)
                else {
                    return None;
                };
                let pairs = given.iter().zip(wanted.iter());
                all(pairs.map(|(given, wanted)| self.contains(scope, wanted, given)))
            }
            _ => Some(true),
        }
    }

    /// Whether the argument `given` of a class is among those that `wanted` stands for.
    fn contains(&self, scope: &Scope, wanted: &Type, given: &Type) -> Option<bool> {
        let program = scope.program();
        let is_exact = !matches!(given, Type::Bounded(..)) && !is_unsettled(scope, given);
        let fits = |narrow: &Type, wide: &Type| {
            all([
                program.is_subtype(narrow, wide),
                self.admits(scope, narrow, wide),
            ])
        };

        let answer = match wanted {
            _ if wanted == given => Some(true),
            Type::Variable(id) if self.variables.contains(id) => {
                let uses = self
                    .parameters
                    .iter()
                    .map(|ty| ty.count_variables(&|own| own == *id));
                let is_free = (uses.sum::<usize>() == 1).then_some(true);
                all([within_bounds(program, &given.upper_bound(), *id), is_free])
            }
            Type::Bounded(Variance::Extends, bound) => fits(&given.upper_bound(), bound),
            Type::Bounded(Variance::Super, bound) if is_exact && !self.is_open(bound) => {
                fits(bound, given)
            }
            Type::Bounded(..) => None,
            _ if self.is_open(wanted) || is_unsettled(scope, wanted) => None,
            _ => (program.erased(wanted) != program.erased(given)).then_some(false),
        };
        answer.filter(|holds| *holds || is_exact)
    }

    /// What each variable stands for that occurs in a parameter, given the types of the arguments.
    pub(super) fn solve(&self, scope: &mut Scope, arguments: &[Type]) -> Vec<(VariableId, Type)> {
        let mut uses = Vec::new();
        for (parameter, argument) in self.parameters.iter().zip(arguments) {
            collect_uses(
                scope.program(),
                parameter,
                argument,
                Variance::Extends,
                &mut uses,
            );
        }

        // A variable that is in no parameter may be in the bound of one that is.
        let mut in_bounds = Vec::new();
        for used in uses
            .iter()
            .filter(|used| self.variables.contains(&used.variable))
        {
            for bound in &scope.program().bounds[used.variable.0] {
                collect_uses(
                    scope.program(),
                    bound,
                    &used.ty,
                    Variance::Extends,
                    &mut in_bounds,
                );
            }
        }
        in_bounds.retain(|found| uses.iter().all(|used| used.variable != found.variable));
        uses.extend(in_bounds);

        let mut bindings = Vec::new();
        for id in self.variables {
            let used_as = |wanted: Variance| {
                let own = uses
                    .iter()
                    .filter(move |used| used.variable == *id && used.variance == wanted);
                own.map(|used| used.ty.clone()).collect::<Vec<_>>()
            };
            let narrower = used_as(Variance::Extends);
            let ty = match used_as(Variance::Inferred).into_iter().next() {
                Some(exact) => exact,
                None if narrower.is_empty() => continue,
                None => least_upper_bound(scope, &narrower),
            };
            bindings.push((*id, ty.bounded(Variance::Inferred)));
        }
        bindings
    }
}

fn within_bounds(program: &Program, ty: &Type, variable: VariableId) -> Option<bool> {
    all(program.bounds[variable.0]
        .iter()
        .map(|bound| program.is_subtype(ty, bound)))
}

/// A type that is given for a variable: a subtype of it, a supertype, or the variable itself.
struct Use {
    variable: VariableId,
    variance: Variance,
    ty: Type,
}

fn collect_uses(
    program: &Program,
    parameter: &Type,
    argument: &Type,
    variance: Variance,
    uses: &mut Vec<Use>,
) {
    match (parameter, argument) {
        (_, Type::Null) => {}
        (Type::Bounded(own, bound), _) => {
            collect_uses(program, bound, &argument.upper_bound(), *own, uses)
        }
        (_, Type::Bounded(Variance::Inferred, given)) => {
            collect_uses(program, parameter, given, Variance::Extends, uses)
        }
        (Type::Variable(id), _) => uses.push(Use {
            variable: *id,
            variance,
            ty: argument.clone(),
        }),
        (Type::Array(inner), Type::Array(element)) => {
            collect_uses(program, inner, element, variance, uses)
        }
        (Type::Class(class, inner), _) => {
            if let Some(Type::Class(_, given)) =
                program.supertypes(&argument.upper_bound()).get(class)
            {
                for (inner, given) in inner.iter().zip(given.iter()) {
                    collect_uses(program, inner, given, Variance::Inferred, uses);
                }
            }
        }
        _ => {}
    }
}

/// The narrowest type that has the values of all these reference types.
pub(super) fn least_upper_bound(scope: &mut Scope, types: &[Type]) -> Type {
    upper_bound(&mut scope.resolver.program, types, BOUND_DEPTH)
}

fn upper_bound(program: &mut Program, types: &[Type], depth: usize) -> Type {
    let Some(first) = types.first() else {
        return Type::Null;
    };
    if types.iter().all(|ty| ty == first) {
        return first.clone();
    }
    if types.contains(&Type::Unknown) {
        return Type::Unknown;
    }

    let elements = types.iter().map(|ty| {
        ty.element()
            .filter(|element| element.is_reference())
            .cloned()
    });
    if let Some(elements) = elements.collect::<Option<Vec<_>>>() {
        return upper_bound(program, &elements, depth).array();
    }

    let views: Vec<_> = types.iter().map(|ty| program.supertypes(ty)).collect();
    let mut shared: Vec<_> = views[0].keys().copied().collect();
    shared.retain(|class| views.iter().all(|view| view.contains_key(class)));
    let mut nearest = shared.clone();
    nearest.retain(|class| {
        shared
            .iter()
            .all(|other| other == class || !program.descends(*other, *class))
    });

    let mut bounds = Vec::new();
    for class in nearest {
        let seen_as: Vec<&Type> = views.iter().map(|view| &view[&class]).collect();
        bounds.push(with_shared_arguments(program, &seen_as, depth));
    }
    if bounds.len() <= 1 {
        return bounds.pop().unwrap_or(Type::raw(OBJECT));
    }

    let intersection = VariableId(program.bounds.len());
    program.bounds.push(bounds);
    program.intersections.insert(intersection);
    Type::Variable(intersection)
}

/// The class of `types`, with arguments that admit those of each.
fn with_shared_arguments(program: &mut Program, types: &[&Type], depth: usize) -> Type {
    let Type::Class(class, own) = types[0] else {
        return types[0].clone();
    };

    let mut arguments = Vec::new();
    for (position, first) in own.iter().enumerate() {
        let given = types.iter().map(|ty| match ty {
            Type::Class(_, arguments) => arguments.get(position),
            _ => None,
        });
        let Some(given) = given.collect::<Option<Vec<&Type>>>() else {
            return Type::raw(*class);
        };

        arguments.push(if given.iter().all(|argument| *argument == first) {
            first.clone()
        } else if depth == 0 {
            Type::any()
        } else {
            let bounds: Vec<Type> = given.into_iter().map(Type::upper_bound).collect();
            upper_bound(program, &bounds, depth - 1).bounded(Variance::Extends)
        });
    }
    Type::Class(*class, arguments.into())
}
