//! Picks the method that a call means, and infers the arguments of its type variables.

use super::conversions::{box_of, converted};
use super::generics::{self, Inference};
use super::scope::Scope;
use crate::frontend::{Result, unsupported};
use crate::java::program::{MethodId, Program, Role};
use crate::java::syntax::{IMPLIED, Sort};
use crate::java::tree::{Expr, ExprKind};
use crate::java::types::{INTEGER, Type, VariableId};
use ilinva_ir::Span;

/// The language tries these in turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Strict,
    Boxing,
    Variadic,
}

/// A method, as a member of some type.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) method: MethodId,
    /// Its class, as a supertype of that type.
    owner: Type,
    /// Those that a call leaves to inference.
    variables: Vec<VariableId>,
}

/// A method, with the arguments converted for it.
pub(super) struct Choice {
    pub(super) method: MethodId,
    pub(super) arguments: Vec<Expr>,
    /// Of a constructor, the type of its object.
    pub(super) result: Type,
}

/// The methods of `owner` that have this name and that no other overrides, or its constructors.
pub(super) fn candidates(scope: &mut Scope, owner: &Type, name: Option<&str>) -> Vec<Candidate> {
    let supertypes = scope.program().supertypes(owner);
    supertypes
        .keys()
        .for_each(|class| scope.resolver.complete(*class));

    let program = scope.program();
    let mut found: Vec<Candidate> = Vec::new();
    for (class, seen_as) in supertypes
        .iter()
        .take(if name.is_some() { usize::MAX } else { 1 })
    {
        let outermost = |class| program.enclosing(class).last();
        let is_near = outermost(*class) == outermost(scope.class());
        for id in &program.class(*class).methods {
            let method = program.method(*id);
            let is_named = name.map_or(method.role == Role::Constructor, |name| {
                method.role == Role::Method && method.name() == name
            });
            let is_visible = !method.has("private")
                || is_near
                || program.is_users(*class) == program.is_users(scope.class())
                    && (scope.is_specification || !program.is_users(*class));
            let is_kept_back =
                method.has("private") && !scope.is_specification && program.is_users(*class)
                    || method.is_static && program.class(*class).syntax.sort == Sort::Interface;
            let is_member = !is_kept_back || supertypes.get_index_of(class) == Some(0);
            let is_hidden = || {
                found.iter().any(|other| {
                    program.method(other.method).class != *class
                        && program.coincide(other.method, *id, owner)
                })
            };
            let is_accessible = scope.is_specification
                || program.is_accessible(&method.syntax.modifiers, *class, scope.class())
                || method.has(IMPLIED);
            if is_named && is_visible && is_accessible && is_member && !is_hidden() {
                found.push(Candidate {
                    method: *id,
                    owner: seen_as.clone(),
                    variables: method.variables.iter().map(|(_, id)| *id).collect(),
                });
            }
        }
    }
    found
}

impl Candidate {
    /// Leaves the arguments of its class to inference too, as a diamond does.
    pub(super) fn open_class(&mut self, program: &Program) {
        let class = program.method(self.method).class;
        self.owner = program.own_type(class);
        self.variables.extend(
            program
                .class(class)
                .own_variables()
                .iter()
                .map(|(_, id)| *id),
        );
    }

    fn member_type(&self, program: &Program, declared: &Type) -> Type {
        match program.method(self.method).is_static {
            true => declared.clone(),
            false => program.member_type(declared, &self.owner),
        }
    }

    fn inference<'i>(&'i self, parameters: &'i [Type]) -> Inference<'i> {
        Inference {
            variables: &self.variables,
            parameters,
        }
    }

    /// Whether it takes `arguments` for these of its `parameters`. `None` if that is not known.
    fn takes(
        &self,
        scope: &mut Scope,
        arguments: &[Type],
        parameters: &[Type],
        phase: Phase,
    ) -> Result<Option<bool>> {
        let mut answers = Vec::new();
        for (from, to) in arguments.iter().zip(parameters) {
            let by_erasure = fits(scope, from, to, phase)?;
            let is_vague = matches!(from.element().unwrap_or(from), Type::Variable(_))
                && generics::is_unsettled(scope, from);
            answers.push(by_erasure.filter(|holds| *holds || !is_vague));

            if to.is_reference() && by_erasure == Some(true) {
                let from = box_of(scope, from)?.unwrap_or(from.clone());
                answers.push(self.inference(parameters).admits(scope, &from, to));
            }
        }
        Ok(generics::all(answers))
    }

