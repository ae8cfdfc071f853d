//! The disjunction of all states of the changing variables, if the runs keep meeting the same few.

use super::Source;
use crate::Method;
use crate::guided::evidence::Evidence;
use ilinva_ir::{Set, Sort, Term, Value, Var};

const MOST_STATES: usize = 130;

pub(in crate::guided) struct States;

/// A variable with its value in each sampled state.
type Column = (Term, Vec<Value>);

/// The disjunction of the states of `columns`, if they are few and each was met twice on average.
fn listed(columns: &[Column], evidence: &Evidence) -> Option<Term> {
    let table = evidence.table;
    let state = |row: usize| columns.iter().map(|(_, values)| &values[row]).collect();
    let states: Set<Vec<&Value>> = (0..table.len()).map(state).collect();
    if states.len() > MOST_STATES || 2 * states.len() > table.len() + table.repeats {
        return None;
    }

    let formula = |values: Vec<&Value>| {
        let pairs = columns.iter().zip(values);
        Term::all(pairs.map(|((var, _), value)| var.equals(&Term::constant(value.clone()))))
    };
    Some(Term::any(states.into_iter().map(formula)))
}

impl Source for States {
    fn method(&self) -> Method {
        Method::States
    }

    fn propose(&self, evidence: &Evidence) -> Vec<Term> {
        let table = evidence.table;
        let column = |var: &Var| {
            let values = (0..table.len()).map(|row| table.value(&var.term(), row));
            Some((var.term(), values.collect::<Option<_>>()?))
        };
        let mut columns: Vec<Column> = (evidence.words.changing.iter())
            .filter(|var| !matches!(var.sort(), Sort::Array(_) | Sort::Named(_)))
            .filter_map(column)
            .collect();

        // The variables with the most values are the first to be left out.
        columns.sort_by_cached_key(|(_, values)| values.iter().collect::<Set<_>>().len());
        let mut counts = (1..=columns.len()).rev();
        Vec::from_iter(counts.find_map(|count| listed(&columns[..count], evidence)))
    }
}
