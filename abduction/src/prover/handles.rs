//! A query in which functions take a number in the place of each array. A solver that is given arrays as arguments
//! must decide of each pair whether it is equal, which takes most of its time. This only forgets facts.

use super::matching::is_function;
use ilinva_ir::{Map, Op, Role, Set, Sort, Symbol, Term, Var};

#[derive(Default)]
struct Handles {
    arrays: Set<Term>,
    done: Map<Term, Term>,
}

fn is_array(term: &Term) -> bool {
    term.sort().element().is_some()
}

impl Handles {
    /// A number that may stand for the value of `array`.
    fn of(&mut self, array: &Term) -> Term {
        if let Some([test, then, otherwise]) = array.args_of(&Op::Ite) {
            return test.ite(&self.of(then), &self.of(otherwise));
        }
        let (number, _) = self.arrays.insert_full(array.clone());
        Var::new(format!("handle#made@{number}"), Sort::Int).term()
    }

    fn call(&mut self, symbol: &Symbol, arguments: &[Term]) -> Term {
        let plain = |argument: &Term| match is_array(argument) {
            true => self.of(argument),
            false => argument.clone(),
        };
        let arguments: Vec<Term> = arguments.iter().map(plain).collect();
        let sorts = arguments.iter().map(|own| own.sort().clone()).collect();
        let name = format!("{}#by handle", symbol.name());
        let symbol = Symbol::new(name, sorts, symbol.result().clone(), Role::Function);
        Term::call(&symbol, arguments)
    }

    fn rewritten(&mut self, formula: &Term) -> Term {
        if let Some(known) = self.done.get(formula) {
            return known.clone();
        }
        let rewritten =
            formula.rewrite(&mut |part| match (part.as_call(), part.args_of(&Op::Eq)) {
                (Some((symbol, arguments)), _)
                    if is_function(&part) && arguments.iter().any(is_array) =>
                {
                    self.call(symbol, arguments)
                }
                (_, Some([left, right])) if is_array(left) => {
                    part.and(&self.of(left).equals(&self.of(right)))
                }
                _ => part,
            });
        self.done.insert(formula.clone(), rewritten.clone());
        rewritten
    }
}

/// Formulas that have a model if `formulas`, which have no quantifiers, do: that in which equal arrays have equal handles.
pub(super) fn with_handles(formulas: &[Term]) -> Vec<Term> {
    let mut handles = Handles::default();
    let rewritten = |formula: &Term| match formula.has_arrays() {
        true => handles.rewritten(formula),
        false => formula.clone(),
    };
    formulas.iter().map(rewritten).collect()
}
