//! Reads assumptions as rules that say what the cells of an array hold.

use crate::frame::place;
use crate::{Linear, Node, Op, Quantifier, Term, Var};

/// `forall vars. escape || array[indices]... == value`, where only the cell mentions the array.
pub(super) struct Rule {
    pub(super) vars: Vec<Var>,
    pub(super) escape: Term,
    pub(super) indices: Vec<Term>,
    pub(super) value: Term,
}

impl Rule {
    /// The rules for `array` that follow from `facts`.
    pub(super) fn all(array: &Var, facts: &[&Term]) -> Vec<Rule> {
        let mut reader = Reader {
            array,
            rules: Vec::new(),
        };
        for fact in facts {
            reader.formula(fact, &[], &Term::bool(false));
        }
        reader.rules
    }

    /// The whole array that this rule copies cell for cell, wherever it does not escape.
    pub(super) fn source(&self) -> Option<Term> {
        let mut unused = self.vars.clone();
        let mut source = self.value.clone();
        for index in self.indices.iter().rev() {
            let var = index.as_var()?;
            unused.remove(unused.iter().position(|other| other == var)?);
            source = row(&source, var)?;
        }
        unused.is_empty().then_some(source)
    }

    /// Turns a rule for every cell of some rows into one for the rows.
    fn widened(mut self) -> Rule {
        while let Some((last, outer)) = self.indices.split_last()
            && let Some(var) = last.as_var().filter(|var| self.vars.contains(var))
            && !self.escape.mentions(var)
            && !outer.iter().any(|index| index.mentions(var))
            && let Some(row) = row(&self.value, var)
        {
            self.value = row;
            self.vars.retain(|other| other != var);
            self.indices.pop();
        }
        self
    }
}

/// The array that holds `cell` at each `index`, if a term says it.
fn row(cell: &Term, index: &Var) -> Option<Term> {
    match cell.args_of(&Op::Select) {
        _ if !cell.mentions(index) => Some(Term::make(Op::Fill, vec![cell.clone()])),
        Some([array, at]) if at.as_var() == Some(index) && !array.mentions(index) => {
            Some(array.clone())
        }
        _ => None,
    }
}

/// If `formula` equates `var`, or one of its cells, with something that does not mention it: those two.
pub(super) fn equation(formula: &Term, var: &Var) -> Option<(Term, Term)> {
    let is_target = |term: &Term| {
        let (root, indices) = place(term);
        root.as_var() == Some(var) && !indices.iter().any(|index| index.mentions(var))
    };

    let (target, value) = match (formula.op(), formula.children()) {
        _ if is_target(formula) => (formula.clone(), Term::bool(true)),
        (Some(Op::Not), [inner]) if is_target(inner) => (inner.clone(), Term::bool(false)),
        (Some(Op::Eq), _) if let Some(difference) = Linear::of_comparison(formula) => {
            let target = difference.atoms.keys().find(|atom| is_target(atom))?;
            (target.clone(), difference.solve(target)?)
        }
        (Some(Op::Eq), [left, right]) if is_target(left) => (left.clone(), right.clone()),
        (Some(Op::Eq), [left, right]) if is_target(right) => (right.clone(), left.clone()),
        _ => return None,
    };
    (!value.mentions(var)).then_some((target, value))
}

struct Reader<'a> {
    array: &'a Var,
    rules: Vec<Rule>,
}

impl Reader<'_> {
    /// Reads `forall vars. escape || formula`.
    fn formula(&mut self, formula: &Term, vars: &[Var], escape: &Term) {
        if !formula.mentions(self.array) {
            return;
        }
        match formula.node() {
            Node::Quant(Quantifier::Forall, more, body) => {
                self.formula(body, &[vars, more].concat(), escape);
            }
            Node::App(Op::And, members) => {
                for member in members {
                    self.formula(member, vars, escape);
                }
            }
            Node::App(Op::Or, members) => {
                let (about, guards): (Vec<&Term>, Vec<&Term>) = members
                    .iter()
                    .partition(|member| member.mentions(self.array));
                if let [conclusion] = about[..] {
                    let guards = Term::any(guards.into_iter().cloned());
                    self.formula(conclusion, vars, &escape.or(&guards));
                }
            }
            Node::App(Op::Ite, parts) if !parts[0].mentions(self.array) => {
                self.formula(&parts[1], vars, &escape.or(&parts[0].not()));
                self.formula(&parts[2], vars, &escape.or(&parts[0]));
            }
            _ => {
                if let Some((cell, value)) = equation(formula, self.array) {
                    self.cases(&cell, &value, vars, escape);
                }
            }
        }
    }

    /// Adds the rule for `cell == value`. A choice between a new value and the old cell is a rule and a frame.
    fn cases(&mut self, cell: &Term, value: &Term, vars: &[Var], escape: &Term) {
        let indices = place(cell).1;
        let is_same_cell = |term: &Term| !vars.is_empty() && place(term).1 == indices;
        if let Some([test, then, otherwise]) = value.args_of(&Op::Ite)
            && (then.contains(is_same_cell) || otherwise.contains(is_same_cell))
        {
            self.cases(cell, then, vars, &escape.or(&test.not()));
            self.cases(cell, otherwise, vars, &escape.or(test));
            return;
        }

        let rule = Rule {
            vars: vars.to_vec(),
            escape: escape.clone(),
            indices: indices.into_iter().cloned().collect(),
            value: value.clone(),
        };
        self.rules.push(rule.widened());
    }
}
