//! Which objects can be reached through the same pointer.
//!
//! Objects that may be confused share a region, and a region is one IR variable. Lowering merges regions as it meets
//! assignments, and starts again until nothing changes. An object that is never confused stays a plain variable.

use ilinva_ir::{Map, Term};

pub(crate) type RegionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Heap,
    /// Whatever a pointer from outside points to.
    Foreign,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Object {
    pub(crate) name: String,
    pub(crate) storage: Storage,
    /// The number of elements, for an array.
    pub(crate) length: Option<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Region<T> {
    /// The objects, by the region that each began in.
    pub(crate) objects: Map<RegionId, Object>,
    /// The regions of the fields, the rows, and what the cells point to.
    pub(crate) children: Map<String, RegionId>,
    /// The region whose objects this one is a part of, and the name of the part.
    pub(crate) owner: Option<(RegionId, String)>,
    /// One place in the source makes any number of its objects.
    pub(crate) many: bool,
    /// A pointer into it may be null.
    pub(crate) nullable: bool,
    /// One of its objects does not stay as it was made: it is freed, reassigned, or moved out of its array.
    pub(crate) released: bool,
    /// The type of its elements, once known.
    pub(crate) element: Option<T>,
}

pub(crate) struct Regions<T> {
    parents: Vec<RegionId>,
    regions: Vec<Region<T>>,
    keys: Map<String, RegionId>,
    /// What the regions that are made next belong to, and how many of them there are.
    made: (String, usize),
    changed: bool,
}

impl<T> Default for Regions<T> {
    fn default() -> Self {
        Regions {
            parents: Vec::new(),
            regions: Vec::new(),
            keys: Map::default(),
            made: Default::default(),
            changed: false,
        }
    }
}

impl<T> Regions<T> {
    /// Begins another pass, and tells whether the last one changed anything.
    pub(crate) fn restart(&mut self) -> bool {
        self.made = Default::default();
        std::mem::take(&mut self.changed)
    }

    fn create(&mut self) -> RegionId {
        let (objects, children) = Default::default();
        self.regions.push(Region {
            objects,
            children,
            owner: None,
            many: false,
            nullable: false,
            released: false,
            element: None,
        });
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    /// The region that this name has in every pass.
    pub(crate) fn named(&mut self, key: String) -> RegionId {
        let id = self
            .keys
            .get(&key)
            .copied()
            .unwrap_or_else(|| self.create());
        *self.keys.entry(key).or_insert(id)
    }

    /// The next region in the order of lowering, which is the same in every pass.
    pub(crate) fn next(&mut self) -> RegionId {
        self.made.1 += 1;
        self.named(format!("{} {}", self.made.0, self.made.1))
    }

    /// Counts the next regions apart from the others, for code that not every pass lowers at the same point.
    pub(crate) fn enter(&mut self, name: &str) -> (String, usize) {
        std::mem::replace(&mut self.made, (name.into(), 0))
    }

    pub(crate) fn leave(&mut self, outer: (String, usize)) {
        self.made = outer;
    }

    pub(crate) fn root(&self, mut id: RegionId) -> RegionId {
        while self.parents[id] != id {
            id = self.parents[id];
        }
        id
    }

    pub(crate) fn get(&self, id: RegionId) -> &Region<T> {
        &self.regions[self.root(id)]
    }

    /// Changes a region. `change` tells whether code that was lowered before may now be out of date.
    pub(crate) fn update(&mut self, id: RegionId, change: impl FnOnce(&mut Region<T>) -> bool) {
        let root = self.root(id);
        self.changed |= change(&mut self.regions[root]);
    }

    /// Records the object that begins in region `id`.
    pub(crate) fn put(&mut self, id: RegionId, object: Object) {
        self.update(id, |region| {
            region
                .objects
                .insert(id, object.clone())
                .map_or(region.objects.len() > 1, |old| old != object)
        });
    }

    /// The child called `name`. An `interior` child is a part of this region's own objects.
    pub(crate) fn child(&mut self, id: RegionId, name: &str, interior: bool) -> RegionId {
        let root = self.root(id);
        if let Some(child) = self.regions[root].children.get(name) {
            return *child;
        }
        let child = self.create();
        self.regions[child].owner = interior.then(|| (root, name.into()));
        self.regions[root].children.insert(name.into(), child);
        child
    }

    /// The region that holds the objects themselves, of which `id` may be a part.
    pub(crate) fn outermost(&self, id: RegionId) -> RegionId {
        self.get(id)
            .owner
            .as_ref()
            .map_or(self.root(id), |it| self.outermost(it.0))
    }

    /// Whether `whole` can be taken for `part`: it has no object yet, and would not become a part of itself.
    fn can_become(&self, whole: RegionId, part: RegionId) -> bool {
        self.regions[whole].objects.is_empty() && self.outermost(part) != whole
    }

    /// Makes one region of two. That fails, and changes nothing, if it would mix parts of objects with other things.
    pub(crate) fn merge(&mut self, left: RegionId, right: RegionId) -> bool {
        let (kept, gone) = (
            self.root(left).min(self.root(right)),
            self.root(left).max(self.root(right)),
        );
        if kept == gone {
            return true;
        }
        match (
            self.regions[kept].owner.clone(),
            self.regions[gone].owner.clone(),
        ) {
            (Some((a, part)), Some((b, other)))
                if part != other || self.root(a) != self.root(b) =>
            {
                return part == other && self.merge(a, b);
            }
            (Some(_), None) if !self.can_become(gone, kept) => return false,
            (None, Some(_)) if !self.can_become(kept, gone) => return false,
            _ => {}
        }
        self.parents[gone] = kept;
        self.changed = true;
        let old = &mut self.regions[gone];
        let (objects, children) = (
            std::mem::take(&mut old.objects),
            std::mem::take(&mut old.children),
        );
        let (owner, element, many, nullable) =
            (old.owner.take(), old.element.take(), old.many, old.nullable);
        let released = old.released;
        let new = &mut self.regions[kept];
        new.released |= released;
        new.objects.extend(objects);
        (new.owner, new.element) = (new.owner.take().or(owner), new.element.take().or(element));
        (new.many, new.nullable) = (new.many || many, new.nullable || nullable);
        let pairs: Vec<(RegionId, RegionId)> = children
            .into_iter()
            .map(|(name, child)| (*new.children.entry(name).or_insert(child), child))
            .collect();
        pairs.into_iter().all(|(a, b)| self.merge(a, b))
    }
}

impl<T> Region<T> {
    /// The region's one object, if there is only ever one.
    pub(crate) fn sole(&self) -> Option<&Object> {
        self.objects
            .values()
            .next()
            .filter(|_| self.objects.len() == 1 && !self.many)
    }

    pub(crate) fn has(&self, storage: Storage) -> bool {
        self.objects.values().any(|it| it.storage == storage)
    }
}
