//! Values. Why3 knows every alias statically, so a mutable field is simply a variable.

use ilinva_ir::{Map, Term, Var};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::whyml) enum Value {
    Term(Term),
    /// A record or a tuple.
    Record(Vec<Value>),
    /// A mutable field. Its terms are the variables that an assignment to it writes.
    Cell(Box<Value>),
}

impl Value {
    pub(in crate::whyml) const UNIT: Value = Value::Record(Vec::new());

    pub(in crate::whyml) fn terms(&self) -> Vec<Term> {
        self.leaves()
            .into_iter()
            .map(|(term, _)| term.clone())
            .collect()
    }

    /// Its terms, each with the number of mutable fields on the way to it.
    pub(in crate::whyml) fn leaves(&self) -> Vec<(&Term, usize)> {
        match self {
            Value::Term(term) => vec![(term, 0)],
            Value::Record(members) => members.iter().flat_map(Value::leaves).collect(),
            Value::Cell(inner) => inner
                .leaves()
                .into_iter()
                .map(|(term, depth)| (term, depth + 1))
                .collect(),
        }
    }

    /// The variables among its terms.
    pub(in crate::whyml) fn variables(&self) -> Vec<Var> {
        self.leaves()
            .into_iter()
            .filter_map(|(term, _)| term.as_var().cloned())
            .collect()
    }

    /// The variables of its mutable fields, each with the number of those on the way to it.
    pub(in crate::whyml) fn depths(&self) -> Map<Var, usize> {
        let mutable = self.leaves().into_iter().filter(|(_, depth)| *depth > 0);
        mutable
            .filter_map(|(term, depth)| Some((term.as_var()?.clone(), depth)))
            .collect()
    }

    /// The variables of its mutable fields.
    pub(in crate::whyml) fn cells(&self) -> Vec<Var> {
        let mutable = self.leaves().into_iter().filter(|(_, depth)| *depth > 0);
        mutable
            .filter_map(|(term, _)| term.as_var().cloned())
            .collect()
    }

    /// Its outermost mutable fields.
    pub(in crate::whyml) fn fields(&self) -> Vec<Value> {
        match self {
            Value::Term(_) => Vec::new(),
            Value::Record(members) => members.iter().flat_map(Value::fields).collect(),
            Value::Cell(_) => vec![self.clone()],
        }
    }

    pub(in crate::whyml) fn has_cells(&self) -> bool {
        self.leaves().iter().any(|(_, depth)| *depth > 0)
    }

    /// This value with `change` applied to each term. That is told whether the term is in a mutable field.
    pub(in crate::whyml) fn map(&self, change: &mut dyn FnMut(&Term, bool) -> Term) -> Value {
        match self {
            Value::Term(term) => Value::Term(change(term, false)),
            Value::Record(members) => {
                Value::Record(members.iter().map(|member| member.map(change)).collect())
            }
            Value::Cell(inner) => {
                Value::Cell(Box::new(inner.map(&mut |term, _| change(term, true))))
            }
        }
    }

    pub(in crate::whyml) fn substitute(&self, values: &Map<Var, Term>) -> Value {
        self.map(&mut |term, _| term.substitute(values))
    }

    /// What it holds now, with no mutable part left.
    pub(in crate::whyml) fn snapshot(&self) -> Value {
        match self {
            Value::Term(_) => self.clone(),
            Value::Record(members) => Value::Record(members.iter().map(Value::snapshot).collect()),
            Value::Cell(inner) => inner.snapshot(),
        }
    }

    /// What a field holds. The mutable fields inside that stay what they are.
    pub(in crate::whyml) fn contents(&self) -> &Value {
        match self {
            Value::Cell(inner) => inner,
            _ => self,
        }
    }

    pub(in crate::whyml) fn members(&self) -> &[Value] {
        match self.contents() {
            Value::Record(members) => members,
            _ => &[],
        }
    }

    pub(in crate::whyml) fn equals(&self, other: &Value) -> Term {
        Term::all(
            self.terms()
                .iter()
                .zip(other.terms())
                .map(|(own, other)| own.equals(&other)),
        )
    }

    /// This value if `test` holds, and else the other. Unless they are the same, that is a snapshot.
    pub(in crate::whyml) fn or_else(&self, test: &Term, other: &Value) -> Value {
        if self == other {
            return self.clone();
        }
        let mut others = other.terms().into_iter();
        self.snapshot().map(&mut |own, _| {
            others
                .next()
                .map_or(own.clone(), |other| test.ite(own, &other))
        })
    }
}
