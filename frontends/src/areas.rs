//! Boxes of cells in the array variables of the IR, as `assigns` clauses name them.

use crate::builder::Builder;
use ilinva_ir::{Origin, Sort, Span, Stmt, Term, Var};

/// The first and the last index, where there is a limit.
pub(crate) type Bounds = (Option<Term>, Option<Term>);

/// A box of cells in one variable. The dimensions past those that have bounds have no limits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Area {
    pub(crate) var: Var,
    pub(crate) bounds: Vec<Bounds>,
}

impl Area {
    pub(crate) fn cell(var: &Var, indices: &[Term]) -> Area {
        let point = |index: &Term| (Some(index.clone()), Some(index.clone()));
        Area {
            var: var.clone(),
            bounds: indices.iter().map(point).collect(),
        }
    }

    /// Whether all of `inner` lies in this area.
    pub(crate) fn covers(&self, inner: &Area) -> Term {
        let at_most = |low: &Option<Term>, high: &Option<Term>| {
            low.as_ref()
                .zip(high.as_ref())
                .map_or(Term::bool(false), |(low, high)| low.le(high))
        };
        let side = |(outer, inner): (&Bounds, &Bounds)| {
            let low = outer.0.is_some().then(|| at_most(&outer.0, &inner.0));
            let high = outer.1.is_some().then(|| at_most(&inner.1, &outer.1));
            Term::all(low.into_iter().chain(high))
        };

        let inner_bounds = inner.bounds.iter().chain(std::iter::repeat(&(None, None)));
        Term::all(self.bounds.iter().zip(inner_bounds).map(side))
            .and(&Term::bool(self.var == inner.var))
    }

    /// Whether this area is empty, or lies in one of `allowed`.
    pub(crate) fn within(&self, allowed: &[Area]) -> Term {
        let is_empty = self
            .bounds
            .iter()
            .filter_map(|(low, high)| Some(high.as_ref()?.lt(low.as_ref()?)));
        Term::any(
            allowed
                .iter()
                .map(|outer| outer.covers(self))
                .chain(is_empty),
        )
    }

    /// The index in each of the first dimensions in which it has just one.
    pub(crate) fn fixed_indices(&self) -> Vec<Term> {
        self.bounds
            .iter()
            .map_while(|(low, high)| low.clone().filter(|_| low == high))
            .collect()
    }
}

fn dimensions(sort: &Sort) -> usize {
    std::iter::successors(sort.element(), |inner| inner.element()).count()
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
pub(crate) fn unchanged_outside(
    builder: &mut Builder,
    var: &Var,
    old: &Term,
    areas: &[Area],
) -> Term {
    let vars: Vec<Var> = (0..dimensions(var.sort()))
        .map(|_| builder.bound("k", Sort::Int))
        .collect();
    let indices: Vec<Term> = vars.iter().map(Var::term).collect();

    let is_inside = Term::any(
        areas
            .iter()
            .map(|area| area.covers(&Area::cell(var, &indices))),
    );
    let is_unchanged = cell_at(&var.term(), &indices).equals(&cell_at(old, &indices));
    Term::forall(vars, is_inside.or(&is_unchanged))
}

/// Gives the cells of `area` any values. Its bounds do not depend on what is changed.
pub(crate) fn havoc_area(builder: &mut Builder, area: &Area, origin: &Origin, span: Span) {
    let var = &area.var;
    let fixed = area.fixed_indices();
    let is_open = area.bounds[fixed.len()..]
        .iter()
        .all(|bounds| *bounds == (None, None));

    if !fixed.is_empty() {
        let old = cell_at(&var.term(), &fixed);
        let part = Area {
            var: builder.variable(var.base_name(), old.sort().clone(), var.range()),
            bounds: area.bounds[fixed.len()..].to_vec(),
        };
        if !is_open {
            builder.assign(&part.var, old);
        }
        havoc_area(builder, &part, origin, span);
        builder.assign(var, with_cell(&var.term(), &fixed, &part.var.term()));
    } else if is_open {
        builder.emit(Stmt::Havoc(var.clone(), origin.clone(), span));
    } else {
        let old = builder.variable(
            &format!("{}#before", var.name()),
            var.sort().clone(),
            var.range(),
        );
        builder.assign(&old, var.term());
        builder.emit(Stmt::Havoc(var.clone(), origin.clone(), span));
        let frame = unchanged_outside(builder, var, &old.term(), std::slice::from_ref(area));
        builder.assume(frame);
    }
}
