//! How ACSL writes places and ranges of them.

use crate::areas::Area;
use crate::link::Spelling;
use crate::notation::{Dialect, Names, View};
use ilinva_ir::{Set, Term, Var};

/// These are keywords in every annotation.
const RESERVED: &[&str] = &["integer", "real", "boolean"];

pub(super) struct AcslSpelling;

fn as_operand(text: &str) -> String {
    if text.starts_with('*') {
        format!("({text})")
    } else {
        text.into()
    }
}

impl Spelling for AcslSpelling {
    fn member(&self, owner: &str, field: &str) -> String {
        match owner.strip_prefix('*') {
            Some(pointer) => format!("{pointer}->{field}"),
            None => format!("{owner}.{field}"),
        }
    }

    fn target(&self, pointer: &str) -> String {
        format!("*{}", as_operand(pointer))
    }

    fn index(&self, array: &str) -> [String; 2] {
        [format!("{}[", as_operand(array)), "]".into()]
    }

    fn initialization(&self) -> Option<[&'static str; 2]> {
        Some(["\\initialized(&", ")"])
    }

    fn on_entry(&self, name: &str) -> String {
        format!("\\at({name}, Pre)")
    }

    fn is_reserved(&self, name: &str) -> bool {
        RESERVED.contains(&name)
    }

    fn area(&self, names: &Names, area: &Area) -> Option<String> {
        let views = names.views.iter().filter(|view| view.array == area.var);
        let through_views = views.filter_map(|view| area_through(names, view, area));
        let shortest = through_views.min_by_key(String::len)?;
        Some(single_cell(names, area).unwrap_or(shortest))
    }
}

/// An area of one cell that has a name of its own, as `v->len` or `*out`.
fn single_cell(names: &Names, area: &Area) -> Option<String> {
    let index = |(low, high): &(Option<Term>, Option<Term>)| low.clone().filter(|_| low == high);
    let indices: Vec<Term> = area.bounds.iter().map(index).collect::<Option<_>>()?;
    let is_steady = |index: &Term| index.vars().is_subset(&names.stable);
    let cell = crate::areas::cell_at(&area.var.term(), &indices);
    let name = names
        .exact
        .get(&cell)
        .filter(|_| indices.iter().all(is_steady));
    name.filter(|_| cell.sort().element().is_none()).cloned()
}

/// An area as in `a[0 .. n - 1]`.
fn area_through(names: &Names, view: &View, area: &Area) -> Option<String> {
    let mut text = String::new();
    for (position, (start, before)) in view.dimensions.iter().enumerate() {
        let (low, high) = area.bounds.get(position).cloned().unwrap_or_default();
        let Some(before) = before else {
            // This index is fixed by the name.
            if low.as_ref() != Some(start) || low != high {
                return None;
            }
            continue;
        };
        let end = |bound: Option<Term>| {
            bound.map_or(Some(String::new()), |bound| {
                offset(names, &bound.sub(start))
            })
        };
        let (low, high) = (end(low)?, end(high)?);
        text += &if low == high && !low.is_empty() {
            format!("{before}{low}")
        } else {
            format!("{before}{low} .. {high}")
        };
    }
    Some(text + &view.suffix)
}

fn offset(names: &Names, term: &Term) -> Option<String> {
    let is_address = |var: &Var| names.addresses.contains(names.original(var));
    let text = names
        .print(term, Dialect::Acsl)
        .filter(|_| !term.vars().iter().any(is_address))?;
    // Frama-C reads an end in the memory that the loop has written, and cannot tell that it is still the same.
    let is_pinned = term.has_arrays() && term.vars().is_subset(&names.stable);
    Some(if is_pinned {
        format!("\\at({text}, LoopEntry)")
    } else {
        text
    })
}

/// For each of `written` that has a name, the targets of `loop assigns` that cover it.
pub(super) fn assigned(names: &Names, written: &Set<Var>) -> Vec<(Var, String)> {
    let whole = |view: &View| {
        let open = view
            .dimensions
            .iter()
            .filter_map(|(_, before)| Some(format!("{}..", before.as_ref()?)));
        open.collect::<String>() + &view.suffix
    };
    let stays = |view: &&View| {
        view.dimensions
            .iter()
            .all(|(start, _)| start.vars().is_disjoint(written))
    };

    let mut targets = Vec::new();
    for var in written {
        let views: Vec<&View> = names
            .views
            .iter()
            .filter(|view| view.array == *var)
            .collect();
        let steady: Vec<&View> = views.iter().copied().filter(stays).collect();
        let mut texts: Vec<String> = if steady.is_empty() { views } else { steady }
            .into_iter()
            .map(whole)
            .collect();

        let cells = || {
            names
                .exact
                .iter()
                .filter(|(cell, _)| cell.array_root() == Some(var))
                .map(|(_, text)| text)
        };
        if texts.is_empty() || cells().any(|text| !text.contains(['*', '>'])) {
            texts.extend(cells().cloned());
        }
        targets.extend(texts.into_iter().map(|text| (var.clone(), text)));
    }
    targets
}
