//! What all parts of the reader share: the tokens, the unit so far, and the numbering of sites.

use super::cursor::{Comment, Cursor};
use super::jumps::Jumps;
use super::kinship::Kinship;
use super::names::{Entity, Names};
use super::skeleton::Grammar;
use super::words;
use crate::c::acsl::{self, Item};
use crate::c::tree::{
    Expr, Function, FunctionId, Linkage, Storage, TranslationUnit, Variable, VariableId,
};
use crate::c::types::{Type, Types};
use crate::frontend::Result;
use crate::function::{Site, SiteId};
use crate::syntax::{MAX_NESTING, Placed, too_deep};
use ilinva_ir::{Int, Map, Set, Span};
use std::rc::Rc;

/// The function whose body is being read.
pub(super) struct Enclosing {
    pub(super) name: Rc<str>,
    pub(super) result: Type,
    pub(super) is_variadic: bool,
    pub(super) is_ghost: bool,
    pub(super) jumps: Jumps,
}

pub(super) struct Context {
    pub(super) cursor: Cursor,
    pub(super) grammar: Grammar,
    pub(super) unit: TranslationUnit,
    pub(super) enclosing: Option<Enclosing>,
    /// The functions and variables that have linkage, by name.
    pub(super) linked: Map<Rc<str>, Entity>,
    /// The same for those that earlier files of the program share with this one.
    pub(super) external: Map<Rc<str>, Entity>,
    pub(super) kinship: Kinship,
    /// For the place of each item of the logic, the position of the first that stands there.
    pub(super) logic_places: Map<Span, usize>,
    /// The functions of our headers that the program does not include.
    pub(super) implied: Map<Rc<str>, FunctionId>,
    /// The values of `const` integers, which may stand where C wants a constant.
    pub(super) constants: Map<VariableId, Int>,
    /// Whether one of them has been the length of an array in a block. For C, that length is variable.
    pub(super) has_folded_length: bool,
    /// What sets the variable lengths in the types that were just read. Whoever reads a type takes them.
    pub(super) lengths: Vec<Expr>,
    pub(super) library_files: Set<u32>,
    /// The depth of the block that holds file-level names.
    pub(super) file_depth: usize,
    sites: Vec<Site>,
    numbered_sites: u32,
    /// The enumerations at file level, by their enumerators, and the others by their numbers.
    enumerations: Set<String>,
    nesting: usize,
}

impl Context {
    pub(super) fn new(types: Types, library_files: Set<u32>) -> Result<Context> {
        Ok(Context {
            cursor: Cursor::default(),
            grammar: Grammar::new()?,
            unit: TranslationUnit {
                types,
                ..TranslationUnit::default()
            },
            enclosing: None,
            linked: Map::default(),
            external: Map::default(),
            kinship: Kinship::default(),
            logic_places: Map::default(),
            implied: Map::default(),
            constants: Map::default(),
            has_folded_length: false,
            lengths: Vec::new(),
            library_files,
            file_depth: 0,
            sites: Vec::new(),
            numbered_sites: 0,
            enumerations: Set::default(),
            nesting: 0,
        })
    }

    pub(super) fn types(&self) -> &Types {
        &self.unit.types
    }

    pub(super) fn names(&mut self) -> &mut Names {
        &mut self.unit.names
    }

    pub(super) fn lookup(&self, name: &str) -> Option<&Entity> {
        self.unit.names.lookup(self.unit.names.current(), name)
    }

    pub(super) fn is_file_level(&self) -> bool {
        self.unit.names.depth() == self.file_depth
    }

    pub(super) fn is_library(&self, span: Span) -> bool {
        self.library_files.contains(&span.file)
    }

    pub(super) fn is_ghost(&self) -> bool {
        self.cursor.is_ghost_at(self.cursor.position())
    }

    /// Whether a declaration or the name of a type starts at `position`.
    pub(super) fn starts_type(&self, position: usize) -> bool {
        let word = self.cursor.text_at(position);
        match self.lookup(word) {
            Some(entity) => matches!(entity, Entity::Typedef(_)),
            None => words::is_specifier(word) || words::interchange_type(word).is_some(),
        }
    }

    pub(super) fn sees_type(&self) -> bool {
        self.starts_type(self.cursor.position())
    }

