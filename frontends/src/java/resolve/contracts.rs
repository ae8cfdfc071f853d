//! The contracts of methods, frames, and what JML says about a class.

use super::names::{self, Meaning};
use super::scope::Scope;
use super::{Resolver, expressions, jml};
use crate::frontend::{Result, error, unsupported};
use crate::function::Comparison;
use crate::function::Moment;
use crate::java::program::{FieldId, MethodId, Program, Rules};
use crate::java::syntax::{
    self, Behavior, Clause, ClauseKind, ExprKind as Syntax, Member, Variable,
};
use crate::java::tree::{Case, Expr, ExprKind, Signal, Target};
use crate::java::types::{ClassId, Type};

/// A case that is being read, with how many names were in sight at its start.
#[derive(Clone, Default)]
struct Draft {
    case: Case,
    names: usize,
}

/// The specification cases that `clauses` spell, with those in `{| |}` taken apart.
pub(super) fn cases(scope: &mut Scope, clauses: &[Clause]) -> Result<Vec<Case>> {
    let mut done = Vec::new();
    let mut shared = vec![Draft {
        case: Case::default(),
        names: scope.names.len(),
    }];
    let mut current: Option<Case> = None;

    for clause in clauses {
        let top = shared.last().cloned().unwrap_or_default();
        if matches!(
            clause.kind,
            ClauseKind::Also | ClauseKind::Close | ClauseKind::Behavior(_)
        ) {
            done.extend(current.take());
            scope.names.truncate(top.names);
        }
        match &clause.kind {
            ClauseKind::Also => {}
            ClauseKind::Open => shared.push(Draft {
                case: current.take().unwrap_or(top.case),
                names: scope.names.len(),
            }),
            ClauseKind::Close if shared.len() > 1 => drop(shared.pop()),
            _ => add(scope, current.get_or_insert(top.case), clause)?,
        }
    }

    done.extend(current);
    scope.names.truncate(shared[0].names);
    match clauses.last().filter(|_| shared.len() > 1) {
        Some(last) => error(last.span, "a `{|` is not closed"),
        None => Ok(done),
    }
}

fn add(scope: &mut Scope, case: &mut Case, clause: &Clause) -> Result<()> {
    let span = clause.span;
    let placed = |formula: Expr| Expr {
        site: crate::function::Site::unnumbered(span),
        ..formula
    };
    match &clause.kind {
        ClauseKind::Requires(formula) => case.requires.push(placed(jml::formula(scope, formula)?)),
        ClauseKind::Ensures(formula) => case.ensures.push(placed(scope.nested(|scope| {
            let result = scope.body.result.map(|local| scope.read(local, span));
            scope
                .names
                .extend(result.map(|result| ("\\result".into(), result)));
            jml::formula(scope, formula)
        })?)),
        ClauseKind::Assignable(places, _) => case
            .assignable
            .get_or_insert_default()
            .extend(frame(scope, places)?),
        ClauseKind::Signals(ty, name, formula) => {
            let ty = scope.ty(ty)?;
            let formula = scope.nested(|scope| {
                let thrown = name
                    .as_ref()
                    .map(|name| scope.declare(name, ty.clone(), span));
                let formula = formula
                    .as_ref()
                    .map_or(Ok(Expr::truth(true, span)), |formula| {
                        jml::formula(scope, formula)
                    })?;
                match formula.contains(
                    |part| matches!(*part.kind, ExprKind::Local(id) if Some(id) == thrown),
                ) {
                    true => unsupported(span, "a `signals` clause that looks at its exception"),
                    false => Ok(placed(formula)),
                }
            })?;
            case.signals.push(Signal { ty, formula });
        }
        ClauseKind::SignalsOnly(_) if case.only.is_some() => {
            return unsupported(
                span,
                "a `signals_only` in a case that limits its exceptions already",
            );
        }
        ClauseKind::SignalsOnly(names) => {
            case.only = Some((
                names
                    .iter()
                    .map(|name| scope.ty(name))
                    .collect::<Result<_>>()?,
                span,
            ))
        }
        ClauseKind::Old(variables) => variables
            .iter()
            .try_for_each(|variable| name_old(scope, case, variable))?,
        ClauseKind::Behavior(Behavior::Normal) => case.only = Some((Vec::new(), span)),
        ClauseKind::Behavior(Behavior::Exceptional) => case.ensures.push(Expr::truth(false, span)),
        ClauseKind::Behavior(Behavior::Any) => {}
        ClauseKind::Unchecked(keyword) => scope.body.unchecked.push(keyword.clone()),
        ClauseKind::Refused(problem) => return Err(problem.clone()),
        ClauseKind::Invariant(_) | ClauseKind::Also | ClauseKind::Open | ClauseKind::Close => {
            return unsupported(span, "this clause in the contract of a method");
        }
    }
    Ok(())
}

/// The case applies only where the value fits the type of the variable.
fn name_old(scope: &mut Scope, case: &mut Case, variable: &Variable) -> Result<()> {
    let Some(value) = &variable.value else {
        return error(variable.span, "this variable needs a value");
    };
    let ty = scope.ty(&variable.ty)?;
    let value = scope.specifying(|scope| expressions::typed(scope, value, &ty))?;
    if ty.is_integral()
        && ty != Type::Big
        && value.contains(|part| matches!(*part.kind, ExprKind::Binary(..) | ExprKind::Unary(..)))
    {
        let fitted = Expr::new(
            ty.clone(),
            variable.span,
            ExprKind::Convert(value.clone(), true),
        );
        case.requires
            .push(value.clone().compared(Comparison::Equal, fitted));
    }

    // It must have a value even if nothing uses that.
    let makes_object =
        value.contains(|part| matches!(*part.kind, ExprKind::Copy(_) | ExprKind::New { .. }));
    if ty != Type::Sequence && !makes_object {
        let unused = scope.hidden(&variable.name, ty.clone(), variable.span);
        let evaluation = ExprKind::Let(unused, value.clone(), Expr::truth(true, variable.span));
        case.requires
            .push(Expr::new(Type::Boolean, variable.span, evaluation));
    }

    scope.names.push((
        variable.name.clone(),
        Expr::new(ty, variable.span, ExprKind::At(Moment::Entry, value)),
    ));
    Ok(())
}

