//! Objects, arrays, strings and fields.
//!
//! A reference is a number that picks one object of its region. Each part of the region's objects (the cells, the
//! length, a field) is one variable, indexed by that number unless the region has only one object.

use super::classes::{Field, Type};
use super::{Lowering, Reference, Value};
use crate::frontend::{Result, unsupported};
use crate::machine::{INT, Numeric, filled, unsigned};
use crate::regions::{Object, RegionId, Storage};
use crate::spec::{Area, cell_at, with_cell};
use crate::syntax::Parts;
use ilinva_ir::{Check, Int, Origin, Sort, Span, Term, Var};

pub(super) const CELLS: &str = "[]";
pub(super) const LENGTH: &str = ".length";
/// The name of the rows of `new T[n][m]`.
pub(super) const ROWS: &str = "rows#";

pub(super) fn null() -> Term {
    Term::int(-1)
}

/// Something that can be assigned to.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub(super) var: Var,
    pub(super) indices: Vec<Term>,
    pub(super) ty: Type,
    /// Where the objects are that it refers to.
    pub(super) target: RegionId,
    /// The region of the object that it is a part of. A local variable has none, and a static field its own.
    pub(super) holder: Option<RegionId>,
}

impl<'a> Lowering<'a> {
    pub(super) fn range(&self, ty: &Type) -> Option<ilinva_ir::IntType> {
        if let Type::Number(numeric) = ty {
            self.b.range_of(*numeric)
        } else {
            None
        }
    }

    pub(super) fn local(&mut self, name: &str, ty: Type) -> Slot {
        Slot {
            var: self.b.variable(name, ty.sort(), self.range(&ty)),
            indices: Vec::new(),
            ty,
            target: self.regions.next(),
            holder: None,
        }
    }

    /// Whether `region` holds just the rows of one `new T[n][m]`, still in their places. A row is then its own index.
    pub(super) fn is_grid(&self, region: RegionId) -> bool {
        let rows = self.regions.get(region);
        rows.objects.len() == 1 && !rows.released && rows.objects[0].name == ROWS
    }

    pub(super) fn is_single(&self, region: RegionId, part: &str) -> bool {
        self.regions.get(region).sole().is_some() || part == LENGTH && self.is_grid(region)
    }

    /// Gives `var` any values that a `ty` from outside can have, and puts the objects that they refer to in `target`.
    pub(super) fn arbitrary(
        &mut self,
        slot: &Slot,
        many: bool,
        nullable: bool,
        origin: Origin,
        span: Span,
    ) {
        if !slot.ty.is_reference() {
            let is_length = slot.var.base_name().ends_with(LENGTH);
            let range = if let Type::Number(numeric) = slot.ty {
                numeric.range()
            } else {
                None
            };
            return self.b.havoc(
                &slot.var,
                if is_length { slot.var.range() } else { range },
                origin,
                span,
            );
        }
        // Any two references from outside may be the same object, unless their types rule that out.
        let is_known = |name: &str| self.classes.classes.contains_key(name);
        let key = match &slot.ty {
            Type::Class(name)
                if is_known(name)
                    && self
                        .classes
                        .classes
                        .values()
                        .any(|it| it.parents.iter().any(|it| is_known(it))) =>
            {
                "objects".into()
            }
            other => other.to_string(),
        };
        let (own, shared) = (
            self.regions.next(),
            self.regions.named(format!("foreign {key}")),
        );
        self.regions.put(
            own,
            Object {
                name: slot.var.base_name().into(),
                storage: Storage::Foreign,
                length: None,
            },
        );
        self.regions.merge(own, shared);
        self.regions.merge(own, slot.target);
        self.regions.update(own, |it| {
            (many && !std::mem::replace(&mut it.many, true))
                | (nullable && !std::mem::replace(&mut it.nullable, true))
        });
        if self.regions.get(own).sole().is_some() && !nullable {
            return self
                .b
                .assign(&slot.var, filled(slot.var.sort(), &Int::ZERO));
        }
        let anything = origin == Origin::Approximation || nullable;
        self.b.havoc(
            &slot.var,
            Some(unsigned(31)).filter(|_| !anything),
            origin,
            span,
        );
    }

