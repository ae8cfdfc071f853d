//! The local names, labels and jumps at one point of a declaration.

use super::{Mode, Resolver};
use crate::frontend::{Result, error};
use crate::whyml::tree::{
    Category, Entry, ExceptionId, Expr, FunctionId, Kind, LabelId, LocalId, Nature, Space, Ty,
    TypeId,
};
use ilinva_ir::{Map, Span};
use std::rc::Rc;

/// A label, with how many local names were in scope there. It has no effect on the later ones.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) label: LabelId,
    pub(super) depth: usize,
}

/// Where `break` and `continue` of one loop go.
#[derive(Clone)]
pub(super) struct LoopExits {
    pub(super) label: Option<String>,
    pub(super) leave: ExceptionId,
    /// `None` in the head of the loop.
    pub(super) next: Option<ExceptionId>,
}

#[derive(Clone)]
pub(super) struct Scope {
    pub(super) mode: Mode,
    /// Innermost last.
    pub(super) names: Vec<(Category, String, Entry)>,
    /// The scopes that `M.(…)` has opened.
    pub(super) opened: Vec<Rc<Space>>,
    pub(super) labels: Vec<(String, Moment)>,
    /// What `old` means.
    pub(super) entry: Option<Moment>,
    /// What it means in a precondition: the entry of the function or block around the innermost one.
    pub(super) outer_entry: Option<Moment>,
    /// That of the nearest `old` or `at`.
    pub(super) moment: Option<Moment>,
    pub(super) loops: Vec<LoopExits>,
    pub(super) result: Option<ExceptionId>,
    /// Those of the functions around it.
    pub(super) type_variables: Vec<Rc<str>>,
    /// Whether this is the witness of a type, which may make a private record.
    pub(super) is_witness: bool,
    /// Whether this is inside a function of the program, whose formulas see the program's variables.
    pub(super) is_in_program: bool,
    /// The program functions that are being defined. The logic learns of them only afterwards.
    pub(super) defining: Vec<FunctionId>,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            mode: Mode::Code,
            names: Vec::new(),
            opened: Vec::new(),
            labels: Vec::new(),
            entry: None,
            outer_entry: None,
            moment: None,
            loops: Vec::new(),
            result: None,
            type_variables: Vec::new(),
            is_witness: false,
            is_in_program: false,
            defining: Vec::new(),
        }
    }
}

