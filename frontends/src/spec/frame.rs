//! The parts of memory that `assigns` clauses name.

use crate::builder::Builder;
use ilinva_ir::{Origin, Sort, Span, Stmt, Term, Var};

/// A box of cells in one variable: for each dimension, the first and last index, where there is a limit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Area {
    pub(crate) var: Var,
    pub(crate) bounds: Vec<(Option<Term>, Option<Term>)>,
}

impl Area {
    pub(crate) fn cell(var: &Var, indices: &[Term]) -> Area {
        Area {
            var: var.clone(),
            bounds: indices
                .iter()
                .map(|it| (Some(it.clone()), Some(it.clone())))
                .collect(),
        }
    }

    /// Whether all of `inner` lies in this area.
    pub(crate) fn covers(&self, inner: &Area) -> Term {
        let unlimited = std::iter::repeat(&(None, None));
        let sides = self
            .bounds
            .iter()
            .zip(inner.bounds.iter().chain(unlimited))
            .map(|(outer, inner)| {
                let low = outer
                    .0
                    .as_ref()
                    .map(|low| inner.0.as_ref().map_or(Term::bool(false), |it| low.le(it)));
                let high = outer
                    .1
                    .as_ref()
                    .map(|high| inner.1.as_ref().map_or(Term::bool(false), |it| it.le(high)));
                Term::all(low.into_iter().chain(high))
            });
        Term::all(sides).and(&Term::bool(self.var == inner.var))
    }

    /// Whether this area is empty, or lies in one of `allowed`.
    pub(crate) fn within(&self, allowed: &[Area]) -> Term {
        let empty = self
            .bounds
            .iter()
            .filter_map(|(low, high)| Some(high.as_ref()?.lt(low.as_ref()?)));
        Term::any(allowed.iter().map(|it| it.covers(self)).chain(empty))
    }

    fn only_cell(&self) -> Option<Vec<Term>> {
        let indices = self
            .bounds
            .iter()
            .map(|(low, high)| low.clone().filter(|_| low == high))
            .collect::<Option<Vec<_>>>()?;
        (indices.len() == dimensions(self.var.sort())).then_some(indices)
    }
}

fn dimensions(sort: &Sort) -> usize {
    std::iter::successors(sort.element(), |it| it.element()).count()
}

/// The cell of `array` at `indices`.
pub(crate) fn cell_at(array: &Term, indices: &[Term]) -> Term {
    indices
        .iter()
        .fold(array.clone(), |array, index| array.select(index))
}

/// `array` with `value` in the cell at `indices`.
pub(crate) fn with_cell(array: &Term, indices: &[Term], value: &Term) -> Term {
    match indices {
        [] => value.clone(),
        [index, rest @ ..] => array.store(index, &with_cell(&array.select(index), rest, value)),
    }
}

/// The formula that says `var` equals `old` outside `areas`.
pub(crate) fn unchanged_outside(b: &mut Builder, var: &Var, old: &Term, areas: &[Area]) -> Term {
    let vars: Vec<Var> = (0..dimensions(var.sort()))
        .map(|_| b.bound("k", Sort::Int))
        .collect();
    let indices: Vec<Term> = vars.iter().map(Var::term).collect();
    let inside = Term::any(areas.iter().map(|it| it.covers(&Area::cell(var, &indices))));
    Term::forall(
        vars,
        inside.or(&cell_at(&var.term(), &indices).equals(&cell_at(old, &indices))),
    )
}

/// Gives the cells of `areas` any values. Their bounds do not depend on what is changed.
pub(crate) fn havoc_areas(b: &mut Builder, areas: &[Area], origin: &Origin, span: Span) {
    for area in areas {
        let var = &area.var;
        if area.bounds.iter().all(|it| *it == (None, None)) {
            b.emit(Stmt::Havoc(var.clone(), origin.clone(), span));
        } else if let Some(indices) = area.only_cell() {
            let cell = b.draw(
                var.base_name(),
                cell_at(&var.term(), &indices).sort().clone(),
                var.range(),
                origin.clone(),
                span,
            );
            b.assign(var, with_cell(&var.term(), &indices, &cell));
        } else {
            let old = b.variable(
                &format!("{}#before", var.name()),
                var.sort().clone(),
                var.range(),
            );
            b.assign(&old, var.term());
            b.emit(Stmt::Havoc(var.clone(), origin.clone(), span));
            let frame = unchanged_outside(b, var, &old.term(), std::slice::from_ref(area));
            b.assume(frame);
        }
    }
}
