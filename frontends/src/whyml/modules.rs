//! Finds and reads modules: from the file, from the built-in library, or from the load path.

use super::ast::{BOOL, Entry, Module, Origin, Space, TUPLE, Ty, TypeDefinition, World};
use super::names::{Typer, import};
use crate::frontend::{Result, error, unsupported};
use crate::syntax::{Lines, Parts, parse};
use crate::{Encoding, Options, Source};
use ilinva_ir::{Set, Span};
use std::{path::PathBuf, rc::Rc};
use tree_sitter::Node;

const LIBRARY: &str = include_str!("library.mlw");

pub(super) struct Loader<'s> {
    pub(super) world: World,
    pub(super) sources: &'s mut Vec<Source>,
    options: &'s Options,
    loading: Set<String>,
}

/// The folder of Why3's own library, if Why3 is installed.
fn why3_library() -> Option<PathBuf> {
    let output = std::process::Command::new("why3")
        .arg("--print-datadir")
        .stdin(std::process::Stdio::null())
        .output()
        .ok()?;
    Some(PathBuf::from(String::from_utf8(output.stdout).ok()?.trim()).join("stdlib"))
}

impl<'s> Loader<'s> {
    pub(super) fn new(sources: &'s mut Vec<Source>, options: &'s Options) -> Result<Loader<'s>> {
        let mut loader = Loader {
            world: World::default(),
            sources,
            options,
            loading: Set::default(),
        };
        let named = |name: &str| TypeDefinition {
            name: name.into(),
            ..TypeDefinition::default()
        };
        loader.world.types = ["int", "real", "bool", "func", "tuple"].map(named).into();
        loader.world.types[BOOL].cases = ["False", "True"].map(|it| (it.into(), Vec::new())).into();
        loader.find(&["builtin".into(), "BuiltIn".into()], Span::default())?;
        loader.world.types.push(TypeDefinition {
            alias: Some(Ty::plain(TUPLE)),
            ..named("unit")
        });
        let unit = loader.world.types.len() - 1;
        loader.world.modules[0]
            .exported
            .insert("type unit".into(), vec![Entry::Type(unit)]);
        // `let ref x` means something else, so the library cannot define this function under its own name.
        let exported = &mut loader.world.modules[0].exported;
        exported
            .swap_remove("ref'new")
            .into_iter()
            .for_each(|it| _ = exported.insert("ref".into(), it));
        Ok(loader)
    }

    fn new_module(&mut self, name: String, origin: Origin) -> usize {
        let types = ["int", "real", "bool"]
            .iter()
            .enumerate()
            .map(|(id, name)| (format!("type {name}"), vec![Entry::Type(id)]));
        let mut visible: Space = types
            .chain(
                ["False", "True"]
                    .iter()
                    .enumerate()
                    .map(|(at, name)| (name.to_string(), vec![Entry::Constructor(BOOL, at)])),
            )
            .collect();
        self.world
            .modules
            .first()
            .into_iter()
            .for_each(|builtin| import(&mut visible, &builtin.exported));
        self.world.modules.push(Module {
            name,
            origin,
            visible,
            exported: Space::default(),
            uses: vec![self.world.modules.len()],
            clones: false,
        });
        self.world.modules.len() - 1
    }

    /// Reads the modules of `sources[file]`, whose names get `prefix`. With `only`, it stops after that one.
    pub(super) fn read(
        &mut self,
        file: usize,
        prefix: &str,
        origin: Origin,
        only: Option<&str>,
    ) -> Result<()> {
        let text = self.sources[file].text.clone();
        let lines = Lines::new(&text, file as u32);
        let tree = parse(ilinva_grammars::WHYML.into(), &text, &|offset| {
            lines.span(offset)
        })?;
        let (modules, loose): (Vec<Node>, Vec<Node>) = tree
            .root_node()
            .items()
            .into_iter()
            .partition(|it| it.kind() == "module");
        let named = modules.iter().map(|it| {
            (
                &text[it.part("name").byte_range()],
                it.items()[1..].to_vec(),
            )
        });
        for (name, declarations) in named.chain((!loose.is_empty()).then_some(("Top", loose))) {
            if only.is_none_or(|it| it == name) {
                let module = self.new_module(format!("{prefix}{name}"), origin);
                self.declarations(module, &declarations, (&text, &lines), prefix)?;
            }
        }
        Ok(())
    }

    fn find(&mut self, path: &[String], span: Span) -> Result<usize> {
        let (key, [folders @ .., name]) = (path.join("_"), path) else {
            return error(span, "this names no module");
        };
        let known = |world: &World| world.modules.iter().rposition(|it| it.name == key);
        if !self.loading.insert(key.clone()) {
            return error(span, format!("the module `{}` uses itself", path.join(".")));
        }
        if known(&self.world).is_none() && !folders.is_empty() {
            let file = PathBuf::from(folders.join("/") + ".mlw");
            let own = LIBRARY
                .find(&format!("\nmodule {name} (* {} *)\n", folders.join(".")))
                .map(|start| {
                    LIBRARY[start + 1..]
                        .split_inclusive("\nend\n")
                        .next()
                        .unwrap_or_default()
                });
            let beside = self.sources[0].path.parent().map(PathBuf::from);
            let mut places = self
                .options
                .load_path
                .iter()
                .cloned()
                .chain(beside)
                .chain(std::iter::once_with(why3_library).flatten())
                .map(|it| it.join(&file));
            if let Some(text) = own {
                self.sources.push(Source {
                    path: format!("<{}>", path.join(".")).into(),
                    text: text.into(),
                });
                self.read(
                    self.sources.len() - 1,
                    &(folders.join("_") + "_"),
                    Origin::BuiltIn,
                    None,
                )?;
            } else if let Some(path) = places.find(|it| it.is_file()) {
                let bytes = std::fs::read(&path).or_else(|problem| {
                    error(span, format!("cannot read {}: {problem}", path.display()))
                })?;
                self.sources.push(Source {
                    path,
                    text: Encoding::decode(&bytes).1,
                });
                self.read(
                    self.sources.len() - 1,
                    &(folders.join("_") + "_"),
                    Origin::LoadPath,
                    Some(name),
                )?;
            }
        }
        self.loading.swap_remove(&key);
        known(&self.world).map_or_else(
            || {
                error(
                    span,
                    format!(
                        "cannot find the module `{}`; name its folder with `-L`",
                        path.join(".")
                    ),
                )
            },
            Ok,
        )
    }

    fn use_module(
        &mut self,
        module: usize,
        used: Node,
        keyword: Node,
        (text, lines): (&str, &Lines),
        prefix: &str,
    ) -> Result<()> {
        let mut path: Vec<String> = used
            .part("path")
            .items()
            .iter()
            .map(|it| text[it.byte_range()].trim_matches('"').to_string())
            .collect();
        let name = used
            .field("alias")
            .map_or(path[path.len() - 1].clone(), |it| {
                text[it.byte_range()].into()
            });
        if path.len() == 1 {
            path.splice(
                0..0,
                prefix
                    .split('_')
                    .filter(|it| !it.is_empty())
                    .map(String::from),
            );
        }
        let found = self.find(&path, lines.span(used.start_byte()))?;
        let (exported, uses) = (
            self.world.modules[found].exported.clone(),
            self.world.modules[found].uses.clone(),
        );
        let own = &mut self.world.modules[module];
        own.uses = own
            .uses
            .iter()
            .copied()
            .chain(uses)
            .collect::<Set<_>>()
            .into_iter()
            .collect();
        if used.field("alias").is_none() || keyword.has_token("import") {
            import(&mut own.visible, &exported);
        }
        let scope = [(
            format!("scope {name}"),
            vec![Entry::Scope(Rc::new(exported.clone()))],
        )]
        .into_iter()
        .collect();
        import(
            &mut own.exported,
            if keyword.has_token("export") {
                &exported
            } else {
                &scope
            },
        );
        import(&mut own.visible, &scope);
        Ok(())
    }

    fn declarations(
        &mut self,
        module: usize,
        nodes: &[Node],
        source: (&str, &Lines),
        prefix: &str,
    ) -> Result<()> {
        let (text, lines) = source;
        for &node in nodes {
            let (span, origin) = (
                lines.span(node.start_byte()),
                self.world.modules[module].origin,
            );
            let result = match node.kind() {
                "use" => node
                    .items()
                    .into_iter()
                    .try_for_each(|used| self.use_module(module, used, node, source, prefix)),
                "meta" => Ok(()),
                "scope" => {
                    let (outer, parts) = (&mut self.world.modules[module], node.items());
                    let (visible, exported) =
                        (outer.visible.clone(), std::mem::take(&mut outer.exported));
                    self.declarations(module, &parts[1..], source, prefix)?;
                    let own = &mut self.world.modules[module];
                    let inner = std::mem::replace(&mut own.exported, exported);
                    own.visible = visible;
                    import(
                        &mut own.visible,
                        &if node.has_token("import") {
                            inner.clone()
                        } else {
                            Space::default()
                        },
                    );
                    let scope = [(
                        format!("scope {}", &text[parts[0].byte_range()]),
                        vec![Entry::Scope(Rc::new(inner))],
                    )]
                    .into_iter()
                    .collect();
                    [&mut own.visible, &mut own.exported]
                        .into_iter()
                        .for_each(|it| import(it, &scope));
                    Ok(())
                }
                "clone" | "import" | "path" => unsupported(
                    span,
                    if node.kind() == "path" {
                        "a module with an interface".into()
                    } else {
                        format!("`{}`", node.kind())
                    },
                ),
                _ => {
                    let (locals, result, variables, mentions) = Default::default();
                    let hints = if origin == Origin::User {
                        &self.options.hints[..]
                    } else {
                        &[]
                    };
                    Typer {
                        world: &mut self.world,
                        text,
                        lines,
                        hints,
                        module,
                        locals,
                        result,
                        variables,
                        mentions,
                    }
                    .declaration(node)
                }
            };
            // Leaving out what a library declares can only leave names undefined and facts unknown.
            let Err(problem) = result else { continue };
            if origin != Origin::LoadPath {
                return Err(problem);
            }
            self.world.modules[module].clones |= node.kind() == "clone";
            for definition in node
                .items()
                .into_iter()
                .filter(|it| it.kind().ends_with("_definition"))
            {
                let name: String = text[definition.part("name").byte_range()]
                    .split_whitespace()
                    .collect();
                let key = if definition.kind() == "type_definition" {
                    format!("type {name}")
                } else {
                    name
                };
                let own = &mut self.world.modules[module];
                [&mut own.visible, &mut own.exported]
                    .into_iter()
                    .for_each(|it| {
                        it.entry(key.clone())
                            .or_default()
                            .push(Entry::Broken(problem.clone()))
                    });
            }
        }
        Ok(())
    }
}