    /// The type of each of so many arguments, if it takes that many.
    fn parameters(&self, program: &Program, count: usize, phase: Phase) -> Option<Vec<Type>> {
        let method = program.method(self.method);
        let mut types: Vec<Type> = method
            .parameters
            .iter()
            .map(|ty| self.member_type(program, ty))
            .collect();
        if phase == Phase::Variadic {
            let rest = types
                .pop()
                .filter(|_| method.syntax.is_variadic && types.len() <= count)?;
            types.resize(count, rest.element()?.clone());
        }
        (types.len() == count).then_some(types)
    }

    /// The types by which it is more specific than another. A variadic parameter counts even if it gets no argument.
    fn ranked(&self, program: &Program, parameters: Vec<Type>, phase: Phase) -> Vec<Type> {
        match phase {
            Phase::Variadic => self
                .parameters(program, parameters.len() + 1, phase)
                .unwrap_or(parameters),
            _ => parameters,
        }
    }

    /// Whether it is a constructor of the library that takes a number where one that is not modelled may take an object.
    fn may_have_rival(&self, program: &Program, arguments: &[Type], parameters: &[Type]) -> bool {
        let own = program.method(self.method);
        let mut pairs = arguments.iter().zip(parameters);
        own.role == Role::Constructor
            && !program.is_users(own.class)
            && pairs.any(|(from, to)| *from == Type::Unknown && !to.is_reference())
    }

    /// Whether its class has another that we cannot tell from it, as where two unknown classes have one simple name.
    fn has_twin(&self, program: &Program, candidates: &[Candidate]) -> bool {
        let own = program.method(self.method);
        candidates.iter().any(|other| {
            let twin = program.method(other.method);
            other.method != self.method
                && twin.class == own.class
                && twin.parameters == own.parameters
        })
    }
}

/// Whether a `from` can be passed as a `to`. `None` if that is not known.
fn fits(scope: &mut Scope, from: &Type, to: &Type, phase: Phase) -> Result<Option<bool>> {
    Ok(match (from.is_reference(), to.is_reference()) {
        _ if *from == Type::Unknown => None,
        (true, true) => scope.program().is_subtype(from, to),
        (false, false) => Some(
            from.widens_to(to)
                || *from == Type::Big && phase != Phase::Strict && INTEGER.widens_to(to),
        ),
        _ if phase == Phase::Strict => Some(false),
        (true, false) => Some(
            scope
                .program()
                .unboxed(from)
                .is_some_and(|primitive| primitive.widens_to(to)),
        ),
        (false, true) => {
            box_of(scope, from)?.map_or(Some(false), |boxed| scope.program().is_subtype(&boxed, to))
        }
    })
}

fn all_fit(scope: &mut Scope, from: &[Type], to: &[Type], phase: Phase) -> Result<Option<bool>> {
    let answers = from
        .iter()
        .zip(to)
        .map(|(from, to)| fits(scope, from, to, phase))
        .collect::<Result<Vec<_>>>()?;
    Ok(generics::all(answers))
}