    /// The sort of the variable for one part of the objects in `region`. It can change until the passes settle.
    pub(super) fn part_sort(&self, region: RegionId, part: &str, ty: &Type) -> Sort {
        let dimensions = usize::from(!self.is_single(region, part)) + usize::from(part == CELLS);
        (0..dimensions).fold(ty.sort(), |sort, _| sort.array())
    }

    /// One part of the object at `owner`.
    pub(super) fn part(
        &mut self,
        owner: &Reference,
        part: &str,
        ty: &Type,
        nullable: bool,
    ) -> Slot {
        let (root, single) = (
            self.regions.root(owner.region),
            self.is_single(owner.region, part),
        );
        let sort = self.part_sort(root, part, ty);
        let (key, target) = (
            (root, part.to_string(), sort.clone()),
            self.regions.child(root, part, false),
        );
        let slot = |var: &Var| Slot {
            var: var.clone(),
            indices: (!single).then(|| owner.id.clone()).into_iter().collect(),
            ty: ty.clone(),
            target,
            holder: Some(root),
        };
        if let Some(known) = self.pass.storage.get(&key) {
            return slot(&known.0);
        }
        let region = self.regions.get(root);
        let name = format!(
            "{}{}",
            region
                .objects
                .values()
                .next()
                .map_or("", |it| it.name.trim_end_matches('#')),
            part.trim_end_matches(CELLS)
        );
        let (foreign, range) = (
            region.has(Storage::Foreign),
            if part == LENGTH {
                Some(unsigned(31))
            } else {
                self.range(ty)
            },
        );
        let slot = slot(&self.b.variable(
            &if part == CELLS { name + CELLS } else { name },
            sort,
            range,
        ));
        self.pass
            .storage
            .insert(key, (slot.var.clone(), ty.clone()));
        // The regions made here must not depend on when the part is first used.
        let (outer, counter) = (
            self.b.open(),
            self.regions.enter(&format!("{part} of {root}")),
        );
        if foreign {
            self.arbitrary(
                &slot,
                slot.var.sort().element().is_some(),
                nullable,
                Origin::Parameter,
                self.pass.start,
            );
        } else {
            self.b.assign(&slot.var, self.default(ty, slot.var.sort()));
        }
        self.regions.leave(counter);
        let code = self.b.close(outer);
        self.pass.prologue.splice(0..0, code);
        slot
    }

    pub(super) fn default(&self, ty: &Type, sort: &Sort) -> Term {
        filled(
            sort,
            &if ty.is_reference() {
                Int::NEG_ONE
            } else {
                Int::ZERO
            },
        )
    }

    /// Sets a part of a new object, to its default if there is no `value`.
    pub(super) fn initialise(
        &mut self,
        owner: &Reference,
        part: &str,
        ty: &Type,
        value: Option<Term>,
    ) {
        let slot = self.part(owner, part, ty, false);
        let blank = self.default(ty, cell_at(&slot.var.term(), &slot.indices).sort());
        self.b.assign(
            &slot.var,
            with_cell(&slot.var.term(), &slot.indices, &value.unwrap_or(blank)),
        );
    }

    pub(super) fn may_be_null(&mut self, region: RegionId) {
        self.regions
            .update(region, |it| !std::mem::replace(&mut it.nullable, true));
    }

    /// A new object whose parts are not set yet.
    pub(super) fn allocate(&mut self, ty: Type) -> Reference {
        let region = self.regions.next();
        let name = self.name_hint.take().unwrap_or_else(|| "new".into());
        self.regions.put(
            region,
            Object {
                name,
                storage: Storage::Heap,
                length: None,
            },
        );
        self.exact_classes.insert(region, ty.clone());
        if !self.frame.repeated {
            let id = if self.regions.get(region).sole().is_some() {
                0
            } else {
                -2 - region as i64
            };
            return Reference {
                region,
                id: Term::int(id),
                ty,
            };
        }
        self.regions
            .update(region, |it| !std::mem::replace(&mut it.many, true));
        if self.pass.counter.is_none() {
            let counter = self.b.variable("objects#", Sort::Int, None);
            self.pass.prologue.insert(
                0,
                ilinva_ir::Stmt::Assign(
                    self.pass.counter.insert(counter).clone(),
                    Term::int(-(1i64 << 32)),
                ),
            );
        }
        let counter = self
            .pass
            .counter
            .clone()
            .unwrap_or_else(|| self.b.variable("objects#", Sort::Int, None));
        self.b.assign(&counter, counter.term().plus(-1));
        Reference {
            region,
            id: self.b.freeze(&counter.term()),
            ty,
        }
    }

