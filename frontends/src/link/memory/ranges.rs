//! Writes many elements at once: copies, fills and havocs.

use super::address::{self, Pointer};
use super::extents::{self, Extent};
use super::validity::{self, Access};
use super::{Lane, Store, cells, objects, placement, references, written};
use crate::areas::{cell_at, havoc_area, with_cell};
use crate::link::graph::{NodeId, Step};
use crate::machine::{Numeric, wrapped};
use ilinva_ir::{Check, Int, Linear, Op, Origin, Sort, Span, Term, Var};

/// Up to so many elements are written one by one, and more by a quantified formula.
const MAX_UNROLLED: u8 = 64;

/// How many elements `bytes` are from `start` on.
pub(in crate::link) fn count(store: &mut Store, start: &Pointer, bytes: &Term, span: Span) -> Term {
    let Some(node) = start.node else {
        return bytes.clone();
    };
    placement::note_declared(store, start, span);
    let Some(stride) = address::stride(store, node).filter(|stride| *stride != Term::int(0)) else {
        store.require_for_model(bytes.equals(&Term::int(0)), span);
        return Term::int(0);
    };

    let count = bytes.div(&stride);
    // Wrapping keeps a multiple of a power of two a multiple of it.
    let sum = Linear::of(&objects::unwrapped(bytes));
    let is_multiple = stride
        .as_int()
        .and_then(|size| u64::try_from(size).ok())
        .is_some_and(|size| {
            let mut factors = sum.atoms.values().chain([&sum.constant]);
            size.is_power_of_two() && factors.all(|factor| (factor % Int::from(size)).is_zero())
        });
    if !is_multiple {
        store.require_for_model(bytes.modulo(&stride).equals(&Term::int(0)), span);
    }
    if store.model.graph.is_field(node) {
        store.require_for_model(count.le(&Term::int(1)), span);
    }

    // People clear or copy a whole matrix from its first row on.
    let graph = &store.model.graph;
    let is_matrix_row = matches!(graph.owner(node), Some((row, Step::Row)) if !graph.is_field(row));
    if let Some(length) = address::row_length(store, node).filter(|_| is_matrix_row) {
        let end = start.indices[start.indices.len() - 1].add(&count);
        let is_first_row = start.indices[start.indices.len() - 2].equals(&Term::int(0));
        store.require_for_model(is_first_row.implies(&end.le(&length)), span);
    }
    count
}

/// The elements from `start` on. Those of a field are that one field.
fn extent(store: &Store, start: &Pointer, count: &Term) -> Option<Extent> {
    let is_field = store.model.graph.is_field(start.node?);
    Extent::from(
        start,
        &if is_field {
            count.le(&Term::int(0)).ite(&Term::int(0), &Term::int(1))
        } else {
            count.clone()
        },
    )
}

/// Checks that so many elements from `start` on may be read, or also written.
pub(in crate::link) fn check(
    store: &mut Store,
    start: &Pointer,
    count: &Term,
    for_writing: bool,
    span: Span,
) {
    if store.model.is_managed() {
        if let Some(extent) = extent(store, start, count).filter(|_| for_writing) {
            extents::check_permitted(store, &extent, &start.targets.objects, span);
        }
        return;
    }

    let Some(extent) = extent(store, start, count) else {
        let is_empty = count.le(&Term::int(0));
        return match start.targets.may_be_forged {
            true => store.require_for_model(is_empty, span),
            false => store.check(Check::Bounds, is_empty, span),
        };
    };
    let access = Access {
        extent: &extent,
        pointer: start,
        for_writing,
    };
    validity::check(store, &access, span);
    if for_writing {
        extents::check_permitted(store, &extent, &start.targets.objects, span);
        if store.may_be_systems(start) {
            store.approximate(span);
        }
    }
}

/// Checks that two ranges do not overlap.
pub(in crate::link) fn check_apart(store: &mut Store, ranges: [(&Pointer, &Term); 2], span: Span) {
    if ranges.iter().all(|(start, _)| store.may_be_systems(start)) {
        store.approximate(span);
    }
    let [left, right] = ranges.map(|(start, count)| extent(store, start, count));
    if let Some((left, right)) = left.zip(right) {
        store.check(Check::Bounds, extents::apart(store, &left, &right), span);
    }
}

/// Lets code that we do not run write the cells of `extent`.
pub(in crate::link) fn havoc(store: &mut Store, extent: &Extent, origin: &Origin, span: Span) {
    written::allow(store, extent, span);
    draw(store, extent, origin, span);
}

/// The cells of `leaf`, which is a part of the node of `extent`, in all its elements.
pub(super) fn whole_rows(store: &mut Store, extent: &Extent, leaf: NodeId) -> Extent {
    let graph = &store.model.graph;
    let is_row = |node: &NodeId| matches!(graph.owner(*node), Some((_, Step::Row)));
    let mut rows: Vec<NodeId> = graph.lineage(leaf).filter(is_row).collect();
    rows.reverse();

    let mut bounds = extent.bounds.clone();
    bounds.resize(1 + rows.len(), (None, None));
    for (row, (first, last)) in rows.into_iter().zip(&mut bounds[1..]) {
        first.get_or_insert(Term::int(0));
        *last = last
            .take()
            .or(address::row_length(store, row).map(|length| length.plus(-1)));
    }
    Extent { node: leaf, bounds }
}

