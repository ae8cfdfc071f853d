//! How JML writes places and frames.

use crate::areas::Area;
use crate::function::GlobalId;
use crate::link::Spelling;
use crate::notation::{Dialect, Names};
use ilinva_ir::{Map, Term, Var};

#[derive(Default)]
pub(super) struct JmlSpelling {
    /// By the position of each field that has a name, as [`Spelling::field`] gives it.
    pub(super) fields: Map<usize, [String; 2]>,
    pub(super) objects: Map<GlobalId, String>,
}

/// The state of an object of the library is read by methods, and a frame can only name all of it.
fn target(owner: &str, [before, after]: [&str; 2], range: &str) -> String {
    match (before, after) {
        ("[", _) => format!("{owner}[{range}]"),
        _ if after.ends_with(')') => format!("{owner}.*"),
        _ => format!("{owner}{after}"),
    }
}

/// The target of a frame that covers all of `var`, if it has a name.
pub(super) fn whole(names: &Names, var: &Var) -> Option<String> {
    match names.exact.get(&var.term()) {
        Some(name) if name.ends_with(')') => Some(format!("{}.*", name.rsplit_once('.')?.0)),
        Some(name) => Some(name.clone()),
        None => in_row(names, var, "*"),
    }
}

fn in_row(names: &Names, var: &Var, range: &str) -> Option<String> {
    let view = names.views.iter().find(|view| view.array == *var)?;
    let start = view.dimensions[0].1.as_ref()?;
    Some(match start.strip_suffix('[') {
        Some(owner) => format!("{owner}[{range}]"),
        None => format!("{}.*", start.rsplit_once('.')?.0),
    })
}

impl Spelling for JmlSpelling {
    fn member(&self, owner: &str, field: &str) -> String {
        format!("{owner}{field}")
    }

    fn target(&self, pointer: &str) -> String {
        pointer.into()
    }

    fn index(&self, array: &str) -> [String; 2] {
        [format!("{array}["), "]".into()]
    }

    fn on_entry(&self, name: &str) -> String {
        format!("\\old({name})")
    }

    fn field(&self, position: usize) -> Option<[String; 2]> {
        self.fields.get(&position).cloned()
    }

    fn object(&self, global: GlobalId) -> Option<String> {
        self.objects.get(&global).cloned()
    }

    fn is_reserved(&self, _name: &str) -> bool {
        false
    }

    fn area(&self, names: &Names, area: &Area) -> Option<String> {
        let print = |term: &Term| names.print(term, Dialect::Jml);
        let range = |position: usize| match area.bounds.get(position) {
            Some((Some(low), Some(high))) if low == high => print(low),
            Some((Some(low), Some(high))) => Some(format!("{} .. {}", print(low)?, print(high)?)),
            _ => Some("*".into()),
        };

        let Some([before, after]) = names.heaps.get(&area.var) else {
            return in_row(names, &area.var, &range(0)?);
        };
        let owner = names.reference(area.fixed_indices().first()?)?;
        Some(target(&owner, [before, after], &range(1)?))
    }
}