pub(super) fn frame(scope: &mut Scope, places: &[syntax::Expr]) -> Result<Vec<Target>> {
    let targets = places
        .iter()
        .filter_map(|place| scope.specifying(|scope| target(scope, place)).transpose());
    targets.collect()
}

/// `None` for what is no part of the heap.
fn target(scope: &mut Scope, place: &syntax::Expr) -> Result<Option<Target>> {
    Ok(Some(match &*place.kind {
        Syntax::Name(name)
            if ["\\nothing", "\\strictly_nothing", "\\less_than_nothing"]
                .contains(&name.as_str()) =>
        {
            return Ok(None);
        }
        Syntax::Name(name) if ["\\everything", "\\not_specified"].contains(&name.as_str()) => {
            Target::Everything
        }
        Syntax::Field(owner, name) if name == "*" => match names::meaning(scope, owner)? {
            Meaning::Value(object) | Meaning::Super(object) if object.ty.is_reference() => {
                Target::Fields(object)
            }
            _ => return unsupported(place.span, "`*` of what is no object"),
        },
        Syntax::Index(array, index) => {
            let array = expressions::value(scope, array)?;
            let (low, high) = match &*index.kind {
                Syntax::Range(low, high) => (low.as_ref(), high.as_ref()),
                _ => (Some(index), Some(index)),
            };
            if array.ty.element().is_none() {
                return error(place.span, "this is not an array");
            }
            let [low, high] =
                [low, high].map(|end| end.map(|end| expressions::index(scope, end)).transpose());
            Target::Cells(array, low?, high?)
        }
        _ => match *expressions::value(scope, place)?.kind {
            ExprKind::Field(owner, field) => Target::Field(owner, field),
            ExprKind::Local(_) | ExprKind::Constant(_) | ExprKind::Text(_) => return Ok(None),
            _ => return unsupported(place.span, "this target in a frame"),
        },
    }))
}

/// Nothing would check that a method of the library meets the contract of an interface of the user's.
pub(super) fn require_own_implementations(program: &Program, class: ClassId) -> Result<()> {
    if !program.is_users(class) || program.class(class).is_interface() {
        return Ok(());
    }

    let ancestors = program
        .ancestors(class)
        .into_iter()
        .filter(|ancestor| program.is_users(*ancestor));
    let mut specified = ancestors
        .flat_map(|ancestor| &program.class(ancestor).methods)
        .filter(|id| {
            let method = program.method(**id);
            method.can_be_overridden() && !method.syntax.clauses.is_empty()
        });
    let is_of_library = |id: &&MethodId| {
        let found = program.implementation(class, **id);
        found.is_none_or(|found| !program.is_users(program.method(found).class))
    };
    match specified.find(is_of_library) {
        Some(id) => unsupported(
            program.class(class).syntax.span,
            format!(
                "a class whose `{}` has a contract but comes from the library",
                program.method(*id).name()
            ),
        ),
        None => Ok(()),
    }
}

pub(super) fn rules(resolver: &mut Resolver, class: ClassId) {
    let mut scope = Scope::new(resolver, class, None, true);
    let mut rules = Rules::default();
    let syntax = scope.program().class(class).syntax.clone();
    let outcome = syntax
        .members
        .iter()
        .try_for_each(|member| add_rule(&mut scope, member, &mut rules));

    rules.body = scope.body;
    resolver.program.classes[class.0].rules = rules;
    resolver.refuse(class, outcome);
}

fn own_field(scope: &mut Scope, name: &str, span: ilinva_ir::Span) -> Result<FieldId> {
    let ty = Type::raw(scope.class());
    let field = scope.specifying(|scope| names::find_field(scope, &ty, name));
    field.map_or_else(|| error(span, format!("there is no field `{name}`")), Ok)
}

fn add_rule(scope: &mut Scope, member: &Member, rules: &mut Rules) -> Result<()> {
    match member {
        Member::Invariant {
            is_static: false,
            formula,
        } => rules.invariants.push(jml::formula(scope, formula)?),
        Member::Invariant {
            is_static: true,
            formula,
        } => {
            scope.has_this = false;
            let formula = jml::formula(scope, formula);
            scope.has_this = true;
            rules.static_invariants.push(formula?);
        }
        Member::Initially(formula) => rules.initially.push(jml::formula(scope, formula)?),
        Member::Represents { field, value } => {
            let field = own_field(scope, field, value.span)?;
            let ty = scope.program().field(field).ty.clone();
            rules.representations.push((
                field,
                scope.specifying(|scope| expressions::typed(scope, value, &ty))?,
            ));
        }
        Member::Group { group, places } => {
            for place in places {
                let group = own_field(scope, group, place.span)?;
                rules.groups.extend(
                    frame(scope, std::slice::from_ref(place))?
                        .into_iter()
                        .map(|target| (group, target)),
                );
            }
        }
        _ => {}
    }
    Ok(())
}