/// Gives the cells of `extent` any values.
pub(super) fn draw(store: &mut Store, extent: &Extent, origin: &Origin, span: Span) {
    let areas = extent.areas(store);
    let is_unread = store.model.is_managed() && store.model.graph.field(extent.node).is_some();
    if areas.is_empty() && *origin == Origin::Approximation && !is_unread {
        store.approximate(span);
    }
    for area in areas {
        // No input can choose an address.
        let leaf = store.lane_owners()[&area.var];
        let is_number = store.cell_type(leaf).is_some()
            || store.is_logical(leaf)
            || *area.var.sort() == Sort::Bool;
        let is_exact = is_number || matches!(origin, Origin::Uninitialised | Origin::Parameter);
        havoc_area(
            store.builder,
            &area,
            if is_exact {
                origin
            } else {
                &Origin::Approximation
            },
            span,
        );
    }
    if store.model.is_managed() {
        references::assume_well_formed(store, extent.node);
    }
}

/// Sets so many cells of a row from `start` on to `value`, in which `index` counts from 0.
pub(in crate::link) fn tabulate(
    store: &mut Store,
    start: &Pointer,
    count: &Term,
    index: &Var,
    value: &Term,
) {
    let lanes = start.node.map(|node| store.lanes(node)).unwrap_or_default();
    if let Some(var) = lanes.first().and_then(Lane::variable) {
        let content = Box::new(|offset: &Term| value.with(index, offset));
        overwrite(store, start, count, vec![(var.clone(), content)]);
    }
}

/// Gives so many elements from `start` on any values.
pub(in crate::link) fn scramble(
    store: &mut Store,
    start: &Pointer,
    count: &Term,
    origin: &Origin,
    span: Span,
) {
    if let Some(extent) = extent(store, start, count) {
        let lasting = extent.map_terms(|term| {
            if term.has_arrays() {
                store.builder.freeze(term)
            } else {
                term.clone()
            }
        });
        written::set(store, start, count, *origin != Origin::Uninitialised);
        draw(store, &lasting, origin, span);
    }
}

/// One lane, and what goes to the element of it that is so many after the first.
pub(super) type Content<'c> = (Var, Box<dyn Fn(&Term) -> Term + 'c>);

/// Writes so many elements from `start` on. Each content is about the state before.
pub(super) fn overwrite(store: &mut Store, start: &Pointer, count: &Term, contents: Vec<Content>) {
    let Some(node) = start.node else {
        return;
    };
    let indices = store.dimensions(node, &start.indices);
    let run = indices
        .split_last()
        .filter(|_| !store.model.graph.is_field(node));
    let small = count
        .as_int()
        .and_then(|count| u8::try_from(count).ok())
        .filter(|count| *count <= MAX_UNROLLED);

    let mut updates = Vec::new();
    for (var, content) in contents {
        let Some((first, outer)) = run else {
            let old = cell_at(&var.term(), indices);
            let new = count.le(&Term::int(0)).ite(&old, &content(&Term::int(0)));
            updates.push((var.clone(), with_cell(&var.term(), indices, &new)));
            continue;
        };

        let old = cell_at(&var.term(), outer);
        let new = match small {
            Some(count) => (0..count).fold(old, |row, offset| {
                row.store(&first.plus(offset), &content(&Term::int(offset)))
            }),
            None => determined_row(store, &var, &old, [first, count], &content),
        };
        updates.push((var.clone(), with_cell(&var.term(), outer, &new)));
    }
    store.assign_together(updates);
}

/// `old` with so many cells from the first on replaced.
pub(super) fn determined_row(
    store: &mut Store,
    lane: &Var,
    old: &Term,
    [first, count]: [&Term; 2],
    content: &dyn Fn(&Term) -> Term,
) -> Term {
    let name = format!("{}#next", lane.name());
    let row = store.builder.draw(
        &name,
        old.sort().clone(),
        lane.range(),
        Origin::Determined,
        store.start,
    );
    for is_written in [false, true] {
        let var = store.builder.bound("k", Sort::Int);
        let index = var.term();
        let is_inside = index.between(first, &first.add(count));
        let fact = match is_written {
            true => is_inside.implies(&row.select(&index).equals(&content(&index.sub(first)))),
            false => is_inside.or(&row.select(&index).equals(&old.select(&index))),
        };
        store.builder.assume(Term::forall(vec![var], fact));
    }
    row
}

/// The sort of what one element at `start` has in `lane`.
pub(super) fn element_sort(store: &Store, start: &Pointer, node: NodeId, lane: &Var) -> Sort {
    cell_at(&lane.term(), store.dimensions(node, &start.indices))
        .sort()
        .clone()
}

