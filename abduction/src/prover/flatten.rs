//! Takes the quantifiers out of a formula: an existential gets witnesses, and a universal a marker that implies it.

use super::definitions::Definitions;
use super::matching::Trigger;
use crate::shapes::canonical;
use ilinva_ir::{Map, Node, Op, Quantifier, Set, Sort, Term, Var};
use std::rc::Rc;

/// A formula without quantifiers, with what its new symbols stand for.
pub(super) struct Flat {
    pub(super) formula: Term,
    /// Each marker implies its universal formula.
    pub(super) universals: Vec<(Term, Rc<Trigger>)>,
    pub(super) witnesses: Vec<Term>,
}

/// What flattening one formula has made so far.
#[derive(Default)]
struct Parts {
    universals: Vec<(Term, Rc<Trigger>)>,
    witnesses: Vec<Term>,
    /// The meanings of the names that were given to quantified formulas inside terms.
    meanings: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Flattener {
    /// Equal formulas get equal markers and witnesses, which lets the solver reuse its work.
    numbered: Set<Term>,
    done: Map<Term, Rc<Flat>>,
}

/// For `∃k. array[k]` is below `low` or above `high`: the array and that test of its cell at `k`.
fn escape_test(formula: &Term) -> Option<(&Term, &Term)> {
    let Node::Quant(Quantifier::Exists, vars, body) = formula.node() else {
        return None;
    };
    let [index] = &vars[..] else {
        return None;
    };
    let [first, _] = body.args_of(&Op::Or)? else {
        return None;
    };
    let mut cell = None;
    first.walk(&mut |part| {
        if let Some([array, at]) = part.args_of(&Op::Select)
            && at.as_var() == Some(index)
            && !array.mentions(index)
        {
            cell = Some(part);
        }
        cell.is_none()
    });
    Some((cell?, body))
}

/// A lemma about cells of a machine type excepts the arrays that have a cell outside it. An array of the program has
/// none, so only the values that were stored in it are in question. This is implied by `formula`.
fn without_escape(formula: &Term) -> Option<Term> {
    let (cell, test) = escape_test(formula)?;
    let mut array = &cell.children()[0];
    let mut stored = Vec::new();
    while let Some([inner, _, value]) = array.args_of(&Op::Store) {
        stored.push(value);
        array = inner;
    }

    let range = array.as_var()?.range()?;
    let is_range_test = *test
        == cell
            .lt(&Term::int(range.low()))
            .or(&Term::int(range.high()).lt(cell));
    let escapes = stored.into_iter().map(|value| value.within(range).not());
    is_range_test.then(|| Term::any(escapes))
}

impl Flattener {
    pub(super) fn size(&self) -> usize {
        self.done.len()
    }

    pub(super) fn forget(&mut self) {
        self.done.clear();
    }

    fn number(&mut self, term: &Term) -> usize {
        let key = match term.node() {
            Node::Quant(..) => canonical(term),
            _ => term.clone(),
        };
        self.numbered.insert_full(key).0
    }

    fn name(&mut self, kind: &str, term: &Term) -> Term {
        let name = format!("{kind}#made@{}", self.number(term));
        Var::new(name, term.sort().clone()).term()
    }

    /// `formula`, which stands where making it truer makes the whole truer.
    fn positive(&mut self, formula: &Term, parts: &mut Parts) -> Term {
        if !formula.has_quantifiers() {
            return formula.clone();
        }
        if let Some(simpler) = without_escape(formula) {
            return self.positive(&simpler, parts);
        }
        match formula.node() {
            Node::App(Op::And | Op::Or, members) => {
                let members = members.iter().map(|member| self.positive(member, parts));
                formula.with_children(members.collect())
            }
            Node::App(Op::Not, inner) if matches!(inner[0].op(), Some(Op::And | Op::Or)) => {
                let members = inner[0].children().iter();
                let members = members.map(|member| self.positive(&member.not(), parts));
                match inner[0].op() {
                    Some(Op::And) => Term::any(members),
                    _ => Term::all(members),
                }
            }
            Node::Quant(Quantifier::Exists, vars, body) => {
                let number = self.number(formula);
                let mut witnesses = Map::default();
                for (position, var) in vars.iter().enumerate() {
                    let name = format!("witness#made@{number}.{position}");
                    witnesses.insert(var.clone(), Var::new(name, var.sort().clone()).term());
                }
                parts.witnesses.extend(witnesses.values().cloned());
                self.positive(&body.substitute(&witnesses), parts)
            }
            Node::Quant(Quantifier::Forall, vars, body) => {
                let marker = self.name("all", formula);
                let trigger = Rc::new(Trigger::new(vars, body));
                parts.universals.push((marker.clone(), trigger));
                marker
            }
            _ => formula.replace(&mut |part| {
                matches!(part.node(), Node::Quant(..)).then(|| self.named(part, parts))
            }),
        }
    }

    /// A name for a quantified formula that counts both for and against the whole.
    fn named(&mut self, formula: &Term, parts: &mut Parts) -> Term {
        let name = self.name("holds", formula);
        for case in [name.implies(formula), name.or(&formula.not())] {
            let meaning = self.positive(&case, parts);
            parts.meanings.push(meaning);
        }
        name
    }

    /// Not every solver takes an array that is filled with an unknown, so each gets a name and a universal formula.
    fn without_fills(&mut self, mut formula: Term) -> Term {
        if !formula.has_arrays() {
            return formula;
        }
        let free = formula.vars();
        let is_fill = |part: &Term| part.op() == Some(&Op::Fill) && part.vars().is_subset(&free);
        for filled in formula.find_all(is_fill) {
            let array = self.name("filled", &filled);
            let index = Var::new("k#filled", Sort::Int);
            let is_filled = array.select(&index.term()).equals(&filled.children()[0]);
            formula = formula
                .replace(&mut |part| (*part == filled).then(|| array.clone()))
                .and(&Term::forall(vec![index], is_filled));
        }
        formula
    }

    pub(super) fn flatten(&mut self, formula: &Term, definitions: &Definitions) -> Rc<Flat> {
        if let Some(known) = self.done.get(formula) {
            return known.clone();
        }
        let expanded = self.without_fills(definitions.expanded(formula));
        let mut parts = Parts::default();
        let main = self.positive(&expanded, &mut parts);

        let flat = Rc::new(Flat {
            formula: Term::all([main].into_iter().chain(parts.meanings)),
            universals: parts.universals,
            witnesses: parts.witnesses,
        });
        self.done.insert(formula.clone(), flat.clone());
        flat
    }
}
