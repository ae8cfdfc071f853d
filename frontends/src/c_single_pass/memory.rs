//! Objects, pointers and their cells.
//!
//! A pointer is a position, counted in elements, in the variable of its region. The sole object of a region starts
//! at 0; objects that share one lie so far apart that no pointer can stray from one to the next. Each field of a
//! struct has a variable of its own, and the rows of an array add a dimension.

use super::types::Type;
use super::{Lowering, Value};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{Numeric, number, zero};
use crate::regions::{Object, RegionId, Storage};
use crate::spec::{Area, cell_at, with_cell};
use ilinva_ir::{Check, Int, Origin, Sort, Span, Stmt, Term, Var};

const SPACING_BITS: usize = 70;
const ROWS: &str = "[]";

/// An element of a region. As a value, it is a pointer to that element.
#[derive(Clone, Debug)]
pub(super) struct Place<'a> {
    pub(super) region: RegionId,
    /// The indices of the enclosing elements, for a row of an array or an array in a struct.
    pub(super) prefix: Vec<Term>,
    pub(super) address: Term,
    pub(super) ty: Type<'a>,
    /// Whether this is a whole array object, whose elements are those of the region.
    pub(super) whole: bool,
    /// Whether it was reached by name, and so is certainly valid.
    pub(super) named: bool,
}

pub(super) fn null() -> Term {
    Term::int(-(Int::ONE << (SPACING_BITS - 1)))
}

fn spacing() -> Term {
    Term::int(Int::ONE << SPACING_BITS)
}

impl<'a> Place<'a> {
    pub(super) fn new(region: RegionId, address: Term, ty: Type<'a>) -> Place<'a> {
        Place {
            region,
            prefix: Vec::new(),
            address,
            ty,
            whole: false,
            named: false,
        }
    }

    pub(super) fn moved(&self, by: &Term) -> Place<'a> {
        Place {
            address: self.address.add(by),
            named: false,
            ..self.clone()
        }
    }

    pub(super) fn terms(&mut self) -> impl Iterator<Item = &mut Term> {
        self.prefix.iter_mut().chain([&mut self.address])
    }
}

impl<'a> Lowering<'a> {
    fn is_addressed(&self, region: RegionId) -> bool {
        let region = self.regions.get(region);
        match &region.owner {
            Some((owner, part)) => part == ROWS || self.is_addressed(*owner),
            None => region
                .sole()
                .is_none_or(|it| it.length.is_some() || it.storage == Storage::Foreign),
        }
    }

    pub(super) fn indices(&self, place: &Place) -> Vec<Term> {
        place
            .prefix
            .iter()
            .cloned()
            .chain(
                self.is_addressed(place.region)
                    .then(|| place.address.clone()),
            )
            .collect()
    }

    fn region_name(&self, region: RegionId) -> String {
        let region = self.regions.get(region);
        match (&region.owner, region.sole()) {
            (Some((owner, part)), _) => {
                self.region_name(*owner) + if part == ROWS { "" } else { part }
            }
            (None, Some(object)) if object.storage != Storage::Foreign => object.name.clone(),
            _ => format!(
                "{}[]",
                region.objects.values().next().map_or("", |it| &it.name)
            ),
        }
    }

    /// The variable that holds the scalar `place`.
    pub(super) fn storage(&mut self, place: &Place<'a>) -> Var {
        let root = self.regions.root(place.region);
        let numeric = if let Type::Number(numeric) = place.ty {
            Some(numeric)
        } else {
            None
        };
        let sort = self
            .indices(place)
            .iter()
            .fold(numeric.map_or(Sort::Int, Numeric::sort), |sort, _| {
                sort.array()
            });
        // Until the passes settle, one region can be seen in several shapes.
        if let Some(var) = self.pass.storage.get(&(root, sort.clone())) {
            return var.clone();
        }
        let var = self.b.variable(
            &self.region_name(root),
            sort.clone(),
            numeric.and_then(|it| self.b.range_of(it)),
        );
        let outer = self.regions.get(self.regions.outermost(root));
        let foreign = outer.has(Storage::Foreign);
        if foreign || outer.sole().is_none_or(|it| it.storage == Storage::Heap) {
            self.pass.prologue.insert(
                0,
                Stmt::Havoc(
                    var.clone(),
                    if foreign {
                        Origin::Parameter
                    } else {
                        Origin::Uninitialised
                    },
                    self.pass.start,
                ),
            );
        }
        self.pass.storage.insert((root, sort), var.clone());
        var
    }