    /// Runs `action` one level deeper.
    pub(super) fn nested<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting >= MAX_NESTING {
            return Err(too_deep(self.cursor.span()));
        }
        self.nesting += 1;
        let result = action(self);
        self.nesting -= 1;
        result
    }

    /// Runs `action` in a block of its own.
    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.names().open_block();
        let result = self.nested(action);
        self.names().close_block();
        result
    }

    pub(super) fn new_site(&mut self, span: Span) -> Site {
        self.numbered_sites += 1;
        let id = Some(SiteId(self.numbered_sites));
        self.sites.push(Site { id, span });
        Site { id, span }
    }

    /// A point in the numbering of sites, for [`Context::take_sites`].
    pub(super) fn site_mark(&self) -> usize {
        self.sites.len()
    }

    /// Removes the sites that were numbered since `mark`. Those of code that is never evaluated are dropped.
    pub(super) fn take_sites(&mut self, mark: usize) -> Vec<Site> {
        self.sites.split_off(mark)
    }

    /// Runs `action` on code that is never evaluated.
    pub(super) fn unevaluated<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mark = self.site_mark();
        let lengths = self.lengths.len();
        let result = action(self);
        self.sites.truncate(mark);
        self.lengths.truncate(lengths);
        result
    }

    /// The number of an enumeration. At file level, it is that of the same one in an earlier file.
    pub(super) fn enumeration(&mut self, enumerators: &[(Rc<str>, i128)]) -> u32 {
        let key = match self.is_file_level() {
            true => format!("{enumerators:?}"),
            false => self.enumerations.len().to_string(),
        };
        self.enumerations.insert_full(key).0 as u32 + 1
    }

    /// The function or variable with linkage that a declaration of `name` declares again.
    pub(super) fn earlier(&self, name: &str, is_static: bool) -> Option<&Entity> {
        let external = self
            .external
            .get(name)
            .filter(|entity| !is_static || self.is_system(entity));
        self.linked.get(name).or(external)
    }

    fn is_system(&self, entity: &Entity) -> bool {
        match entity {
            Entity::Function(id) => self.unit.function(*id).is_system,
            Entity::Variable(id) => self.unit.variable(*id).is_system,
            _ => false,
        }
    }

    /// Keeps what the next file of the program can declare again.
    pub(super) fn end_file(&mut self) {
        self.unit.file_ends.push(self.unit.names.current());
        for (name, entity) in std::mem::take(&mut self.linked) {
            let linkage = match entity {
                Entity::Function(id) => self.unit.function(id).linkage,
                Entity::Variable(id) => self.unit.variable(id).linkage,
                _ => Linkage::None,
            };
            if linkage == Linkage::External || self.is_system(&entity) {
                self.external.insert(name, entity);
            }
        }
    }

    /// Adds a variable without linkage, and gives no name to it yet.
    pub(super) fn add_variable(
        &mut self,
        name: Rc<str>,
        span: Span,
        ty: Type,
        storage: Storage,
    ) -> VariableId {
        let before = self.cursor.position().saturating_sub(1);
        self.unit.variables.push(Variable {
            name,
            span,
            ty,
            storage,
            linkage: Linkage::None,
            is_defined: true,
            initializer: None,
            alignment: None,
            cleanup: None,
            is_addressed: false,
            is_temporary: false,
            least_length: None,
            is_ghost: self.cursor.is_ghost_at(before),
            is_system: self.is_library(span),
        });
        VariableId(self.unit.variables.len() as u32 - 1)
    }

    pub(super) fn variable_mut(&mut self, id: VariableId) -> &mut Variable {
        &mut self.unit.variables[id.0 as usize]
    }

    pub(super) fn function_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.unit.functions[id.0 as usize]
    }

    /// The items of `comments`. Line comments in a row may share one clause.
    pub(super) fn parse_comments(&self, comments: &[Comment]) -> Result<Vec<Item>> {
        if comments.is_empty() {
            return Ok(Vec::new());
        }
        let mut text = Placed::default();
        for token in comments.iter().flat_map(|comment| comment.tokens.iter()) {
            // In a macro, `==>` and the like were read as several tokens of C.
            let continues = token.is_attached()
                && ["=", ">", "^", "."].contains(&&*token.text)
                && text.text.ends_with(['=', '^', '.']);
            let space = if continues { "" } else { " " };
            text.push(&format!("{space}{}", token.text), token.span);
        }
        let is_typedef = |name: &str| matches!(self.lookup(name), Some(Entity::Typedef(_)));
        acsl::parse_annotation(&text, &is_typedef)
    }
}