/// `Err` gives the arguments back, where no candidate takes them or it is not known which does.
pub(super) fn choose(
    scope: &mut Scope,
    candidates: &[Candidate],
    arguments: Vec<Expr>,
    span: Span,
) -> Result<std::result::Result<Choice, Vec<Expr>>> {
    let types: Vec<Type> = arguments
        .iter()
        .map(|argument| argument.ty.clone())
        .collect();
    let mut doubtful: Vec<(&Candidate, Phase, Vec<Type>)> = Vec::new();

    for phase in [Phase::Strict, Phase::Boxing, Phase::Variadic] {
        let mut fitting = Vec::new();
        for candidate in candidates {
            let Some(parameters) = candidate.parameters(scope.program(), types.len(), phase) else {
                continue;
            };
            let is_taken = candidate.takes(scope, &types, &parameters, phase)?;
            let parameters = candidate.ranked(scope.program(), parameters, phase);
            match is_taken {
                Some(true) => fitting.push((candidate, parameters)),
                None if doubtful
                    .iter()
                    .all(|(known, ..)| known.method != candidate.method) =>
                {
                    doubtful.push((candidate, phase, parameters))
                }
                _ => {}
            }
        }

        // One that may fit matters unless the best that does is more specific.
        let rivals: Vec<&Vec<Type>> = fitting
            .iter()
            .map(|(_, own)| own)
            .chain(doubtful.iter().map(|(.., own)| own))
            .collect();
        for (candidate, parameters) in &fitting {
            let mut is_best = !candidate.has_twin(scope.program(), candidates);
            for rival in &rivals {
                is_best &= parameters == *rival
                    || all_fit(scope, parameters, rival, Phase::Strict)? == Some(true)
                    || *parameters == types;
            }
            if is_best {
                return applied(scope, candidate, phase, arguments, span).map(Ok);
            }
        }
        if !fitting.is_empty() {
            return Ok(Err(arguments));
        }
    }

    match &doubtful[..] {
        [(only, phase, parameters)]
            if !only.may_have_rival(scope.program(), &types, parameters) =>
        {
            applied(scope, only, *phase, arguments, span).map(Ok)
        }
        _ => Ok(Err(arguments)),
    }
}

/// Notes that a call of `method` makes a `ty` of its last arguments.
pub(super) fn note_variadic_array(scope: &mut Scope, method: MethodId, ty: &Type) {
    // Java makes an array of the erasure, whatever the variable stands for.
    scope.resolver.program.may_pollute |=
        ty.has_variables() && scope.program().is_users(scope.class());
    scope.resolver.note_type(ty);

    if let Some(declared) = scope.program().method(method).parameters.last().cloned() {
        scope.resolver.note_widening(ty, &declared);
    }
}

fn applied(
    scope: &mut Scope,
    candidate: &Candidate,
    phase: Phase,
    arguments: Vec<Expr>,
    span: Span,
) -> Result<Choice> {
    let Some(parameters) = candidate.parameters(scope.program(), arguments.len(), phase) else {
        return unsupported(span, "this call");
    };

    let mut given = Vec::new();
    for argument in &arguments {
        given.push(box_of(scope, &argument.ty)?.unwrap_or(argument.ty.clone()));
    }
    let inferred = candidate.inference(&parameters).solve(scope, &given);

    let program = scope.program();
    let method = program.method(candidate.method);
    let settled = |ty: &Type| candidate.member_type(program, ty).substituted(&inferred);
    let declared = match method.role {
        Role::Constructor => candidate.owner.substituted(&inferred),
        _ => settled(&method.result),
    };

    // A method for arrays of any objects gives one of the type that it is given.
    let keeps_type =
        method.cell.as_ref().is_some_and(Type::is_reference) && method.result.element().is_some();
    let result = arguments
        .first()
        .filter(|_| keeps_type)
        .map_or(declared, |first| first.ty.clone());
    let rest = method
        .parameters
        .last()
        .map(settled)
        .filter(|_| phase == Phase::Variadic);
    let fixed = method.parameters.len().saturating_sub(1);

    // Once erased, the method sees an array at the type that it declares.
    if method.cell.is_none() && program.is_users(scope.class()) {
        let declared = method.parameters.clone();
        let count = if rest.is_some() {
            fixed
        } else {
            declared.len()
        };
        for (argument, ty) in arguments.iter().zip(&declared[..count]) {
            scope.resolver.note_widening(&argument.ty, ty);
        }
    }

    let mut arguments = arguments
        .into_iter()
        .zip(&parameters)
        .map(|(argument, ty)| converted(scope, argument, ty))
        .collect::<Result<Vec<_>>>()?;
    if let Some(ty) = rest {
        note_variadic_array(scope, candidate.method, &ty);
        let items = arguments.split_off(fixed);
        arguments.push(Expr::new(ty, span, ExprKind::Items(items)));
    }
    scope.resolver.wanted.insert(candidate.method);
    Ok(Choice {
        method: candidate.method,
        arguments,
        result,
    })
}