/// Sets all bytes of so many elements to zero.
pub(in crate::link) fn clear(store: &mut Store, start: &Pointer, count: &Term) {
    fill(store, start, count, &Term::int(0), store.start);
}

/// Sets all bytes of so many elements to `byte`.
pub(in crate::link) fn fill(
    store: &mut Store,
    start: &Pointer,
    count: &Term,
    byte: &Term,
    span: Span,
) {
    let Some(node) = start.node else {
        return;
    };
    written::set(store, start, count, true);

    let mut contents: Vec<Content> = Vec::new();
    for leaf in store.model.graph.leaves(node) {
        for (component, lane) in store.lanes(leaf).iter().enumerate() {
            let Some(var) = lane.variable() else {
                continue;
            };
            let sort = element_sort(store, start, node, var);
            let value = match repeated(store, leaf, byte) {
                _ if *byte == Term::int(0) => cells::blank(store, leaf, component, &sort),
                Some(cell) => std::iter::successors(sort.element(), |inner| inner.element())
                    .fold(cell, |value, _| Term::make(Op::Fill, vec![value])),
                None => return scramble(store, start, count, &Origin::Approximation, span),
            };
            contents.push((var.clone(), Box::new(move |_| value.clone())));
        }
    }

    // What lies outside the only object can never be read.
    let sole = store
        .model
        .sole(node)
        .filter(|only| !store.model.object(*only).is_outside());
    let is_whole = store.model.graph.owner(node).is_none()
        && store.is_addressed(node)
        && *start.address() == Term::int(0)
        && sole.and_then(|only| objects::length(store, only)).as_ref() == Some(count);
    if !is_whole {
        return overwrite(store, start, count, contents);
    }
    let everywhere =
        |(var, content): Content| (var, Term::make(Op::Fill, vec![content(&Term::int(0))]));
    store.assign_together(contents.into_iter().map(everywhere).collect());
}

/// The cell of `leaf` whose bytes are all `byte`, if it is an integer.
fn repeated(store: &Store, leaf: NodeId, byte: &Term) -> Option<Term> {
    let node = store.model.graph.node(leaf);
    let range = match store.cell_type(leaf) {
        Some(Numeric::Int(range)) if node.is_flat || !node.has_bit_fields => range,
        None if node.is_flat => crate::machine::unsigned(node.unit() as u8 * u8::BITS as u8),
        _ => return None,
    };
    let ones = (range.modulus() - Int::ONE) / u8::MAX;
    Some(wrapped(&byte.mul(&Term::int(ones)), range))
}

/// The leaves of two nodes between which values are copied, side by side.
fn paired_leaves(store: &Store, to: NodeId, from: NodeId) -> Vec<(NodeId, NodeId)> {
    let graph = &store.model.graph;
    let parts = graph.parts(to);
    if parts.is_empty() {
        return graph
            .leaves(to)
            .into_iter()
            .map(|leaf| (leaf, from))
            .collect();
    }
    let pairs = parts
        .into_iter()
        .filter_map(|(step, part)| Some((part, graph.find_part(from, step)?)));
    pairs
        .flat_map(|(to, from)| paired_leaves(store, to, from))
        .collect()
}

/// Copies so many elements. The two ranges may overlap.
pub(in crate::link) fn copy(store: &mut Store, to: &Pointer, from: &Pointer, count: &Term) {
    let (Some(to_node), Some(from_node)) = (to.node, from.node) else {
        return;
    };
    let is_run = !store.model.graph.is_field(from_node);
    let skipped = from.indices.len() - store.dimensions(from_node, &from.indices).len();

    let mut contents: Vec<Content> = Vec::new();
    for (to_leaf, from_leaf) in paired_leaves(store, to_node, from_node) {
        let graph = &store.model.graph;
        if *count == Term::int(1)
            && graph.row_depth(from_leaf) == graph.row_depth(from_node)
            && !graph.node(from_leaf).is_flat
        {
            cells::assume_well_formed(store, from_leaf, &from.indices[skipped..]);
        }
        let source_indices = move |offset: &Term| match is_run {
            true => from.moved(offset).indices[skipped..].to_vec(),
            false => from.indices[skipped..].to_vec(),
        };
        contents.extend(written::copied(store, [to_leaf, from_leaf], source_indices));

        for (target, source) in store.lanes(to_leaf).into_iter().zip(store.lanes(from_leaf)) {
            let Lane::Variable(var) = target else {
                continue;
            };
            let content = move |offset: &Term| match &source {
                Lane::Constant(value) if value.sort().element().is_some() => {
                    cell_at(value, &from.indices[skipped..])
                }
                Lane::Constant(address) => address.clone(),
                Lane::Variable(source) => cell_at(&source.term(), &source_indices(offset)),
            };
            contents.push((var, Box::new(content)));
        }
    }
    overwrite(store, to, count, contents);
}
