//! Finds modules, in the file, among the built-in ones or on the load path, and goes through their declarations.

use super::{File, Reading, Resolver, children_of_kind, is_marked};
use crate::frontend::{Diagnostic, Result, error, unsupported};
use crate::syntax::Parts;
use crate::whyml::library::{PRELUDE, module_text};
use crate::whyml::tree::{
    Category, Entry, Module, ModuleId, Origin, Shape, Space, Task, Ty, TypeDefinition, TypeId,
    World,
};
use crate::{Encoding, Options, Source};
use ilinva_ir::{Map, Set, Span};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::sync::OnceLock;
use tree_sitter::Node;

/// The name of the module that the declarations outside all modules make.
const LOOSE: &str = "Top";

/// Where the declarations of a module stand.
#[derive(Clone)]
pub(super) struct Written {
    pub(super) file: Rc<File>,
    pub(super) name: String,
}

impl Written {
    /// `None` if the file has no such module.
    pub(super) fn declarations(&self) -> Option<Vec<Node<'_>>> {
        let root = self.file.tree.root_node();
        let is_wanted =
            |module: &Node| self.file.text[module.part("name").byte_range()] == self.name;
        if let Some(module) = children_of_kind(root, "module").into_iter().find(is_wanted) {
            return Some(module.items().split_off(1));
        }

        let mut loose = root.items();
        loose.retain(|node| node.kind() != "module");
        (self.name == LOOSE && !loose.is_empty()).then_some(loose)
    }

    fn key(&self) -> String {
        format!("{}.{}", self.file.path, self.name)
    }
}

pub(super) struct Loader<'s> {
    pub(super) world: World,
    pub(super) options: &'s Options,
    sources: &'s mut Vec<Source>,
    /// What every module sees.
    pub(super) prelude: Rc<Space>,
    files: Map<String, Rc<File>>,
    modules: Map<String, ModuleId>,
    /// The modules whose declarations are being read.
    open: Set<String>,
}

/// Reads `sources[0]` and the modules that it uses.
pub(in crate::whyml) fn resolve(sources: &mut Vec<Source>, options: &Options) -> Result<World> {
    sources.truncate(1);
    let file = Rc::new(File::parse(sources[0].text.clone(), 0, "", Origin::User)?);
    let mut loader = Loader {
        world: World::default(),
        options,
        sources,
        prelude: Rc::default(),
        files: [(String::new(), file.clone())].into_iter().collect(),
        modules: Map::default(),
        open: Set::default(),
    };
    loader.read_prelude()?;

    let mut names: Set<&str> = Set::default();
    for node in file.tree.root_node().items() {
        let name = match node.kind() {
            "module" => &file.text[node.part("name").byte_range()],
            _ => LOOSE,
        };
        if !names.insert(name) && node.kind() == "module" {
            let span = Reading::new(&file, ModuleId(0), Rc::default()).span(node);
            return error(span, format!("there is already a module `{name}`"));
        }
    }
    for name in names {
        loader.module(
            &Written {
                file: file.clone(),
                name: name.into(),
            },
            Span::default(),
        )?;
    }
    Ok(loader.world)
}

/// The folder of Why3's own library, if Why3 is installed.
fn why3_library() -> Option<PathBuf> {
    static FOLDER: OnceLock<Option<PathBuf>> = OnceLock::new();
    let ask = || {
        let output = Command::new("why3")
            .arg("--print-datadir")
            .stdin(Stdio::null())
            .output()
            .ok()?;
        Some(PathBuf::from(String::from_utf8(output.stdout).ok()?.trim()).join("stdlib"))
    };
    FOLDER.get_or_init(ask).clone()
}

