//! The logical background of a program: function symbols, definitions, datatypes and axioms.

use crate::{Map, Set, Sort, Term, Var};
use std::sync::Arc;

/// What kind of function a [`Symbol`] is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Defined in the [`Theory`], or else uninterpreted.
    Function,
    /// Builds a datatype value.
    Constructor,
    /// Reads one field of the values that the constructor builds.
    Selector(Symbol, usize),
    /// Tells whether the constructor built a value.
    Tester(Symbol),
}

/// A function symbol with its signature.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(Arc<(String, Vec<Sort>, Sort, Role)>);

impl Symbol {
    /// A symbol. Its name is unique in the program; what follows a `#` only serves to make it so.
    pub fn new(name: impl Into<String>, parameters: Vec<Sort>, result: Sort, role: Role) -> Symbol {
        Symbol(Arc::new((name.into(), parameters, result, role)))
    }

    /// The unique name.
    pub fn name(&self) -> &str {
        &self.0.0
    }

    /// The name as the user wrote it.
    pub fn base_name(&self) -> &str {
        self.name().split('#').next().unwrap_or_default()
    }

    /// The sorts of the arguments.
    pub fn parameters(&self) -> &[Sort] {
        &self.0.1
    }

    /// The sort of the result.
    pub fn result(&self) -> &Sort {
        &self.0.2
    }

    /// What kind of function this is.
    pub fn role(&self) -> &Role {
        &self.0.3
    }

    /// The tester of this constructor.
    pub fn tester(&self) -> Symbol {
        Symbol::new(
            format!("is_{}", self.name()),
            vec![self.result().clone()],
            Sort::Bool,
            Role::Tester(self.clone()),
        )
    }
}

/// The meaning of a function symbol. The body may mention the symbol.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The formal parameters.
    pub parameters: Vec<Var>,
    /// The value.
    pub body: Term,
}

/// One case of a [`Datatype`].
#[derive(Clone, Debug)]
pub struct Constructor {
    /// The function that builds it.
    pub symbol: Symbol,
    /// One selector for each field.
    pub selectors: Vec<Symbol>,
}

/// An algebraic datatype.
#[derive(Clone, Debug, Default)]
pub struct Datatype {
    /// Its cases.
    pub constructors: Vec<Constructor>,
}

/// Everything that gives meaning to named sorts and symbols.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    /// The datatypes by name. Any other named sort is uninterpreted.
    pub datatypes: Map<Arc<str>, Datatype>,
    /// The defined functions. Any other function is uninterpreted.
    pub definitions: Map<Symbol, Definition>,
    /// Closed formulas that are taken to be true.
    pub axioms: Vec<Term>,
}

impl Theory {
    /// The body of `symbol` at `arguments`, if it is defined.
    pub fn unfold(&self, symbol: &Symbol, arguments: &[Term]) -> Option<Term> {
        let definition = self.definitions.get(symbol)?;
        let bindings = definition
            .parameters
            .iter()
            .cloned()
            .zip(arguments.iter().cloned())
            .collect();
        Some(definition.body.substitute(&bindings))
    }

    /// `sum(array, base, from, to)`: the sum of `array[base + k]` for `from <= k < to`. The search uses it where a
    /// frontend has defined it with [`Theory::define_range_sum`], and so promised to print it.
    pub fn range_sum() -> Symbol {
        Symbol::new(
            "Sum#range",
            vec![Sort::Int.array(), Sort::Int, Sort::Int, Sort::Int],
            Sort::Int,
            Role::Function,
        )
    }

    /// Adds the definition of [`Theory::range_sum`].
    pub fn define_range_sum(&mut self) {
        let symbol = Theory::range_sum();
        let names = ["array", "base", "from", "to"]
            .iter()
            .zip(symbol.parameters());
        let parameters: Vec<Var> = names
            .map(|(name, sort)| Var::new(format!("{name}#qsum"), sort.clone()))
            .collect();
        let [array, base, from, to] = [0, 1, 2, 3].map(|at| parameters[at].term());
        let before = Term::call(
            &symbol,
            vec![array.clone(), base.clone(), from.clone(), to.plus(-1)],
        );
        let body = to.le(&from).ite(
            &Term::int(0),
            &before.add(&array.select(&base.add(&to).plus(-1))),
        );
        self.definitions
            .insert(symbol, Definition { parameters, body });
    }

    /// The axioms, and each definition as an equation.
    pub fn facts(&self) -> Vec<Term> {
        let equations = self.definitions.iter().map(|(symbol, it)| {
            let call = Term::call(symbol, it.parameters.iter().map(Var::term).collect());
            Term::forall(it.parameters.clone(), call.equals(&it.body))
        });
        self.axioms.iter().cloned().chain(equations).collect()
    }

    /// Whether unfolding `symbol` can lead back to it.
    pub fn is_recursive(&self, symbol: &Symbol) -> bool {
        let callees = |symbol: &Symbol| {
            self.definitions
                .get(symbol)
                .map(|it| it.body.symbols())
                .unwrap_or_default()
        };
        let mut reached: Set<Symbol> = callees(symbol);
        let mut next = 0;
        while let Some(callee) = reached.get_index(next).cloned() {
            reached.extend(callees(&callee));
            next += 1;
        }
        reached.contains(symbol)
    }

    /// `term` with every function that is defined without recursion replaced by its body.
    pub fn inline(&self, term: &Term) -> Term {
        if !term.has_symbols() {
            return term.clone();
        }
        term.rewrite(&mut |part| match part.as_call() {
            Some((symbol, arguments)) if !self.is_recursive(symbol) => self
                .unfold(symbol, arguments)
                .map_or(part.clone(), |body| self.inline(&body)),
            _ => part,
        })
    }
}
