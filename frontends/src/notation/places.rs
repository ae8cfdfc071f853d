//! Variables, cells and pointers, now or earlier.

use super::{Dialect, Level, Printer, Text, View, enclosed};
use ilinva_ir::{Linear, Op, Term, Var};

/// The array and the indices of a chain of selects.
fn unselect(term: &Term) -> (&Term, Vec<Term>) {
    match term.args_of(&Op::Select) {
        Some([array, index]) => {
            let (root, mut indices) = unselect(array);
            indices.push(index.clone());
            (root, indices)
        }
        _ => (term, Vec::new()),
    }
}

impl Printer<'_> {
    pub(super) fn is_present_cell(&self, term: &Term) -> bool {
        term.op() == Some(&Op::Select)
            && term
                .array_root()
                .is_some_and(|array| !self.names.earlier.contains_key(array))
    }

    /// Runs `action` for a term that is read under `label`.
    fn in_the_past(
        &mut self,
        label: &str,
        action: impl FnOnce(&mut Self) -> Option<Text>,
    ) -> Option<Text> {
        let outer = std::mem::replace(&mut self.in_past, true);
        let was_on_entry = std::mem::replace(&mut self.is_on_entry, label == "Pre");
        let inner = action(self);
        self.in_past = outer;
        self.is_on_entry = was_on_entry;
        match (self.dialect, inner?) {
            (Dialect::Acsl, inner) => Some((format!("\\at({}, {label})", inner.0), Level::Atom)),
            (Dialect::Jml, inner) if label == "Pre" => {
                Some((format!("\\old({})", inner.0), Level::Atom))
            }
            (Dialect::Jml, inner) => Some((format!("\\old({}, \\LoopInit)", inner.0), Level::Atom)),
            (Dialect::WhyMl, inner) => Some((
                format!("old {}", enclosed(inner, Level::Apply)),
                Level::Compare,
            )),
            (Dialect::C, _) => None,
        }
    }

    pub(super) fn named(&mut self, term: &Term) -> Option<Text> {
        let mut name = self.names.exact.get(term)?.clone();
        if let Some(var) = term
            .as_var()
            .filter(|var| self.names.addresses.contains(*var) && !self.compares_pointers)
        {
            name = format!("({name} - {})", self.names.offsets.get(var)?);
        }
        let level = if name.starts_with('*') {
            Level::Prefix
        } else if name.contains(' ') && !name.starts_with('(') {
            Level::Apply
        } else {
            Level::Atom
        };
        if term.vars().iter().all(|var| self.is_current(var)) {
            return Some((name, level));
        }
        (self.dialect == Dialect::Acsl).then(|| (format!("\\at({name}, Here)"), Level::Atom))
    }

    /// The view of `array` that leaves the simplest indices, with those indices.
    fn best_view(&self, array: &Var, indices: &[Term]) -> Option<(View, Vec<Term>)> {
        let fitting = self
            .names
            .views
            .iter()
            .filter(|view| view.array == *array && view.dimensions.len() == indices.len());
        let relative = fitting.map(|view| {
            (
                view.clone(),
                indices
                    .iter()
                    .zip(&view.dimensions)
                    .map(|(index, dimension)| index.sub(&dimension.0))
                    .collect::<Vec<_>>(),
            )
        });
        let usable = |(view, indices): &(View, Vec<Term>)| {
            let is_offset = |index: &Term| {
                let sum = Linear::of(index);
                let far = i64::try_from(&sum.constant).is_err();
                !far && !sum.atoms.keys().any(|atom| self.names.is_address(atom))
            };
            let is_earlier = |base: &Term| {
                base.as_var()
                    .is_some_and(|var| self.names.earlier.contains_key(var))
            };
            if self.dialect == Dialect::C
                && view.dimensions.iter().any(|(base, _)| is_earlier(base))
            {
                return false;
            }
            let still = |base: &Term| {
                !self.in_past
                    || base
                        .vars()
                        .iter()
                        .all(|var| self.names.stable.contains(var))
            };
            indices
                .iter()
                .zip(&view.dimensions)
                .all(|(index, dimension)| {
                    still(&dimension.0)
                        && if dimension.1.is_some() {
                            is_offset(index)
                        } else {
                            *index == Term::int(0)
                        }
                })
        };
        relative
            .filter(usable)
            .min_by_key(|(_, indices)| indices.iter().map(Term::size).sum::<usize>())
    }

    fn cell(&mut self, array: &Var, indices: &[Term]) -> Option<Text> {
        if let (Some([open, close]), [object, index @ ..]) = (self.names.heaps.get(array), indices)
        {
            let object = Printer {
                compares_pointers: true,
                bound: self.bound.clone(),
                ..*self
            }
            .at(object, Level::Atom)
            .filter(|_| self.names.is_address(object))?;
            let index = index
                .first()
                .map_or(open.is_empty().then(String::new), |index| {
                    Some(self.text(index)?.0)
                })?;
            return Some((format!("{object}{open}{index}{close}"), Level::Atom));
        }
        let (view, indices) = self.best_view(array, indices)?;
        let mut text = String::new();
        for (index, (_, before)) in indices.iter().zip(&view.dimensions) {
            if let Some(before) = before {
                text += &format!("{before}{}", self.text(index)?.0);
            }
        }
        Some((text + &view.suffix, Level::Atom))
    }

    pub(super) fn stored(&mut self, term: &Term) -> Option<Text> {
        let (root, indices) = unselect(term);
        let var = root.as_var()?;
        if let Some(bound) = self
            .bound
            .iter()
            .rev()
            .find(|(own, _)| own == var && indices.is_empty())
        {
            return Some((bound.1.clone(), Level::Atom));
        }
        let Some((original, label)) = self.names.earlier.get(var).cloned() else {
            return if !self.is_current(var) {
                None
            } else {
                self.cell(var, &indices)
            };
        };
        let now = crate::areas::cell_at(&original.term(), &indices);
        let steady = indices
            .iter()
            .flat_map(Term::vars)
            .all(|var| self.names.stable.contains(&var));
        let exact = self
            .names
            .exact
            .get(&now)
            .filter(|_| {
                steady && (self.compares_pointers || !self.names.addresses.contains(&original))
            })
            .map(|name| (name.clone(), Level::Apply));
        self.in_the_past(&label, |printer| {
            exact.or_else(|| printer.cell(&original, &indices))
        })
    }

    /// The pointer at position `at` of `array`, and the label under which that array is read.
    pub(super) fn pointer(
        &mut self,
        array: &Term,
        at: &Term,
    ) -> Option<(String, std::sync::Arc<str>)> {
        let var = array.as_var()?;
        let (var, label) = self
            .names
            .earlier
            .get(var)
            .cloned()
            .unwrap_or((var.clone(), "Here".into()));
        let (view, offset) = self
            .best_view(&var, std::slice::from_ref(at))
            .filter(|(view, _)| view.suffix == "]")?;
        let base = view.dimensions[0].1.as_ref()?.strip_suffix('[')?;
        let is_array =
            !self.names.pointers.contains(base) && view.dimensions[0].0.as_int().is_some();
        Some(match offset[0] == Term::int(0) {
            true if is_array && self.dialect == Dialect::Acsl => (format!("&{base}[0]"), label),
            true => (base.into(), label),
            false => (format!("&{base}[{}]", self.text(&offset[0])?.0), label),
        })
    }
}