impl Loader<'_> {
    fn read_prelude(&mut self) -> Result<()> {
        let mut names = Space::default();
        for id in [TypeId::INT, TypeId::REAL, TypeId::BOOL, TypeId::STRING] {
            names.define(Category::Type, &self.world.types[id].name, Entry::Type(id));
        }
        for (position, name) in ["False", "True"].into_iter().enumerate() {
            names.define(
                Category::Value,
                name,
                Entry::Constructor(TypeId::BOOL, position),
            );
        }
        self.prelude = Rc::new(names.clone());

        let [file, name] = PRELUDE;
        let written = self.locate(file, name, Span::default())?;
        let module = self.module(&written, Span::default())?;
        names.import(&self.world.modules[module.0].exported);

        let unit = self
            .world
            .types
            .add(TypeDefinition::plain("unit", Shape::Alias(Ty::UNIT)));
        names.define(Category::Type, "unit", Entry::Type(unit));
        self.prelude = Rc::new(names);
        Ok(())
    }

    fn add_file(
        &mut self,
        key: &str,
        source: Source,
        path: &str,
        origin: Origin,
    ) -> Result<Rc<File>> {
        let text = source.text.clone();
        self.sources.push(source);
        let file = Rc::new(File::parse(
            text,
            self.sources.len() as u32 - 1,
            path,
            origin,
        )?);
        self.files.insert(key.into(), file.clone());
        Ok(file)
    }

    /// The file `path` on the load path, beside the user's file or in Why3's library.
    fn file(&mut self, path: &str, span: Span) -> Result<Option<Rc<File>>> {
        if let Some(known) = self.files.get(path) {
            return Ok(Some(known.clone()));
        }
        let relative = path.replace('.', "/") + ".mlw";
        let beside = self.sources[0].path.parent().map(PathBuf::from);
        let own = self
            .options
            .load_path
            .iter()
            .cloned()
            .chain(beside)
            .map(|folder| (folder, Origin::LoadPath));
        let installed = std::iter::once_with(why3_library)
            .flatten()
            .map(|folder| (folder, Origin::Why3));

        let mut places = own
            .chain(installed)
            .map(|(folder, origin)| (folder.join(&relative), origin));
        let Some((place, origin)) = places.find(|(place, _)| place.is_file()) else {
            return Ok(None);
        };
        let bytes = match std::fs::read(&place) {
            Ok(bytes) => bytes,
            Err(problem) => {
                return error(span, format!("cannot read {}: {problem}", place.display()));
            }
        };
        let source = Source {
            path: place,
            text: Encoding::decode(&bytes).1,
        };
        self.add_file(path, source, path, origin).map(Some)
    }

    /// The module `name` of the file `path`.
    fn locate(&mut self, path: &str, name: &str, span: Span) -> Result<Written> {
        let key = format!("{path}.{name}");
        let file = match (self.files.get(&key), module_text(path, name)) {
            (Some(file), _) => Some(file.clone()),
            (None, Some(text)) => {
                let source = Source {
                    path: format!("<{key}>").into(),
                    text: text.into(),
                };
                Some(self.add_file(&key, source, path, Origin::BuiltIn)?)
            }
            (None, None) => self.file(path, span)?,
        };

        let written = file.map(|file| Written {
            file,
            name: name.into(),
        });
        match written.filter(|written| written.declarations().is_some()) {
            Some(written) => Ok(written),
            None => {
                let shown = key.trim_start_matches('.');
                error(
                    span,
                    format!("cannot find the module `{shown}`; name its folder with `-L`"),
                )
            }
        }
    }

    /// The module that a `use` or a `clone` names, and the name of the scope that it gets.
    pub(super) fn named(&mut self, reading: &Reading, used: Node) -> Result<(Written, String)> {
        let parts = used.part("path").items();
        let mut parts: Vec<String> = parts
            .iter()
            .map(|part| reading.name(*part).replace('"', ""))
            .collect();
        let name = parts.pop().unwrap_or_default();
        let path = if parts.is_empty() {
            reading.file.path.clone()
        } else {
            parts.join(".")
        };

        let written = self.locate(&path, &name, reading.span(used))?;
        Ok((
            written,
            used.field("alias")
                .map_or(name, |alias| reading.name(alias)),
        ))
    }

    /// Runs `action` on the declarations of a module, which must not lead back to it.
    pub(super) fn inside<'t, T>(
        &mut self,
        written: &'t Written,
        span: Span,
        action: impl FnOnce(&mut Self, &[Node<'t>]) -> Result<T>,
    ) -> Result<T> {
        if !self.open.insert(written.key()) {
            return error(span, format!("the module `{}` uses itself", written.name));
        }
        let result = action(self, &written.declarations().unwrap_or_default());
        self.open.pop();
        result
    }

    pub(super) fn module(&mut self, written: &Written, span: Span) -> Result<ModuleId> {
        if let Some(known) = self.modules.get(&written.key()) {
            return Ok(*known);
        }
        let id = ModuleId(self.world.modules.len());
        self.world.modules.push(Module {
            name: written.name.clone(),
            ..Module::default()
        });

        let mut reading = Reading::new(&written.file, id, self.prelude.clone());
        self.inside(written, span, |loader, nodes| {
            loader.declarations(&mut reading, nodes)
        })?;
        self.world.modules[id.0].exported = Rc::new(reading.exported);
        self.modules.insert(written.key(), id);
        Ok(id)
    }

    fn use_module(&mut self, reading: &mut Reading, declaration: Node, used: Node) -> Result<()> {
        let (written, name) = self.named(reading, used)?;
        let id = self.module(&written, reading.span(used))?;

        let Module {
            exported,
            facts,
            coercions,
            ..
        } = &self.world.modules[id.0];
        let (exported, facts, coercions) = (exported.clone(), facts.clone(), coercions.clone());
        let own = &mut self.world.modules[reading.module.0];
        own.facts.extend(facts);
        for coercion in coercions {
            if !own.coercions.contains(&coercion) {
                own.coercions.push(coercion);
            }
        }

        admit(reading, declaration, used, &name, exported);
        Ok(())
    }

    fn scope<'t>(&mut self, reading: &mut Reading<'t>, node: Node<'t>) -> Result<()> {
        let parts = node.items();
        let name = reading.name(parts[0]);
        let visible = reading.visible.clone();
        let exported = std::mem::take(&mut reading.exported);

        reading
            .instantiations
            .iter_mut()
            .for_each(|level| level.enter(Some(&name)));
        self.declarations(reading, &parts[1..])?;
        reading
            .instantiations
            .iter_mut()
            .for_each(|level| level.leave());

        let inner = Rc::new(std::mem::replace(&mut reading.exported, exported));
        reading.visible = visible;
        if node.has_token("import") {
            Rc::make_mut(&mut reading.visible).import(&inner);
        }
        reading.define(Category::Scope, &name, Entry::Scope(inner));
        Ok(())
    }

    pub(super) fn declarations<'t>(
        &mut self,
        reading: &mut Reading<'t>,
        nodes: &[Node<'t>],
    ) -> Result<()> {
        for &node in nodes {
            match node.kind() {
                "use" => {
                    for used in node.items() {
                        self.use_module(reading, node, used)?;
                    }
                }
                "clone" => self.clone_module(reading, node)?,
                "scope" => self.scope(reading, node)?,
                "import" => import(reading, node)?,
                "path" => return unsupported(reading.span(node), "a module with an interface"),
                _ => self.declaration(reading, node),
            }
        }
        Ok(())
    }

    fn declaration<'t>(&mut self, reading: &mut Reading<'t>, node: Node<'t>) {
        let hints = if reading.file.origin == Origin::User {
            &self.options.hints[..]
        } else {
            &[]
        };
        let untaken =
            |reading: &Reading| reading.instantiations.first().map(|level| level.untaken());
        let before = untaken(reading);

        let mut resolver = Resolver::new(&mut self.world, reading, hints);
        let outcome = match node.kind() {
            "types" => resolver.declare_types(node),
            "logic" | "value" | "let_declaration" => resolver.declare_functions(node),
            "inductive" => resolver.declare_inductive(node),
            "exception" => resolver.declare_exception(node),
            "fact" => resolver.declare_fact(node),
            "meta" => resolver.declare_meta(node),
            _ => unsupported(resolver.span(node), format!("`{}`", node.construct())),
        };

        if let Err(problem) = outcome {
            let is_replaced = untaken(reading) != before;
            self.refuse(reading, node, problem, is_replaced);
        }
    }

    /// Leaving out what a library declares can only leave names undefined and facts unknown.
    fn refuse(
        &mut self,
        reading: &mut Reading,
        node: Node,
        problem: Diagnostic,
        is_replaced: bool,
    ) {
        let broken = Entry::Broken(Rc::new(problem.clone()));
        let is_definition =
            |part: Node| part.kind().ends_with("_definition") || part.kind() == "exception";
        let definitions = node.find(&is_definition);
        for definition in &definitions {
            let category = match definition.kind() {
                "type_definition" => Category::Type,
                "exception" => Category::Exception,
                _ => Category::Value,
            };
            reading.define(
                category,
                &reading.name(definition.part("name")),
                broken.clone(),
            );
            for member in definition
                .fields("field")
                .into_iter()
                .chain(definition.fields("case"))
            {
                reading.define(
                    Category::Value,
                    &reading.name(member.part("name")),
                    broken.clone(),
                );
            }
        }

        // What a clone adds to a module of the user's is the user's.
        let is_in_user_clone = reading
            .instantiations
            .first()
            .is_some_and(|level| level.is_verified());
        let is_obligation = is_replaced
            || node.kind() == "fact"
            || definitions.iter().any(|part| is_marked(*part, "lemma"));
        if reading.is_verified() && node.kind() == "let_declaration" {
            for definition in definitions {
                self.world.tasks.push(Task {
                    name: reading.name(definition.part("name")),
                    span: reading.span(definition.part("name")),
                    end: reading.end(definition),
                    module: reading.module,
                    known_facts: 0,
                    function: Err(problem.clone()),
                });
            }
        } else if reading.is_verified() || is_in_user_clone && is_obligation {
            self.world.refusals.push(problem);
        }
    }
}

/// Adds the names that a `use` or a `clone` brings.
pub(super) fn admit(
    reading: &mut Reading,
    declaration: Node,
    used: Node,
    name: &str,
    names: Rc<Space>,
) {
    let is_exported = declaration.has_token("export");
    if used.field("alias").is_none() || declaration.has_token("import") {
        Rc::make_mut(&mut reading.visible).import(&names);
    }

    if is_exported {
        reading.exported.import(&names);
        Rc::make_mut(&mut reading.visible).define(Category::Scope, name, Entry::Scope(names));
    } else {
        reading.define(Category::Scope, name, Entry::Scope(names));
    }
}

fn import(reading: &mut Reading, node: Node) -> Result<()> {
    let name = reading.name(node.items()[0]);
    let scopes = reading.visible.find(Category::Scope, &name);
    super::scope::usable(scopes.first(), Category::Scope, &name, reading.span(node))?;

    for scope in scopes.into_iter().rev() {
        if let Entry::Scope(names) = scope {
            Rc::make_mut(&mut reading.visible).import(&names);
        }
    }
    Ok(())
}
