//! Points at which several ways meet, each with a value.

use super::body::Body;
use super::code::{ANONYMOUS, fill};
use super::regions::Reset;
use crate::frontend::{Result, unsupported};
use crate::function::{LabelId, Statement};
use crate::whyml::logic::Value;
use ilinva_ir::{Map, Span, Term, Var};

pub(super) struct Junction {
    /// The block whose end it is.
    pub(super) exit: LabelId,
    /// The variables that are newer than this have no name beyond it.
    mark: usize,
    /// Each with the empty block that holds the place of its assignments.
    arrivals: Vec<(LabelId, Value)>,
}

/// The one value that stands for those of all arrivals.
struct Merge {
    /// For each arrival, the assignments that it needs.
    copies: Vec<Vec<(Var, Term)>>,
    /// For the cells that the arrivals have in one place, the cell that stands for them.
    cells: Map<Vec<Term>, Term>,
    moved: Vec<Var>,
}

impl Merge {
    fn value(&mut self, body: &mut Body, values: &[Value], is_cell: bool) -> Value {
        if values.iter().all(|value| matches!(value, Value::Cell(_))) {
            let contents: Vec<Value> = values
                .iter()
                .map(|value| value.contents().clone())
                .collect();
            return Value::Cell(Box::new(self.value(body, &contents, true)));
        }
        if values.iter().any(|value| matches!(value, Value::Cell(_))) {
            self.moved.extend(values.iter().flat_map(Value::cells));
            return self.value(
                body,
                &values.iter().map(Value::snapshot).collect::<Vec<_>>(),
                is_cell,
            );
        }
        if let Value::Record(members) = &values[0] {
            let column = |position: usize| {
                values
                    .iter()
                    .map(|value| value.members()[position].clone())
                    .collect::<Vec<_>>()
            };
            return Value::Record(
                (0..members.len())
                    .map(|position| self.value(body, &column(position), is_cell))
                    .collect(),
            );
        }

        let sources: Vec<Term> = values.iter().flat_map(Value::terms).collect();
        let merged = match self.cells.get(&sources).filter(|_| is_cell) {
            Some(known) => known.clone(),
            None if sources.iter().all(|source| *source == sources[0]) => sources[0].clone(),
            None => self.copied(body, &sources, is_cell),
        };
        self.cells
            .extend(is_cell.then(|| (sources, merged.clone())));
        Value::Term(merged)
    }

    fn copied(&mut self, body: &mut Body, sources: &[Term], is_cell: bool) -> Term {
        let var = body.variable(ANONYMOUS, sources[0].sort());
        for (copies, source) in self.copies.iter_mut().zip(sources) {
            copies.push((var.clone(), source.clone()));
        }
        if is_cell {
            body.shared.variables.make_cells([var.clone()]);
            self.moved
                .extend(sources.iter().filter_map(Term::as_var).cloned());
        }
        var.term()
    }

    /// Whether a cell that one arrival has in two places would become two.
    fn splits_a_cell(&self) -> bool {
        let all: Vec<&Vec<Term>> = self.cells.keys().collect();
        let meet =
            |one: &[Term], other: &[Term]| one.iter().zip(other).any(|(one, other)| one == other);
        all.iter()
            .enumerate()
            .any(|(position, one)| all[..position].iter().any(|other| meet(one, other)))
    }
}

impl Junction {
    /// Notes that the runs which get here do so with `value`. Gives the statement that must stand there.
    pub(super) fn arrive(&mut self, gap: LabelId, value: Value) -> Statement {
        self.arrivals.push((gap, value));
        Statement::Block(gap, Vec::new())
    }
}

impl Body<'_, '_> {
    pub(super) fn junction(&mut self) -> Junction {
        Junction {
            exit: self.code.label(),
            mark: self.code.mark(),
            arrivals: Vec::new(),
        }
    }

    /// A junction at the end of the function.
    pub(super) fn last_junction(&mut self) -> Junction {
        Junction {
            mark: 0,
            ..self.junction()
        }
    }

    /// The statements that take the present runs to `junction` with `value`.
    pub(super) fn leave(&mut self, junction: &mut Junction, value: Value, span: Span) {
        if !std::mem::take(&mut self.is_reachable) {
            return self.code.assume(&Term::bool(false), span);
        }
        let arrival = junction.arrive(self.code.label(), value);
        self.code
            .append(vec![arrival, Statement::Exit(junction.exit)]);
    }

    /// Completes `block`, in which all arrivals stand. Gives the value at the junction, if a run can get there.
    pub(super) fn meet(
        &mut self,
        junction: Junction,
        block: &mut Vec<Statement>,
        span: Span,
    ) -> Result<Option<Value>> {
        let (gaps, values): (Vec<LabelId>, Vec<Value>) = junction.arrivals.into_iter().unzip();
        self.is_reachable = !values.is_empty();
        if values.is_empty() {
            return Ok(None);
        }

        let mut merge = Merge {
            copies: vec![Vec::new(); values.len()],
            cells: Map::default(),
            moved: Vec::new(),
        };
        let value = merge.value(self, &values, false);
        if merge.splits_a_cell() {
            return unsupported(
                span,
                "a value whose parts are one object on some paths, and two on others",
            );
        }

        merge
            .moved
            .retain(|cell| !self.code.is_newer(cell, junction.mark));
        self.resets
            .add(merge.moved.into_iter().map(Reset::moved), span);
        let mut assignments = |copies: Vec<(Var, Term)>| {
            copies
                .iter()
                .map(|(var, source)| self.code.assignment(var, source, span))
                .collect()
        };
        fill(
            block,
            &mut gaps
                .into_iter()
                .zip(merge.copies.into_iter().map(&mut assignments))
                .collect(),
        );
        Ok(Some(value))
    }
}
