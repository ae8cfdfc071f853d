//! What holds of an object between calls: its invariants, and that its references are not null.

use super::formulas::{Formulas, Value, bound, for_all};
use super::layout;
use super::places::{is_null, is_of, is_within, whole};
use super::{Lowering, construction, facts};
use crate::frontend::Result;
use crate::function::{Clause, Comparison, Expr, ExprKind, Site};
use crate::java::program::{FieldId, MethodId};
use crate::java::tree::{self, ExprKind as Tree, THIS};
use crate::java::types::{ClassId, Type};
use ilinva_ir::Term;

/// Through how many fields and cells in a row the invariants of other objects count.
const DEPTH: usize = 2;

/// Whether JML's default or the declaration forbids null in `field`.
pub(super) fn is_non_null(shared: &Lowering, field: FieldId) -> bool {
    let own = shared.program.field(field);
    let is_stored = own.syntax.is_some() && !own.modifiers.has("model");
    own.ty.is_reference()
        && is_stored
        && shared.program.has_jml(own.class)
        && !shared.facts.is_nullable(shared.program, field)
}

/// Whether `object`, which has the type of an enum, is null or one of its constants.
pub(super) fn is_constant(shared: &mut Lowering, object: &Expr, ty: &Type) -> Expr {
    let constants = shared
        .program
        .class_of(ty)
        .map(|class| shared.program.constants(class))
        .unwrap_or_default();
    let cases = constants.into_iter().map(|field| {
        object
            .clone()
            .compared(Comparison::Equal, shared.constant(field, object.span))
    });
    Expr::any(cases.collect::<Vec<_>>(), object.span).or(is_null(object.clone()))
}

/// The initialiser of `field`, if nothing else assigns to it.
fn lasting_value<'p>(shared: &Lowering<'p>, field: FieldId) -> Option<&'p tree::Expr> {
    let initial = shared.program.field(field).initial.as_ref();
    initial
        .filter(|_| shared.facts.is_used(field) && shared.facts.is_set_once(shared.program, field))
}

/// That `array` has the length with which `field` starts, if that is a constant and the field keeps its array.
pub(super) fn has_first_length(shared: &Lowering, field: FieldId, array: &Expr) -> Option<Expr> {
    let length: ilinva_ir::Int = match &*lasting_value(shared, field)?.kind {
        Tree::Items(items) => items.len().into(),
        Tree::NewArray(lengths) => lengths[0].constant()?.as_int()?.clone(),
        _ => return None,
    };
    Some(
        whole(shared.layout.length(array.clone()))
            .compared(Comparison::Equal, Expr::integer(length, array.span)),
    )
}

/// What no code can make false of an object. A field that may be read before its initialiser may still be zero.
pub(super) fn granted(shared: &mut Lowering, object: &Expr, ty: &Type) -> Vec<Expr> {
    let program = shared.program;
    let span = object.span;
    if facts::is_enum(program, ty) {
        return vec![is_constant(shared, object, ty)];
    }

    let mut formulas = Vec::new();
    for field in program
        .class_of(ty)
        .filter(|class| program.is_users(*class))
        .into_iter()
        .flat_map(|class| program.instance_fields(class))
    {
        let own = program.field(field);
        let value = Expr::load(
            shared.layout.field(object.clone(), layout::position(field)),
            span,
        );
        let is_early = construction::may_be_read_early(program, shared.facts, field);
        if let Some(mut length) = has_first_length(shared, field, &value) {
            if is_early {
                length = is_null(value).or(length);
            }
            formulas.push(is_null(object.clone()).or(length));
            continue;
        }

        let formula = match lasting_value(shared, field).map(|initial| &*initial.kind) {
            Some(Tree::Constant(term)) if !matches!(term.sort(), ilinva_ir::Sort::Float(_)) => {
                let holds = |term: Term| {
                    let constant = Expr::new(value.ty.clone(), span, ExprKind::Constant(term));
                    value.clone().compared(Comparison::Equal, constant)
                };
                match own.ty {
                    _ if !is_early => holds(term.clone()),
                    Type::Boolean => holds(term.clone()).or(holds(Term::bool(false))),
                    _ => holds(term.clone()).or(holds(Term::int(0))),
                }
            }
            _ if facts::is_enum(program, &own.ty) && shared.facts.is_used(field) => {
                is_constant(shared, &value, &own.ty)
            }
            _ => continue,
        };
        formulas.push(is_null(object.clone()).or(formula));
    }
    formulas
}

/// Collects what must hold of some objects.
pub(super) struct Collector<'l, 'p> {
    pub(super) shared: &'l mut Lowering<'p>,
    pub(super) clauses: Vec<Clause>,
    /// Whether one of them is written in the source.
    pub(super) has_written: bool,
}