    /// A new array or string. Without `cells` it holds default values.
    pub(super) fn new_array(&mut self, ty: Type, length: Term, cells: Option<Term>) -> Reference {
        let (element, array) = (ty.element().unwrap_or(Type::Unknown), self.allocate(ty));
        self.initialise(&array, CELLS, &element, cells);
        self.initialise(&array, LENGTH, &Type::Number(INT), Some(length));
        array
    }

    pub(super) fn dereference(&mut self, reference: &Reference, span: Span) -> Result<()> {
        let present = if self.regions.get(reference.region).nullable {
            reference.id.equals(&null()).not()
        } else {
            Term::bool(true)
        };
        self.require(present, "NullPointerException", Check::Bounds, span)
    }

    pub(super) fn length(&mut self, array: &Reference) -> Term {
        let slot = self.part(array, LENGTH, &Type::Number(INT), false);
        cell_at(&self.b.read(&slot.var), &slot.indices)
    }

    /// All the cells of an array or a string.
    pub(super) fn cells(&mut self, array: &Reference) -> Slot {
        self.part(
            array,
            CELLS,
            &array.ty.element().unwrap_or(Type::Unknown),
            false,
        )
    }

    pub(super) fn cell(&mut self, array: &Reference, index: &Term) -> Slot {
        let mut slot = self.cells(array);
        slot.indices.push(index.clone());
        slot
    }

    pub(super) fn check_index(
        &mut self,
        array: &Reference,
        index: &Term,
        span: Span,
    ) -> Result<()> {
        self.dereference(array, span)?;
        let exception = if array.ty == Type::string() {
            "StringIndexOutOfBoundsException"
        } else {
            "ArrayIndexOutOfBoundsException"
        };
        let length = self.length(array);
        self.require(
            index.between(&Term::int(0), &length),
            exception,
            Check::Bounds,
            span,
        )
    }

    pub(super) fn field_slot(
        &mut self,
        owner: Option<&Reference>,
        field: &Field<'a>,
        span: Span,
    ) -> Result<Slot> {
        let name = self.classes.source(field.declarator.part("name"));
        match owner {
            _ if field.is_static => self.static_field(field, name, span),
            // A field that hides an inherited one is another field.
            Some(owner)
                if self
                    .classes
                    .ancestry(field.class)
                    .iter()
                    .skip(1)
                    .any(|it| self.classes.field(it, name).is_some()) =>
            {
                Ok(self.part(
                    owner,
                    &format!(".{name}#{}", field.class),
                    &field.ty,
                    field.is_nullable,
                ))
            }
            Some(owner) => Ok(self.part(owner, &format!(".{name}"), &field.ty, field.is_nullable)),
            None => unsupported(
                span,
                format!("the instance field `{name}` without an object of its own class"),
            ),
        }
    }

    fn static_field(&mut self, field: &Field<'a>, name: &'a str, span: Span) -> Result<Slot> {
        if !self.pass.statics.contains_key(&(field.class, name)) {
            self.load_class(field.class, span)?;
        }
        Ok(self.pass.statics[&(field.class, name)].clone())
    }