impl Resolver<'_, '_> {
    /// Runs `action`, and forgets what it adds to the scope.
    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.clone();
        let result = action(self);
        self.scope = outer;
        result
    }

    pub(super) fn in_logic<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scoped(|resolver| {
            resolver.scope.mode = Mode::Logic;
            action(resolver)
        })
    }

    pub(super) fn is_logic(&self) -> bool {
        self.scope.mode == Mode::Logic
    }

    pub(super) fn new_moment(&mut self) -> Moment {
        Moment {
            label: self.world.add_label(),
            depth: self.scope.names.len(),
        }
    }

    /// Makes `label`, which stands here, the meaning of `old`.
    pub(super) fn enter(&mut self, label: LabelId) {
        let moment = Moment {
            label,
            depth: self.scope.names.len(),
        };
        self.scope.outer_entry = self.scope.entry.replace(moment);
    }

    /// Reads a clause that is about the state on entry.
    pub(super) fn on_entry<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scoped(|resolver| {
            // At a label that no code has, a variable is what it is now.
            let present = resolver.new_moment();
            resolver.scope.entry = resolver.scope.outer_entry.or(Some(present));
            action(resolver)
        })
    }

    pub(super) fn bring_into_scope(&mut self, local: LocalId) {
        let name = self.world.local(local).name.clone();
        self.scope
            .names
            .push((Category::Value, name, Entry::Variable(local)));
    }

    /// A new variable, which is in scope from now on.
    pub(super) fn bind(&mut self, name: &str, ty: Ty) -> LocalId {
        let local = self.world.add_local(name, ty);
        self.bring_into_scope(local);
        local
    }

    /// A variable that is declared with `ref`, and holds a value of `contents`.
    pub(super) fn bind_reference(&mut self, name: &str, contents: Ty) -> LocalId {
        let local = self.bind(name, Ty::reference(contents));
        self.world.locals[local.0].is_by_reference = true;
        local
    }

    /// Whether a local name is one that a formula does not see, so that it hides nothing from it.
    fn is_hidden(&self, entry: &Entry) -> bool {
        let is_unknown_to_logic = |id: &FunctionId| {
            self.world.function(*id).nature == Nature::Program || self.scope.defining.contains(id)
        };
        self.is_logic() && matches!(entry, Entry::Function(id) if is_unknown_to_logic(id))
    }

    pub(super) fn local_entry(&self, category: Category, name: &str) -> Option<Entry> {
        let mut names = self
            .scope
            .names
            .iter()
            .filter(|(.., entry)| !self.is_hidden(entry));
        let (.., entry) = names.rfind(|(own, spelled, _)| *own == category && spelled == name)?;
        Some(entry.clone())
    }

    /// All that `name` stands for in the module, the latest first.
    pub(super) fn global_entries(&self, category: Category, name: &str) -> Vec<Entry> {
        let spaces = self
            .scope
            .opened
            .iter()
            .rev()
            .chain([&self.reading.visible]);
        let sees_variables = !self.is_logic() || self.scope.is_in_program || self.scope.is_witness;
        spaces
            .flat_map(|space| space.find(category, name))
            .filter(|entry| sees_variables || !matches!(entry, Entry::Variable(_)))
            .collect()
    }

    pub(super) fn entries(&self, category: Category, name: &str) -> Vec<Entry> {
        match self.local_entry(category, name) {
            Some(entry) => vec![entry],
            None => self.global_entries(category, name),
        }
    }

    /// The latest meaning of `name`.
    pub(super) fn entry(&self, category: Category, name: &str, span: Span) -> Result<Entry> {
        usable(self.entries(category, name).first(), category, name, span)
    }

    pub(super) fn exception(&self, name: &str, span: Span) -> Result<ExceptionId> {
        match self.entry(Category::Exception, name, span)? {
            Entry::Exception(id) => Ok(id),
            _ => error(span, format!("`{name}` is not an exception")),
        }
    }

    /// The record and the position of a field.
    pub(super) fn field(&self, name: &str, span: Span) -> Result<(TypeId, usize)> {
        let entries = self.global_entries(Category::Value, name);
        let field = entries
            .iter()
            .find(|entry| matches!(entry, Entry::Field(..) | Entry::Broken(_)));
        match usable(field, Category::Value, name, span)? {
            Entry::Field(id, position) if self.world.types[id].record().is_some() => {
                Ok((id, position))
            }
            _ => error(span, format!("`{name}` is not a field of a record")),
        }
    }

    fn is_declared_before(&self, local: LocalId, moment: Moment) -> bool {
        let later = self.scope.names.get(moment.depth..).unwrap_or_default();
        later
            .iter()
            .all(|(.., entry)| *entry != Entry::Variable(local))
    }

    /// What the name of a variable means here.
    pub(super) fn read_variable(&self, local: LocalId, span: Span) -> Expr {
        let variable = self.world.local(local);
        let kind = match self
            .scope
            .moment
            .filter(|moment| self.is_declared_before(local, *moment))
        {
            Some(moment) => Kind::Earlier(moment.label, local),
            None => Kind::Local(local),
        };

        let whole = Expr::new(span, variable.ty.clone(), kind);
        match variable.ty.arguments() {
            [contents] if variable.is_by_reference => {
                Expr::new(span, contents.clone(), Kind::Field(whole, 0))
            }
            _ => whole,
        }
    }

    /// The variables that have a name here.
    pub(super) fn visible_variables(&self) -> Vec<LocalId> {
        let names = self.reading.visible.for_formulas(self.world);
        let globals = names
            .values()
            .filter_map(|(name, entries)| Some((name, entries.last()?)));
        let locals = self
            .scope
            .names
            .iter()
            .filter(|(category, ..)| *category == Category::Value);
        let latest: Map<&str, &Entry> = globals
            .chain(locals.map(|(_, name, entry)| (name.as_str(), entry)))
            .collect();

        let variable = |(name, entry): (&str, &Entry)| match entry {
            Entry::Variable(local) if name != "_" => Some(*local),
            _ => None,
        };
        latest.into_iter().filter_map(variable).collect()
    }

    /// Those of `variables` that have a value at `moment`.
    pub(super) fn reached_by(&self, moment: Option<Moment>, variables: &[LocalId]) -> Vec<LocalId> {
        let is_reached =
            |local: &LocalId| moment.is_some_and(|moment| self.is_declared_before(*local, moment));
        variables.iter().copied().filter(is_reached).collect()
    }
}

/// The entry, or why `name` cannot be used.
pub(super) fn usable(
    entry: Option<&Entry>,
    category: Category,
    name: &str,
    span: Span,
) -> Result<Entry> {
    let kind = match category {
        Category::Value => "name",
        Category::Type => "type",
        Category::Exception => "exception",
        Category::Scope => "scope",
    };
    match entry {
        Some(Entry::Broken(problem)) => error(
            span,
            format!(
                "`{name}` cannot be used, because of its definition: {}",
                problem.message
            ),
        ),
        Some(entry) => Ok(entry.clone()),
        None => error(span, format!("the {kind} `{name}` is not declared")),
    }
}
