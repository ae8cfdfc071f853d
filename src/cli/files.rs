//! Finding, reading and writing the user's files.

use super::Failure;
use crate::{Source, Verifier};
use ilinva_frontends::Encoding;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

const MAX_BYTES: u64 = 16 << 20;

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    match read.map_err(|error| format!("cannot read {}: {error}", path.display()))? as u64 {
        ..=MAX_BYTES => Ok(bytes),
        _ => Err(format!(
            "{} is larger than the limit of {} MB",
            path.display(),
            MAX_BYTES >> 20
        )),
    }
}

pub(super) fn read(path: &Path) -> Result<(Encoding, Source), Failure> {
    let (encoding, text) = Encoding::decode(&read_bytes(path)?);
    Ok((
        encoding,
        Source {
            path: path.into(),
            text,
        },
    ))
}

/// Writes all of `bytes` or nothing: they go to a new file, which then takes the place of the old one.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let attempt = || -> std::io::Result<()> {
        let existing = std::fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|it| !it.is_file()) {
            return std::fs::write(path, bytes);
        }
        if existing
            .as_ref()
            .is_some_and(|it| it.permissions().readonly())
        {
            return Err(std::io::ErrorKind::PermissionDenied.into());
        }
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = target
            .parent()
            .filter(|it| !it.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let anyone = std::os::unix::fs::PermissionsExt::from_mode(0o666);
        let mut file = tempfile::Builder::new()
            .prefix(".ilinva")
            .permissions(anyone)
            .tempfile_in(folder)?;
        file.write_all(bytes)?;
        if let Some(old) = existing {
            file.as_file().set_permissions(old.permissions())?;
            // Only the loss of something that was there is worth waiting for the disk.
            if old.len() > 0 {
                file.as_file().sync_all()?;
            }
        }
        file.persist(target).map(drop).map_err(|it| it.error)
    };
    attempt().map_err(|error| format!("cannot write {}: {error}", path.display()))
}

fn walk(folder: &Path, verifier: &Verifier, found: &mut Vec<PathBuf>) {
    // A folder that cannot be listed is reported like a file that cannot be read.
    let Ok(entries) = std::fs::read_dir(folder) else {
        return found.push(folder.into());
    };
    let mut entries: Vec<_> = entries
        .flatten()
        .filter(|it| !it.file_name().to_string_lossy().starts_with('.'))
        .collect();
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for (entry, path) in entries.iter().map(|it| (it, it.path())) {
        if entry.file_type().is_ok_and(|it| it.is_dir()) {
            walk(&path, verifier, found);
        } else if verifier.frontend(&path).is_some()
            && path.extension().is_some_and(|it| it != "h")
            && path.is_file()
        {
            found.push(path);
        }
    }
}

/// `paths`, with the source files under each folder in its place.
pub(super) fn expand<'a>(
    paths: impl Iterator<Item = &'a PathBuf>,
    verifier: &Verifier,
) -> Vec<PathBuf> {
    let mut found = Vec::new();
    paths.for_each(|path| {
        if path.is_dir() {
            walk(path, verifier, &mut found)
        } else {
            found.push(path.clone())
        }
    });
    found
        .into_iter()
        .collect::<ilinva_ir::Set<_>>()
        .into_iter()
        .collect()
}
