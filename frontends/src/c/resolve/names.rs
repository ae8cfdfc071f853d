//! What each name means, at the point that is being read and at every earlier one.

use crate::c::tree::{FunctionId, VariableId};
use crate::c::types::Type;
use crate::frontend::Diagnostic;
use ilinva_ir::Map;
use std::rc::Rc;

/// A point in the translation unit, as far as names go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Scope(u32);

/// The meaning of an ordinary name.
#[derive(Clone, Debug)]
pub(crate) enum Entity {
    Variable(VariableId),
    Function(FunctionId),
    Enumerator(i128, Type),
    Typedef(Type),
    /// Its declaration was refused, and so is whatever uses it.
    Refused(Rc<Diagnostic>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TagKind {
    Struct,
    Union,
    Enum,
}

#[derive(Clone, Debug)]
pub(super) struct Tag {
    pub(super) kind: TagKind,
    /// Or why its definition was refused.
    pub(super) ty: Result<Type, Rc<Diagnostic>>,
}

#[derive(Debug)]
struct Binding<T> {
    meaning: T,
    /// The block that declares it.
    block: usize,
    start: Scope,
    /// The position of the binding of the same name that it hides.
    hidden: Option<usize>,
}

/// The bindings of each name, in order of their start.
type Bindings<T> = Map<Rc<str>, Vec<Binding<T>>>;

#[derive(Debug)]
pub(crate) struct Names {
    ordinary: Bindings<Entity>,
    tags: Bindings<Tag>,
    /// For each block, the first point after it, once it is closed. The file is block 0.
    block_ends: Vec<Option<Scope>>,
    /// The open blocks, other than the file.
    open: Vec<usize>,
    /// Advances whenever the meaning of a name may change.
    clock: u32,
}

impl Default for Names {
    fn default() -> Names {
        Names {
            ordinary: Map::default(),
            tags: Map::default(),
            block_ends: vec![None],
            open: Vec::new(),
            clock: 0,
        }
    }
}

impl Names {
    /// The point that is being read. In a finished unit, the end of the file.
    pub(crate) fn current(&self) -> Scope {
        Scope(self.clock)
    }

    pub(crate) fn lookup(&self, scope: Scope, name: &str) -> Option<&Entity> {
        Some(&self.binding(self.ordinary.get(name)?, scope)?.meaning)
    }

    /// The type `struct name`, `union name` or `enum name`, unless it is undeclared or refused.
    pub(crate) fn tag(&self, scope: Scope, kind: TagKind, name: &str) -> Option<&Type> {
        let tag = &self.binding(self.tags.get(name)?, scope)?.meaning;
        match &tag.ty {
            Ok(ty) if tag.kind == kind => Some(ty),
            _ => None,
        }
    }

    /// All ordinary names that are declared and not hidden in `scope`.
    pub(crate) fn visible(&self, scope: Scope) -> impl Iterator<Item = (&Rc<str>, &Entity)> {
        self.ordinary.iter().filter_map(move |(name, bindings)| {
            Some((name, &self.binding(bindings, scope)?.meaning))
        })
    }

    /// The variables that can be named in `scope`, globals included, in order of declaration.
    pub(crate) fn visible_variables(&self, scope: Scope) -> Vec<(Rc<str>, VariableId)> {
        let mut variables = Vec::new();
        for (name, entity) in self.visible(scope) {
            if let Entity::Variable(id) = entity {
                variables.push((name.clone(), *id));
            }
        }
        variables.sort_by_key(|(_, id)| *id);
        variables
    }

    fn position<T>(&self, bindings: &[Binding<T>], scope: Scope) -> Option<usize> {
        let started = bindings.partition_point(|binding| binding.start <= scope);
        let mut position = started.checked_sub(1)?;
        while self.block_ends[bindings[position].block].is_some_and(|end| end <= scope) {
            position = bindings[position].hidden?;
        }
        Some(position)
    }

    fn binding<'a, T>(&self, bindings: &'a [Binding<T>], scope: Scope) -> Option<&'a Binding<T>> {
        Some(&bindings[self.position(bindings, scope)?])
    }

    fn block(&self) -> usize {
        self.open.last().copied().unwrap_or(0)
    }

    /// The number of open blocks: 0 at file scope.
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    pub(super) fn open_block(&mut self) {
        self.open.push(self.block_ends.len());
        self.block_ends.push(None);
    }

    /// Closes blocks until `depth` are left.
    pub(super) fn close_to(&mut self, depth: usize) {
        self.clock += 1;
        for block in self.open.drain(depth..) {
            self.block_ends[block] = Some(Scope(self.clock));
        }
    }

    pub(super) fn close_block(&mut self) {
        self.close_to(self.depth() - 1);
    }

    /// The meaning of `name`, if the innermost block declares it.
    pub(super) fn in_this_block(&self, name: &str) -> Option<&Entity> {
        let binding = self.binding(self.ordinary.get(name)?, self.current())?;
        (binding.block == self.block()).then_some(&binding.meaning)
    }

    /// The tag `name`, and whether the innermost block declares it.
    pub(super) fn find_tag(&self, name: &str) -> Option<(&Tag, bool)> {
        let binding = self.binding(self.tags.get(name)?, self.current())?;
        Some((&binding.meaning, binding.block == self.block()))
    }

    pub(super) fn bind(&mut self, name: Rc<str>, entity: Entity) {
        self.clock += 1;
        let binding = self.new_binding(self.ordinary.get(&name), entity);
        self.ordinary.entry(name).or_default().push(binding);
    }

    pub(super) fn bind_tag(&mut self, name: Rc<str>, tag: Tag) {
        self.clock += 1;
        let binding = self.new_binding(self.tags.get(&name), tag);
        self.tags.entry(name).or_default().push(binding);
    }

    fn new_binding<T>(&self, earlier: Option<&Vec<Binding<T>>>, meaning: T) -> Binding<T> {
        let hidden = earlier.and_then(|bindings| {
            let position = self.position(bindings, self.current())?;
            // A binding of the same block ends with this one, so lookups need not pass through it.
            if bindings[position].block == self.block() {
                bindings[position].hidden
            } else {
                Some(position)
            }
        });
        Binding {
            meaning,
            block: self.block(),
            start: self.current(),
            hidden,
        }
    }
}