    /// A variable of the region's bookkeeping, which starts as `initial`.
    pub(super) fn ledger(&mut self, region: RegionId, name: &'static str, initial: Term) -> Var {
        let key = (self.regions.root(region), name);
        if !self.pass.ledgers.contains_key(&key) {
            let var = self
                .b
                .variable(&format!("{name}#"), initial.sort().clone(), None);
            self.pass
                .prologue
                .insert(0, Stmt::Assign(var.clone(), initial));
            self.pass.ledgers.insert(key, var);
        }
        self.pass.ledgers[&key].clone()
    }

    fn base(&self, region: RegionId, object: RegionId) -> Term {
        let region = self.regions.get(region);
        let side = if region.objects[&object].storage == Storage::Global {
            1
        } else {
            -1
        };
        if region.sole().is_some() {
            Term::int(0)
        } else {
            spacing().mul(&Term::int(Int::from(object + 2) * side))
        }
    }

    /// Makes the object that begins in `region`, and gives its address.
    pub(super) fn allocate(&mut self, region: RegionId, object: Object) -> Term {
        let (length, storage) = (object.length.clone(), object.storage);
        let repeated = self.frame.repeated && storage != Storage::Global && length.is_some();
        self.regions.put(region, object);
        if !repeated || storage == Storage::Local && self.regions.get(region).objects.len() == 1 {
            return self.base(region, region);
        }
        self.regions
            .update(region, |it| !std::mem::replace(&mut it.many, true));
        let next = self.ledger(region, "blocks", Term::int(-(1i64 << 32)));
        let sizes = self.ledger(region, "sizes", zero(&Sort::Int.array()));
        self.b.assign(&next, next.term().plus(-1));
        self.b.assign(
            &sizes,
            sizes
                .term()
                .store(&next.term(), &length.unwrap_or(Term::int(1))),
        );
        self.pass.repeated_objects.insert(region);
        self.b.freeze(&next.term().mul(&spacing()))
    }

    /// Ends the life of the heap object at `pointer`.
    pub(super) fn release(&mut self, pointer: &Place<'a>, span: Span) {
        let (region, at) = (self.regions.get(pointer.region).clone(), &pointer.address);
        let mut starts = vec![at.equals(&null()), Term::bool(region.has(Storage::Foreign))];
        let mut updates = Vec::new();
        for (id, object) in region
            .objects
            .iter()
            .filter(|it| it.1.storage == Storage::Heap)
        {
            let alive = self.ledger(pointer.region, "freed", zero(&Sort::Int.array()));
            let block = at.div(&spacing());
            let is_start = if region.many {
                at.modulo(&spacing()).equals(&Term::int(0))
            } else {
                at.equals(&self.base(pointer.region, *id))
            };
            starts.push(is_start.and(&alive.term().select(&block).equals(&Term::int(0))));
            updates = vec![Stmt::Assign(
                alive.clone(),
                alive
                    .term()
                    .store(&block, &number(&at.equals(&null()).not())),
            )];
            self.regions.update(pointer.region, |it| {
                !std::mem::replace(&mut it.released, object.storage == Storage::Heap)
            });
        }
        if region.has(Storage::Foreign) {
            self.b
                .trust("memory from outside is not used after it is freed");
        }
        self.b.check(Check::Bounds, Term::any(starts), span);
        self.b.append(updates);
    }

