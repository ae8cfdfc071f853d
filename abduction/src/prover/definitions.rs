//! How a query sees the defined symbols: most are replaced by their bodies, but a lemma needs names to match.

use super::matching::is_function;
use ilinva_ir::{Map, Node, Op, Set, Sort, Symbol, Term, Theory};
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Positive,
    Negative,
}

pub(super) struct Definitions<'a> {
    theory: &'a Theory,
    recursive: Set<Symbol>,
    /// The predicates with quantifiers that some axiom speaks of. A query keeps their calls beside their bodies.
    named: Set<Symbol>,
    inlined: RefCell<Map<Term, Term>>,
    plain_parts: RefCell<Map<Term, Term>>,
}

impl<'a> Definitions<'a> {
    pub(super) fn new(theory: &'a Theory) -> Definitions<'a> {
        let symbols = || theory.definitions.keys();
        let recursive: Set<Symbol> = (symbols())
            .filter(|symbol| theory.is_recursive(symbol))
            .cloned()
            .collect();
        let is_nameable = |symbol: &&Symbol| {
            *symbol.result() == Sort::Bool
                && theory.definitions[*symbol].body.has_quantifiers()
                && !recursive.contains(*symbol)
        };
        let mut definitions = Definitions {
            theory,
            named: symbols().filter(is_nameable).cloned().collect(),
            recursive,
            inlined: RefCell::default(),
            plain_parts: RefCell::default(),
        };

        let spoken_of: Set<Symbol> = (theory.axioms.iter())
            .flat_map(|axiom| definitions.opened(axiom).symbols())
            .collect();
        definitions
            .named
            .retain(|symbol| spoken_of.contains(symbol));
        definitions
    }

    pub(super) fn is_recursive(&self, symbol: &Symbol) -> bool {
        self.recursive.contains(symbol)
    }

    pub(super) fn has_recursion(&self) -> bool {
        !self.recursive.is_empty()
    }

    /// Whether `formula` needs no instances: it has no quantifier, and no function that is recursive or has no body.
    pub(super) fn is_plain(&self, formula: &Term) -> bool {
        if formula.has_quantifiers() || !formula.has_symbols() {
            return !formula.has_quantifiers();
        }
        let inlined = self.inlined(formula);
        let is_open = |part: &Term| part.as_call().is_some() && is_function(part);
        !inlined.has_quantifiers() && !inlined.contains(is_open)
    }

    /// Whether `formula` calls some function, and needs instances.
    pub(super) fn has_calls_to_match(&self, formula: &Term) -> bool {
        formula.has_symbols() && !self.is_plain(formula)
    }

    /// A plain formula that follows from `formula`.
    pub(super) fn plain_part(&self, formula: &Term) -> Term {
        if self.is_plain(formula) {
            return formula.clone();
        }
        if let Some(known) = self.plain_parts.borrow().get(formula) {
            return known.clone();
        }
        let inlined = self.inlined(formula);
        let part = match inlined.op() {
            Some(Op::And | Op::Or) => {
                let members = inlined.children().iter();
                inlined.with_children(members.map(|own| self.plain_part(own)).collect())
            }
            _ => Term::bool(true),
        };
        let mut known = self.plain_parts.borrow_mut();
        known.insert(formula.clone(), part.clone());
        part
    }

    fn is_named(&self, symbol: &Symbol) -> bool {
        self.named.contains(symbol)
    }

    pub(super) fn forget(&self) {
        self.inlined.take();
        self.plain_parts.take();
    }

    /// `term` with each call that is neither recursive nor named replaced by its body.
    pub(super) fn opened(&self, term: &Term) -> Term {
        if !term.has_symbols() {
            return term.clone();
        }
        term.rewrite(&mut |part| match part.as_call() {
            Some((symbol, arguments)) if !self.is_recursive(symbol) && !self.is_named(symbol) => {
                let body = self.theory.unfold(symbol, arguments);
                body.map_or(part.clone(), |body| self.opened(&body))
            }
            _ => part,
        })
    }

    /// `term` with each call that is not recursive replaced by its body.
    pub(super) fn inlined(&self, term: &Term) -> Term {
        if !term.has_symbols() {
            return term.clone();
        }
        if let Some(known) = self.inlined.borrow().get(term) {
            return known.clone();
        }
        let inlined = term.rewrite(&mut |part| match part.as_call() {
            Some((symbol, arguments)) if !self.is_recursive(symbol) => {
                let body = self.theory.unfold(symbol, arguments);
                body.map_or(part.clone(), |body| self.inlined(&body))
            }
            _ => part,
        });
        self.inlined
            .borrow_mut()
            .insert(term.clone(), inlined.clone());
        inlined
    }

    /// An equivalent of `formula` with the bodies of all calls that are not recursive. Outside quantifiers, the call of
    /// a named predicate stays beside its body, so that the formula tells what it says of the call.
    pub(super) fn expanded(&self, formula: &Term) -> Term {
        if self.named.is_empty() {
            return self.inlined(formula);
        }
        self.with_bodies(&self.opened(formula), Polarity::Positive)
    }

    fn with_bodies(&self, formula: &Term, polarity: Polarity) -> Term {
        match formula.node() {
            _ if !formula.has_symbols() => formula.clone(),
            Node::App(Op::And | Op::Or, members) => {
                let members = members.iter().map(|own| self.with_bodies(own, polarity));
                formula.with_children(members.collect())
            }
            Node::App(Op::Not, inner) => {
                let opposite = match polarity {
                    Polarity::Positive => Polarity::Negative,
                    Polarity::Negative => Polarity::Positive,
                };
                self.with_bodies(&inner[0], opposite).not()
            }
            Node::App(Op::Call(symbol), arguments)
                if self.is_named(symbol)
                    && !arguments.iter().any(Term::has_quantifiers)
                    && let Some(body) = self.theory.unfold(symbol, arguments) =>
            {
                let body = self.with_bodies(&self.opened(&body), polarity);
                match polarity {
                    Polarity::Positive => formula.and(&body),
                    Polarity::Negative => formula.or(&body),
                }
            }
            _ => self.inlined(formula),
        }
    }
}