    /// Sets up the static fields of `class` before the entry point starts.
    pub(super) fn load_class(&mut self, class: &'a str, span: Span) -> Result<()> {
        let (classes, frame) = (
            self.classes,
            super::Frame::new(class, "static", None, false),
        );
        let outer = (
            self.b.open(),
            std::mem::take(&mut self.b.quiet),
            self.b.era.take(),
            self.pass.allowed_writes.take(),
        );
        let context = (
            std::mem::replace(&mut self.frame, frame),
            std::mem::take(&mut self.handlers),
            self.regions.enter(class),
            self.name_hint.take(),
        );
        for (name, field) in classes.classes[class]
            .fields
            .iter()
            .filter(|it| it.1.is_static)
        {
            let slot = Slot {
                holder: Some(self.regions.named(format!("static {class}"))),
                ..self.local(name, field.ty.clone())
            };
            self.b
                .assign(&slot.var, self.default(&field.ty, slot.var.sort()));
            self.pass.statics.insert((class, name), slot);
        }
        for &(node, _) in classes.classes[class].initialisers.iter().filter(|it| it.1) {
            let field = (node.kind() == "variable_declarator")
                .then(|| classes.source(node.part("name")))
                .and_then(|name| Some((name, classes.field(class, name)?)));
            let reads = |it: tree_sitter::Node| {
                it.kind() == "method_invocation"
                    || it.kind() == "block"
                    || it.kind() == "field_access"
                        && classes
                            .field(
                                classes.source(it.part("object")),
                                classes.source(it.part("field")),
                            )
                            .is_some_and(|it| !it.is_final)
            };
            let is_simple = node.find(&reads).is_empty();
            let is_constant = field.is_some_and(|it| {
                it.1.is_final && !it.1.ty.is_reference() && is_simple && node.child_count() > 1
            });
            match field {
                Some((name, field)) if !self.pass.from_start && !is_constant => {
                    self.arbitrary(
                        &self.pass.statics[&(class, name)].clone(),
                        false,
                        field.is_nullable,
                        Origin::Parameter,
                        span,
                    );
                }
                None if !self.pass.from_start => {}
                _ if !is_simple && class != self.pass.class => {
                    return unsupported(
                        classes.span(node),
                        "running the static initialiser of a second class",
                    );
                }
                _ => self.run_initialiser(node)?,
            }
        }
        let code = self.b.close(outer.0);
        (
            self.b.quiet,
            self.b.era,
            self.pass.allowed_writes,
            self.frame,
            self.handlers,
            self.name_hint,
        ) = (outer.1, outer.2, outer.3, context.0, context.1, context.3);
        self.regions.leave(context.2);
        self.pass.prologue.extend(code);
        Ok(())
    }

    pub(super) fn load(&mut self, slot: &Slot) -> Value {
        let term = cell_at(&self.b.read(&slot.var), &slot.indices);
        match &slot.ty {
            Type::Boolean => Value::Boolean(term),
            Type::Number(numeric) => Value::Number(term, *numeric),
            ty => {
                let is_row = self.is_grid(slot.target)
                    && slot.holder.is_some_and(|it| {
                        self.regions
                            .get(it)
                            .children
                            .get(CELLS)
                            .is_some_and(|rows| {
                                self.regions.root(*rows) == self.regions.root(slot.target)
                            })
                    });
                let region = self.regions.get(slot.target);
                let id = match slot.indices.last() {
                    Some(row) if is_row => row.clone(),
                    _ if region.sole().is_some() && !region.nullable => Term::int(0),
                    _ => term,
                };
                Value::Reference(Reference {
                    region: slot.target,
                    id,
                    ty: ty.clone(),
                })
            }
        }
    }

    /// Writes a value that has the type of `slot`.
    pub(super) fn store(&mut self, slot: &Slot, value: &Value, span: Span) {
        if let Value::Reference(reference) = value {
            self.regions.merge(slot.target, reference.region);
            // A row that is kept in another array, or is replaced, is no longer known by its place.
            if slot.holder.is_some() && !slot.indices.is_empty() {
                self.regions.update(slot.target, |it| {
                    it.objects.values().any(|it| it.name == ROWS)
                        && !std::mem::replace(&mut it.released, true)
                });
            }
        }
        self.note_write(slot, &Area::cell(&slot.var, &slot.indices), span);
        let term = value.term().unwrap_or_else(|| Term::int(0));
        let term = if let Type::Number(Numeric::Int(_)) = slot.ty {
            crate::machine::number(&term)
        } else {
            term
        };
        self.b
            .assign(&slot.var, with_cell(&slot.var.term(), &slot.indices, &term));
    }
}