    /// Whether the elements from `first` to `last` of `region` are all in one live object.
    pub(super) fn valid(&mut self, id: RegionId, first: &Term, last: &Term, writing: bool) -> Term {
        let region = self.regions.get(id).clone();
        let inside = |low: &Term, length: &Term| low.le(first).and(&last.lt(&low.add(length)));
        match &region.owner {
            Some((_, part)) if part == ROWS => {
                let length = self.pass.row_lengths.get(&self.regions.root(id));
                return length.map_or(Term::bool(true), |length| inside(&Term::int(0), length));
            }
            Some((owner, _)) => return self.valid(*owner, first, last, writing),
            None => {}
        }
        let mut ways = Vec::new();
        for (key, object) in region
            .objects
            .iter()
            .filter(|it| it.1.storage != Storage::Foreign)
        {
            if !self.pass.repeated_objects.contains(key) {
                ways.push(inside(
                    &self.base(id, *key),
                    object.length.as_ref().unwrap_or(&Term::int(1)),
                ));
            }
        }
        let block = first.div(&spacing());
        if region.many {
            let sizes = self.ledger(id, "sizes", zero(&Sort::Int.array()));
            ways.push(inside(&block.mul(&spacing()), &sizes.term().select(&block)));
        }
        if region.has(Storage::Foreign) {
            ways.push(self.foreign_validity(id, first, last, writing));
        }
        let freed = (region.released && region.has(Storage::Heap))
            .then(|| self.ledger(id, "freed", zero(&Sort::Int.array())));
        Term::any(ways).and(&freed.map_or(Term::bool(true), |it| {
            it.term().select(&block).equals(&Term::int(0))
        }))
    }

    fn foreign_validity(
        &mut self,
        region: RegionId,
        first: &Term,
        last: &Term,
        writing: bool,
    ) -> Term {
        let root = self.regions.root(region);
        let stated: Vec<_> = self
            .pass
            .valid_ranges
            .iter()
            .filter(|it| self.regions.root(it.region) == root)
            .collect();
        if stated.is_empty() || !self.b.options.checks.bounds && !self.b.quiet {
            self.b.trust("pointers from outside point to enough valid memory, unless a contract says how much");
            let nullable = self.regions.get(region).nullable;
            return if nullable {
                null().div(&Term::int(2)).lt(first)
            } else {
                Term::bool(true)
            };
        }
        let usable = stated.into_iter().filter(|it| it.writable || !writing);
        Term::any(
            usable.map(|it| Term::all([it.holds.clone(), it.first.le(first), last.le(&it.last)])),
        )
    }

    /// Checks that `place` can be read or written as its type.
    pub(super) fn reach(&mut self, place: &Place<'a>, writing: bool, span: Span) -> Result<()> {
        match &place.ty {
            Type::Opaque(construct) => return unsupported(span, construct),
            Type::Function(_) => return unsupported(span, "function pointers"),
            Type::Void => return error(span, "this is a pointer to `void`"),
            _ if place.whole => return Ok(()),
            _ => {}
        }
        self.regions.update(place.region, |region| {
            region.element.is_none()
                && region.element.replace(place.ty.clone()).is_none()
                && region.has(Storage::Heap)
        });
        if !self
            .regions
            .get(place.region)
            .element
            .as_ref()
            .is_some_and(|it| it.matches(&place.ty))
        {
            return unsupported(span, "memory that is used as two different types");
        }
        if !place.named && !self.b.quiet {
            let valid = self.valid(place.region, &place.address, &place.address, writing);
            self.b.check(Check::Bounds, valid, span);
        }
        Ok(())
    }

