//! Whether a run has placed the objects from outside as their types allow.
//!
//! In a flat family, pointers from outside may overlap in any way, and proofs cover all of those. A run is exact only
//! while each two things that it has used are disjoint, or one is a part of the other. For each kind of use, two
//! variables enclose the bytes so far. Nothing but exactness depends on them.

use super::address::{self, Pointer};
use super::{Store, cells, objects};
use crate::function::{Module, Type};
use crate::link::flow::{are_compatible, may_hold};
use crate::link::graph::NodeId;
use crate::link::model::{Kind, Model, ObjectId, Provenance};
use crate::machine::Numeric;
use ilinva_ir::{Origin, Set, Sort, Span, Stmt, Term, Var};

/// The bytes from `start` up to `end`, which hold elements of one type.
#[derive(Clone)]
struct Run {
    ty: Type,
    start: Term,
    end: Term,
}

/// All uses at one type, through pointers that have the same targets.
struct Usage {
    family: NodeId,
    objects: Set<ObjectId>,
    so_far: Run,
    bounds: [Var; 2],
    /// Stands for its clash with the others, until all of those are known.
    clash: Var,
}

#[derive(Default)]
pub(super) struct Placements {
    usages: Vec<Usage>,
}

impl Run {
    fn is_empty(&self) -> Term {
        self.end.le(&self.start)
    }

    fn is_apart_from(&self, other: &Run) -> Term {
        let misses = self.end.le(&other.start).or(&other.end.le(&self.start));
        Term::any([misses, self.is_empty(), other.is_empty()])
    }

    /// Whether its elements are elements of `outer` too, or a part of one of those.
    fn is_part_of(&self, module: &Module, outer: &Run) -> Term {
        self.lies_in_row(module, &outer.ty, &self.start.sub(&outer.start))
    }

    /// Whether it may start so far into an endless row of `element`.
    fn lies_in_row(&self, module: &Module, element: &Type, offset: &Term) -> Term {
        let offset = match stride(module, element) {
            Some(bytes) => offset.modulo(&Term::int(bytes)),
            None => offset.clone(),
        };
        if are_compatible(element, &self.ty) {
            return offset.equals(&Term::int(0));
        }
        self.lies_in(module, element, &offset)
    }

    /// Whether it may start so far into one object of type `outer`.
    fn lies_in(&self, module: &Module, outer: &Type, offset: &Term) -> Term {
        if !may_hold(module, outer, &self.ty) {
            return Term::bool(false);
        }
        let end = offset.add(&self.end.sub(&self.start));
        let fits = stride(module, outer).map(|bytes| end.le(&Term::int(bytes)));

        let is_part = match outer {
            _ if are_compatible(outer, &self.ty) => offset.equals(&Term::int(0)),
            Type::Array(..) => self.lies_in_row(module, innermost(outer), offset),
            Type::Record(id) => {
                let fields = module.record(*id).fields.iter();
                Term::any(fields.filter(|field| field.bits.is_none()).map(|field| {
                    self.lies_in(module, &field.ty, &offset.sub(&Term::int(field.offset)))
                }))
            }
            _ => Term::bool(false),
        };
        Term::all([Term::int(0).le(offset), is_part].into_iter().chain(fits))
    }

    fn clashes_with(&self, module: &Module, other: &Run) -> Term {
        let allowed = [
            self.is_apart_from(other),
            self.is_part_of(module, other),
            other.is_part_of(module, self),
        ];
        Term::any(allowed).not()
    }
}

/// The size of `ty`, if that says where an object of it ends.
fn stride(module: &Module, ty: &Type) -> Option<u64> {
    let bytes = module.bytes(ty).filter(|bytes| *bytes > 0);
    bytes.filter(|_| !module.has_flexible_part(ty))
}

fn innermost(ty: &Type) -> &Type {
    ty.element().map_or(ty, innermost)
}

/// Whether memory of any type may be used as `ty`.
fn is_raw(ty: &Type) -> bool {
    match ty {
        Type::Number(Numeric::Int(range)) => u32::from(range.bits) == u8::BITS,
        Type::Number(_) | Type::Pointer { .. } | Type::Record(_) => false,
        _ => true,
    }
}

fn is_one_object(model: &Model, objects: &Set<ObjectId>) -> bool {
    objects.len() == 1 && !model.object(objects[0]).is_many
}

/// The family of `pointer`, if a run is free to place it among other objects there in any way.
pub(in crate::link) fn contested_family(model: &Model, pointer: &Pointer) -> Option<NodeId> {
    let family = model.graph.family(pointer.node?);
    let is_free = pointer.targets.objects.iter().any(|id| {
        matches!(
            model.object(*id).kind,
            Kind::Outside(Provenance::Entry | Provenance::Call)
        )
    });
    let is_flat = model.graph.node(family).is_flat;
    (is_free && is_flat && model.sole(family).is_none()).then_some(family)
}

/// Notes that the units from `first` to `last`, to which `pointer` has led, are used as values of type `ty`.
pub(in crate::link) fn note(
    store: &mut Store,
    pointer: &Pointer,
    ty: &Type,
    [first, last]: [&Term; 2],
    span: Span,
) {
    let model = store.model;
    let module = store.context.module;
    let ty = innermost(ty);
    let Some(family) = contested_family(model, pointer) else {
        return;
    };
    let objects = &pointer.targets.objects;
    // The whole was noted when the pointer to its part was made.
    let is_noted = is_one_object(model, objects) && pointer.targets.shift.is_inner;
    if is_raw(ty) || is_noted {
        return;
    }

    let unit = Term::int(model.graph.node(family).unit());
    let end = match module.has_flexible_part(ty) {
        true => last.add(&address::reach()),
        false => last.plus(1),
    };
    let used = Run {
        ty: ty.clone(),
        start: first.mul(&unit),
        end: end.mul(&unit),
    };
    let position = usage(store, family, objects, ty);

    let outer = store.builder.open();
    extend(store, position, &used, span);
    let code = store.builder.close(outer);
    let is_null = address::is_near(first, &address::null());
    let is_void = used
        .is_empty()
        .or(&is_null.and(&Term::bool(pointer.targets.may_stray())));
    store.builder.branch(&is_void.not(), code, Vec::new());
}

