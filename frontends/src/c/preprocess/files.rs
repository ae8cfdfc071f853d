//! Finds the files that `#include` names.

use crate::c::library;
use crate::frontend::{Result, error};
use crate::{Compilation, Encoding, Options, Source};
use ilinva_ir::{Map, Set, Span};
use std::path::{Path, PathBuf};

const MAX_INCLUDED_BYTES: usize = 64 << 20;

/// What each inclusion counts for at least, so that empty files cannot be included without end.
const LEAST_INCLUDED_BYTES: usize = 1024;

/// Where headers are looked for that are neither the user's nor ours.
const SYSTEM_FOLDERS: &[&str] = &[
    "/usr/local/include",
    "/usr/include/x86_64-linux-gnu",
    "/usr/include/aarch64-linux-gnu",
    "/usr/include",
];

#[derive(Clone)]
enum Folder {
    User(PathBuf),
    Library,
    System(PathBuf),
}

/// What an `#include` asks for.
pub(super) struct Request {
    pub(super) name: String,
    /// The file beside which to look first.
    pub(super) beside: Option<u32>,
    /// The position on the search path at which to start.
    pub(super) first_folder: usize,
}

pub(super) struct Found {
    path: PathBuf,
    /// Of one of our headers.
    text: Option<&'static str>,
    pub(super) is_system: bool,
    /// The position on the search path at which its `#include_next` starts.
    pub(super) next_folder: usize,
}

pub(super) struct Files<'s> {
    sources: &'s mut Vec<Source>,
    search_path: Vec<Folder>,
    quote_dirs: Vec<PathBuf>,
    numbers: Map<PathBuf, u32>,
    library_files: Set<u32>,
    included_bytes: usize,
}

impl<'s> Files<'s> {
    pub(super) fn new(sources: &'s mut Vec<Source>) -> Files<'s> {
        Files {
            numbers: sources
                .iter()
                .map(|source| identity(&source.path))
                .zip(0..)
                .collect(),
            sources,
            search_path: Vec::new(),
            quote_dirs: Vec::new(),
            library_files: Set::default(),
            included_bytes: 0,
        }
    }

    /// Sets the search path to that of `file`, and tells how that is compiled.
    pub(super) fn begin_unit(&mut self, file: u32, options: &Options) -> Result<Compilation> {
        let path = identity(&self.source(file).path);
        let mut listed = options.compilations.iter();
        let compilation = listed
            .find(|own| identity(&own.path) == path)
            .cloned()
            .unwrap_or_default();
        if let Some(reason) = compilation.refusal {
            return error(
                Span {
                    file,
                    line: 1,
                    column: 1,
                },
                reason,
            );
        }

        let is_usual = |folder: &&PathBuf| {
            SYSTEM_FOLDERS
                .iter()
                .any(|usual| Path::new(usual) == *folder)
        };
        let own = compilation
            .include_dirs
            .iter()
            .filter(|folder| !is_usual(folder));
        let users = options
            .include_dirs
            .iter()
            .chain(own)
            .cloned()
            .map(Folder::User);
        let usual = SYSTEM_FOLDERS.iter().map(PathBuf::from);
        let system = compilation
            .system_dirs
            .iter()
            .cloned()
            .chain(usual)
            .map(Folder::System);
        self.search_path = users.chain([Folder::Library]).chain(system).collect();
        self.quote_dirs.clone_from(&compilation.quote_dirs);
        self.included_bytes = 0;
        Ok(compilation)
    }

    pub(super) fn source(&self, file: u32) -> &Source {
        &self.sources[file as usize]
    }

    pub(super) fn is_library(&self, file: u32) -> bool {
        self.library_files.contains(&file)
    }

    pub(super) fn into_library_files(self) -> Set<u32> {
        self.library_files
    }

    fn add(&mut self, name: &str, text: String) -> u32 {
        let path = name.into();
        self.sources.push(Source { path, text });
        self.sources.len() as u32 - 1
    }

    /// Adds a text of our own, which is in no file.
    pub(super) fn add_text(&mut self, name: &str, text: String) -> u32 {
        let file = self.add(name, text);
        self.library_files.insert(file);
        file
    }

    /// Adds the directives that stand for the user's options.
    pub(super) fn add_command_line(&mut self, text: String) -> u32 {
        self.add("<command line>", text)
    }

    /// The position of our own headers on the search path.
    pub(super) fn library_folder(&self) -> usize {
        self.search_path
            .iter()
            .take_while(|folder| matches!(folder, Folder::User(_)))
            .count()
    }

    pub(super) fn find(&self, request: &Request) -> Option<Found> {
        let beside = request
            .beside
            .and_then(|file| self.source(file).path.parent());
        let quoted = self
            .quote_dirs
            .iter()
            .filter(|_| request.beside.is_some())
            .map(PathBuf::as_path);
        let beside = beside
            .into_iter()
            .chain(quoted)
            .map(|folder| (Folder::User(folder.into()), 0));
        let listed = self.search_path.iter().cloned().zip(1..);

        let mut folders = beside.chain(listed.skip(request.first_folder));
        folders.find_map(|(folder, next_folder)| {
            let (path, text) = match &folder {
                Folder::Library => {
                    let text = library::header(&request.name)?;
                    (format!("<{}>", request.name).into(), Some(text))
                }
                Folder::User(path) | Folder::System(path) => (path.join(&request.name), None),
            };
            (text.is_some() || path.is_file()).then_some(Found {
                path,
                text,
                is_system: !matches!(folder, Folder::User(_)),
                next_folder,
            })
        })
    }

    /// The number of a file, which is read when it is first asked for.
    pub(super) fn open(&mut self, found: &Found, span: Span) -> Result<u32> {
        let key = match found.text {
            Some(_) => found.path.clone(),
            None => identity(&found.path),
        };
        if let Some(file) = self.numbers.get(&key) {
            return Ok(*file);
        }

        let file = match found.text {
            Some(text) => self.add_text(&found.path.to_string_lossy(), text.into()),
            None => {
                let text = self.read(&found.path, span)?;
                self.sources.push(Source {
                    path: found.path.clone(),
                    text,
                });
                self.sources.len() as u32 - 1
            }
        };
        self.numbers.insert(key, file);
        Ok(file)
    }

    fn read(&self, path: &Path, span: Span) -> Result<String> {
        let unreadable =
            |problem| error(span, format!("cannot read {}: {problem}", path.display()));
        match path.metadata() {
            Ok(metadata) if metadata.len() > MAX_INCLUDED_BYTES as u64 => too_much(span),
            Ok(_) => {
                std::fs::read(path).map_or_else(unreadable, |bytes| Ok(Encoding::decode(&bytes).1))
            }
            Err(problem) => unreadable(problem),
        }
    }

    /// Counts one more reading of `file` against the limit.
    pub(super) fn charge(&mut self, file: u32, span: Span) -> Result<()> {
        self.included_bytes += self.source(file).text.len().max(LEAST_INCLUDED_BYTES);
        if self.included_bytes > MAX_INCLUDED_BYTES {
            return too_much(span);
        }
        Ok(())
    }
}

fn too_much<T>(span: Span) -> Result<T> {
    let megabytes = MAX_INCLUDED_BYTES >> 20;
    error(span, format!("included files exceed {megabytes} MB"))
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