    pub(super) fn member(
        &mut self,
        owner: &Place<'a>,
        name: &str,
        span: Span,
    ) -> Result<Place<'a>> {
        let Type::Struct(specifier) = owner.ty else {
            return if let Type::Opaque(construct) = owner.ty {
                unsupported(span, construct)
            } else {
                error(span, "this is not a struct")
            };
        };
        self.reach(
            &Place {
                named: true,
                ..owner.clone()
            },
            false,
            span,
        )?;
        let fields = self.fields(specifier)?;
        let Some((_, ty)) = fields.iter().find(|it| it.0 == name) else {
            return error(span, format!("there is no member `{name}`"));
        };
        Ok(Place {
            region: self.regions.child(owner.region, &format!(".{name}"), true),
            ty: ty.clone(),
            ..owner.clone()
        })
    }

    /// The first element of the array at `place`.
    pub(super) fn first_element(&mut self, place: &Place<'a>) -> Place<'a> {
        let Type::Array(element, length) = &place.ty else {
            return place.clone();
        };
        let ty = (**element).clone();
        if place.whole {
            return Place::new(place.region, place.address.clone(), ty);
        }
        let region = self.regions.child(place.region, ROWS, true);
        self.pass
            .row_lengths
            .extend(length.clone().map(|it| (self.regions.root(region), it)));
        Place {
            prefix: self.indices(place),
            ..Place::new(region, Term::int(0), ty)
        }
    }

    /// The region of all that pointers from outside to `ty` may point to.
    pub(super) fn foreign(&mut self, ty: &Type<'a>) -> RegionId {
        let key = if let Type::Struct(specifier) = ty {
            specifier.id().to_string()
        } else {
            format!("{ty:?}")
        };
        self.regions.named(format!("foreign {key}"))
    }

    /// Adds memory from outside, called `name`, to `region`.
    pub(super) fn expose(
        &mut self,
        region: RegionId,
        name: &str,
        ty: &Type<'a>,
        span: Span,
    ) -> Result<()> {
        let shared = self.foreign(ty);
        let own = self
            .regions
            .named(format!("exposed {name} {span:?} {shared}"));
        self.regions.put(
            own,
            Object {
                name: name.into(),
                storage: Storage::Foreign,
                length: None,
            },
        );
        self.merge(own, shared, span)?;
        self.merge(own, region, span)
    }

    pub(super) fn merge(&mut self, left: RegionId, right: RegionId, span: Span) -> Result<()> {
        let elements = [left, right].map(|it| self.regions.get(it).element.clone());
        if let [Some(a), Some(b)] = &elements
            && !a.matches(b)
        {
            return unsupported(span, "memory that is used as two different types");
        }
        if self.regions.merge(left, right) {
            Ok(())
        } else {
            unsupported(
                span,
                "a pointer that may point into parts of different kinds of objects",
            )
        }
    }

    /// The region that the pointer in `place` points into. What memory from outside points to is from outside too.
    pub(super) fn pointed_region(
        &mut self,
        place: &Place<'a>,
        pointee: &Type<'a>,
    ) -> Result<RegionId> {
        let region = self.regions.child(place.region, "*", false);
        if self
            .regions
            .get(self.regions.outermost(place.region))
            .has(Storage::Foreign)
        {
            self.expose(region, "memory", pointee, self.pass.start)?;
            self.regions
                .update(region, |it| !std::mem::replace(&mut it.many, true));
        }
        Ok(region)
    }

    /// The same, for a pointer that the program itself reads or writes.
    pub(super) fn target(
        &mut self,
        place: &Place<'a>,
        pointee: &Type<'a>,
        span: Span,
    ) -> Result<RegionId> {
        if self.is_link(place, pointee) {
            return unsupported(span, "linked data structures");
        }
        self.pointed_region(place, pointee)
    }

    /// Whether the pointer in `place` points to a struct of the type that holds it.
    pub(super) fn is_link(&self, place: &Place<'a>, pointee: &Type<'a>) -> bool {
        let holder = self.regions.get(self.regions.outermost(place.region));
        matches!(pointee, Type::Struct(_)) && holder.element.as_ref() == Some(pointee)
    }

    /// Whether the pointer in `place` is the only one from outside into `target`, and never moves. It is then 0.
    pub(super) fn is_origin(&self, place: &Place<'a>, target: RegionId) -> bool {
        let (own, target) = (self.regions.get(place.region), self.regions.get(target));
        let is_parameter = self
            .pass
            .parameters
            .iter()
            .any(|it| it.region == place.region)
            && own.sole().is_some();
        is_parameter
            && !own.released
            && !target.nullable
            && target
                .sole()
                .is_some_and(|it| it.storage == Storage::Foreign)
    }

    /// How many indices pick the row that a pointer into `region` is in.
    fn row_depth(&self, region: RegionId) -> usize {
        let owner = self.regions.get(region).owner.as_ref();
        owner.map_or(0, |(owner, part)| {
            self.row_depth(*owner) + usize::from(part == ROWS && self.is_addressed(*owner))
        })
    }

    /// The variables that say which row of `target` the pointer in `place` is in.
    pub(super) fn row_indices(
        &mut self,
        place: &Place<'a>,
        target: RegionId,
        span: Span,
    ) -> Result<Vec<Var>> {
        let (names, depth) = (["row", "column", "layer"], self.row_depth(target));
        let is_variable =
            self.regions.get(place.region).owner.is_none() && !self.is_addressed(place.region);
        if depth > names.len() || depth > 0 && !is_variable {
            return unsupported(
                span,
                "a pointer into one row of an array that is kept in an array or a struct",
            );
        }
        Ok(names[..depth]
            .iter()
            .map(|name| self.ledger(place.region, name, Term::int(0)))
            .collect())
    }

    /// Whether `pointer` is one that a caller can give for `target`: it points to no local or new object.
    pub(super) fn is_from_outside(&self, pointer: &Term, target: RegionId) -> Term {
        Term::int(0).le(pointer).or(&pointer
            .equals(&null())
            .and(&Term::bool(self.regions.get(target).nullable)))
    }

    /// The statement that keeps the pointers that `place`'s variable holds on entry.
    pub(super) fn keep_entry_pointers(&mut self, place: &Place<'a>) -> Stmt {
        let var = self.storage(place);
        let copy = self.b.variable("entry#", var.sort().clone(), None);
        self.pass.entry_pointers.insert(var.clone(), copy.clone());
        Stmt::Assign(copy, var.term())
    }

    /// Whether a pointer into `target` must be told from null or from the function's own objects.
    pub(super) fn is_mixed(&self, target: RegionId) -> bool {
        let target = self.regions.get(target);
        target.nullable
            || target
                .objects
                .values()
                .any(|it| it.storage != Storage::Foreign)
    }

    /// Assumes of the pointer that `place` held on entry what holds of a parameter. Doing so at each read saves a
    /// quantifier.
    fn assume_well_formed(&mut self, place: &Place<'a>, target: RegionId) {
        if self.b.quiet || !self.is_mixed(target) {
            return;
        }
        let (var, holder) = (
            self.storage(place),
            self.regions.get(self.regions.outermost(place.region)),
        );
        if holder.has(Storage::Foreign) && !self.pass.entry_pointers.contains_key(&var) {
            let keep = self.keep_entry_pointers(place);
            self.pass.prologue.push(keep);
        }
        if let Some(entry) = self.pass.entry_pointers.get(&var) {
            let held = cell_at(&entry.term(), &self.indices(place));
            self.b.assume(self.is_from_outside(&held, target));
        }
    }

    pub(super) fn load(&mut self, place: &Place<'a>, span: Span) -> Result<Value<'a>> {
        self.reach(place, false, span)?;
        let cell = |this: &mut Self| {
            let var = this.storage(place);
            cell_at(&this.b.read(&var), &this.indices(place))
        };
        Ok(match &place.ty {
            Type::Number(numeric) => Value::Number(cell(self), *numeric),
            Type::Pointer(pointee) => {
                let region = self.target(place, pointee, span)?;
                let prefix = self
                    .row_indices(place, region, span)?
                    .iter()
                    .map(|it| self.b.read(it))
                    .collect();
                let address = if self.is_origin(place, region) {
                    Term::int(0)
                } else {
                    cell(self)
                };
                self.assume_well_formed(place, region);
                Value::Pointer(Place {
                    prefix,
                    ..Place::new(region, address, (**pointee).clone())
                })
            }
            Type::Array(..) => Value::Pointer(self.first_element(place)),
            _ => Value::Record(place.clone()),
        })
    }

    /// Writes `value`, which has the type of `place`.
    pub(super) fn store(&mut self, place: &Place<'a>, value: &Value<'a>, span: Span) -> Result<()> {
        self.reach(place, true, span)?;
        let term = match (value, &place.ty) {
            (Value::Number(term, _), Type::Number(_)) => number(term),
            (Value::Pointer(pointer), Type::Pointer(pointee)) => {
                let target = self.target(place, pointee, span)?;
                self.merge(target, pointer.region, span)?;
                if self
                    .pass
                    .parameters
                    .iter()
                    .any(|it| self.regions.root(it.region) == self.regions.root(place.region))
                {
                    self.regions.update(place.region, |it| {
                        !std::mem::replace(&mut it.released, true)
                    });
                }
                let (rows, mut pointer) = (self.row_indices(place, target, span)?, pointer.clone());
                pointer
                    .terms()
                    .filter(|term| rows.iter().any(|it| term.mentions(it)))
                    .for_each(|term| *term = self.b.freeze(term));
                rows.iter()
                    .zip(&pointer.prefix)
                    .for_each(|(var, index)| self.b.assign(var, index.clone()));
                pointer.address
            }
            (Value::Record(source), Type::Struct(_)) => return self.copy(place, source, span),
            _ => return error(span, "this cannot be assigned to"),
        };
        self.write(place, &term, span);
        Ok(())
    }

    /// Writes the scalar, or the whole row, at `place`.
    fn write(&mut self, place: &Place<'a>, term: &Term, span: Span) {
        let (var, indices) = (self.storage(place), self.indices(place));
        self.note_write(place, &Area::cell(&var, &indices), span);
        self.b.assign(&var, with_cell(&var.term(), &indices, term));
    }

    fn copy(&mut self, target: &Place<'a>, source: &Place<'a>, span: Span) -> Result<()> {
        let (mut target, mut source) = (target.clone(), source.clone());
        target
            .terms()
            .chain(source.terms())
            .filter(|it| it.has_arrays())
            .for_each(|term| *term = self.b.freeze(term));
        let depths = [self.indices(&target).len(), self.indices(&source).len()];
        for (to, from) in self
            .leaves(&target, span)?
            .into_iter()
            .zip(self.leaves(&source, span)?)
        {
            if let Type::Pointer(pointee) = &to.ty {
                let regions = [
                    self.pointed_region(&to, pointee)?,
                    self.pointed_region(&from, pointee)?,
                ];
                self.merge(regions[0], regions[1], span)?;
                if self.indices(&from).len() == depths[1] {
                    self.assume_well_formed(&from, regions[1]);
                } else if self.is_mixed(regions[1])
                    && self.regions.get(regions[1]).has(Storage::Foreign)
                {
                    // Nothing says that each of these many pointers is one that a caller can give.
                    self.b
                        .draw("pointers#", Sort::Bool, None, Origin::Approximation, span);
                }
            }
            let (var, indices) = (self.storage(&to), self.indices(&to)[..depths[0]].to_vec());
            let value = cell_at(
                &self.storage(&from).term(),
                &self.indices(&from)[..depths[1]],
            );
            self.note_write(&to, &Area::cell(&var, &indices), span);
            self.b
                .assign(&var, with_cell(&var.term(), &indices, &value));
        }
        Ok(())
    }

    /// One scalar place for each variable that holds part of the object at `place`.
    pub(super) fn leaves(&mut self, place: &Place<'a>, span: Span) -> Result<Vec<Place<'a>>> {
        Ok(match &place.ty {
            Type::Number(_) | Type::Pointer(_) => vec![place.clone()],
            Type::Array(..) => {
                let element = self.first_element(place);
                self.leaves(&element, span)?
            }
            Type::Struct(specifier) => {
                let mut leaves = Vec::new();
                for (name, _) in self.fields(*specifier)?.iter() {
                    let member = self.member(place, name, span)?;
                    leaves.extend(self.leaves(&member, span)?);
                }
                leaves
            }
            _ => Vec::new(),
        })
    }
}