/// Notes that bytes are used through `pointer`. What they are a part of, its variable's type tells.
pub(super) fn note_declared(store: &mut Store, pointer: &Pointer, span: Span) {
    let model = store.model;
    let Some(family) = contested_family(model, pointer) else {
        return;
    };
    let id = pointer.targets.objects[0];
    let holder = model.object(id).holder;
    let declared = holder.and_then(|holder| model.graph.node(holder).shape()?.target());
    let Some(ty) = declared.filter(|_| is_one_object(model, &pointer.targets.objects)) else {
        return;
    };

    if let Some(bytes) = store.context.module.bytes(ty)
        && let Some(first) = cells::start_of(store, id)
    {
        let units = bytes.div_ceil(model.graph.node(family).unit());
        note(
            store,
            pointer,
            ty,
            [&first, &first.plus(units).plus(-1)],
            span,
        );
    }
}

/// The position of a kind of use.
fn usage(store: &mut Store, family: NodeId, objects: &Set<ObjectId>, ty: &Type) -> usize {
    let is_same = |usage: &Usage| usage.objects == *objects && usage.so_far.ty == *ty;
    if let Some(known) = store.placements.usages.iter().position(is_same) {
        return known;
    }

    let bounds = ["from", "to"].map(|name| store.bookkeeping(name, Term::int(0)));
    let clash = store.builder.variable("clash#", Sort::Bool, None);
    store.placements.usages.push(Usage {
        family,
        objects: objects.clone(),
        so_far: Run {
            ty: ty.clone(),
            start: bounds[0].term(),
            end: bounds[1].term(),
        },
        bounds,
        clash,
    });
    store.placements.usages.len() - 1
}

fn extend(store: &mut Store, position: usize, used: &Run, span: Span) {
    let usage = &store.placements.usages[position];
    let so_far = usage.so_far.clone();
    let [start, end] = usage.bounds.clone();
    let clash = usage.clash.term();

    // Two bounds can stand for several objects only if those lie as the elements of one array do.
    if !is_one_object(store.model, &usage.objects) {
        let is_in_step = so_far
            .is_empty()
            .or(&used.is_part_of(store.context.module, &so_far));
        doubt_if(store, is_in_step.not(), span);
    }

    let is_lower = so_far.is_empty().or(&used.start.lt(&so_far.start));
    let is_higher = so_far.is_empty().or(&so_far.end.lt(&used.end));
    store.assign_together(vec![
        (start, is_lower.ite(&used.start, &so_far.start)),
        (end, is_higher.ite(&used.end, &so_far.end)),
    ]);
    doubt_if(store, clash, span);
}

/// Makes the run inexact if `condition` holds, even while a specification is read.
fn doubt_if(store: &mut Store, condition: Term, span: Span) {
    let var = store.builder.variable("call#", Sort::Bool, None);
    let marker = vec![Stmt::Havoc(var, Origin::Approximation, span)];
    store.builder.emit(Stmt::If(condition, marker, Vec::new()));
}

/// The variables of the program into which a pointer of `family` from outside may point.
fn variables(store: &mut Store, family: NodeId) -> Vec<Run> {
    let model = store.model;
    let unit = Term::int(model.graph.node(family).unit());
    let mut found = Vec::new();
    for (id, object) in model.members(family) {
        if let Some(ty) = object.ty.as_ref().map(innermost)
            && let Some(base) = address::fixed_base(model, id)
            && !is_raw(ty)
            && (object.is_exposed || !object.is_own())
        {
            let bytes = objects::bytes(store, id).unwrap_or(address::reach());
            let start = base.mul(&unit);
            found.push(Run {
                ty: ty.clone(),
                end: start.add(&bytes),
                start,
            });
        }
    }
    found
}

/// Completes `code`, now that all uses are known. In a loop, one that stands later may have run earlier.
pub(in crate::link) fn settle(store: &mut Store, mut parts: [&mut [Stmt]; 2]) {
    let usages = std::mem::take(&mut store.placements.usages);
    for usage in &usages {
        // What the function itself makes of one object is no matter of placement.
        let is_own_view = |other: &Usage| {
            other.objects == usage.objects
                && (other.clash == usage.clash || is_one_object(store.model, &usage.objects))
        };
        let mut others: Vec<Run> = usages
            .iter()
            .filter(|other| other.family == usage.family && !is_own_view(other))
            .map(|other| other.so_far.clone())
            .collect();
        others.extend(variables(store, usage.family));

        let clashes = others
            .iter()
            .map(|other| usage.so_far.clashes_with(store.context.module, other));
        let has_clash = Term::any(clashes);
        for code in &mut parts {
            replace_test(code, &usage.clash, &has_clash);
        }
    }
}

fn replace_test(code: &mut [Stmt], placeholder: &Var, formula: &Term) {
    for stmt in code {
        match stmt {
            Stmt::If(test, ..) if test.as_var() == Some(placeholder) => *test = formula.clone(),
            Stmt::If(_, then, otherwise) => {
                replace_test(then, placeholder, formula);
                replace_test(otherwise, placeholder, formula);
            }
            Stmt::While(ilinva_ir::Loop { body, .. }) | Stmt::Block(_, body) => {
                replace_test(body, placeholder, formula)
            }
            _ => {}
        }
    }
}