/// Which parts of its own object a method answers for.
#[derive(Clone, Copy)]
pub(super) enum Duty {
    All,
    /// Not those of the subclasses that override it.
    Method(MethodId),
    /// Only those of its class and of the ancestors, and no field that it leaves unset.
    Constructor(MethodId),
}

impl<'p> Collector<'_, 'p> {
    pub(super) fn add_written(
        &mut self,
        class: ClassId,
        formula: &tree::Expr,
        object: Expr,
        guard: &dyn Fn(Expr) -> Expr,
    ) -> Result<()> {
        let body = &self.shared.program.class(class).rules.body;
        let mut formulas = Formulas::new(
            self.shared,
            body,
            [(THIS, Value::Plain(object))].into_iter().collect(),
        );
        let holds = guard(formulas.holds(formula)?);
        self.clauses.push(Clause {
            formula: holds,
            site: Site::unnumbered(formula.span()),
        });
        self.has_written = true;
        Ok(())
    }

    pub(super) fn add_static(&mut self, class: ClassId) -> Result<()> {
        for formula in &self.shared.program.class(class).rules.static_invariants {
            self.add_written(
                class,
                formula,
                super::places::null(formula.span()),
                &|holds| holds,
            )?;
        }
        Ok(())
    }

    pub(super) fn add_object(&mut self, object: Expr, ty: &Type, duty: Duty) -> Result<()> {
        self.add(object, ty, duty, &[], &|holds| holds)
    }

    /// `path` has the types on the way to the object.
    fn add(
        &mut self,
        object: Expr,
        ty: &Type,
        duty: Duty,
        path: &[Type],
        guard: &dyn Fn(Expr) -> Expr,
    ) -> Result<()> {
        let program = self.shared.program;
        let layout = self.shared.layout;
        let span = object.span;
        let erased = program.erased(ty);
        if path.len() > DEPTH || path.contains(&erased) {
            return Ok(());
        }
        let path = [path, &[erased]].concat();

        if let Some(element) = ty.element().filter(|element| element.is_reference()) {
            let (variable, index) = bound("k", crate::function::Type::Integer, span);
            let cell = Expr::load(
                layout
                    .cells(object.clone(), ty)
                    .element(index.clone(), Site::unnumbered(span)),
                span,
            );
            let is_there = is_null(object.clone())
                .negated()
                .and(is_within(index, layout.length(object.clone())));
            let before = self.clauses.len();
            let had_written = std::mem::take(&mut self.has_written);
            self.add(cell, element, Duty::All, &path, &|holds| {
                guard(for_all(variable.clone(), is_there.clone().implies(holds)))
            })?;

            // A quantifier is worth its cost only for what the user wrote.
            self.clauses
                .truncate(if self.has_written { usize::MAX } else { before });
            self.has_written |= had_written;
            return Ok(());
        }

        let Some(own) = program
            .class_of(ty)
            .filter(|class| program.is_users(*class))
        else {
            return Ok(());
        };
        let counts = |class: &ClassId| match duty {
            _ if program.descends(own, *class) => true,
            _ if !program.descends(*class, own) => false,
            Duty::All => true,
            Duty::Method(method) => {
                !program.method(method).can_be_overridden()
                    || program.implementation(*class, method) == Some(method)
            }
            Duty::Constructor(_) => false,
        };

        for class in program
            .class_ids()
            .filter(|class| program.is_users(*class))
            .filter(counts)
        {
            let mut applies = is_null(object.clone()).negated();
            if !program.descends(own, class) {
                applies = applies.and(is_of(object.clone(), layout.certain(&Type::raw(class))));
            }
            let guard = |holds: Expr| guard(applies.clone().implies(holds));

            for field in program.class(class).fields.iter().filter(|id| {
                !program.field(**id).is_static() && program.field(**id).ty.is_reference()
            }) {
                let value =
                    Expr::load(layout.field(object.clone(), layout::position(*field)), span);
                let is_unset = matches!(duty, Duty::Constructor(constructor) if self.shared.facts.is_left_unset(program, *field, constructor));
                match (is_non_null(self.shared, *field), is_unset) {
                    (true, true) => {
                        let own = program.field(*field);
                        self.shared.warn(own.span, format!("a constructor leaves `{}` null, but it is not `nullable`: each method takes it to be set", own.name));
                    }
                    (true, false) => self
                        .clauses
                        .push(Clause::made_up(guard(is_null(value.clone()).negated()))),
                    (false, _) => {}
                }
                if program.field(*field).syntax.is_some() {
                    self.add(value, &program.field(*field).ty, Duty::All, &path, &guard)?;
                }
            }
            for formula in &program.class(class).rules.invariants {
                self.add_written(class, formula, object.clone(), &guard)?;
            }
        }
        Ok(())
    }
}
